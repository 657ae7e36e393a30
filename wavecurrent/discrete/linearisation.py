"""The exact tangent and transpose of the residual, chained from those of the updates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import Part, System
from wavecurrent.discrete.updates import Update
from wavecurrent.kernels import derivatives
from wavecurrent.kernels.derivatives import Linearised
from wavecurrent.kernels.halos import Halos
from wavecurrent.kernels.loops import as_bytes


class Linearisation:
    """The derivatives of a system's residual before its `scale`, at the fields as they are.

    They are by the unknowns, and by the `inputs`: the bed, the coefficients, and what the edges
    are given. Each of those, and each diagnostic field that follows from one, has a twin. A
    tangent leaves the changes in the `twins`, and a transpose the derivatives. All is collective.
    """

    def __init__(self, system: System) -> None:
        self.system, equations = system, system.equations
        self._grid = grid = system.grid
        self._unknowns = [equations.space.function]
        self._unknowns += [block.equation.unknowns for block in equations.blocks.values()]
        self.inputs = [equations.state.bed, equations.rules.on_edges, *grid.outside_fields]
        self.inputs += equations.rules.parameters.made
        self.twins: dict[Any, Any] = {}
        self._arrays: dict[Any, list[Any]] = {}  # the memory of each twin
        self._halos: dict[Any, Halos] = {}
        self._steps: dict[Update, Linearised | None] = {}
        for field in (*self._unknowns, *self.inputs):
            self._add_twin(field)
        self._unit = np.append(system.unit, np.ones(len(system.scale) - len(system.unit)))

        forms = {"currents": (equations.currents, grid)}
        forms |= {name: (b.equation.residual, b.grid) for name, b in equations.blocks.items()}
        self._needed = {name: self._chain(form) for name, (form, _) in forms.items()}
        self._residuals = {}
        for (name, (form, own)), like in zip(forms.items(), self._unknowns, strict=True):
            self._add_twin(tested := grid.like(like))
            self._residuals[name] = (
                tested,
                derivatives.of_ufl(form, tested, own.columns, self.twins),
            )
        self._orders: dict[tuple[Any, ...], list[Update]] = {}

    def _add_twin(self, field: Any) -> None:
        self.twins[field] = twin = self._grid.twin(field)
        if isinstance(twin, np.ndarray):
            self._arrays[field] = [twin]
        else:
            self._arrays[field] = [as_bytes(dat.data_wo_with_halos) for dat in twin.dat]
            self._halos[field] = Halos(twin.dat)

    def _chain(self, *readers: Any) -> list[Update]:
        """The updates that some forms or fields need, and that vary. Their outputs get twins."""
        needed = self._grid.updates.needed_by(*readers, fixed=True)
        for update in (update for update in needed if update not in self._steps):
            self._steps[update] = None
            if not self.twins.keys().isdisjoint(update.reads):
                self._add_twin(update.output)
                self._steps[update] = update.linearised(self.twins)
        return [update for update in needed if self._steps[update]]

    def _order(self, names: tuple[str, ...], fields: Iterable[Any]) -> list[Update]:
        """Those for the residuals of these names, and for some diagnostic fields."""
        if (key := (*names, *fields)) not in self._orders:
            needed = {*self._chain(*fields)}.union(*(self._needed[name] for name in names))
            self._orders[key] = self._grid.updates.in_order(needed)
        return self._orders[key]

    def clear(self, others: Iterable[Any] = ()) -> None:
        """Set the twins of the inputs to zero, and those of some other fields."""
        for field in (*self.inputs, *others):
            for array in self._arrays[field]:
                array.fill(0)

    def tangent(self, change: Array, of: Part | None, fields: Iterable[Any] = ()) -> Array:
        """The change `of` some of the residual, for one of all the unknowns and the inputs' twins.

        The twins of the diagnostic `fields` get their changes too.
        """
        names, grid = of.names if of else (), self._grid
        grid.unpack([self.twins[field] for field in self._unknowns], self._unit * change)
        for update in self._order(names, fields):
            self._step(update).tangent()
        if of is None:
            return np.zeros(0)
        for name in names:
            self._residuals[name][1].tangent()
        return grid.pack(self.twins[self._residuals[n][0]] for n in names) * self._unit[of.rows]

    def transpose(
        self, weights: Array, of: Part | None, seeds: Mapping[Any, Array] | None = None
    ) -> Array:
        """The derivative, by all the unknowns, of the sum of some of the residual times `weights`.

        To that sum are added some diagnostic fields times their `seeds`, which are like `pack`'s
        arrays. The twins of the inputs get the derivatives by those; a Constant's is this rank's.
        """
        names, grid, seeds = of.names if of else (), self._grid, seeds or {}
        order = self._order(names, seeds)
        self.clear([*self._unknowns, *(update.output for update in order)])
        for field in filter(self.twins.__contains__, seeds):
            grid.unpack([self.twins[field]], seeds[field])
        if of is not None:
            tested = [self.twins[self._residuals[name][0]] for name in names]
            grid.unpack(tested, weights * self._unit[of.rows])
        for name in names:
            self._residuals[name][1].transpose()
        for update in reversed(order):
            self._gather([update.output])
            self._step(update).transpose()
        self._gather(self._unknowns)
        return grid.pack(self.twins[field] for field in self._unknowns) * self._unit

    def by_input(self, field: Any) -> Any:
        """After a transpose, the derivative by an input: a number, or an array like `read`'s."""
        twin = self.twins[field]
        if isinstance(twin, np.ndarray):
            return self.system.sum(twin[0])
        self._gather([field])
        for dat in twin.dat:  # lest what the halo held be added again
            dat.data_wo_with_halos[len(dat.data_ro) :] = 0
        return twin.dat.data_ro.copy()

    def _step(self, update: Update) -> Linearised:
        step = self._steps[update]
        assert step is not None
        return step

    def _gather(self, fields: Iterable[Any]) -> None:
        """Give the owners of some twins' numbers what other ranks have added to them."""
        for field in fields:
            self._halos[field].add_to_owners()
