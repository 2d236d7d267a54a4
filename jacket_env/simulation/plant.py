"""The physical model of a scenario."""

import numpy as np

from jacket_env.blas import one_blas_thread
from jacket_env.scenario import Scenario
from jacket_env.sea.morison import wet_points
from jacket_env.structure.frame import FrameModel
from jacket_env.structure.modes import solve_modes


class Plant:
    """A scenario's structure in the water, in modal coordinates q of unit modal mass:

        q̈ + 2 ζ ω q̇ + ω² q = point_shapesᵀ p + node_shapesᵀ n − stroke_shapesᵀ f

    Here p are the Morison forces, n the process noise and f the device forces.

    Attributes:
        frame: The dry frame.
        wet: The points that take wave load.
        mass: Mass matrix with the deck and the added mass.
        modes: Modes without devices.
        point_shapes: Normal motion per mode, a row per wet point.
        node_shapes: Horizontal motion per mode, a row per free node.
        stroke_shapes: Stroke per mode, a row per device.
        deck_shape: Horizontal deck motion per mode.
        stretch: +1 for a device that a push on the deck towards +x lengthens, and −1 otherwise.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        with one_blas_thread():
            self.frame = frame = FrameModel(scenario.structure)
            self.wet = wet_points(frame, scenario.sea, scenario.loads)
            self.mass = frame.mass + self.wet.added_mass
            self.modes = solve_modes(frame.stiffness, self.mass, frame.free, scenario.structure.damping_ratio)
            shapes = self.modes.shapes
            self.point_shapes = self.wet.shapes @ shapes
            self.node_shapes = np.array([frame.horizontal(node) for node in frame.free_nodes]) @ shapes
            extensions = [frame.extension(*ends) for _, ends in scenario.dampers]
            self.stroke_shapes = np.reshape(extensions, (-1, frame.size)) @ shapes
            self.deck_shape = frame.deck @ shapes
            self.stretch = np.where(
                self.stroke_shapes @ (self.deck_shape / self.modes.omega**2) < 0, -1.0, 1.0
            )
