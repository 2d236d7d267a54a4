"""Constant voltages."""

from typing import Any

import numpy as np

from baselines.settings import Setting, Values
from jacket_env import Controller
from jacket_env.arrays import Array
from jacket_env.policy.base import State

SETTINGS = (Setting("voltage", start=0.1, mapping="fraction", per_device=True),)
#: The cost may have a minimum at each end of the range, so the search starts from the best of these.
STARTS = tuple({"voltage": fraction} for fraction in (0.0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0))


class ConstantVoltage(Controller):
    """Holds each damper at ``values["voltage"]``, a fraction of its highest voltage."""

    def __init__(self, env: Any, values: Values) -> None:
        super().__init__(env)
        self.voltage = values["voltage"] * self.interface.max_voltage

    def control(self, readings: Array, state: State) -> tuple[Array, State]:
        return np.broadcast_to(self.voltage, (len(readings), len(self.voltage))), state


def passive_off(env: Any) -> ConstantVoltage:
    """Return the policy that leaves every damper at 0 V."""
    return ConstantVoltage(env, {"voltage": 0.0})


def passive_on(env: Any) -> ConstantVoltage:
    """Return the policy that holds every damper at its highest voltage."""
    return ConstantVoltage(env, {"voltage": 1.0})
