"""The Bouc-Wen MR damper with voltage lag (Sarrafan et al. 2012, eqs. 14 to 18, with n = 1).

    f = c(u) ṡ + α(u) z        ż = A ṡ − γ |ṡ| z − β ṡ |z|        u̇ = −η (u − v)

Stroke s is positive in extension and force f in tension. Under the ``passive`` law z also shrinks
while α rises, so that a higher voltage cannot raise the force without motion.

A substep is :func:`begin`, then :func:`trial_force` for each guess of the motion, then :func:`commit`.
"""

import math

import numpy as np

from jacket_env.arrays import Record
from jacket_env.compiling import inlined
from jacket_env.scenario.schema.devices import MRDampers

_COPIED = ("max_voltage", "alpha_a", "alpha_b", "viscous_a", "viscous_b", "a", "beta", "gamma")
PARAMETERS = np.dtype([(name, float) for name in (*_COPIED, "capacity", "half_lag", "passive")])
STATE = np.dtype(
    [
        (name, float)
        for name in (
            "voltage",  # u, V
            "hysteresis",  # z, m
            "trial_hysteresis",  # z after the latest trial, before shrinking
            "shrink",  # what the passive law leaves of z over the second half of the substep
            "alpha",  # force per unit of trial z at the end of the substep, N/m
            "viscous",  # c at the end of the substep, N s/m
        )
    ]
)


def parameters(group: MRDampers, substep: float) -> tuple[float, ...]:
    """Return the values of a damper's :data:`PARAMETERS` record."""
    half_lag = math.exp(-group.lag_rate * substep / 2)
    return (*(getattr(group, name) for name in _COPIED), group.capacity, half_lag, group.law == "passive")


def stiffest(group: MRDampers) -> tuple[float, float]:
    """Return a damper's largest tangent stiffness in N/m, and its viscosity in N s/m at that voltage."""
    unloading_slope = group.a * max(1, 2 * group.gamma / (group.beta + group.gamma))
    alpha = group.alpha_a + group.alpha_b * group.max_voltage
    return alpha * unloading_slope, group.viscous_a + group.viscous_b * group.max_voltage


@inlined
def begin(law: Record, damper: Record, command: float) -> None:
    """Advance the voltage exactly towards ``command`` over a substep."""
    gap = damper.voltage - command
    if abs(gap) < 1e-12:  # a decay into subnormal numbers would slow the processor
        gap = 0.0
    start = law.alpha_a + law.alpha_b * damper.voltage
    middle = law.alpha_a + law.alpha_b * (command + gap * law.half_lag)
    damper.voltage = command + gap * law.half_lag**2
    damper.alpha = law.alpha_a + law.alpha_b * damper.voltage
    damper.viscous = law.viscous_a + law.viscous_b * damper.voltage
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
    damper.trial_hysteresis = direction * aligned
    force = damper.viscous * rate + damper.alpha * damper.trial_hysteresis
    return force, damper.alpha * slope, damper.viscous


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
