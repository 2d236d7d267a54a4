"""Where trained weights are shipped, and whether they fit an environment."""

from pathlib import Path

from jacket_env import Interface, PolicyError, Scenario
from jacket_env.policy.stored import StoredPolicy

SHIPPED = Path(__file__).parent / "trained"


def check_fit(stored: StoredPolicy, interface: Interface) -> None:
    """Refuse weights that were trained for other dampers, another control period or missing sensors."""
    trained, present = _layout(stored.scenario), _layout(interface.scenario)
    for key, value in trained.items():
        if value != present[key]:
            raise PolicyError(
                f"The {stored.algorithm} weights are for {key.format(value)}, but scenario "
                f"'{interface.scenario.name}' has {key.format(present[key])}. "
                f"Train new ones with `jacket train {stored.algorithm}`."
            )
    interface.columns(stored.parameters["channels"])


def _layout(scenario: Scenario) -> dict[str, object]:
    return {
        "dampers between nodes {}": [ends for _, ends in scenario.dampers],
        "highest voltages of {}": [group.max_voltage for group, _ in scenario.dampers],
        "active devices {}": [
            (group.kind, nodes) for group, nodes in scenario.controlled if group.kind != "mr"
        ],
        "a control period of {} s": scenario.episode.control_dt,
    }
