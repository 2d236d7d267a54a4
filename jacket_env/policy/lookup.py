"""Finding a policy by name, by training folder, or as ``module:factory``."""

import importlib
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from jacket_env.errors import PolicyError, suggest
from jacket_env.policy.algorithms import algorithm_names, revive
from jacket_env.policy.base import Policy
from jacket_env.policy.stored import DESCRIPTION_FILE, read_policy
from jacket_env.scenario import Scenario

_GROUP = "jacket_env.policies"


@dataclass(frozen=True)
class PolicySource:
    """A policy that has been found but not yet made.

    Attributes:
        name: What the user called it.
        factory: Makes it for an environment.
        declared: The extra channels that it needs, or a function from the scenario to them.
    """

    name: str
    factory: Callable[[Any], Policy]
    declared: Any = ()

    def extra_channels(self, scenario: Scenario) -> tuple[str, ...]:
        """Return the sensor channels that the policy needs and the scenario does not list."""
        channels = self.declared(scenario) if callable(self.declared) else self.declared
        return tuple(channel for channel in channels if channel not in scenario.sensors.channels)

    def make(self, env: Any) -> Policy:
        """Return the policy for an environment."""
        policy = self.factory(env)
        if not callable(getattr(policy, "predict", None)):
            raise PolicyError(f"'{self.name}' made a {type(policy).__name__}, which has no predict method.")
        return policy


def policy_names() -> list[str]:
    """Return the names of the installed policies."""
    return sorted(entry_points(group=_GROUP).names)


def find_policy(name: str | os.PathLike[str]) -> PolicySource:
    """Return the source of an installed policy, a training folder or a ``module:factory``, in that order."""
    text = os.fspath(name)
    path = Path(text)
    if name in policy_names():
        factory = entry_points(group=_GROUP)[text].load()
    elif os.path.exists(text) and text:  # noqa: PTH110 - Path.exists raises on an overlong name
        stored = read_policy(path.parent if path.name == DESCRIPTION_FILE else path)
        return PolicySource(text, partial(revive, stored), stored.extra_channels)
    elif re.fullmatch(r"\w[\w.]*:[\w.]+", text):
        factory = _import(text)
    elif text in algorithm_names():
        raise PolicyError(f"No trained '{text}' is installed. Run `jacket train {text}` and give its folder.")
    else:
        raise PolicyError(
            f"Unknown policy '{text}': it is not a name, a training folder or module:factory. "
            + suggest(text, policy_names())
        )
    return PolicySource(text, factory, getattr(factory, "extra_channels", ()))


def make_policy(name: str | os.PathLike[str], env: Any) -> Policy:
    """Return a policy for a jacket environment.

    Args:
        name: One of :func:`policy_names`, a folder that ``jacket train`` wrote, or ``module:factory``.
        env: A single or vector environment, wrapped or not. Only its nominal scenario is read.

    Raises:
        PolicyError: There is no such policy, or it does not fit the environment's sensors or devices.
    """
    return find_policy(name).make(env)


def _import(reference: str) -> Callable[[Any], Policy]:
    module_name, _, attribute = reference.partition(":")
    # An installed command, unlike `python -m`, does not look in the working folder.
    if "" not in sys.path:
        sys.path.append("")
    try:
        factory: Any = reduce(getattr, attribute.split("."), importlib.import_module(module_name))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise PolicyError(f"Cannot load policy '{reference}': {error}.") from error
    if not callable(factory):
        raise PolicyError(f"'{reference}' must be a function or class that takes the environment.")
    return factory
