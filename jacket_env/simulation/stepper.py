"""The compiled stepper: one environment, one control period."""

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.simulation.coupling import solve_devices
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

    for mode in range(len(state.load)):
        resistance = model.damping[mode] * state.velocity[mode] + model.stiffness[mode] * state.displacement[mode]
        state.acceleration[mode] = state.load[mode] - resistance
    for point in range(len(state.point_force)):
        state.point_force[point] = blend(state.point_forces, point, weights)
    state.elevation[0] = elevation(model, state, waves)
    return True


@inlined
def _move_freely(model: Record, state: Record, weights: tuple[float, float, float]) -> None:
    """Advance every mode exactly, as if the device forces fell to zero at the end of the substep."""
    to_q, to_v = model.to_displacement, model.to_velocity
    devices, modes = model.stroke_shapes.shape
    for mode in range(modes):
        q, v, first = state.displacement[mode], state.velocity[mode], state.load[mode]
        last = blend(state.wave_loads, mode, weights) + state.noise_load[mode]
        state.displacement[mode] = to_q[0, mode] * q + to_q[1, mode] * v + to_q[2, mode] * first + to_q[3, mode] * last
        state.velocity[mode] = to_v[0, mode] * q + to_v[1, mode] * v + to_v[2, mode] * first + to_v[3, mode] * last
        state.load[mode] = last
    for device in range(devices):
        stroke, rate = 0.0, 0.0
        for mode in range(modes):
            stroke += model.stroke_shapes[device, mode] * state.displacement[mode]
            rate += model.stroke_shapes[device, mode] * state.velocity[mode]
        state.free_increment[device] = stroke - state.stroke[device]
        state.free_rate[device] = rate


@inlined
def _apply_devices(model: Record, state: Record) -> None:
    """Add the effect of the device forces at the end of the substep."""
    devices, modes = model.stroke_shapes.shape
    for mode in range(modes):
        load = 0.0
        for device in range(devices):
            load -= model.stroke_shapes[device, mode] * state.force[device]
        state.displacement[mode] += model.to_displacement[3, mode] * load
        state.velocity[mode] += model.to_velocity[3, mode] * load
        state.load[mode] += load


@inlined
def _hold_noise(model: Record, state: Record, forces: Array) -> None:
    for node in range(len(forces)):
        state.node_force[node] = forces[node]
    for mode in range(len(state.load)):
        load = 0.0
        for node in range(len(forces)):
            load += model.node_shapes[node, mode] * forces[node]
        state.load[mode] += load - state.noise_load[mode]
        state.noise_load[mode] = load
