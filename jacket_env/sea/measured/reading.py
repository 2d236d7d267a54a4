"""Telling the kinds of sea file apart."""

from pathlib import Path

from jacket_env.errors import UsageError
from jacket_env.sea.measured.records import Buoy, ElevationRecord, Scatter


def read_sea_file(path: Path, column: str | int | None = None) -> Buoy | ElevationRecord | Scatter:
    """Return what a file of measured seas holds."""
    raise UsageError(f"Cannot read {path}: the readers are not written yet.")
