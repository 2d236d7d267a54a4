"""A batch of simulations, which the single and the vector environment both drive."""

import functools
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from threadpoolctl import threadpool_limits

from jacket_env.arrays import Array
from jacket_env.compiling import specialised
from jacket_env.envs import transition as kernel
from jacket_env.envs.excitation import Excitation
from jacket_env.envs.interface import Interface
from jacket_env.envs.threads import share
from jacket_env.errors import ActionError, SimulationError, UsageError
from jacket_env.simulation import probes
from jacket_env.simulation.discretise import discretise
from jacket_env.simulation.records import Sizes, aligned_copy, model_layout, state_layout


class Batch:
    """Independent simulations of one scenario. All their state is in plain arrays.

    Attributes:
        states: A record per simulation, laid out as in :mod:`jacket_env.simulation.records`.
        info_columns: Where each ``info`` entry is in a row of the report.
    """

    def __init__(self, interface: Interface, size: int, threads: int = 1) -> None:
        plant = interface.plant
        self._sizes = Sizes.of(plant)
        self._threads = threads
        # On a busy machine, BLAS threads wait for each other far longer than these small matrices take.
        with threadpool_limits(1, "blas"):
            self._excitation = Excitation(interface, size)
            self._model = discretise(plant, self._excitation.source.dt)
        self._task = kernel.task_of(interface)
        self._sensors = kernel.sensors_of(interface)
        self.states = np.zeros(size, state_layout(self._sizes))
        watched = [*interface.probes, *probes.select(plant, kernel.REPORTED_PROBES)]
        self._probes = probes.pack(watched, self.states.dtype)

        devices = len(interface.max_voltage)
        self.info_columns: dict[str, int | slice] = {"time": kernel.TIME}
        self.info_columns |= {name: column for column, name in enumerate(kernel.REPORTED_PROBES)}
        for number, key in enumerate(kernel.DEVICE_KEYS):
            start = kernel.FIRST_DEVICE + number * devices
            self.info_columns[key] = slice(start, start + devices)
        self._action_shape = (size, devices)
        self._observation_shape = (size, len(interface.probes))
        self._report_shape = (size, kernel.FIRST_DEVICE + len(kernel.DEVICE_KEYS) * devices)

        self._all = np.ones(size, bool)
        self._started = np.zeros(size, bool)
        self._due = np.zeros(size, np.int64)  # the step at which each needs new blocks
        self._steps_in_hand = 0  # before any of them does
        self._bind()

    def restart(self, env: int, random: np.random.Generator) -> None:
        """Put a simulation at rest, at the start of an episode drawn from ``random``."""
        self.states[env] = np.zeros((), self.states.dtype)
        self._excitation.restart(env, int(random.integers(2**63)))
        self._started[env] = True
        self._due[env] = self._steps_in_hand = 0

    def observe(self) -> tuple[Array, Array]:
        """Return the observations and the report without moving."""
        return self._run(np.zeros(self._action_shape), ~self._all)

    def step(self, actions: Array, moving: Array | None = None) -> tuple[Array, Array]:
        """Advance the ``moving`` simulations, by default all. Return new observations and a new report."""
        if self._steps_in_hand <= 0:
            # The kernel would refuse NaN too, but only after new blocks had replaced the latest noise.
            if np.isnan(actions).any():
                self._fail(kernel.NAN_ACTION)
            self._prepare()
        result = self._run(actions, self._all if moving is None else moving)
        self._steps_in_hand -= 1
        return result

    def info(self, row: Array) -> dict[str, Any]:
        """Return one simulation's ``info`` from its row of the report."""
        return {
            key: row[column] if type(column) is slice else row.item(column)
            for key, column in self.info_columns.items()
        }

    def _prepare(self) -> None:
        if not self._started.all():
            raise ResetNeeded("Call reset() before step(), and again after a SimulationError.")
        steps, first_samples = self.states["steps_done"], self.states["first_sample"]
        due = np.flatnonzero(steps >= self._due).tolist()

        def prepare(first: int, stop: int) -> None:
            for env in due[first:stop]:
                first_samples[env], self._due[env] = self._excitation.prepare(env, int(steps[env]))

        share(prepare, len(due), self._threads)
        self._steps_in_hand = int((self._due - steps).min())

    def _run(self, actions: Array, moving: Array) -> tuple[Array, Array]:
        observations = np.empty(self._observation_shape, np.float32)
        report = np.empty(self._report_shape)
        if self._threads == 1:
            status = self._transition(actions, moving, observations, report, 0, len(moving))
        else:
            work = functools.partial(self._transition, actions, moving, observations, report)
            status = max(share(work, len(moving), self._threads))
        if status != kernel.OK:
            self._fail(status)
        return observations, report

    def _fail(self, status: int) -> None:
        if status == kernel.NAN_ACTION:
            raise ActionError("The action holds NaN.")
        self._started[:] = False
        self._steps_in_hand = 0
        if status == kernel.NOT_FINITE:
            raise SimulationError(
                "The response grew without bound. Shorten solver.substep and solver.load_dt."
            )
        iterations = self._model["max_iterations"][0]
        raise SimulationError(
            f"The solver for the damper forces did not converge in {iterations} iterations. "
            "Shorten solver.substep and solver.load_dt, or raise solver.max_iterations or solver.tolerance."
        )

    def _bind(self) -> None:
        layouts = model_layout(self._sizes), state_layout(self._sizes)
        # numba recognises the very same dtype object at once, and an equal one only slowly.
        self._model, self.states = map(aligned_copy, (self._model, self.states), layouts)
        self._transition = functools.partial(
            specialised(kernel.transition, *layouts),
            self._model,
            self._task.view(kernel.TASK),
            self._sensors,
            *self._probes,
            self.states,
            self._excitation.waves,
            self._excitation.noise,
        )

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_transition"}
        return state | {"layout": _layout(self._sizes)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The kernel checks no bounds, so arrays laid out for another kernel would corrupt memory.
        if state.pop("layout", None) != _layout(state["_sizes"]):
            raise UsageError("This environment was pickled by another version of jacket-env. Make a new one.")
        vars(self).update(state)
        self._bind()


def _layout(sizes: Sizes) -> tuple[Any, ...]:
    return model_layout(sizes), state_layout(sizes), kernel.TASK, kernel.REPORTED_PROBES, kernel.DEVICE_KEYS


def as_actions(action: Any, shape: tuple[int, ...]) -> Array:
    """Return a fresh float array of ``shape``, which is what the kernel is compiled for."""
    try:
        actions = np.asarray(action).astype(float, "C")  # np.array(tensor) warns for torch's tensors
    except (TypeError, ValueError, OverflowError):
        raise ActionError(f"The action must be an array of numbers of shape {shape}.") from None
    if actions.shape != shape:
        raise ActionError(f"The action has shape {actions.shape}, but must have shape {shape}.")
    return actions
