"""Tight solves with the Jacobian of a steady state, and with its transpose."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.discrete.linearisation import Linearisation
from wavecurrent.discrete.system import Part
from wavecurrent.solvers.krylov import Krylov

PRECONDITIONING_STEP = 1e5  # s of pseudo-time: the preconditioner alone has this much inertia
SINK_RATE = 1e-3  # 1/s; a much slower one leaves the solves with rounding errors
CYCLES = 12  # of the Krylov method, at most
LEAST_GAIN = 0.7  # a cycle that leaves more of its residual than this has stalled


class _TransposedKrylov(Krylov):
    """Its preconditioner solves for the waves and the other blocks, and then for the currents."""

    def apply(self, _: Any, right: Any, answer: Any) -> None:
        system, change = self.system, np.zeros(len(self.system.scale))
        for name, block in system.blocks.items():
            change[block.rows] = self._solve_block(name, right.array_r[block.rows])
        remainder = right.array_r[system.currents]
        if system.blocks:
            remainder = remainder - self._difference(change, system.all, system.of_currents)
        change[system.currents] = self._solve_currents(remainder)
        answer.array[:] = change


class SteadyJacobian:
    """The derivative K of the steady residual, with no `scale`, by the unknowns. Collective.

    A `closed` basin's equations leave its volume open. So its excess volume, times a small rate,
    is taken as a uniform sink. That makes K regular, and moves no steady state of the right volume.
    """

    def __init__(self, linearisation: Linearisation, *, closed: bool) -> None:
        self.linearisation = linearisation
        self.system = system = linearisation.system
        self.iterations = 0  # of the last solve
        self._water, self.closed = system.equations.state.stored_water, closed
        self._sink = np.zeros(len(system.scale))
        if closed:
            share = self._area / system.sum(self._area.sum())
            self._sink[system.levels] = share * SINK_RATE
        self._prepared: set[Krylov] = set()

    @property
    def _area(self) -> Array:
        return self.system.grid.read(self.system.grid.area)

    def at(self, x: Array) -> None:
        """From now on it is that of the steady state `x`."""
        self._x, self._prepared = x, set()
        self.system.grid.unsteady.assign(0)
        self.restore()

    def restore(self) -> None:
        """Bring the fields back to the steady state."""
        self.system.grid.inverse_step.assign(0)
        self.system.update(self._x)

    def residual(self, x: Array, volume: float) -> Array:
        """That which K is the derivative of, if a closed basin should hold this volume."""
        system = self.system
        residual = system.residual(x, system.all) / system.scale
        if self.closed:
            residual += self._sink * (system.sum(system.water().sum()) - volume)
        return residual

    def by_volume(self, weights: Array) -> float:
        """The derivative of the sum of the residual times `weights`, by the basin's due volume."""
        return -self.system.sum(self._sink @ weights)

    def tangent(self, change: Array) -> Array:
        """K times a change of the unknowns. The twins of the inputs must be clear."""
        system, linearisation = self.system, self.linearisation
        found = linearisation.tangent(change, system.all, [self._water] if self.closed else [])
        if self.closed:
            rise = system.grid.read(linearisation.twins[self._water])
            found += self._sink * system.sum(rise @ self._area)
        return found

    def transpose(self, weights: Array, seeds: Mapping[Any, Array] | None = None) -> Array:
        """K's transpose times `weights`. For the `seeds`, see `Linearisation.transpose`."""
        seeds = dict(seeds or {})
        if self.closed:
            seeds[self._water] = seeds.get(self._water, 0) - self.by_volume(weights) * self._area
        return self.linearisation.transpose(weights, self.system.all, seeds)

    def solve(self, right: Array, accuracy: float) -> Array:
        """The change of the unknowns that changes the residual by `right`."""
        self.linearisation.clear()
        return self._solve(self._forward, right, accuracy, None)

    def solve_transposed(self, right: Array, accuracy: float, guess: Array | None = None) -> Array:
        """The weights of the residual that give it the derivative `right` by the unknowns."""
        return self._solve(self._backward, right, accuracy, guess)

    @cached_property
    def _forward(self) -> Krylov:
        def action(change: Array, _: Part, of: Part) -> Array:
            is_whole = of is self.system.all
            found = self.tangent(change) if is_whole else self.linearisation.tangent(change, of)
            return found * self.system.scale[of.rows]

        return Krylov(self.system, {"coarse_ksp_type": "preonly"}, action)

    @cached_property
    def _backward(self) -> Krylov:
        system = self.system

        def action(weights: Array, _: Part, of: Part) -> Array:
            if of is system.all:
                return self.transpose(weights) * system.scale
            blocks = system.all_blocks
            found = self.linearisation.transpose(weights[blocks.rows], blocks)
            return (found * system.scale)[of.rows]

        return _TransposedKrylov(system, {}, action, transposed=True)

    def _solve(self, krylov: Krylov, right: Array, accuracy: float, guess: Array | None) -> Array:
        """Restarted FGMRES, with the residual in the same norm as in a steady solve."""
        system, part = self.system, self.system.all
        left = right = right * system.scale
        answer, size, self.iterations = np.zeros_like(right), system.norm(right), 0
        if size == 0:
            return answer
        if krylov not in self._prepared:
            system.set_step(1 / PRECONDITIONING_STEP, system.memory())
            krylov.prepare(part)
            system.grid.inverse_step.assign(0)
            self._prepared.add(krylov)
        assert krylov.action
        if guess is not None and len(guess) == len(right):
            rest = right - krylov.action(guess, part, part)
            if system.norm(rest) < size:
                answer, left = guess.copy(), rest
        before = np.inf
        for _ in range(CYCLES):
            if (now := system.norm(left) / size) <= accuracy:
                return answer
            if not now < LEAST_GAIN * before:
                break
            answer += krylov.solve(self._x, left, left, part, 0.9 * accuracy / now)
            left, before = right - krylov.action(answer, part, part), now
            self.iterations += krylov.iterations
        raise SolveError(
            f"the linearised equations were solved only to {now:.0e}, with the most left in "
            f"{system.describe(left, part)}. The steady state may be near a fold or an "
            "instability, where it has no derivative; raise mixing.lateral, or water.min_depth "
            "if that place is on the shore"
        )
