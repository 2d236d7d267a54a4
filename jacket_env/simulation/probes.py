"""Named quantities of the simulation. Each is a weighted sum of the state's fields."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jacket_env.arrays import Array
from jacket_env.compiling import inlined
from jacket_env.errors import ScenarioError, suggest
from jacket_env.simulation.plant import Plant

_MOTIONS = ("displacement", "velocity", "acceleration")
_DEVICE_FIELDS = ("force", "stroke", "stroke_rate", "command")


class Probe(NamedTuple):
    """A quantity in SI units.

    Attributes:
        name: Its channel name, such as ``velocity_9``.
        kind: Which of the sensor scales measures it, or ``command``.
        weights: Weights on each state field that it depends on.
    """

    name: str
    kind: str
    weights: dict[str, Array]


def catalogue(plant: Plant) -> dict[str, Probe]:
    """Return every quantity that a sensor can read, by name."""
    frame = plant.frame
    probes = [Probe("elevation", "elevation", {"elevation": np.ones(1)}), _base_shear(plant)]
    probes += [Probe(f"deck_{motion}", motion, {motion: plant.deck_shape}) for motion in _MOTIONS]
    for node, shape, own in zip(
        frame.free_nodes, plant.node_shapes, np.eye(len(plant.node_shapes)), strict=True
    ):
        probes += [Probe(f"{motion}_{node}", motion, {motion: shape}) for motion in _MOTIONS]
        probes += [
            Probe(f"wave_load_{node}", "load", {"point_force": plant.wet.shapes @ frame.horizontal(node)}),
            Probe(f"process_noise_{node}", "load", {"node_force": own}),
        ]
    for number, own in enumerate(np.eye(len(plant.stroke_shapes)), start=1):
        probes += [Probe(f"{field}_{number}", field, {field: own}) for field in _DEVICE_FIELDS]
    return {probe.name: probe for probe in probes}


def select(plant: Plant, channels: Iterable[str]) -> list[Probe]:
    """Return the probes for channel names, each once. ``force`` stands for every device's, and so on."""
    known = catalogue(plant)
    names: list[str] = []
    for channel in channels:
        if channel in _DEVICE_FIELDS:
            names += [f"{channel}_{number + 1}" for number in range(len(plant.stroke_shapes))]
        elif channel in known:
            names.append(channel)
        else:
            hint = suggest(channel, [*_DEVICE_FIELDS, *known])
            raise ScenarioError(f"sensors.channels: this platform has no channel '{channel}'. {hint}")
    return [known[name] for name in dict.fromkeys(names)]


def _base_shear(plant: Plant) -> Probe:
    """The horizontal force on the sea bed, from the equilibrium of the whole frame."""
    sway_inertia = plant.frame.sway @ plant.mass @ plant.modes.shapes
    weights = {
        "velocity": -plant.modes.mass_damping * sway_inertia,
        "acceleration": -sway_inertia,
        "point_force": plant.wet.shapes @ plant.frame.sway,
        "node_force": np.ones(len(plant.node_shapes)),
    }
    return Probe("base_shear", "load", weights)


def pack(probes: Sequence[Probe], state_layout: np.dtype) -> tuple[Array, Array]:
    """Return the probes for :func:`read`.

    Returns:
        The stretch of the flat state that each probe reads, as its start and length, and their weights.
    """
    assert state_layout.fields is not None
    rows = np.zeros((len(probes), state_layout.fields["substeps_done"][1] // 8))
    for row, probe in zip(rows, probes, strict=True):
        for field, weights in probe.weights.items():
            start = state_layout.fields[field][1] // 8
            row[start : start + len(weights)] = weights
    stretches = np.zeros((len(probes), 2), np.uint64)
    for stretch, row in zip(stretches, rows, strict=True):
        if (used := np.flatnonzero(row)).size:
            stretch[:] = used[0], used[-1] + 1 - used[0]
    return stretches, rows


@inlined
def read(stretches: Array, weights: Array, probe: int, flat_state: Array) -> float:
    """Return a packed probe's value."""
    start = stretches[probe, 0]
    value = 0.0
    for offset in range(stretches[probe, 1]):
        value += weights[probe, start + offset] * flat_state[start + offset]
    return value
