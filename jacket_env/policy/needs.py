"""Which devices a policy is for. A factory or an algorithm says so in its attribute ``controls``."""

from typing import Any, Literal, TypeAlias

from jacket_env.errors import PolicyError
from jacket_env.scenario import Scenario

#: MR dampers; active devices; either of those, which is the default; or passive devices alone.
Controls: TypeAlias = Literal["dampers", "actuators", "any", "nothing"]
_NAMES = {"dampers": "MR dampers", "actuators": "active devices", "any": "MR dampers or active devices"}


def controls_of(owner: Any) -> Controls:
    """Return what a factory or an algorithm declares."""
    return getattr(owner, "controls", "any")


def suits(controls: Controls, scenario: Scenario) -> bool:
    """Return whether a scenario has such devices."""
    if controls == "nothing":
        return bool(scenario.fitted) and not scenario.controlled
    return bool(
        {"dampers": scenario.dampers, "actuators": scenario.actuators}.get(controls, scenario.controlled)
    )


def require(controls: Controls, scenario: Scenario, name: str) -> None:
    """Refuse a scenario in which a policy would have nothing to do."""
    if controls == "nothing" or suits(controls, scenario):
        return
    off = [group for group in scenario.devices if suits(controls, scenario.only([group]))]
    hint = f" Enable devices.{off[0]}, or end --policy with @{off[0]}." if off else ""
    raise PolicyError(f"Scenario '{scenario.name}' has no {_NAMES[controls]} for '{name}' to control.{hint}")
