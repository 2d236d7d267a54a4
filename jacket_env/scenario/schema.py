"""The keys of a scenario, their ranges and their defaults. All is SI; docs/scenarios.md lists the units."""

import math
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

SCENARIO_FORMAT = 1
MAX_NODES = 400
MAX_MEMBERS = 1000
MAX_DEVICES = 64
MAX_DURATION = 86_400.0


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


# A key narrows these inside Annotated[...]: bounds given with its default would be ignored.
Number = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(_refuse_boolean)]
Positive = Annotated[float, Field(ge=1e-15, le=1e15), BeforeValidator(_refuse_boolean)]
NonNegative = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_refuse_boolean)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_refuse_boolean)]
Period = Annotated[float, Field(ge=0.1, le=60), BeforeValidator(_refuse_boolean)]


class Section(BaseModel):
    """A table of a scenario: immutable, finite, and closed to unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Member(Section):
    """A steel tube between two nodes."""

    nodes: tuple[Count, Count]
    diameter: Positive
    thickness: Positive

    @model_validator(mode="after")
    def _check_wall(self) -> Self:
        if self.thickness > self.diameter / 2:
            raise ValueError(f"the wall, {self.thickness:g} m, is thicker than the tube's radius")
        return self


class Frame(Section):
    """A planar frame. Nodes are numbered from 1; x is horizontal and y points up from the sea bed."""

    kind: Literal["frame"] = "frame"
    nodes: tuple[tuple[Number, Number], ...] = Field(min_length=2, max_length=MAX_NODES)
    members: tuple[Member, ...] = Field(min_length=1, max_length=MAX_MEMBERS)
    clamped: tuple[Count, ...] = Field(min_length=1)
    deck_nodes: tuple[Count, ...] = Field(min_length=1)
    deck_mass: Annotated[NonNegative, Field(le=1e9)] = 0.0
    youngs_modulus: Positive = 200e9
    density: Positive = 7860.0
    damping_ratio: Annotated[NonNegative, Field(lt=1)] = 0.01


class Sea(Section):
    """What every kind of sea has."""

    depth: Annotated[Positive, Field(ge=0.1, le=11_000)]
    density: Annotated[Positive, Field(le=20_000)] = 1027.0
    heading_deg: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    ramp: NonNegative = 2.0


class RegularSea(Sea):
    """One Airy or second-order Stokes wave."""

    kind: Literal["airy", "stokes2"]
    height: NonNegative
    period: Period
    phase_deg: Number | Literal["random"] = "random"


class JonswapSea(Sea):
    """A Gaussian sea with a JONSWAP spectrum."""

    kind: Literal["jonswap"]
    hs: NonNegative
    tp: Period
    gamma: Annotated[Positive, Field(ge=1, le=10)] = 3.3
    max_omega: Annotated[Positive, Field(le=200)] | None = None

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.max_omega is not None and self.max_omega < 1.5 * self.peak_omega:
            raise ValueError(f"max_omega must be at least 1.5 times the peak, {self.peak_omega:.3g} rad/s")
        return self

    @property
    def peak_omega(self) -> float:
        """Frequency of the spectrum's peak, rad/s."""
        return 2 * math.pi / self.tp

    @property
    def cutoff(self) -> float:
        """Highest frequency in the sea, rad/s."""
        return self.max_omega or max(6.3, 3 * self.peak_omega)


class Loads(Section):
    """Morison's equation, and random forces on the nodes."""

    drag: Literal["quadratic", "linearized"] = "quadratic"
    added_mass: bool = True
    drag_coefficient: Annotated[NonNegative, Field(le=10)] = 1.2
    inertia_coefficient: Annotated[NonNegative, Field(le=10)] = 2.0
    gauss_points: Annotated[Count, Field(le=16)] = 4
    process_noise: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_added_mass(self) -> Self:
        if self.added_mass and self.inertia_coefficient < 1:
            raise ValueError("an inertia_coefficient below 1 makes the added mass negative")
        return self


class MRDampers(Section):
    """A group of equal Bouc-Wen MR dampers. The defaults are Table 2 of Sarrafan et al. (2012)."""

    kind: Literal["mr"] = "mr"
    enabled: bool = True
    between: tuple[tuple[Count, Count], ...] = Field(min_length=1, max_length=MAX_DEVICES)
    law: Literal["published", "passive"] = "passive"
    max_voltage: Annotated[Positive, Field(le=1000)] = 10.0
    alpha_a: Positive = 1.0872e7
    alpha_b: NonNegative = 4.9616e7
    viscous_a: NonNegative = 440.0
    viscous_b: NonNegative = 4400.0
    a: Positive = 1.2
    beta: NonNegative = 300.0
    gamma: Positive = 300.0
    lag_rate: Positive = 50.0

    @property
    def capacity(self) -> float:
        """Force at which a damper saturates at full voltage, N."""
        return (self.alpha_a + self.alpha_b * self.max_voltage) * self.a / (self.beta + self.gamma)


