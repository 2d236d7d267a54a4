"""The compiled entry point: actions in; observations, rewards and true values out."""

import math

import numpy as np

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.envs.interface import SENSOR_RANGE, Interface
from jacket_env.simulation.probes import read
from jacket_env.simulation.stepper import advance

OK, NAN_ACTION, NOT_CONVERGED, NOT_FINITE = range(4)

#: A row of the report holds these, then the reward, the time, each device quantity for every device,
#: and the gauges.
REPORTED_PROBES = ("deck_displacement", "deck_acceleration", "base_shear", "elevation")
DEVICE_KEYS = ("command", "device_force", "device_stroke", "device_work")
REWARD, TIME, FIRST_DEVICE = range(len(REPORTED_PROBES), len(REPORTED_PROBES) + 3)

_TASK_FIELDS = (
    "control_dt",
    "normalized",
    "displacement_weight",
    "acceleration_weight",
    "command_weight",
    "devices",
)
TASK = np.dtype([(name, float) for name in _TASK_FIELDS])


def task_of(interface: Interface) -> Array:
    """Return the task record, as an array of one element. Its weights apply to SI values."""
    scenario, reward = interface.scenario, interface.scenario.reward
    values = (
        scenario.episode.control_dt,
        interface.units == "normalized",
        reward.displacement_weight / reward.scales[0] ** 2,
        reward.acceleration_weight / reward.scales[1] ** 2,
        reward.command_weight / max(1, len(scenario.controlled)),
        len(scenario.fitted),
    )
    return np.array([values], TASK)


def sensors_of(interface: Interface) -> Array:
    """Return each sensor's gain from SI units to the observation's, and the value at which it saturates."""
    return np.array([1 / interface.to_si, SENSOR_RANGE * interface.scales / interface.to_si])


def transition(
    models: Array,
    tasks: Array,
    sensors: Array,
    stretches: Array,
    weights: Array,
    states: Array,
    waves: Array,
    noise: Array,
    actions: Array,
    moving: Array,
    observations: Array,
    report: Array,
    first: int,
    stop: int,
) -> int:
    """Step the ``moving`` environments from ``first`` to before ``stop``, and observe them all.

    ``waves`` and ``noise`` are those of :class:`~jacket_env.envs.excitation.Excitation`. Returns a status.
    ``models``, ``stretches`` and ``weights`` have an entry per environment, or one for all.
    """
    # Every thread checks the whole batch, so that none has moved when an action is refused.
    for action in actions.flat:
        if math.isnan(action):
            return NAN_ACTION
    task = tasks[0]
    channels, steps = observations.shape[1], noise.shape[1] - 1
    flat_states = states.view(np.float64).reshape(len(states), -1)
    for env in range(first, stop):
        plant = env if len(models) > 1 else 0
        model = models[plant]
        state, flat_state, row = states[env], flat_states[env], report[env]
        # An environment that stays still repeats the row of its last step.
        latest = (state.steps_done + moving[env] - 1) % steps if state.steps_done + moving[env] else steps
        if moving[env]:
            _command(model, task, state, actions[env])
            if not advance(model, state, waves[env], noise[env, latest, channels:]):
                return NOT_CONVERGED
        total = 0.0
        for channel in range(channels):
            error = noise[env, latest, channel]
            reading = (read(stretches[plant], weights[plant], channel, flat_state) + error) * sensors[
                0, channel
            ]
            observations[env, channel] = min(max(reading, -sensors[1, channel]), sensors[1, channel])
            total += reading
        reported = stretches.shape[1] - channels
        for probe in range(reported):
            column = probe if probe < len(REPORTED_PROBES) else len(row) - reported + probe
            row[column] = read(stretches[plant], weights[plant], channels + probe, flat_state)
        _report(model, task, state, row, actions.shape[1])
        if not math.isfinite(total + row.sum()):
            return NOT_FINITE
    return OK


@inlined
def _command(model: Record, task: Record, state: Record, action: Array) -> None:
    for device in range(len(action)):
        lowest, highest = model.laws[device].lowest, model.laws[device].highest
        command = (
            lowest + (action[device] + 1) / 2 * (highest - lowest) if task.normalized else action[device]
        )
        state.command[device] = min(max(command, lowest), highest)


@inlined
def _report(model: Record, task: Record, state: Record, row: Array, controlled: int) -> None:
    cost = task.displacement_weight * row[0] ** 2 + task.acceleration_weight * row[1] ** 2
    for device in range(controlled):
        cost += task.command_weight * (state.command[device] / model.laws[device].highest) ** 2
    devices = int(task.devices)
    for device in range(devices):
        column = FIRST_DEVICE + device
        row[column] = state.command[device]
        row[column + devices] = state.force[device]
        row[column + 2 * devices] = state.stroke[device]
        row[column + 3 * devices] = state.work[device]
    row[REWARD] = -cost
    row[TIME] = state.steps_done * task.control_dt
