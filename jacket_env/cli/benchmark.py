"""``jacket benchmark``."""

import shlex
import sys
from typing import Annotated

import typer

from jacket_env.benchmark.runner import Benchmark
from jacket_env.cli import common
from jacket_env.files import check_output_folder
from jacket_env.seeds import FIRST_BENCHMARK_SEED


def benchmark(
    scenario: Annotated[
        list[str] | None,
        typer.Option(help="A built-in scenario or a TOML file. Repeatable. [default: stokes, deck]"),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="A name, a training folder or module:factory. Repeatable. [default: all installed]"
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=2**32, help="Episodes per policy.")] = 32,
    first_seed: Annotated[int, typer.Option(help="Seed of the first episode.")] = FIRST_BENCHMARK_SEED,
    assignments: common.SetOption = None,
    out: common.OutOption = None,
    overwrite: common.OverwriteOption = False,
    csv: common.CsvOption = False,
) -> None:
    """Compare policies, and the uncontrolled structure, on the same waves."""
    # These bring in matplotlib and scipy.stats, which would slow every other command's start.
    from jacket_env.benchmark.outputs import summary_csv, write_outputs
    from jacket_env.cli.tables import print_comparisons

    folder = common.output_folder(out, "benchmark")
    check_output_folder(folder, overwrite)
    scenarios = [
        common.scenario_from(source, assignments) for source in dict.fromkeys(scenario or ["stokes", "deck"])
    ]
    plan = Benchmark(scenarios, policy, range(first_seed, first_seed + seeds))
    with common.progress(plan.episodes) as report:
        comparisons = plan.run(report)
    write_outputs(folder, comparisons, plan.seeds, shlex.join(["jacket", *sys.argv[1:]]))
    if csv:
        typer.echo(summary_csv(comparisons), nl=False)
    else:
        print_comparisons(comparisons, plan.seeds)
    common.tell(f"Wrote {folder / 'report.html'}, with results.csv, summary.csv and manifest.json beside it.")
