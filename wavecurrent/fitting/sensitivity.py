"""How what is observed of one steady state follows the bed, the coefficients and the forcing.

The forms read the bed and the coefficients, and the derivatives by those are exact. A few numbers
are derived in Python: those of the sea state, the level and the wind, and from the bed the open
boundary's depth and the direction of each open side. The residual's slope by each of these is a
central difference at the same unknowns, which is good to nine digits and needs no solve.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.differences import slopes_of
from wavecurrent.discrete.updates import run
from wavecurrent.fitting.forcing_keys import FORCING
from wavecurrent.fitting.variables import BED, Variables
from wavecurrent.forms.flow.shoreline import water_for
from wavecurrent.solvers.adjoint import SteadyJacobian

STEP = 1e-6  # of a central difference, relative to the size of what is changed


class Observed(NamedTuple):
    """Some numbers of the state, and for each diagnostic field their derivatives by its array."""

    values: Array
    slopes: dict[Any, Any]  # sparse, with a column for each number that this rank owns


class Sensitivity:
    """That of some `observed` numbers, while the model stays in its steady state. Collective."""

    def __init__(self, variables: Variables, observed: Observed) -> None:
        self._variables, self._slopes, self._sides = variables, observed.slopes, variables.sides
        self._main = variables.jacobian(variables.simulation)
        self._side = self._sides and variables.jacobian(self._sides.simulation)
        self._grid, self._comm = self._main.system.grid, self._main.system.comm
        self._updates = self._grid.updates.needed_by(*self._slopes)
        self._count = len(observed.values)
        self.adjoint: Array | None = None  # that of the last `gradient`, or a guess at the next

    def gradient(self, weights: Array, keys: Sequence[str], accuracy: float) -> dict[str, Any]:
        """That of the sum of the observed numbers times `weights`, by one transposed solve."""
        main, side, sides = self._main, self._side, self._sides
        self._restore()
        seeds = {field: slopes.T @ weights for field, slopes in self._slopes.items()}
        self.adjoint = adjoint = _adjoint(main, seeds, accuracy, self.adjoint)
        by_edge, beyond = {}, np.zeros(0)
        if sides and side:
            by_edge = self._by_outside()
            beyond = _adjoint(side, sides.hand_back(by_edge), accuracy / 100, None)

        def slope(change: Callable[[int], object]) -> float:
            """Half the difference that a change, one way and the other, makes to the Lagrangian."""

            def lagrangian(_: int) -> float:
                residual, of_sides, values = self._evaluate()
                return main.system.sum(adjoint @ residual) + float(
                    beyond @ of_sides + weights @ values
                )

            above, below = self._variables.differenced(change, lagrangian)
            return (above - below) / 2

        found = {key: self._by_coefficient(key) for key in keys if key not in (BED, *FORCING)}
        if BED in keys:
            found[BED] = self._by_bed(adjoint, by_edge, slope)
        for key in filter(FORCING.__contains__, keys):
            change, size = self._nudge({key: 1.0})
            found[key] = slope(change) / size
        self._restore()
        return {key: found[key] for key in keys}

    def response(self, changes: Mapping[str, Any], accuracy: float) -> Array:
        """The change of the observed numbers for changes of some keys, to first order."""
        main, side, sides, variables = self._main, self._side, self._sides, self._variables
        change, size = self._nudge(changes)
        if size == np.inf:
            return np.zeros(self._count)
        moved = None
        if sides and side:
            x = sides.simulation.x
            above, below = variables.differenced(change, lambda _: side.residual(x, 0))
            side.restore()
            moved = size * side.solve((below - above) / (2 * size), accuracy / 100)
        both = variables.differenced(
            change, lambda sign: self._evaluate(None if moved is None else sign * moved)
        )
        residual, _, values = ((a - b) / (2 * size) for a, b in zip(*both, strict=True))
        self._restore()
        main.linearisation.tangent(main.solve(-residual, accuracy), None, self._slopes)
        twins = main.linearisation.twins
        return values + self._observed({f: twins[f] for f in self._slopes if f in twins})

    def _nudge(self, changes: Mapping[str, Any]) -> tuple[Callable[[int], object], float]:
        """A function that makes a small part of some changes, either way; and that part."""
        variables, system = self._variables, self._main.system
        values = {key: variables.value(key) for key in changes}
        largest = 0.0
        for key, value in values.items():
            usual = 1.0 if key == BED else FORCING[key].scale if key in FORCING else 0.0
            usual = usual or system.max(np.atleast_1d(value)) or 1e-3
            largest = max(largest, system.max(np.atleast_1d(changes[key])) / usual)
        size = STEP / largest if largest else np.inf
        for key in filter(FORCING.__contains__, changes):  # a limit may not be passed
            row, reach = FORCING[key].row, 2 * size * abs(changes[key]) if largest else 0
            values[key] = float(np.clip(values[key], row.low + reach, row.high - reach))

        def change(sign: int) -> None:
            variables.assign({key: values[key] + sign * size * changes[key] for key in changes})

        return change, size

    def _evaluate(self, moved: Array | None = None) -> tuple[Array, Array, Array]:
        """The residual, that of the sides, and the observed numbers' linear part.

        The sides' unknowns may be `moved`.
        """
        of_sides, variables = np.zeros(0), self._variables
        if self._sides and self._side:
            simulation, x = self._sides.simulation, self._sides.simulation.x
            simulation.x = x if moved is None else x + moved
            of_sides = self._side.residual(simulation.x, 0)
            self._sides.hand_over(self._grid, 0)
            simulation.x = x
        residual = self._main.residual(variables.simulation.x, variables.volume)
        run(self._updates)
        return residual, of_sides, self._observed({field: field for field in self._slopes})

    def _observed(self, fields: Mapping[Any, Any]) -> Array:
        parts = (self._slopes[field] @ self._grid.pack([given]) for field, given in fields.items())
        return np.asarray(self._comm.allreduce(sum(parts, np.zeros(self._count))))

    def _restore(self) -> None:
        if self._sides and self._side:
            self._side.restore()
            self._sides.hand_over(self._grid, 0)
        self._main.restore()
        run(self._updates)

    def _by_outside(self) -> dict[str, Array]:
        """The derivatives by what the sides hand over, on each exterior edge of the whole mesh."""
        linearisation, found = self._main.linearisation, dict[str, Array]()
        for field, (name, grid) in self._grid.outside_fields.items():
            on_faces = grid.columns.view(field, linearisation.by_input(field))
            found[name] = found.get(name, 0) + self._variables.domain.marked.from_faces(on_faces)
        return found

    def _by_coefficient(self, key: str) -> Any:
        def by(jacobian: SteadyJacobian) -> Any:
            leaves = jacobian.system.equations.rules.parameters.of_key(
                self._variables.leaf_key(key)
            )
            return sum(map(jacobian.linearisation.by_input, leaves), 0.0)

        found, domain = by(self._main), self._variables.domain
        if self._sides and self._side:
            if np.ndim(beyond := by(self._side)):
                beyond = domain.from_edges(self._sides.domain.off_edges.T @ beyond)
            found = found + beyond
        return found

    def _by_bed(
        self, adjoint: Array, by_edge: Mapping[str, Array], slope: Callable[[Any], float]
    ) -> Array:
        """By the forms, and by all that is derived from the bed before they read it."""
        variables, main, grid, sides = self._variables, self._main, self._grid, self._sides
        domain, forcing = variables.domain, variables.built.setting.edges
        equations, edges = main.system.equations, domain.marked.edges
        found = main.linearisation.by_input(equations.state.bed)
        if main.closed:
            excess = variables.built.start[0] - variables.value(BED)
            least = variables.physics.min_depth
            filling = (water_for(excess + STEP, least) - water_for(excess - STEP, least)) / STEP / 2
            found -= main.by_volume(adjoint) * filling * grid.read(grid.area)
        by_given = domain.marked.from_faces(main.linearisation.by_input(equations.rules.on_edges))

        def shift_open_depth(sign: int) -> None:
            domain.typical_open_depth += sign * STEP

        if sides and self._side:
            by_profile = self._side.linearisation.by_input(self._side.system.equations.state.bed)
        by_open_depth = slope(shift_open_depth) / STEP if "waves" in main.system.groups else 0.0
        outer = [side.rows[0] for side in domain.sides if sides and forcing.tide_edges.differs]

        def of_edges(bed: Array) -> float:
            total = by_open_depth * domain.open_depth_for(bed)
            bed = np.where(np.isin(np.arange(len(bed)), outer), edges.bed, bed)
            if forcing.any_river:
                forcing.share_out(bed)
                total += np.vdot(by_given, forcing.on_edges(0, grid))
            return float(total + (by_edge["sheltered"] @ sides.sheltered(bed) if sides else 0))

        on_edges = slopes_of(of_edges, edges.bed, domain.marked.is_open | forcing.is_river)
        forcing.share_out(edges.bed)
        for row in outer:  # its depth sets the reach over which the tide's slope is found
            on_edges[row] += slope(lambda s, row=row: np.add.at(edges.bed, row, s * STEP)) / STEP
        found += domain.from_edges(on_edges)
        for number, side in enumerate([*domain.sides] if sides else ()):
            own = sides.domain  # type: ignore[union-attr]
            weights = by_profile[own.order][own.which[own.order] == number]
            found += domain.in_cells(*side.by_bed(weights))

            def turn(sign: int, number: int = number) -> None:
                domain.sides[number] = domain.sides[number].turned(sign * STEP)

            found += slope(turn) / STEP * domain.in_cells(*side.survey.turning(side.coast))
        return found


def _adjoint(
    jacobian: SteadyJacobian, seeds: Mapping[Any, Array], accuracy: float, guess: Array | None
) -> Array:
    """The weights with which the residual, added to the seeded fields, has no slope by the state.

    It leaves that sum's derivatives by the inputs in the linearisation.
    """
    right = jacobian.linearisation.transpose(np.zeros(0), None, seeds)
    adjoint = jacobian.solve_transposed(-right, accuracy, guess)
    jacobian.transpose(adjoint, seeds)
    return adjoint
