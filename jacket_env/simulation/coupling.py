"""Compiled solution for the device forces at the end of a substep."""

from jacket_env.arrays import Array, Record
from jacket_env.compiling import inlined
from jacket_env.devices import element


@inlined
def solve_devices(model: Record, state: Record) -> bool:
    """Find the forces that agree with the strokes they leave, by Newton's method. Return success.

    ``state.free_increment`` and ``state.free_rate`` hold the motion if those forces were zero.
    """
    devices = len(state.force)
    for i in range(devices):
        element.begin(model.laws[i], state.dampers[i], state.command[i], state.stroke[i])
        state.guess[i] = 2 * state.force[i] - state.last_force[i]

    for iteration in range(model.max_iterations + 1):
        # One correction is always made, so that forces far below the tolerance are right too.
        if _linearise(model, state) and iteration > 0:
            break
        _eliminate(state.jacobian, state.residual)
        for i in range(devices):
            state.guess[i] -= state.residual[i]
    else:
        return False

    for i in range(devices):
        element.commit(state.dampers[i])
        state.work[i] += (state.force[i] + state.guess[i]) / 2 * state.increment[i]
        state.stroke[i] += state.increment[i]
        state.last_force[i] = state.force[i]
        state.force[i] = state.guess[i]
    return True


@inlined
def _linearise(model: Record, state: Record) -> bool:
    """Fill the residual and the Jacobian at the guess. Return whether the residual is within tolerance."""
    devices = len(state.force)
    converged = True
    for i in range(devices):
        increment, rate = state.free_increment[i], state.free_rate[i]
        for j in range(devices):
            increment -= model.flexibility[i, j] * state.guess[j]
            rate -= model.mobility[i, j] * state.guess[j]
        state.increment[i], state.stroke_rate[i] = increment, rate
        force, stiffness, viscosity = element.trial_force(model.laws[i], state.dampers[i], increment, rate)
        state.residual[i] = state.guess[i] - force
        converged &= abs(state.residual[i]) <= model.tolerance * model.laws[i].capacity
        for j in range(devices):
            state.jacobian[i, j] = stiffness * model.flexibility[i, j] + viscosity * model.mobility[i, j]
        state.jacobian[i, i] += 1
    return converged


@inlined
def _eliminate(matrix: Array, vector: Array) -> None:
    """Solve a small system in place. It is the identity plus a passive coupling, so it needs no pivoting.

    A call into LAPACK would cost more than the rest of the substep.
    """
    size = len(vector)
    for pivot in range(size):
        inverse = 1 / matrix[pivot, pivot]
        for column in range(size):
            matrix[pivot, column] *= inverse
        vector[pivot] *= inverse
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
                vector[row] -= factor * vector[pivot]
