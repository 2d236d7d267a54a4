"""The linear platform that the controller is designed on, and those that it must also keep stable."""

import contextlib
import dataclasses

import numpy as np
import scipy.linalg

from jacket_env import SimulationError
from jacket_env.arrays import Array
from jacket_env.devices.kinds import law_of
from jacket_env.policy.linear import LinearLaw
from jacket_env.simulation.plant import Plant
from jacket_env.spectral.forces import WaveForces
from jacket_env.spectral.linearise import linearise
from jacket_env.spectral.response import respond
from jacket_env.spectral.system import Equivalent, LinearSystem

MAX_STATES = 120
#: The share of a yielding device's RMS force that its linear stand-in is taken to miss.
_MISSED = 0.5


class Platform:
    """The platform in its sea, with friction dampers and MR dampers at 0 V linearised as without control.

    Attributes:
        system: The model.
        yielding: Which devices can yield.
        doubts: The rates of the states per unit of the white noise that stands for their forces' errors.
        extremes: The platform with all of them stuck, and with all sliding freely, if there are any.
    """

    def __init__(self, plant: Plant, forces: WaveForces) -> None:
        stuck = Equivalent.at_rest(plant)
        brace = np.array(
            [law.a * law.alpha_a for law in (law_of(group) for group, _ in plant.scenario.fitted)]
        )
        ends = (stuck, stuck._replace(stiffness=stuck.stiffness - brace)) if brace.any() else ()
        self.yielding = np.flatnonzero(brace)
        self.extremes = [LinearSystem(plant, forces.slope, end) for end in ends]
        self.system = LinearSystem(plant, forces.slope, stuck)
        self.doubts = np.zeros((len(self.system.rates), 0))
        if ends:
            coherent = dataclasses.replace(forces, terms=())  # the drag's terms cost more than they add here
            with contextlib.suppress(SimulationError):  # failing a linearisation, the devices count as stuck
                self.system = system = linearise(plant, coherent).system
                rows = system.relaxing_forces[self.yielding]
                decay = -np.einsum("ds,st,dt->d", rows[:, system.states], system.rates, rows)
                error = _MISSED * respond(system, coherent, rows).deviations
                self.doubts = rows[:, system.states].T * error * np.sqrt(2 * decay)


def reduced(rates: Array, rows: Array) -> tuple[Array, Array]:
    """Return [A B] and [C D] with the ``MAX_STATES`` slowest poles. The others respond statically."""
    size = len(rates)
    if size <= MAX_STATES:
        return rates, rows
    (system, inputs), (outputs, direct) = np.hsplit(rates, [size]), np.hsplit(rows, [size])
    poles, vectors = np.linalg.eig(system)
    slow = (np.abs(poles) < np.sort(np.abs(poles))[MAX_STATES]) & (poles.imag >= 0)
    pairs = poles[slow].imag > 0
    right, left = vectors[:, slow], np.linalg.inv(vectors)[slow]
    right, left = np.hstack([right.real, right.imag[:, pairs]]), np.vstack([left.real, left.imag[pairs]])
    left = np.linalg.solve(left @ right, left)
    kept = left @ system @ right
    static = right @ np.linalg.solve(kept, left @ inputs) - np.linalg.solve(system, inputs)
    return np.hstack([kept, left @ inputs]), np.hstack([outputs @ right, direct + outputs @ static])


def stabilises(law: LinearLaw, system: LinearSystem, readings: Array) -> bool:
    """Return whether a law keeps a system stable. ``readings`` are its rows for every sensor."""
    size, actuators = system.commands.stop, len(law.output)
    motion = np.pad(system.rates[:, :size], ((0, actuators), (0, 0)))
    held = scipy.linalg.expm(motion * system.plant.scenario.episode.control_dt)
    coasting, push = held * (np.arange(size) < size - actuators), held[:, system.commands]
    loop = np.block(
        [
            [coasting + push @ law.feedthrough @ readings[:, :size], push @ law.output],
            [law.intake @ readings[:, :size], law.transition],
        ]
    )
    return bool(np.abs(np.linalg.eigvals(loop)).max() < 1 + 1e-9)
