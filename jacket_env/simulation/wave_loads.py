"""Compiled Morison loads.

They are worked out once per load step, one load step ahead, and followed between by a parabola
through three of them. A straight line would put kinks in the load, which ring the frame.
"""

import math

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.sea.spline import TAPS, tap_weights

_LINEAR_DRAG = math.sqrt(8 / math.pi)


@inlined
def look_ahead(model: Record, state: Record, waves: Array) -> None:
    """Work out the wave load one load step from now (Sarrafan et al. 2012, eq. 8 or 13)."""
    points, modes = model.point_shapes.shape
    _sample_flow(model, state, waves, (state.substeps_done + model.load_substeps) * model.substep)
    for mode in range(modes):
        state.velocity_ahead[mode] = (
            model.velocity_ahead[0, mode] * state.displacement[mode]
            + model.velocity_ahead[1, mode] * state.velocity[mode]
            + model.velocity_ahead[2, mode] * state.load[mode]
        )
    for point in range(points):
        member_velocity = 0.0
        for mode in range(modes):
            member_velocity += model.point_shapes[point, mode] * state.velocity_ahead[mode]
        state.flow[0, point] -= member_velocity

    per_sample = 1 / max(1, state.substeps_done // model.load_substeps)
    for point in range(points):
        relative = state.flow[0, point]
        if model.linearized:
            speed = _LINEAR_DRAG * math.sqrt(state.square_velocity_sum[point] * per_sample)
            state.square_velocity_sum[point] += relative**2
        else:
            speed = abs(relative)
        force = model.inertia[point] * state.flow[1, point] + model.drag[point] * speed * relative
        _push(state.point_forces, point, force)

    for mode in range(modes):
        _push(state.wave_loads, mode, 0.0)
    for point in range(points):
        force = state.point_forces[2, point]
        for mode in range(modes):
            state.wave_loads[2, mode] += model.point_shapes[point, mode] * force


@inlined
def parabola(fraction: float) -> tuple[float, float, float]:
    """Return the weights of the last, present and coming loads, at a fraction of the load step."""
    return fraction * (fraction - 1) / 2, 1 - fraction**2, fraction * (fraction + 1) / 2


@inlined
def blend(history: Array, column: int, weights: tuple[float, float, float]) -> float:
    """Return a load between its samples."""
    return weights[0] * history[0, column] + weights[1] * history[1, column] + weights[2] * history[2, column]


@inlined
def elevation(model: Record, state: Record, waves: Array) -> float:
    """Return the present height of the surface at x = 0, m."""
    time = state.substeps_done * model.substep
    row, fraction = _locate(model, state, time)
    height = 0.0
    for tap in range(TAPS):
        height += tap_weights(tap, fraction)[0] * waves[row + tap, -1]
    return _ramp(model, time) * height


@inlined
def _sample_flow(model: Record, state: Record, waves: Array, time: float) -> None:
    """Put the water's normal velocity and acceleration at each point into ``state.flow``."""
    row, fraction = _locate(model, state, time)
    ramp = _ramp(model, time)
    for point in range(state.flow.shape[1]):
        state.flow[0, point] = state.flow[1, point] = 0.0
    for tap in range(TAPS):
        value, slope = tap_weights(tap, fraction)
        value, slope = value * ramp, slope * ramp / model.wave_dt
        for point in range(state.flow.shape[1]):
            coefficient = waves[row + tap, point]
            state.flow[0, point] += value * coefficient
            state.flow[1, point] += slope * coefficient


@inlined
def _locate(model: Record, state: Record, time: float) -> tuple[int, float]:
    """Return the block's row for a time, and the fraction of the interval that has passed."""
    position = time / model.wave_dt
    sample = max(int(position), state.first_sample)  # rounding must not leave the block
    return sample - state.first_sample, position - sample


@inlined
def _ramp(model: Record, time: float) -> float:
    return (1 - math.cos(math.pi * time / model.ramp)) / 2 if time < model.ramp else 1.0


@inlined
def _push(history: Array, column: int, value: float) -> None:
    history[0, column] = history[1, column]
    history[1, column] = history[2, column]
    history[2, column] = value
