"""Wave spectra: one-sided, in m² s/rad."""

import numpy as np

from jacket_env.arrays import Array
from jacket_env.scenario.schema import JonswapSea, RegularSea


def jonswap(omega: Array, sea: JonswapSea) -> Array:
    """Return the JONSWAP spectrum, zero above the sea's cutoff and scaled so that 4 √m₀ is Hs.

    The scale comes from the integral itself: the usual fit, 1 − 0.287 ln γ, is 1 % off in Hs at γ = 7.
    """
    grid = np.geomspace(0.2, sea.cutoff / sea.peak_omega, 20_001)
    area = sea.peak_omega * np.trapezoid(_shape(grid, sea.gamma), grid)
    shape = _shape(omega / sea.peak_omega, sea.gamma)
    return np.where(omega <= sea.cutoff, sea.hs**2 / 16 * shape / area, 0.0)


def _shape(relative_frequency: Array, gamma: float) -> Array:
    ratio = np.maximum(relative_frequency, 0.1)  # the spectrum underflows to zero below this
    width = np.where(ratio <= 1, 0.07, 0.09)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)


def spectral_lines(sea: RegularSea | JonswapSea, count: int = 400) -> tuple[Array, Array]:
    """Return the first-order sea as frequencies in rad/s, and the elevation's variance at each in m²."""
    if isinstance(sea, RegularSea):
        return np.array([2 * np.pi / sea.period]), np.array([sea.height**2 / 8])
    edges = np.geomspace(0.4 * sea.peak_omega, sea.cutoff, count + 1)
    omega = (edges[:-1] + edges[1:]) / 2
    return omega, jonswap(omega, sea) * np.diff(edges)
