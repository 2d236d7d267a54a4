"""The plant and sea of an episode, which ``[randomize]`` may draw away from the nominal ones."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from jacket_env.arrays import Array
from jacket_env.blas import one_blas_thread
from jacket_env.errors import ScenarioError
from jacket_env.scenario import Scenario, load_scenario
from jacket_env.scenario.schema import RegularSea
from jacket_env.sea.synthesis import Waves, make_waves
from jacket_env.seeds import Stream, generator
from jacket_env.simulation import probes
from jacket_env.simulation.discretise import discretise
from jacket_env.simulation.plant import Plant
from jacket_env.simulation.records import Sizes, state_layout

#: The order in which factors are drawn. New ones go at the end, so that a seed keeps the others.
_FACTORS = ("sea_height", "sea_period", "deck_mass", "stiffness", "damper_strength")


class Variant(NamedTuple):
    """What the kernel needs of one plant, and what was drawn to give it."""

    model: Array
    stretches: Array
    weights: Array
    waves: Waves
    drawn: dict[str, float]


class Variants:
    """The plants of a scenario.

    Attributes:
        vary: Whether episodes differ.
        first: The only variant, or else the one with the shortest waves, whose blocks are the largest.
    """

    def __init__(self, scenario: Scenario, channels: Sequence[str]) -> None:
        self._scenario, self._channels = scenario, channels
        self._ranges = {name: getattr(scenario.randomize, name) for name in _FACTORS}
        self.vary = any(low < high for low, high in self._ranges.values())
        lowest = {name: low for name, (low, _) in self._ranges.items()}
        highest = {name: high for name, (_, high) in self._ranges.items()}
        # The corners at which a wave breaks, a damper chatters or a key leaves its range are refused now.
        self.first = self._build(lowest | {name: highest[name] for name in ("sea_height", "damper_strength")})
        if self.vary:
            self._build(highest | {"deck_mass": lowest["deck_mass"]})
            self._build(highest | {"stiffness": lowest["stiffness"]})

    def draw(self, episode_key: int) -> Variant:
        """Return an episode's variant."""
        if not self.vary:
            return self.first
        random = generator(episode_key, Stream.PLANT)
        return self._build({name: random.uniform(*ends) for name, ends in self._ranges.items()})

    def _build(self, factors: Mapping[str, float]) -> Variant:
        if self._scenario.randomize == self._scenario.nominal().randomize:
            return _variant(self._scenario, self._channels, {})
        overrides, drawn = _scaled_keys(self._scenario, factors)
        try:
            return _variant(load_scenario(self._scenario, overrides), self._channels, drawn)
        except ScenarioError as error:
            raise ScenarioError(f"randomize: its ranges reach a case that cannot run. {error}") from None


def _scaled_keys(scenario: Scenario, factors: Mapping[str, float]) -> tuple[dict[str, Any], dict[str, float]]:
    """Return the overrides that apply the factors, and the drawn values for ``info``."""
    height, period = ("height", "period") if isinstance(scenario.sea, RegularSea) else ("hs", "tp")
    drawn = dict(factors)
    drawn["sea_height"] *= getattr(scenario.sea, height)
    drawn["sea_period"] *= getattr(scenario.sea, period)
    drawn["deck_mass"] *= scenario.structure.deck_mass
    overrides: dict[str, Any] = {
        f"sea.{height}": drawn["sea_height"],
        f"sea.{period}": drawn["sea_period"],
        "structure.deck_mass": drawn["deck_mass"],
        "structure.youngs_modulus": factors["stiffness"] * scenario.structure.youngs_modulus,
    }
    forces = ("alpha_a", "alpha_b", "viscous_a", "viscous_b")
    overrides["devices"] = {
        name: {key: factors["damper_strength"] * getattr(group, key) for key in forces}
        for name, group in scenario.devices.items()
    }
    return overrides, drawn


def _variant(scenario: Scenario, channels: Sequence[str], drawn: dict[str, float]) -> Variant:
    with one_blas_thread():
        plant, solver = Plant(scenario), scenario.solver
        overlap = scenario.episode.control_dt + max(solver.load_dt, solver.substep)
        waves = make_waves(scenario.sea, plant.wet.stations, overlap)
        known = probes.catalogue(plant)
        packed = probes.pack([known[name] for name in channels], state_layout(Sizes.of(plant)))
        return Variant(discretise(plant, waves.dt), *packed, waves, drawn)
