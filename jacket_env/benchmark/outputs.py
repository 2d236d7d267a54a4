"""The files of a benchmark run."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from jacket_env.analysis.metrics import UNITS
from jacket_env.benchmark.report import render_report
from jacket_env.benchmark.runner import Comparison
from jacket_env.benchmark.summary import COLUMNS, summarise
from jacket_env.files import csv_text, write_atomically, write_json
from jacket_env.provenance import versions

#: The version of the manifest and of the tables beside it.
RESULTS_FORMAT = 1


def write_outputs(folder: Path, comparisons: Sequence[Comparison], seeds: range, command: str) -> None:
    """Write ``results.csv``, ``summary.csv``, ``manifest.json`` and ``report.html``."""
    results = csv_text(["scenario", "policy", "seed", *UNITS], _episodes(comparisons, seeds))
    manifest = {
        "format": RESULTS_FORMAT,
        "command": command,
        "versions": versions(),
        "seeds": list(seeds),
        "results_sha256": hashlib.sha256(results.encode()).hexdigest(),
        "scenarios": [
            {
                "name": comparison.scenario.name,
                "policies": {result.policy: {"notes": result.notes} for result in comparison.results},
                "skipped": comparison.skipped,
                "scenario": comparison.scenario.model_dump(mode="json"),
            }
            for comparison in comparisons
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / "results.csv", results)
    write_json(folder / "manifest.json", manifest)
    write_atomically(folder / "summary.csv", summary_csv(comparisons))
    write_atomically(folder / "report.html", render_report(comparisons, seeds, command))


def summary_csv(comparisons: Sequence[Comparison]) -> str:
    """Return the table of ratios, with the ends of each interval."""
    header = [f"{column.metric}_{part}" for column in COLUMNS for part in ("ratio", "low", "high")]
    rows = (
        [
            comparison.scenario.name,
            row.result.policy,
            *(part for estimate in row.ratios for part in estimate or (None, None, None)),
            "; ".join(row.result.notes),
        ]
        for comparison in comparisons
        for row in summarise(comparison)
    )
    return csv_text(["scenario", "policy", *header, "notes"], rows)


def _episodes(comparisons: Sequence[Comparison], seeds: range) -> Iterator[list[Any]]:
    for comparison in comparisons:
        for result in comparison.results:
            for seed, *values in zip(seeds, *(result.metrics[name].tolist() for name in UNITS), strict=True):
                yield [comparison.scenario.name, result.policy, seed, *values]
