"""The compiled stepper: one environment, one control period."""

from typing import Any

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.lanes import WIDTH, load, store
from jacket_env.simulation.coupling import solve_devices
from jacket_env.simulation.products import dot, project
from jacket_env.simulation.wave_loads import blend, elevation, look_ahead, parabola


@inlined
def advance(model: Record, state: Record, waves: Array, process_noise: Array) -> bool:
    """Advance one control period under ``state.command``. Return whether the device solver converged.

    Args:
        model: The constants.
        state: The environment's state, which is changed.
        waves: The block of wave kinematics that covers the period.
        process_noise: Horizontal force on each free node during the period, N; empty for none.
    """
    if len(process_noise):
        _hold_noise(model, state, process_noise)
    phase = state.substeps_done % model.load_substeps
    per_substep = 1 / model.load_substeps
    weights = (0.0, 0.0, 0.0)
    for _ in range(model.substeps):
        if phase == 0:
            look_ahead(model, state, waves)
        phase += 1
        weights = parabola(phase * per_substep)
        _move_freely(model, state, weights)
        if not solve_devices(model, state):
            return False
        _apply_devices(model, state)
        state.substeps_done += 1
        if phase == model.load_substeps:
            phase = 0
    state.steps_done += 1

    for mode in range(0, len(state.load), WIDTH):
        elastic = load(model.stiffness, mode) * load(state.displacement, mode)
        viscous = load(model.damping, mode) * load(state.velocity, mode)
        store(state.acceleration, mode, load(state.load, mode) - elastic - viscous)
    for point in range(0, len(state.point_force), WIDTH):
        store(state.point_force, point, blend(state.point_forces, point, weights))
    state.elevation[0] = elevation(model, state, waves)
    return True


@inlined
def _move_freely(model: Record, state: Record, weights: tuple[float, float, float]) -> None:
    """Advance every mode exactly, as if the device forces fell to zero at the end of the substep."""
    for mode in range(0, len(state.load), WIDTH):
        last = blend(state.wave_loads, mode, weights) + load(state.noise_load, mode)
        terms = load(state.displacement, mode), load(state.velocity, mode), load(state.load, mode), last
        store(state.displacement, mode, _recur(model.to_displacement, mode, terms))
        store(state.velocity, mode, _recur(model.to_velocity, mode, terms))
        store(state.load, mode, last)
    for device in range(len(state.force)):
        shape = model.stroke_shapes[device]
        state.free_increment[device] = dot(shape, state.displacement) - state.stroke[device]
        state.free_rate[device] = dot(shape, state.velocity)


@inlined
def _recur(factors: Array, mode: int, terms: Any) -> Any:
    motion = load(factors[0], mode) * terms[0] + load(factors[1], mode) * terms[1]
    return motion + (load(factors[2], mode) * terms[2] + load(factors[3], mode) * terms[3])


@inlined
def _apply_devices(model: Record, state: Record) -> None:
    """Add the effect of the device forces at the end of the substep."""
    for mode in range(0, len(state.load), WIDTH):
        pull = project(model.stroke_shapes, state.force, mode)
        q, v = load(state.displacement, mode), load(state.velocity, mode)
        store(state.displacement, mode, q - load(model.to_displacement[3], mode) * pull)
        store(state.velocity, mode, v - load(model.to_velocity[3], mode) * pull)
        store(state.load, mode, load(state.load, mode) - pull)


@inlined
def _hold_noise(model: Record, state: Record, forces: Array) -> None:
    for node in range(len(forces)):
        state.node_force[node] = forces[node]
    for mode in range(0, len(state.load), WIDTH):
        noise = project(model.node_shapes, state.node_force, mode)
        store(state.load, mode, load(state.load, mode) - load(state.noise_load, mode) + noise)
        store(state.noise_load, mode, noise)
