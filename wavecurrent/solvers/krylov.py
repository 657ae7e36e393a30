"""Jacobian-free Newton-Krylov: linear solves that need only the Jacobian's action."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from firedrake.petsc import PETSc

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import Part, System
from wavecurrent.solvers.blocks import block_inverse
from wavecurrent.solvers.options import DEFAULTS, Options, block_solver
from wavecurrent.solvers.two_level import TwoLevel

DIFFERENCE_STEP = 1e-7  # the largest change of any unknown in a finite difference
BRIEF_ITERATIONS = 30  # at most, of a solve whose linearisation is not worth more

# The derivative of the second part's residual, along a change to all the unknowns of the first.
Action = Callable[[Array, Part, Part], Array]


class Krylov:
    """Waves, turbulence and currents are linearised together, by differences of the residual.

    So no term needs a Jacobian, and nothing lags. The preconditioner solves for the currents, and
    then for the response of the waves and the turbulence to them.
    """

    def __init__(
        self,
        system: System,
        options: Mapping[str, Any],
        action: Action | None = None,
        *,
        transposed: bool = False,
    ) -> None:
        """An `action` takes the place of the differences. It may be the `transposed` Jacobian's."""
        self.system, self.action = system, action
        self.options = Options(options)
        self.iterations = 0
        self.sufficed = True  # whether the last solve converged, or was only to be brief
        with self.options.inserted():
            self._currents = TwoLevel(system, self.options, transposed=transposed)
            self._blocks = {
                name: block_inverse(name, block, self.options, transposed=transposed)
                for name, block in system.equations.blocks.items()
            }
            self._outers = {p: self._outer(p) for p in (system.all, *system.groups.values())}

    def prepare(self, part: Part) -> None:
        """Build the preconditioner from the fields as they are."""
        for name in part.names:
            if name in self._blocks:
                self._blocks[name].update()
            else:
                self._currents.update()

    def solve(
        self,
        x: Array,
        residual: Array,
        right: Array,
        part: Part,
        accuracy: float,
        *,
        briefly: bool = False,
    ) -> Array:
        """The change to `part` of `x` that changes its `residual` by `right`, to first order."""
        self._x, self._residual, self._part = x, residual, part
        ksp = self._outers[part]
        answer, vector = ksp.getOperators()[0].createVecs()
        vector.array[:] = right
        with self.options.inserted():
            if "ksp_rtol" not in self.options.given:
                ksp.setTolerances(rtol=accuracy)
            if "ksp_max_it" not in self.options.given:
                ksp.setTolerances(max_it=BRIEF_ITERATIONS if briefly else DEFAULTS["ksp_max_it"])
            ksp.solve(vector, answer)
        if part is self.system.all and ksp.its:
            self.options.refuse_unused()
        self.iterations, self.sufficed = ksp.its, ksp.is_converged or briefly
        PETSc.garbage_cleanup(self.system.comm)
        return np.array(answer.array_r)

    def mult(self, _: Any, vector: Any, product: Any) -> None:
        """The Jacobian's action, for PETSc."""
        product.array[:] = self._difference(vector.array_r, self._part, self._part)

    def apply(self, _: Any, right: Any, answer: Any) -> None:
        """The preconditioner's action, for PETSc."""
        system, part = self.system, self._part
        remainder, change = np.zeros((2, len(system.scale)))
        remainder[part.rows] = right.array_r
        if part is system.all:
            currents = system.currents
            change[currents] = self._solve_currents(remainder[currents])
            if system.blocks:
                others = system.all_blocks
                remainder[others.rows] -= self._difference(change, part, others)
        for name in (name for name in part.names if name in self._blocks):
            rows = system.blocks[name].rows
            change[rows] = self._solve_block(name, remainder[rows])
        answer.array[:] = change[part.rows]

    def invert_blocks(self, right: Array, part: Part) -> Array:
        """The approximate inverse of each block of `part`, on its own rows of `right`."""
        start = part.rows.start
        rows = (self.system.blocks[name].rows for name in part.names)
        with self.options.inserted():
            pieces = zip(
                part.names, (right[r.start - start : r.stop - start] for r in rows), strict=True
            )
            return np.concatenate([self._solve_block(name, piece) for name, piece in pieces])

    def invert_currents(self, right: Array) -> Array:
        """The approximate inverse of the currents' equations."""
        with self.options.inserted():
            return self._solve_currents(right)

    def _solve_currents(self, right: Array) -> Array:
        system = self.system
        return self._currents.solve(right / system.scale[system.currents]) * (system.unit != 0)

    def _solve_block(self, name: str, right: Array) -> Array:
        return self._blocks[name].solve(right / self.system.scale[self.system.blocks[name].rows])

    def _difference(self, change: Array, part: Part, of: Part) -> Array:
        """The derivative `of` some of the residual, along a change to `part`."""
        if self.action:
            whole = np.zeros(len(self.system.scale))
            whole[part.rows] = change
            return self.action(whole, part, of)
        before = self._residual if of is part else self._residual[of.rows]
        size = self.system.max(change)
        if not 0 < size < np.inf:
            return np.full_like(before, size)
        x = self._x.copy()
        x[part.rows] += DIFFERENCE_STEP / size * change
        return (self.system.residual(x, of) - before) * (size / DIFFERENCE_STEP)

    def _outer(self, part: Part) -> Any:
        size, comm = (part.rows.stop - part.rows.start, None), self.system.comm
        ksp = block_solver("", comm)
        ksp.setOperators(PETSc.Mat().createPython((size, size), self, comm))
        ksp.pc.setType("python")
        ksp.pc.setPythonContext(self)
        return ksp
