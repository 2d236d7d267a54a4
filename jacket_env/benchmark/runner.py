"""Running every policy on the same waves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from jacket_env.analysis.trace import Trace
from jacket_env.arrays import Array
from jacket_env.benchmark.entries import UNCONTROLLED, Entry
from jacket_env.errors import PolicyError, UsageError
from jacket_env.policy import policy_names
from jacket_env.scenario import Scenario
from jacket_env.seeds import check_seed

#: Episodes that run as one batch. It is fixed, since a policy's rounding may depend on it.
BATCH = 32
MAX_SEEDS = 100_000
_TRACE_STEPS = 6000


@dataclass
class Result:
    """One policy's episodes on one scenario: each metric by seed, and the start of the first episode."""

    policy: str
    notes: list[str]
    metrics: dict[str, Array]
    trace: Trace


@dataclass
class Comparison:
    """The results on one scenario, ``uncontrolled`` first, and why any default policy was left out."""

    scenario: Scenario
    results: list[Result] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)


class Benchmark:
    """A checked plan. Making one finds every mistake that can be found before an episode runs.

    Args:
        scenarios: The scenarios, whose names must differ.
        policies: Names, folders or ``module:factory``. None takes every installed policy that fits.
        seeds: The seeds of the episodes.
    """

    def __init__(self, scenarios: Sequence[Scenario], policies: Sequence[str] | None, seeds: range) -> None:
        if not 1 <= len(seeds) <= MAX_SEEDS:
            raise UsageError(f"The number of seeds must be from 1 to {MAX_SEEDS:,}, not {len(seeds):,}.")
        check_seed(seeds[0])
        check_seed(seeds[-1])
        names = [scenario.name for scenario in scenarios]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise UsageError(f"Two scenarios are called '{repeated[0]}'. Give one another `name`.")
        self.seeds = seeds
        self._comparisons = [Comparison(scenario) for scenario in scenarios]
        self._entries: list[tuple[Comparison, Entry]] = []
        for comparison in self._comparisons:
            for name in dict.fromkeys([UNCONTROLLED, *(policies or policy_names())]):
                try:
                    self._entries.append((comparison, Entry.make(name, comparison.scenario)))
                except PolicyError as error:
                    if policies:
                        raise
                    comparison.skipped[name] = str(error)

    @property
    def episodes(self) -> int:
        """How many episodes there are in all."""
        return len(self._entries) * len(self.seeds)

    def run(self, report: Callable[[int, str], None] = lambda done, status: None) -> list[Comparison]:
        """Run the episodes. ``report`` is called with how many are done."""
        done = 0
        for comparison, entry in self._entries:
            batches = []
            for first in range(0, len(self.seeds), BATCH):
                seeds = self.seeds[first : first + BATCH]
                batches.append(entry.run(seeds, 0 if first else _TRACE_STEPS))
                done += len(seeds)
                report(done, f"{comparison.scenario.name}: {entry.name}")
            metrics = {name: np.concatenate([batch[name] for batch, _ in batches]) for name in batches[0][0]}
            comparison.results.append(Result(entry.name, entry.notes, metrics, trace=batches[0][1]))
        return self._comparisons
