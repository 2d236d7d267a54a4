"""The force law of every device: an actuator, a spring, a dashpot and a Bouc-Wen element, side by side.

    f = b u + k s + c(u) ṡ + α(u) z        ż = A ṡ − γ |ṡ| z − β ṡ |z|        u̇ = −η (u − v)

Stroke s is positive in extension, force f in tension, and v is the command. An MR damper has b = k = 0
(Sarrafan et al. 2012, eqs. 14 to 18, with n = 1). Under its ``passive`` law z also shrinks while α rises, so
that a higher voltage cannot raise the force without motion. A friction damper has β = γ = 0, and its z
stops where it slips.

A substep is :func:`begin`, then :func:`trial_force` for each guess of the motion, then :func:`commit`.
"""

import math

import numpy as np

from jacket_env.arrays import Record
from jacket_env.compiling import inlined

STATE = np.dtype(
    [
        (name, float)
        for name in (
            "voltage",  # u
            "preload",  # b u + k s at the stroke with which the substep begins, N
            "hysteresis",  # z, m
            "trial_hysteresis",  # z after the latest trial, before shrinking
            "shrink",  # what the passive law leaves of z over the second half of the substep
            "alpha",  # force per unit of trial z at the end of the substep, N/m
            "viscous",  # c at the end of the substep, N s/m
        )
    ]
)


@inlined
def begin(law: Record, damper: Record, command: float, stroke: float) -> None:
    """Advance u exactly towards ``command`` over a substep."""
    gap = damper.voltage - command
    if abs(gap) < 1e-12:  # a decay into subnormal numbers would slow the processor
        gap = 0.0
    start = law.alpha_a + law.alpha_b * damper.voltage
    middle = law.alpha_a + law.alpha_b * (command + gap * law.half_lag)
    damper.voltage = command + gap * law.half_lag**2
    damper.alpha = law.alpha_a + law.alpha_b * damper.voltage
    damper.viscous = law.viscous_a + law.viscous_b * damper.voltage
    damper.preload = law.actuation * damper.voltage + law.spring * stroke
    damper.shrink = 1.0
    if law.passive and gap < 0:
        # Shrinking half before the motion and half after it keeps second-order accuracy.
        damper.hysteresis *= start / middle
        damper.shrink = middle / damper.alpha
        damper.alpha = middle


@inlined
def trial_force(law: Record, damper: Record, increment: float, rate: float) -> tuple[float, float, float]:
    """Return the force after a stroke increment at a final stroke rate, and its slope with each."""
    direction = 1.0 if increment >= 0 else -1.0
    aligned, slope = _follow(law, direction * damper.hysteresis, abs(increment))
    if aligned > law.slip:
        aligned, slope = law.slip, 0.0
    damper.trial_hysteresis = direction * aligned
    force = (
        damper.preload
        + law.spring * increment
        + damper.viscous * rate
        + damper.alpha * damper.trial_hysteresis
    )
    return force, law.spring + damper.alpha * slope, damper.viscous


@inlined
def commit(damper: Record) -> None:
    """Accept the latest trial."""
    damper.hysteresis = damper.trial_hysteresis * damper.shrink


@inlined
def _follow(law: Record, aligned: float, travel: float) -> tuple[float, float]:
    """Solve dw/dx = A − γ w − β |w| over ``travel``, for z signed along the motion. Return w and dw/dx."""
    loading, unloading = law.gamma + law.beta, law.gamma - law.beta
    decay = unloading if aligned < 0 else loading
    end = aligned + (law.a - decay * aligned) * travel * _mean_decay(decay * travel)
    if aligned < 0 < end:  # the branch changes where w crosses zero
        to_zero = -aligned / law.a if unloading == 0 else math.log1p(-unloading * aligned / law.a) / unloading
        travel -= to_zero
        decay = loading
        end = law.a * travel * _mean_decay(decay * travel)
    return end, law.a - decay * end


@inlined
def _mean_decay(x: float) -> float:
    """Return (1 − exp(−x)) / x. The series is good to 3e-12 over nearly every substep's range."""
    if abs(x) < 0.05:
        return (1 - x / 2) + x * x * ((1 / 6 - x / 24) + x * x * (1 / 120 - x / 720 + x * x / 5040))
    return -math.expm1(-x) / x
