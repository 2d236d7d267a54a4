"""Wave spectra: one-sided, in m² s/rad."""

import numpy as np

from jacket_env.arrays import Array
from jacket_env.scenario.schema import JonswapSea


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
