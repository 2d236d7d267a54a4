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
    loads = zeros()
    for row in range(len(forces)):
        loads += load(shapes[row], mode) * forces[row]
    return loads
