"""Measured seas: buoy files, elevation records and scatter diagrams."""

from jacket_env.sea.measured.bands import band_widths
from jacket_env.sea.measured.binning import scatter_of
from jacket_env.sea.measured.reading import read_sea_file
from jacket_env.sea.measured.records import Buoy, Cell, ElevationRecord, Scatter

__all__ = ["Buoy", "Cell", "ElevationRecord", "Scatter", "band_widths", "read_sea_file", "scatter_of"]
