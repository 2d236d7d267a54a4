"""Wave kinematics in blocks of spline coefficients.

A block depends only on the episode's key and its place in time, so a sea is the same however long
the episode is, and never has to be held whole.
"""

import math
from typing import Protocol

import numpy as np
import scipy.fft

from jacket_env.arrays import Array
from jacket_env.errors import ScenarioError
from jacket_env.scenario.schema import JonswapSea, RegularSea
from jacket_env.sea import spline
from jacket_env.sea.spectra import jonswap
from jacket_env.sea.theory import GRAVITY, Stations, breaking_height
from jacket_env.seeds import Stream, generator

#: Samples from the start of one block to the start of the next.
BLOCK = 512
_NOISE_CHUNK = 1024
_FIRST_CHUNK = 2**20  # keeps the numbers of the chunks before time zero positive


class Waves(Protocol):
    """A source of kinematics: ``rows`` spline coefficients a block, ``dt`` seconds apart."""

    dt: float
    rows: int

    def block(self, episode_key: int, number: int) -> Array:
        """Return a block, with the columns of :class:`Stations`."""


def make_waves(sea: RegularSea | JonswapSea, stations: Stations, overlap: float) -> Waves:
    """Return the source for a sea. Each block reaches ``overlap`` seconds into the next."""
    if isinstance(sea, RegularSea):
        _check_unbroken("sea.height", sea.height, sea.period, sea.depth)
        return RegularWaves(sea, stations, overlap)
    _check_unbroken("sea.hs", sea.hs, sea.tp, sea.depth)
    return RandomWaves(sea, stations, overlap)


def _check_unbroken(key: str, height: float, period: float, depth: float) -> None:
    limit = breaking_height(period, depth)
    if height > limit:
        raise ScenarioError(
            f"{key}: {height:g} m is past the breaking limit, "
            f"which is {limit:.3g} m for a period of {period:g} s in {depth:g} m of water."
        )


def _block_rows(overlap: float, dt: float) -> int:
    # Rounded up, so that ordinary control periods share one size and hence the same rounding errors.
    return BLOCK + 16 * math.ceil((overlap / dt + spline.TAPS + 1) / 16)


class RegularWaves:
    """An Airy or second-order Stokes wave, with a fixed or a random phase."""

    def __init__(self, sea: RegularSea, stations: Stations, overlap: float) -> None:
        self.dt = sea.period / 64
        self.rows = _block_rows(overlap, self.dt)
        self._phase_deg = sea.phase_deg
        self._omega = 2 * np.pi / sea.period
        amplitude = sea.height / 2
        harmonics = [amplitude * stations.first_order(np.array([self._omega]))[0]]
        if sea.kind == "stokes2":
            harmonics.append(amplitude**2 * stations.second_order(self._omega))
        self._orders = np.arange(1, len(harmonics) + 1)
        self._amplitudes = np.array(harmonics) / spline.gain(self._orders * self._omega, self.dt)[:, None]

    def block(self, episode_key: int, number: int) -> Array:
        if self._phase_deg == "random":
            phase = generator(episode_key, Stream.WAVES).uniform(0, 2 * np.pi)
        else:
            phase = math.radians(self._phase_deg)
        times = (number * BLOCK - spline.LEAD + np.arange(self.rows)) * self.dt
        rotations = np.exp(1j * np.outer(phase - self._omega * times, self._orders))
        # einsum keeps BLAS, whose threads would compete with the stepper's, out of a reset.
        return np.einsum("th,hs->ts", rotations, self._amplitudes).real


class RandomWaves:
    """A Gaussian sea that never repeats: white noise through a filter per station.

    The filter's gain is the root of the spectrum times Airy's transfer function.
    """

    def __init__(self, sea: JonswapSea, stations: Stations, overlap: float) -> None:
        self.dt = np.pi / (4 * sea.cutoff)
        self.rows = _block_rows(overlap, self.dt)
        # A filter must span the wave groups, and the time that the shortest waves take to reach its station.
        slowest = min(GRAVITY / (2 * sea.cutoff), math.sqrt(GRAVITY * sea.depth) / 2)
        travel = np.minimum(np.abs(stations.distances) / slowest, 100 * sea.tp)
        spans = (12 * sea.tp + travel) / self.dt
        self._reach = math.ceil(spans.max())
        self._size = scipy.fft.next_fast_len(self.rows + 2 * self._reach, real=True)

        fine = 4 * self._size
        omega = 2 * np.pi * scipy.fft.rfftfreq(fine, self.dt)[1:]
        omega = omega[omega <= sea.cutoff]
        gain = np.sqrt(np.pi / self.dt * jonswap(omega, sea)) / spline.gain(omega, self.dt)
        # The FFT's harmonics are exp(+i ω t), hence the conjugate.
        response = np.pad(gain * stations.first_order(omega).conj().T, ((0, 0), (1, 0)))
        lags = np.arange(-self._reach, self._reach + 1)
        filters = scipy.fft.irfft(response, fine)[:, lags]
        fade = np.clip((spans[:, None] - np.abs(lags)) * self.dt / (3 * sea.tp), 0, 1)
        self._response = scipy.fft.rfft(filters * np.sin(np.pi / 2 * fade) ** 2, self._size)

    def block(self, episode_key: int, number: int) -> Array:
        first = number * BLOCK - spline.LEAD - self._reach
        noise = scipy.fft.rfft(_white_noise(episode_key, first, self.rows + 2 * self._reach), self._size)
        filtered = scipy.fft.irfft(self._response * noise, self._size, overwrite_x=True)
        return filtered[:, 2 * self._reach : 2 * self._reach + self.rows].T


def _white_noise(episode_key: int, first: int, count: int) -> Array:
    """Return ``count`` samples of the episode's endless noise, from sample ``first`` on."""
    chunks = range(first // _NOISE_CHUNK, (first + count - 1) // _NOISE_CHUNK + 1)
    noise = [
        generator(episode_key, Stream.WAVES, _FIRST_CHUNK + chunk).standard_normal(_NOISE_CHUNK)
        for chunk in chunks
    ]
    return np.concatenate(noise)[first % _NOISE_CHUNK :][:count]
