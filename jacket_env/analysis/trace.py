"""The time history of one episode."""

import numpy as np

from jacket_env.analysis.rollout import Step
from jacket_env.arrays import Array

_SCALARS = ("time", "elevation", "deck_displacement", "deck_acceleration", "base_shear")
_PER_DEVICE = {
    "voltage": "command",
    "force": "device_force",
    "stroke": "device_stroke",
    "work": "device_work",
}


class Trace:
    """The first ``steps`` steps of the first episode of a batch, in SI units.

    Attributes:
        names: The columns: ``time``, ``deck_displacement``, ``force_1`` and so on.
    """

    def __init__(self, steps: int, devices: int) -> None:
        self.devices = devices
        self.names = [
            *_SCALARS,
            "reward",
            *(f"{name}_{n + 1}" for name in _PER_DEVICE for n in range(devices)),
        ]
        self.table = np.zeros((steps, len(self.names)))
        self._filled = 0

    def add(self, step: Step) -> None:
        """Record a step, unless the trace is full."""
        if self._filled < len(self.table):
            scalars = [*(step.info[key][0] for key in _SCALARS), step.reward[0]]
            self.table[self._filled] = np.concatenate(
                [scalars, *(step.info[k][0] for k in _PER_DEVICE.values())]
            )
            self._filled += 1

    def __getitem__(self, name: str) -> Array:
        return self.table[:, self.names.index(name)]
