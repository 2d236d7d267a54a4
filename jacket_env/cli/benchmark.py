"""``jacket benchmark``."""

import contextlib
import functools
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from jacket_env.benchmark.entries import find_entrant
from jacket_env.benchmark.ledger import Ledger
from jacket_env.benchmark.manifest import Manifest
from jacket_env.benchmark.plan import Plan
from jacket_env.benchmark.runner import Executor, Run
from jacket_env.cli import common
from jacket_env.errors import UsageError
from jacket_env.seeds import FIRST_BENCHMARK_SEED

_DEFAULT_SEEDS = 32


def benchmark(
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            help="A built-in scenario or a TOML file. Repeatable. [default: stokes and deck; deck in a suite]"
        ),
    ] = None,
    policy: Annotated[
        list[str] | None, typer.Option(help=f"{common.POLICY_HELP} Repeatable. [default: all installed]")
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, max=2**32, help=f"Episodes per policy. [default: {_DEFAULT_SEEDS}]")
    ] = None,
    first_seed: Annotated[
        int | None, typer.Option(help=f"Seed of the first episode. [default: {FIRST_BENCHMARK_SEED}]")
    ] = None,
    suite: Annotated[str | None, typer.Option(help="Run a fixed set of conditions: standard.")] = None,
    assignments: common.SetOption = None,
    earlier: Annotated[
        Path | None,
        typer.Option(
            "--from",
            help="Repeat the run of a manifest.json, and say whether it matches. "
            "It loads the policies named there, which can run code.",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Local processes. [default: one per core, unless the run is tiny]"),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: common.OutOption = None,
    overwrite: common.OverwriteOption = False,
    csv: common.CsvOption = False,
) -> None:
    """Compare policies, and the uncontrolled structure, on the same waves.

    An interrupted run goes on where it stopped when its command is repeated with the same --out. The exit
    status is 1 if a policy failed or a repeat did not match.
    """
    # These bring in matplotlib and scipy.stats, which would slow every other command's start.
    from jacket_env.benchmark import executors, outputs, summary
    from jacket_env.cli.tables import print_tables

    if scheduler is not None and workers:
        raise UsageError(
            "--workers is for local runs. With --scheduler, start the workers with `dask worker`."
        )
    with contextlib.redirect_stdout(sys.stderr):  # what a policy prints is not part of the table
        if earlier:
            if scenario or policy or seeds or suite or assignments or first_seed is not None:
                raise UsageError("--from takes the scenarios, policies, seeds and suite from the manifest.")
            earlier = earlier / "manifest.json" if earlier.is_dir() else earlier
            old = Manifest.read(earlier)
            plan = old.plan(earlier.parent)
        else:
            names = dict.fromkeys(scenario or (["deck"] if suite else ["stokes", "deck"]))
            first = FIRST_BENCHMARK_SEED if first_seed is None else first_seed
            plan = Plan(
                [common.scenario_from(name, assignments) for name in names],
                [find_entrant(name) for name in policy] if policy else None,
                range(first, first + (seeds or _DEFAULT_SEEDS)),
                suite,
            )
    folder = common.output_folder(out, "benchmark")
    if earlier and folder.resolve() == earlier.parent.resolve():
        raise UsageError("A repeat needs another --out than the run that it is compared with.")
    ledger = Ledger(folder, plan.digest, overwrite)
    run = Run(plan, ledger)
    if run.done:
        common.tell(f"Resuming: {run.done} of {run.episodes} episodes are done.")
    executor: Executor = functools.partial(executors.run_locally, workers=workers)
    if scheduler is not None:
        common.tell(f"Sending the jobs to {scheduler}. They wait there until a worker is free.")
        executor = functools.partial(executors.run_on_cluster, address=scheduler)
    with common.resumable(folder), common.progress(run.episodes) as report:
        tables = [summary.summarise(comparison) for comparison in run.finish(executor, report)]
        manifest = outputs.write_outputs(folder, plan, tables, shlex.join(["jacket", *sys.argv[1:]]))
    failures = {name: error for table in tables for name, error in table.comparison.failed.items()}
    if not failures:
        ledger.close()

    if csv:
        typer.echo(outputs.summary_csv(tables), nl=False)
    else:
        print_tables(tables, plan.seeds)
    common.tell(f"Wrote {folder / 'report.html'}, with results.csv, summary.csv and manifest.json beside it.")
    for name, error in failures.items():
        common.tell(f"Policy '{name}' failed: {error}")
    if failures:
        common.tell(
            f"To try only the failed jobs again, repeat the command with --out {shlex.quote(str(folder))}"
        )
    differs = earlier is not None and manifest.results_sha256 != old.results_sha256
    if earlier:
        difference = outputs.largest_difference(earlier.parent / "results.csv", folder / "results.csv")
        common.tell(
            _mismatch(difference, manifest.changes_since(old)) if differs else "The results match exactly."
        )
    if failures or differs:
        raise typer.Exit(1)


def _mismatch(difference: float | None, changes: list[str]) -> str:
    size = "" if difference is None else f" An episode's cost differs by up to {difference:.2g} of itself."
    causes = (
        "; ".join(changes) or "another processor, a policy's own randomness, or a file that a policy loads"
    )
    return f"The results differ from the earlier run's.{size} Possible causes: {causes}."
