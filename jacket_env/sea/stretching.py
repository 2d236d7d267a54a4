"""Wheeler stretching: the flow under still water, stretched to fill the water column up to the surface.

A point at height y feels the flow of the height y d / (d + η). That moves with the waves, so the flow is made
at several heights under each point, and a polynomial runs through them.
"""

import dataclasses

import numpy as np

from jacket_env.arrays import Array
from jacket_env.scenario.schema.sea import SeaState
from jacket_env.sea.morison import WetPoints, surface_reach
from jacket_env.sea.synthesis import make_waves

_LEVELS = np.cos(np.pi * np.arange(8) / 7)  # Chebyshev's points
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_LEVELS))
_SLOPE = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_MARGIN = len(_SLOPE) // 2


class StretchedWaves:
    """Blocks with every point's velocity, then its acceleration, then its wet share, and last the gauge."""

    def __init__(self, sea: SeaState, wet: WetPoints, overlap: float) -> None:
        self._wet, self._depth, self._reach = wet, sea.depth, surface_reach(sea.depth)
        lowest = np.minimum(wet.heights, np.where(wet.spans[:, 0] < -sea.depth, np.inf, wet.spans[:, 0]))
        deepest = self._level(np.maximum(lowest, 0) * sea.depth / (sea.depth + self._reach))
        highest = self._level(wet.heights * sea.depth / (sea.depth - self._reach))
        self._middle, self._half = (deepest + highest) / 2, np.maximum(deepest - highest, 1e-9) / 2
        heights = sea.depth - self._skin * np.expm1(self._middle + np.outer(_LEVELS, self._half))
        x = wet.stations.positions[:, 0]
        stations = dataclasses.replace(
            wet.stations,
            positions=np.column_stack([np.tile(x, len(_LEVELS)), heights.ravel()]),
            directions=np.tile(wet.stations.directions, (len(_LEVELS), 1)),
            gauges=(*x, 0.0),
        )
        self._source = make_waves(sea, stations, overlap, _MARGIN)
        self.dt, self.rows = self._source.dt, self._source.rows - 2 * _MARGIN

    @property
    def _skin(self) -> float:
        """About the depth to which the shortest waves reach, m."""
        return self._reach / 50

    def _level(self, height: Array) -> Array:
        """Return a measure of depth in which short and long waves alike vary smoothly."""
        return np.log1p(np.maximum(self._depth - height, 0) / self._skin)

    def block(self, episode_key: int, number: int) -> Array:
        table, points = self._source.block(episode_key, number), len(self._wet.heights)
        flow = table[:, : len(_LEVELS) * points].reshape(len(table), len(_LEVELS), points)
        elevations = table[_MARGIN:-_MARGIN, len(_LEVELS) * points :]
        surface = self._depth + np.clip(elevations[:, :-1], -self._reach, self._reach)
        low, high = self._wet.spans.T
        share = np.clip((surface - low) / (high - low), 0, 1)
        # A point that is partly wet takes the flow in the middle of its wet part.
        height = self._wet.heights - (1 - share) * (high - low) / 2
        place = np.clip((self._level(height * self._depth / surface) - self._middle) / self._half, -1, 1)
        weights = np.einsum(
            "ntp,nl->tlp", np.power(place, np.arange(len(_LEVELS))[::-1, None, None]), _TO_POLYNOMIAL
        )
        slope = sum(factor / self.dt * flow[tap : tap + self.rows] for tap, factor in enumerate(_SLOPE))
        velocity, acceleration = (
            (weights * values).sum(axis=1) for values in (flow[_MARGIN:-_MARGIN], slope)
        )
        return np.hstack([velocity, acceleration, share, elevations[:, -1:]])
