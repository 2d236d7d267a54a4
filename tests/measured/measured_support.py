"""Seas and files for the tests of the readers."""

import numpy as np

BANDS = np.r_[
    0.02, np.arange(0.0325, 0.095, 0.005), np.arange(0.1, 0.355, 0.01), np.arange(0.365, 0.49, 0.02)
]


def random_sea(seed=0, dt=0.5, samples=1200, hs=3.0, tp=9.0):
    """Return the times and elevations of a Gaussian sea with a JONSWAP shape."""
    frequencies = np.fft.rfftfreq(samples, dt)[1:] * tp
    shape = frequencies**-5 * np.exp(-1.25 * np.maximum(frequencies, 0.3) ** -4) * (frequencies > 0.3)
    shape *= 3.3 ** np.exp(-((frequencies - 1) ** 2) / (2 * 0.08**2))
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(shape))
    elevation = np.fft.irfft(np.r_[0, np.sqrt(shape) * np.exp(1j * phases)], samples)
    return dt * np.arange(samples), elevation * hs / (4 * elevation.std())


def record_text(times, elevation, header="time,elevation\n", row="{:.4f},{:.4f}\n"):
    return header + "".join(map(row.format, times, elevation))


def spectral_text(rows, header="#YY  MM DD hh mm", bands=BANDS, cell="{:7.2f}"):
    """Return a historical NDBC file of rows of a date and densities."""
    lines = [header + "".join(f"{band:7.4f}".replace("0.", " .") for band in bands)]
    lines += [date + "".join(map(cell.format, values)) for date, values in rows]
    return "\n".join(lines) + "\n"


def one_band(index, density):
    return density * (np.arange(len(BANDS)) == index)
