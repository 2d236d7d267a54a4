"""One policy on one scenario, and how its episodes are run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from jacket_env.analysis.metrics import Meter
from jacket_env.analysis.rollout import rollout
from jacket_env.analysis.trace import Trace
from jacket_env.arrays import Array
from jacket_env.envs import JacketEnv, JacketVectorEnv
from jacket_env.errors import ActionError, PolicyError
from jacket_env.policy import Controller, Policy, find_policy
from jacket_env.policy.base import State
from jacket_env.scenario import Scenario

UNCONTROLLED = "uncontrolled"


class _NoDevices(Controller):
    def control(self, readings: Array, state: State) -> tuple[Array, State]:
        return np.zeros((len(readings), 0)), state


@dataclass(frozen=True)
class Entry:
    """A policy, made for a scenario.

    Attributes:
        name: What the user called the policy.
        scenario: What it runs on: with its extra channels, or without devices for ``uncontrolled``.
        policy: The policy.
        extra_channels: The channels that it reads and other policies do not.
    """

    name: str
    scenario: Scenario
    policy: Policy
    extra_channels: tuple[str, ...] = ()

    @classmethod
    def make(cls, name: str, scenario: Scenario) -> "Entry":
        """Make a policy by name. Its factory gets an environment that is never run."""
        if name == UNCONTROLLED:
            bare = scenario.without_devices()
            return cls(name, bare, _NoDevices(JacketEnv(bare)))
        source = find_policy(name)
        if not scenario.dampers:
            raise PolicyError(f"Scenario '{scenario.name}' has no devices for '{name}' to control.")
        extra = source.extra_channels(scenario)
        scenario = scenario.with_channels(extra)
        return cls(name, scenario, source.make(JacketEnv(scenario)), extra)

    @property
    def notes(self) -> list[str]:
        """What a reader of its results should know."""
        extra = f"reads extra channels: {', '.join(self.extra_channels)}" if self.extra_channels else ""
        note: Any = getattr(self.policy, "note", "")
        return [str(text) for text in (extra, note) if text]

    def run(
        self, seeds: Sequence[int], trace_steps: int = 0, report: Callable[[int], None] = lambda steps: None
    ) -> tuple[dict[str, Array], Trace]:
        """Run an episode per seed as one batch. Return their metrics, and the start of the first.

        ``report`` is called now and then with the number of steps that each episode has taken.
        """
        envs = JacketVectorEnv(len(seeds), self.scenario)
        meter, trace = (
            Meter(),
            Trace(min(trace_steps, self.scenario.episode.steps), len(self.scenario.dampers)),
        )
        try:
            # Threaded BLAS would compete with the stepper, and round differently with the number of cores.
            with threadpool_limits(1, "blas"):
                for count, step in enumerate(rollout(envs, self.policy, seeds), start=1):
                    meter.add(step)
                    trace.add(step)
                    if count % 500 == 0:
                        report(count)
        except ActionError as error:
            raise PolicyError(
                f"Policy '{self.name}', given {len(seeds)} observations at once: {error}"
            ) from None
        return meter.result(), trace
