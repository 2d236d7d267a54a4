"""The wet part of a frame as Gauss points, with Morison's coefficients at each."""

from dataclasses import dataclass

import numpy as np

from jacket_env.arrays import Array
from jacket_env.scenario.schema import Loads, Sea
from jacket_env.sea.theory import Stations
from jacket_env.structure.elements import Element
from jacket_env.structure.frame import FrameModel


@dataclass(frozen=True)
class WetPoints:
    """Points at which the force normal to a member is ``inertia · a + drag · |u − v| (u − v)``.

    Here u and a are the water's velocity and acceleration, and v is the member's velocity.

    Attributes:
        stations: The points and their normals.
        shapes: Normal motion per unit displacement of the frame, a row per point.
        inertia: ρ C_M times the displaced volume, kg.
        drag: ½ ρ C_D times the projected area, kg/m.
        added_mass: The frame's added mass matrix; zero where added mass is off.
    """

    stations: Stations
    shapes: Array
    inertia: Array
    drag: Array
    added_mass: Array


def wet_points(frame: FrameModel, sea: Sea, loads: Loads) -> WetPoints:
    """Return Gauss points on each member's length between the sea bed and the still water level."""
    abscissae, weights = np.polynomial.legendre.leggauss(loads.gauss_points)
    spans = [(element, *_wet_span(element, sea.depth)) for element in frame.elements]
    spans = [(element, low, high) for element, low, high in spans if high > low]
    count = len(spans) * loads.gauss_points
    positions, normals = np.zeros((2, count, 2))
    lengths, diameters = np.zeros((2, count))
    shapes = np.zeros((count, frame.size))
    for number, (element, low, high) in enumerate(spans):
        points = slice(number * loads.gauss_points, (number + 1) * loads.gauss_points)
        fractions = low + (high - low) * (abscissae + 1) / 2
        positions[points] = element.start + np.outer(fractions, element.end - element.start)
        normals[points] = element.normal
        lengths[points] = weights / 2 * (high - low) * element.length
        diameters[points] = element.diameter
        shapes[points, element.dofs] = element.deflection_shapes(fractions)
    displaced = sea.density * np.pi / 4 * diameters**2 * lengths
    added = (loads.inertia_coefficient - 1 if loads.added_mass else 0) * displaced
    return WetPoints(
        stations=Stations(positions, normals, sea.depth, np.radians(sea.heading_deg)),
        shapes=shapes,
        inertia=loads.inertia_coefficient * displaced,
        drag=sea.density / 2 * loads.drag_coefficient * diameters * lengths,
        added_mass=shapes.T @ (added[:, None] * shapes),
    )


def _wet_span(element: Element, depth: float) -> tuple[float, float]:
    """Return the fractions of the element's length between which it is in the water."""
    start, rise = element.start[1], element.end[1] - element.start[1]
    if rise == 0:
        return (0.0, 1.0) if 0 <= start <= depth else (0.0, 0.0)
    low, high = sorted((-start / rise, (depth - start) / rise))
    return max(low, 0.0), min(high, 1.0)
