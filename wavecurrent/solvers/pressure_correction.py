"""Solves for the level and the depth-mean current, with a global solve for the level alone."""

from typing import Any

import numpy as np
from firedrake.petsc import PETSc

from wavecurrent.base.arrays import Array
from wavecurrent.solvers.options import block_solver, give_matrix

TOLERANCE = 0.05  # the error of the current, relative to its first estimate


class PressureCorrection:
    """FGMRES on [[A, G], [B, C]], preconditioned by Patankar's SIMPLER.

    With the momentum rows divided by their diagonal, and A then taken as the identity, the level
    has the Helmholtz equation C - B G. Every iterate satisfies continuity, so only momentum is
    left to converge. It needs more iterations as the flow crosses more cells in a step.
    """

    def __init__(self, matrix: Any, velocities: int) -> None:
        """The first rows that this rank owns of `matrix` are the `velocities`; levels follow."""
        self._matrix, self._split, comm = matrix, velocities, matrix.comm
        start, stop = matrix.getOwnershipRange()
        spans = (velocities, start), (stop - start - velocities, start + velocities)
        self._sets = [PETSc.IS().createStride(count, first, comm=comm) for count, first in spans]
        self._parts: list[Any] = [None] * 4
        self._product = self._helmholtz = None
        self._outer, self._momentum, self._level = (
            block_solver(name, comm) for name in ("mean_", "momentum_", "level_")
        )
        self._outer.setOperators(matrix)
        self._outer.pc.setType("python")
        self._outer.pc.setPythonContext(self)
        self._outer.setInitialGuessNonzero(True)
        self._answer, self._right = matrix.createVecs()
        self._scale = matrix.createVecLeft()
        self._vectors: list[Any] = []

    def update(self) -> None:
        """Take the values of the matrix, and scale its rows."""
        self._matrix.getDiagonal(self._scale)
        self._scale.reciprocal()
        self._scale.array[self._split :] = 1
        self._matrix.diagonalScale(self._scale)
        pairs = [(rows, columns) for rows in self._sets for columns in self._sets]
        self._parts = a, g, b, c = [
            self._matrix.createSubMatrix(*pair, submat=part)
            for pair, part in zip(pairs, self._parts, strict=True)
        ]
        self._product = b.matMult(g, result=self._product)
        if self._helmholtz is None:
            self._helmholtz = self._product.duplicate()
            self._helmholtz.axpy(1, c)
            self._vectors = [*a.createVecs(), *c.createVecs()]
        self._helmholtz.zeroEntries()
        self._helmholtz.axpy(1, c, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        self._helmholtz.axpy(-1, self._product, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        give_matrix(self._momentum, a)
        give_matrix(self._level, self._helmholtz)

    def solve(self, right: Array) -> tuple[Array, bool]:
        """The solution, and whether it is within the tolerance."""
        self._right.array[:] = right * self._scale.array_r
        self.apply(None, self._right, self._answer)
        estimate = self._vectors[0].norm()
        if not estimate < np.inf:
            return np.full_like(right, np.nan), True
        self._outer.setTolerances(atol=TOLERANCE * estimate)
        self._outer.solve(self._right, self._answer)
        return self._answer.array_r.copy(), self._outer.is_converged

    def apply(self, _: Any, right: Any, answer: Any) -> None:
        """SIMPLER, for PETSc: a level, the current that it drives, and a correction to both."""
        (_, g, b, c), (flow, push, level, excess) = self._parts, self._vectors
        force, source = np.split(right.array_r, [self._split])

        def solve_level(source: Array) -> Array:
            b.mult(flow, excess)
            excess.array[:] = source - excess.array_r
            self._level.solve(excess, level)
            g.mult(level, push)
            return level.array_r.copy()

        flow.array[:] = force
        first = solve_level(source)
        push.aypx(-1, flow)
        self._momentum.solve(push, flow)
        c.mult(level, excess)
        second = solve_level(source - excess.array_r)
        flow.axpy(-1, push)
        answer.array[:] = np.concatenate([flow.array_r, first + second])
