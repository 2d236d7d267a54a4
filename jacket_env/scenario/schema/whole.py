"""The scenario, and the checks that span its tables."""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from jacket_env.scenario.schema.base import Count, Section
from jacket_env.scenario.schema.devices import MAX_DEVICES, MRDampers
from jacket_env.scenario.schema.sea import AnySea, Loads
from jacket_env.scenario.schema.structure import Frame, Lumped
from jacket_env.scenario.schema.task import Episode, Fatigue, Faults, Randomize, Reward, Sensors, Solver

SCENARIO_FORMAT = 1


class Scenario(Section):
    """A platform, its sea, devices and sensors, and the task. :func:`load_scenario` makes one."""

    format: Count = SCENARIO_FORMAT
    name: str = Field("custom", min_length=1, max_length=200)
    structure: Frame | Lumped = Field(discriminator="kind")
    sea: AnySea = Field(discriminator="kind")
    loads: Loads = Loads()
    devices: dict[str, MRDampers] = Field(default_factory=dict)
    sensors: Sensors = Sensors()
    reward: Reward = Reward()
    episode: Episode = Episode()
    solver: Solver = Solver()
    faults: Faults = Faults()
    randomize: Randomize = Randomize()
    fatigue: Fatigue = Fatigue()

    @field_validator("structure", mode="before")
    @classmethod
    def _default_kind(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            return {"kind": "lumped" if "levels" in table else "frame", **table}
        return table

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if any(unicodedata.category(character) == "Cc" for character in name):
            raise ValueError("must not hold control characters")
        return name

    @field_validator("format")
    @classmethod
    def _check_format(cls, version: int) -> int:
        if version != SCENARIO_FORMAT:
            raise ValueError(f"this release of jacket-env reads scenario format {SCENARIO_FORMAT} only")
        return version

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        positions = self.structure.positions
        lists = {f"structure.{key}": nodes for key, nodes in self.structure.node_lists().items()}
        for name, group in self.devices.items():
            if group.enabled:
                lists |= {
                    f"devices.{name}.between[{n}]": ends for n, ends in enumerate(group.between, start=1)
                }
        for key, nodes in lists.items():
            if unknown := [node for node in nodes if node not in positions]:
                raise ValueError(f"{key}: there is no node {unknown[0]}; the last is {max(positions)}")
            is_link = ".members[" in key or ".between[" in key
            if is_link and math.dist(*(positions[node] for node in nodes)) < 1e-6:
                raise ValueError(
                    f"{key}: zero length, since nodes {nodes[0]} and {nodes[1]} are at one place"
                )
            if len(set(nodes)) < len(nodes):
                raise ValueError(f"{key}: a node is listed twice")
        if len(self.dampers) > MAX_DEVICES:
            raise ValueError(f"devices: there are {len(self.dampers)}, and the limit is {MAX_DEVICES}")
        for key in ("dead_dampers", "stuck_dampers"):
            if (last := max(getattr(self.faults, key), default=0)) > len(self.dampers):
                raise ValueError(f"faults.{key}: there is no damper {last}; there are {len(self.dampers)}")
        return self

    @property
    def dampers(self) -> list[tuple[MRDampers, tuple[int, int]]]:
        """The group and end nodes of each enabled damper, in the order of the action."""
        return [(group, ends) for group in self.devices.values() if group.enabled for ends in group.between]

    def nominal(self) -> Self:
        """Return what a designer knows: the scenario without its faults and random factors."""
        return self.model_copy(update={"faults": Faults(), "randomize": Randomize()})

    def without_devices(self) -> Self:
        """Return the uncontrolled structure, in the same sea."""
        sensors = self.sensors.model_copy(update={"channels": ("elevation",)})
        return self.model_copy(update={"devices": {}, "sensors": sensors, "faults": Faults()})

    def with_channels(self, channels: tuple[str, ...]) -> Self:
        """Return the scenario with these sensor channels after its own."""
        sensors = self.sensors.model_copy(update={"channels": (*self.sensors.channels, *channels)})
        return self.model_copy(update={"sensors": sensors})
