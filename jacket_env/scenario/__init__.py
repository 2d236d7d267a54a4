"""Scenarios: everything that defines an environment, as typed and validated data."""

from jacket_env.scenario.loading import ScenarioSource, builtin_names, load_scenario, parse_overrides
from jacket_env.scenario.schema.whole import Scenario

__all__ = ["Scenario", "ScenarioSource", "builtin_names", "load_scenario", "parse_overrides"]