class Scales(Section):
    """The typical size of each kind of reading, which observations are divided by."""

    displacement: Positive
    velocity: Positive
    acceleration: Positive
    force: Positive
    stroke: Positive
    stroke_rate: Positive
    elevation: Positive
    load: Positive


class Sensors(Section):
    """What a policy sees."""

    channels: tuple[str, ...] = Field(min_length=1, max_length=2000)
    noise: Annotated[NonNegative, Field(le=100)] = 0.01
    scales: Scales


class Reward(Section):
    """Weights and scales of the cost."""

    displacement_scale: Positive
    acceleration_scale: Positive
    displacement_weight: NonNegative = 0.5
    acceleration_weight: NonNegative = 0.5
    command_weight: NonNegative = 0.1


class Episode(Section):
    """The length of an episode and of a step."""

    duration: Annotated[Positive, Field(le=MAX_DURATION)]
    control_dt: Annotated[Positive, Field(ge=1e-4, le=1)]

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.duration < self.control_dt:
            raise ValueError(f"duration, {self.duration:g} s, is shorter than control_dt")
        return self

    @property
    def steps(self) -> int:
        """Control periods in an episode: the fewest that cover the duration."""
        return math.ceil(self.duration / self.control_dt - 1e-6)


class Solver(Section):
    """Time stepping."""

    substep: Annotated[Positive, Field(ge=1e-5, le=0.05)] = 1e-3
    load_dt: Annotated[Positive, Field(le=0.05)] = 0.01
    tolerance: Annotated[Positive, Field(le=1e-3)] = 1e-9
    max_iterations: Annotated[Count, Field(le=1000)] = 20


class Faults(Section):
    """Imperfect sensors and dampers. Sizes are fractions of each channel's scale."""

    command_delay: Annotated[int, Field(ge=0, le=1000), BeforeValidator(_refuse_boolean)] = 0
    sensor_bias: Annotated[NonNegative, Field(le=100)] = 0.0
    sensor_resolution: Annotated[NonNegative, Field(le=100)] = 0.0
    sensor_dropout: Annotated[NonNegative, Field(le=1)] = 0.0
    dead_sensors: tuple[str, ...] = ()
    dead_dampers: tuple[Count, ...] = ()
    stuck_dampers: tuple[Count, ...] = ()
    start: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_faults(self) -> Self:
        if both := set(self.dead_dampers) & set(self.stuck_dampers):
            raise ValueError(f"damper {min(both)} cannot be both dead and stuck")
        if 0 < self.sensor_resolution < 1e-9:
            raise ValueError("sensor_resolution must be 0 or at least 1e-9")
        return self


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _check_range(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("the lower end comes first")
    return ends


Factor = Annotated[Positive, Field(ge=0.01, le=100)]
Factors = Annotated[tuple[Factor, Factor], BeforeValidator(_as_range), AfterValidator(_check_range)]


class Randomize(Section):
    """Factors on the nominal values: each a number, or a range that every episode draws from evenly."""

    sea_height: Factors = (1.0, 1.0)
    sea_period: Factors = (1.0, 1.0)
    deck_mass: Factors = (1.0, 1.0)
    stiffness: Factors = (1.0, 1.0)
    damper_strength: Factors = (1.0, 1.0)


class Scenario(Section):
    """A platform, its sea, devices and sensors, and the task. :func:`load_scenario` makes one."""

    format: Count = SCENARIO_FORMAT
    name: str = Field("custom", min_length=1, max_length=200)
    structure: Frame
    sea: RegularSea | JonswapSea = Field(discriminator="kind")
    loads: Loads = Loads()
    devices: dict[str, MRDampers] = {}
    sensors: Sensors
    reward: Reward
    episode: Episode
    solver: Solver = Solver()
    faults: Faults = Faults()
    randomize: Randomize = Randomize()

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
        frame = self.structure
        links = {f"structure.members[{n}].nodes": m.nodes for n, m in enumerate(frame.members, start=1)}
        for name, group in self.devices.items():
            links |= {f"devices.{name}.between[{n}]": ends for n, ends in enumerate(group.between, start=1)}
        groups = {"structure.clamped": frame.clamped, "structure.deck_nodes": frame.deck_nodes}
        for key, nodes in (groups | links).items():
            if max(nodes) > len(frame.nodes):
                raise ValueError(f"{key}: there is no node {max(nodes)}; the frame has {len(frame.nodes)}")
            if len(set(nodes)) < len(nodes):
                raise ValueError(f"{key}: a node is listed twice")
        for key, (start, end) in links.items():
            if math.dist(frame.nodes[start - 1], frame.nodes[end - 1]) < 1e-6:
                raise ValueError(f"{key}: zero length, since nodes {start} and {end} are at one place")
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
