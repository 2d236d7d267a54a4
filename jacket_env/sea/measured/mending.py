"""Finding and bridging the faults of an elevation record. Positions count samples from the first."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.ndimage import percentile_filter

from jacket_env.arrays import Array

_MARKS = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 32767, 32768)
#: The 80th percentile of a normal variable's magnitude, in standard deviations.
_P80 = 1.2816
#: A spike is this many standard deviations rougher than the sea around it ...
_ROUGHER = 8.0
#: ... and stands out by this many standard deviations of the elevation, which no sharp crest does.
_TALLER = 0.5
_WIDEST_SPIKE = 5
_WINDOW = 101


def spread_of(values: Array) -> float:
    """Return a standard deviation that outliers do not move."""
    return float(np.percentile(np.abs(values - np.median(values)), 80)) / _P80


def runs_of(flags: Array) -> Array:
    """Return the start and the end, exclusive, of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def missing_marks(values: Array) -> Array:
    """Return where a logger wrote a number such as -999 for "missing". In millimetres, 999 may be real."""
    marked = np.isin(np.abs(values), _MARKS)
    rest = values[~marked & np.isfinite(values)]
    if not len(rest):
        return marked
    return marked & (np.abs(values - np.median(rest)) > 6 * spread_of(rest))


def stuck(values: Array, samples: int) -> Array:
    """Return where a value repeats for ``samples`` or more. Still water at either end does not count."""
    flags = np.zeros(len(values), bool)
    runs = runs_of(np.diff(values) == 0)
    for start, end in runs[(runs[:, 1] - runs[:, 0] >= samples) & (runs[:, 0] > 0)]:
        flags[start : end + 1] = end + 1 < len(values)
    return flags


def spikes(positions: Array, values: Array) -> Array:
    """Return the samples that do not lie on a smooth curve through their neighbours.

    Roughness is the fourth divided difference, which is zero for any cubic. Height alone never makes a
    spike, so a freak wave stays.
    """
    times = sliding_window_view(positions, 5)
    weights = np.column_stack(
        [1 / np.prod([times[:, i] - times[:, j] for j in range(5) if j != i], axis=0) for i in range(5)]
    )
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    whole = np.diff(times).max(axis=1) < 1.75  # A cubic says nothing across a gap.
    weights[~whole] = 0
    roughness = np.einsum("ij,ij->i", weights, sliding_window_view(values, 5))
    flags = np.zeros(len(values), bool)
    if not whole.any():
        return flags
    limit = _TALLER * _local_spread(values - np.median(values))[2:-2]
    limit[whole] = np.maximum(limit[whole], _ROUGHER * _local_spread(roughness[whole]))
    rough = np.abs(roughness) > limit
    # Windows that share a sample belong to one fault.
    for start, end in runs_of(np.convolve(rough, np.ones(5))[2:-2] > 0):
        rows = slice(max(0, start - 2), min(end + 2, len(rough)))
        flags[rows.start + _culprits(weights[rows], roughness[rows], limit[rows])] = True
    return flags


def _local_spread(values: Array) -> Array:
    """Return the standard deviation near each sample, or that of the whole record where it is larger."""
    size = np.abs(values)
    local = percentile_filter(size, 80, size=min(_WINDOW, len(size)), mode="mirror")
    return np.maximum(local, np.percentile(size, 80)) / _P80


def _culprits(weights: Array, roughness: Array, limit: Array) -> Array:
    """Return few samples whose correction leaves these windows smooth."""
    count = len(weights)
    if count > 60:
        return np.flatnonzero(np.abs(roughness) > limit) + 2
    effects = np.zeros((count, count + 4))
    for offset in range(5):
        effects[np.arange(count), np.arange(count) + offset] = weights[:, offset]
    for width in range(1, _WIDEST_SPIKE + 1):
        runs = sliding_window_view(effects, width, axis=1).transpose(1, 0, 2)
        left = roughness - np.einsum("rij,rj->ri", runs, np.linalg.pinv(runs) @ roughness)
        best = int((left**2).sum(axis=1).argmin())
        if (np.abs(left[best]) <= limit).all():
            return np.arange(best, best + width)
    return np.flatnonzero(np.abs(roughness) > limit) + 2


def resample(positions: Array, values: Array, bridge: float) -> Array:
    """Return values about a mean of zero at every whole position from the first.

    A cubic spline crosses gaps of up to ``bridge`` steps. Over a longer one it would swing far beyond the
    sea, so there the surface eases to the mean level and back.
    """
    positions = positions - positions[0]
    wanted = np.arange(int(positions[-1] + 1e-6) + 1)
    result = CubicSpline(positions, values)(wanted)
    after = np.searchsorted(positions, wanted, side="right").clip(1, len(positions) - 1)
    long = np.diff(positions)[after - 1] > bridge
    after, wanted = after[long], wanted[long]
    ease = [
        np.cos(np.pi / 2 * np.minimum(np.abs(wanted - positions[n]) / bridge, 1)) ** 2
        for n in (after - 1, after)
    ]
    result[long] = ease[0] * values[after - 1] + ease[1] * values[after]
    return result
