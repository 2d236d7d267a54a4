"""Compiled Morison loads.

They are worked out once per load step, one load step ahead, and followed between by a parabola
through three of them. A straight line would put kinks in the load, which ring the frame.
"""

import math
from typing import Any

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.lanes import WIDTH, load, magnitude, root, store, zeros
from jacket_env.sea.spline import TAPS, tap_weights
from jacket_env.simulation.products import dot, project

_LINEAR_DRAG = math.sqrt(8 / math.pi)


@inlined
def look_ahead(model: Record, state: Record, waves: Array) -> None:
    """Work out the wave load one load step from now (Sarrafan et al. 2012, eq. 8 or 13)."""
    points, modes = model.point_shapes.shape
    _sample_flow(model, state, waves, (state.substeps_done + model.load_substeps) * model.substep)
    ahead = model.velocity_ahead
    for mode in range(0, modes, WIDTH):
        q, v, p = load(state.displacement, mode), load(state.velocity, mode), load(state.load, mode)
        velocity = load(ahead[0], mode) * q + load(ahead[1], mode) * v + load(ahead[2], mode) * p
        store(state.velocity_ahead, mode, velocity)

    for point in range(points):
        state.relative_velocity[point] -= dot(model.point_shapes[point], state.velocity_ahead)

    _make_room(state.point_forces)
    per_sample = 1 / max(1, state.substeps_done // model.load_substeps)
    for point in range(0, points, WIDTH):
        relative = load(state.relative_velocity, point)
        if model.linearized:
            square_sum = load(state.square_velocity_sum, point)
            speed = _LINEAR_DRAG * root(square_sum * per_sample)
            store(state.square_velocity_sum, point, square_sum + relative * relative)
        else:
            speed = magnitude(relative)
        inertia = load(model.inertia, point) * load(state.water_acceleration, point)
        store(state.point_forces[2], point, inertia + load(model.drag, point) * speed * relative)

    _make_room(state.wave_loads)
    for mode in range(0, modes, WIDTH):
        store(state.wave_loads[2], mode, project(model.point_shapes, state.point_forces[2], mode))


@inlined
def parabola(fraction: float) -> tuple[float, float, float]:
    """Return the weights of the last, present and coming loads, at a fraction of the load step."""
    return fraction * (fraction - 1) / 2, 1 - fraction**2, fraction * (fraction + 1) / 2


@inlined
def blend(history: Array, start: int, weights: tuple[float, float, float]) -> Any:
    """Return the lanes of a load between its samples."""
    last, present, coming = load(history[0], start), load(history[1], start), load(history[2], start)
    return weights[0] * last + weights[1] * present + weights[2] * coming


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
    """Put the water's normal velocity and acceleration into the state, for members at rest."""
    row, fraction = _locate(model, state, time)
    ramp = _ramp(model, time)
    block = waves[row : row + TAPS]
    for point in range(0, len(state.relative_velocity), WIDTH):
        velocity, slope = zeros(), zeros()
        for tap in range(TAPS):
            weights = tap_weights(tap, fraction)
            velocity += weights[0] * load(block[tap], point)
            slope += weights[1] * load(block[tap], point)
        store(state.relative_velocity, point, ramp * velocity)
        store(state.water_acceleration, point, ramp / model.wave_dt * slope)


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
def _make_room(history: Array) -> None:
    """Drop the oldest of three samples."""
    for start in range(0, history.shape[1], WIDTH):
        store(history[0], start, load(history[1], start))
        store(history[1], start, load(history[2], start))
