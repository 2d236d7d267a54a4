"""A trained actor that runs on NumPy alone, with the normalisation that it was trained with."""

from typing import Any

import numpy as np

from jacket_env import Controller, PolicyError
from jacket_env.arrays import Array
from jacket_env.policy.base import State
from jacket_env.policy.stored import StoredPolicy


def check_devices(stored: StoredPolicy, controller: Controller) -> None:
    """Refuse weights that were trained for dampers in other places."""
    trained, present = (
        [ends for _, ends in s.dampers] for s in (stored.scenario, controller.interface.scenario)
    )
    if trained != present:
        raise PolicyError(
            f"The {stored.algorithm} weights are for dampers between nodes {trained}, but scenario "
            f"'{controller.interface.scenario.name}' has them between {present}. "
            f"Train new ones with `jacket train {stored.algorithm}`."
        )


class NetworkPolicy(Controller):
    """The mean action of a tanh network on standardised readings.

    The weights hold ``mean`` and ``deviation`` in SI units, so the policy does not depend on the
    environment's units, scales or order of channels.
    """

    def __init__(self, stored: StoredPolicy, env: Any) -> None:
        super().__init__(env)
        check_devices(stored, self)
        weights = stored.weights
        self._columns = self.interface.columns(stored.parameters["channels"])
        self._mean, self._deviation = weights["mean"], weights["deviation"]
        self._clip = float(stored.parameters["clip"])
        self._layers = [
            (weights[f"weight_{n}"].T, weights[f"bias_{n}"]) for n in range(stored.parameters["layers"])
        ]
        self._max_voltage = np.array([group.max_voltage for group, _ in stored.scenario.dampers])

    def control(self, readings: Array, state: State) -> tuple[Array, State]:
        standardised = (readings[:, self._columns] - self._mean) / self._deviation
        signal = np.clip(standardised, -self._clip, self._clip).astype(np.float32)
        for weight, bias in self._layers[:-1]:
            signal = np.tanh(signal @ weight + bias)
        weight, bias = self._layers[-1]
        return (signal @ weight + bias + 1) / 2 * self._max_voltage, state
