"""Each policy's results as ratios to the uncontrolled structure's."""

from typing import NamedTuple

import numpy as np

from jacket_env.analysis.intervals import CONFIDENCE, Estimate, ratio_of_means
from jacket_env.benchmark.runner import Comparison, Result


class Column(NamedTuple):
    """A metric, its heading, and the uncontrolled metric that it is divided by."""

    metric: str
    heading: str
    reference: str


COLUMNS = (
    Column("cost", "cost", "cost"),
    Column("rms_displacement", "RMS disp.", "rms_displacement"),
    Column("peak_displacement", "peak disp.", "peak_displacement"),
    Column("rms_acceleration", "RMS acc.", "rms_acceleration"),
    Column("peak_acceleration", "peak acc.", "peak_acceleration"),
    Column("peak_base_shear", "base shear", "peak_base_shear"),
    # The uncontrolled structure has no dampers, so these two need other yardsticks.
    Column("peak_force", "damper force", "peak_base_shear"),
    Column("mean_voltage", "voltage", "max_voltage"),
)
LEGEND = (
    f"Means over the episodes as ratios to uncontrolled, with {CONFIDENCE:.0%} paired bootstrap intervals. "
    "Base shear is the peak. Damper force is the peak over the uncontrolled peak base shear. "
    "Voltage is the mean over the highest allowed."
)


class Row(NamedTuple):
    """A policy's estimate in each of :data:`COLUMNS`. None stands where the reference is zero."""

    result: Result
    ratios: list[Estimate | None]


def summarise(comparison: Comparison) -> list[Row]:
    """Return a row per policy: ``uncontrolled``, then the others from the highest cost to the lowest."""
    uncontrolled, *others = comparison.results
    voltages = [group.max_voltage for group, _ in comparison.scenario.dampers] or [1.0]
    yardsticks = uncontrolled.metrics | {
        "max_voltage": np.full_like(uncontrolled.metrics["cost"], np.mean(voltages))
    }
    references = np.array([yardsticks[column.reference] for column in COLUMNS])
    return [
        Row(
            result,
            ratio_of_means(np.array([result.metrics[column.metric] for column in COLUMNS]), references),
        )
        for result in (uncontrolled, *sorted(others, key=lambda result: -result.metrics["cost"].mean()))
    ]


def digits(value: float) -> str:
    """Return a ratio with three decimals, or fewer if it is large."""
    return f"{value:.{3 if value < 10 else 1}f}"
