"""Compiled products with mode shapes."""

from typing import Any

from jacket_env.arrays import Array
from jacket_env.compiling import inlined
from jacket_env.lanes import WIDTH, load, total, zeros


@inlined
def dot(left: Array, right: Array) -> float:
    """Return the dot product of two vectors whose length is a multiple of the lanes' width."""
    products = load(left, 0) * load(right, 0)
    for start in range(WIDTH, len(left), WIDTH):
        products += load(left, start) * load(right, start)
    return total(products)


@inlined
def project(shapes: Array, forces: Array, mode: int) -> Any:
    """Return the lanes of ``shapesᵀ forces`` that start at ``mode``."""
    # Four sums side by side, since each addition must wait for the one before it. Sizes are padded to suit.
    first, second, third, fourth = zeros(), zeros(), zeros(), zeros()
    for row in range(0, len(forces), 4):
        first += load(shapes[row], mode) * forces[row]
        second += load(shapes[row + 1], mode) * forces[row + 1]
        third += load(shapes[row + 2], mode) * forces[row + 2]
        fourth += load(shapes[row + 3], mode) * forces[row + 3]
    return (first + second) + (third + fourth)
