"""The self-contained HTML report."""

import base64
from collections.abc import Sequence

import jinja2

from jacket_env.analysis.metrics import UNITS
from jacket_env.benchmark import plots, summary
from jacket_env.benchmark.runner import Comparison
from jacket_env.provenance import versions


def render_report(comparisons: Sequence[Comparison], seeds: range, command: str) -> str:
    """Return the report. It loads nothing from elsewhere, and shows users' names as plain text."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["embed"] = lambda png: "data:image/png;base64," + base64.b64encode(png).decode()
    templates.filters["digits"] = summary.digits
    return templates.get_template("report.html").render(
        comparisons=comparisons,
        seeds=seeds,
        command=command,
        versions=versions(),
        units=UNITS,
        summary=summary,
        plots=plots,
    )
