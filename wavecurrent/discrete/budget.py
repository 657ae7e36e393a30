"""Budgets: each term of an equation that was solved, assembled on its own."""

import numpy as np
import ufl

from wavecurrent.base.arrays import Array
from wavecurrent.base.field_names import WAVES, budget_names, scalar_budget_name
from wavecurrent.discrete.equations import Equations
from wavecurrent.discrete.updates import run
from wavecurrent.forms.core.terms import TENDENCY


def _closed(terms: dict[str, Array], *, steady: bool, stepped: bool) -> dict[str, Array]:
    """A steady state has no tendency. Until a step is taken, it is what the other terms leave."""
    others = {name: values for name, values in terms.items() if name != TENDENCY}
    if steady:
        return others
    return others | {TENDENCY: terms[TENDENCY] if stepped else -np.sum([*others.values()], axis=0)}


class ScalarBudgets:
    """The terms for the waves' energy, for each tracer, and for each field of a user's."""

    def __init__(self, equations: Equations) -> None:
        self._grid = grid = equations.grid
        # The first equation of the waves is that of their action.
        waves = [block.equation for block in equations.blocks.values() if block.group == "waves"]
        owners = {WAVES: waves[0]} if waves and not waves[0].optional else {}
        self._terms = {
            owner: {name: grid.diagnose(value) for name, value in equation.budget().items()}
            for owner, equation in {**owners, **equations.tracers.equations}.items()
        }
        fields = (field for terms in self._terms.values() for field in terms.values())
        self._updates = grid.updates.needed_by(*fields, after=equations.updates)

    def evaluate(self, *, steady: bool, stepped: bool) -> dict[str, Array]:
        """The fields of the result."""
        run(self._updates)
        fields = {}
        for owner, terms in self._terms.items():
            arrays = {name: self._grid.read(field).copy() for name, field in terms.items()}
            for name, values in _closed(arrays, steady=steady, stepped=stepped).items():
                fields[scalar_budget_name(owner, name)] = values
        return fields


class MomentumBudget:
    """The terms as accelerations in the cells. They sum to the residual, which is next to zero.

    A form gives the acceleration along the line between the centres on either side of each face.
    A cell gets the vector that fits those of its faces best. Walls and shores, where the form is
    not all that acts, do not count.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        grid, space, state = equations.grid, equations.space, equations.state
        forms = {term.name: term.form for term in equations.momentum}
        self._along_lines = lines = grid.like(space.function)
        self._assemblies = {name: grid.assembly(form, lines) for name, form in forms.items()}
        along, _ = space.split(self._along_lines)
        in_water = state.wet("+") * state.wet("-") + 1e-6
        fitted = grid.fit(lambda side, _: ufl.dot(along(side), grid.normal(side)), in_water)
        transect = ufl.as_vector([fitted[0], along[1]])
        self._in_cells = fitted if grid.dimension == 2 else grid.diagnose(transect)
        self._updates = grid.updates.needed_by(self._in_cells, after=equations.updates)

    def evaluate(self, *, steady: bool, stepped: bool) -> dict[str, Array]:
        """The fields of the result: each term's components, and their integrals over the depth."""
        grid = self._equations.grid
        terms = {name: self._acceleration(name) for name in self._assemblies}
        terms = _closed(terms, steady=steady, stepped=stepped)
        depth = grid.read(self._equations.state.depth)
        fields: dict[str, Array] = {}
        for term, values in terms.items():
            x, y = np.moveaxis(values, -1, 0)
            parts = x, y, depth * (x @ grid.thickness), depth * (y @ grid.thickness)
            fields.update(zip(budget_names(term), parts, strict=True))
        return fields

    def _acceleration(self, name: str) -> Array:
        grid, space = self._equations.grid, self._equations.space
        self._assemblies[name]()
        tested = grid.pack([self._along_lines])
        tested[: space.velocities] /= space.square
        grid.unpack([self._along_lines], tested)
        run(self._updates)
        return grid.read(self._in_cells).copy()
