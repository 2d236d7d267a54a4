"""Natural modes with Rayleigh damping."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from jacket_env.arrays import Array
from jacket_env.errors import ScenarioError


@dataclass(frozen=True)
class Modes:
    """All modes of a structure, lowest first.

    Attributes:
        omega: Natural frequencies, rad/s.
        shapes: A column per mode, of unit modal mass, and zero at the supports.
        mass_damping: Rayleigh's factor on the mass matrix, 1/s.
        stiffness_damping: Rayleigh's factor on the stiffness matrix, s.
    """

    omega: Array
    shapes: Array
    mass_damping: float
    stiffness_damping: float

    @property
    def damping(self) -> Array:
        """Each mode's 2 ζ ω, 1/s."""
        return self.mass_damping + self.stiffness_damping * self.omega**2


def solve_modes(stiffness: Array, mass: Array, free: Array, damping_ratio: float) -> Modes:
    """Return the modes, with ``damping_ratio`` in the first two (Sarrafan et al. 2012, eqs. 20 to 22)."""
    block = np.ix_(free, free)
    try:
        eigenvalues, vectors = scipy.linalg.eigh(stiffness[block], mass[block])
        singular = eigenvalues[0] < 1e-14 * eigenvalues[-1]
    except np.linalg.LinAlgError:
        singular = True
    if singular:
        raise ScenarioError("structure: the frame is all but a mechanism. Check member sizes and units.")
    shapes = np.zeros((len(mass), len(free)))
    # The solver's choice of sign varies between machines.
    shapes[free] = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(free))])
    omega = np.sqrt(eigenvalues)
    stiffness_damping = 2 * damping_ratio / (omega[0] + omega[1])
    return Modes(omega, shapes, stiffness_damping * omega[0] * omega[1], stiffness_damping)
