"""The benchmark's table, for the terminal."""

from collections.abc import Sequence

from jacket_env.analysis.intervals import Estimate
from jacket_env.benchmark.runner import Comparison
from jacket_env.benchmark.summary import COLUMNS, LEGEND, digits, summarise
from jacket_env.cli.common import console, print_table


def print_comparisons(comparisons: Sequence[Comparison], seeds: range) -> None:
    """Print each scenario's ratios, with half the width of each interval."""
    say = console().print
    for comparison in comparisons:
        say(f"\n{comparison.scenario.name}, seeds {seeds[0]} to {seeds[-1]}")
        rows = summarise(comparison)
        print_table(
            ["policy", *(column.heading for column in COLUMNS)],
            ([row.result.policy + "*" * bool(row.result.notes), *map(_cell, row.ratios)] for row in rows),
        )
        for result in comparison.results:
            if result.notes:
                say(f"* {result.policy}: {'; '.join(result.notes)}.")
        for policy, reason in comparison.skipped.items():
            say(f"Left out, {policy}: {reason}")
    say(f"\n{LEGEND}")


def _cell(estimate: Estimate | None) -> str:
    if estimate is None:
        return "n/a"
    value, low, high = estimate
    return digits(value) if low is None or high is None else f"{digits(value)} ±{digits((high - low) / 2)}"
