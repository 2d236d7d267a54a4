"""A trained actor that runs on NumPy alone, with the normalisation that it was trained with."""

from typing import Any

import numpy as np

from agents.fit import check_fit
from jacket_env import Controller
from jacket_env.arrays import Array
from jacket_env.policy.base import State
from jacket_env.policy.stored import StoredPolicy


class NetworkPolicy(Controller):
    """The mean action of a tanh network on standardised readings.

    The weights hold ``mean`` and ``deviation`` in SI units, so the policy does not depend on the
    environment's units, scales or order of channels.
    """

    def __init__(self, stored: StoredPolicy, env: Any) -> None:
        super().__init__(env)
        check_fit(stored, self.interface)
        weights = stored.weights
        self._columns = self.interface.columns(stored.parameters["channels"])
        self._mean, self._deviation = weights["mean"], weights["deviation"]
        self._clip = float(stored.parameters["clip"])
        self._layers = [
            (weights[f"weight_{n}"].T, weights[f"bias_{n}"]) for n in range(stored.parameters["layers"])
        ]

    def control(self, readings: Array, state: State) -> tuple[Array, State]:
        standardised = (readings[:, self._columns] - self._mean) / self._deviation
        signal = np.clip(standardised, -self._clip, self._clip).astype(np.float32)
        for weight, bias in self._layers[:-1]:
            signal = np.tanh(signal @ weight + bias)
        weight, bias = self._layers[-1]
        return (signal @ weight + bias + 1) / 2 * self.interface.max_voltage, state
