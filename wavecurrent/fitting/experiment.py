"""A model's steady states under each sea state of a misfit, and the misfit's gradient."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.base.parameters import is_zero
from wavecurrent.discrete.updates import run
from wavecurrent.fitting.forcing_keys import FORCING, PAIRS, check_rivals
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.fitting.misfit import observer_for
from wavecurrent.fitting.sensitivity import Observed, Sensitivity
from wavecurrent.fitting.variables import BED, Memo, Variables
from wavecurrent.solvers.controls import Controls

NEAR_STEP = 3000.0  # crossing times: the first pseudo-time step from a steady state nearby
NEAR_ITERATIONS, FAR_ITERATIONS = 12, 60  # the most from there, and then from rest
# A gradient's transposed solve is tight where that is cheap. Its error is of the same order.
FEW_UNKNOWNS, TIGHT, LOOSE = 50_000, 1e-8, 1e-3


class Gradient(dict[str, Any]):
    """The derivative by each key, and the misfit's `value`.

    That by a map is an array: the derivative by the value in each of this rank's cells.
    """

    value: float
    notes: tuple[str, ...]


class Solved(NamedTuple):
    """The steady state of one sea state, for as long as the model stays in it."""

    number: int
    observed: Observed
    misfit: float
    weights: Array  # the misfit's derivative by what was observed


class Experiment:
    """Solves for each sea state from its own last answer. All is collective."""

    def __init__(
        self, variables: Variables, misfit: Any, keys: Sequence[str], controls: Controls
    ) -> None:
        """Refuses, before any solve, keys and data that cannot be used."""
        if isinstance(keys, str) or not isinstance(keys, Iterable):
            raise InputError(f'the keys must be a list, such as ["bed"], not {keys!r:.60}')
        self.variables, self._asked, self._controls = variables, [*map(str, keys)], controls
        self.keys = variables.checked(self._asked)
        self.observer = observer = observer_for(misfit, variables)
        self.sea_states = observer.sea_states
        self.memos: dict[int, Memo] = {}
        self._adjoints: dict[int, Array | None] = {}
        if isinstance(observer, Gauges):
            self._check_sea_states(observer)
            observer.check_places()
        for key in self.keys:
            if key not in (BED, *FORCING) and not self._has_effect(key):
                raise InputError(
                    f"{key} has no effect: with the laws and the other values of this model, no "
                    "equation changes with it. Vary another key",
                    key,
                )

    def _check_sea_states(self, gauges: Gauges) -> None:
        variables, table, given = self.variables, gauges.data.table, {*self.sea_states[0]}
        for key in given.intersection(self.keys):
            raise InputError(f"{key} cannot be varied, since {table.path} gives it", key)
        check_rivals(given | {*self.keys})
        for number, sea in enumerate(self.sea_states if given else ()):
            try:
                variables.accepted(sea)
            except InputError as error:
                first = np.argmax(gauges.data.state_of == number)
                raise InputError(f"{table.where(first)}: {error}") from error

    def _has_effect(self, key: str) -> bool:
        """Whether a coefficient changes the residual or what is observed, in a ruffled state."""
        variables, system = self.variables, self.variables.simulation.system
        if key == "waves.roller.sin_beta" and "waves.roller.fraction" not in self.keys:
            if is_zero(variables.value("waves.roller.fraction")):
                return False
        x = system.first_guess(variables.built.start[0])
        x += 0.1 * np.random.default_rng(0).random(len(x))
        value, fields = variables.value(key), self.observer.fields

        def measure(_: int) -> Array:
            residual = system.residual(x, system.all)
            run(system.grid.updates.needed_by(*fields))
            return np.nan_to_num(np.append(residual, system.grid.pack(fields)))

        above, below = variables.differenced(
            lambda sign: variables.assign({key: (value + 1e-4) * (1 + sign / 10)}), measure
        )
        return system.max(above - below) > 0

    def solved(self) -> Iterator[Solved]:
        """The steady state of each sea state, for the values as they are. The first comes last."""
        variables, simulation = self.variables, self.variables.simulation
        for number, sea in reversed([*enumerate(self.sea_states)]):
            if sea:
                variables.set(sea, of_sea_state=True)
            if memo := self.memos.get(number):
                variables.recall(memo)
            elif sea:
                simulation.start_afresh()
            try:
                if not simulation.is_steady:
                    self._solve(is_near=memo is not None)
            except SolveError as error:
                raise SolveError(_under(sea, str(error))) from error
            self.memos[number] = variables.memo()
            simulation.show_steady()
            observed = self.observer.observe(number)
            yield Solved(number, observed, *self.observer.misfit(number, observed.values))

    def _solve(self, *, is_near: bool) -> None:
        """From a steady state nearby, Newton's method tries a few long steps, and then anew."""
        simulation, controls = self.variables.simulation, self._controls
        if is_near:
            with suppress(SolveError):
                bold = replace(controls, max_iterations=NEAR_ITERATIONS, first_step=NEAR_STEP)
                return simulation.solve_steady(bold, check_stability=False)
            simulation.start_afresh()
            controls = replace(
                controls, max_iterations=min(controls.max_iterations, FAR_ITERATIONS)
            )
        return simulation.solve_steady(controls, check_stability=False)

    def quieten(self) -> None:
        """From now on, the solves tell of no progress."""
        self._controls = replace(self._controls, progress=None)

    def instabilities(self) -> list[str]:
        """A warning for each sea state whose steady state the flow would not stay in."""
        found = []
        for solved in self.solved() if self.variables.simulation.system.grid.dimension == 2 else ():
            try:
                notes = self.variables.simulation.check_stability(self._controls)
            except SolveError as error:
                notes = (f"{str(error).split('. ')[0]}; its mean may differ from the fitted state",)
            found += [_under(self.sea_states[solved.number], note) for note in notes]
        return found

    def sensitivity(self, solved: Solved) -> Sensitivity:
        """That of the state that the model is in."""
        return Sensitivity(self.variables, solved.observed)

    def slopes(self, solved: Solved, weights: Array, accuracy: float) -> dict[str, Any]:
        """The derivatives, by the keys, of one sea state's observed numbers times the weights."""
        sensitivity = self.sensitivity(solved)
        sensitivity.adjoint = self._adjoints.get(solved.number)
        found = sensitivity.gradient(weights, self.keys, accuracy)
        self._adjoints[solved.number] = sensitivity.adjoint
        return found

    def gradient(self, accuracy: float | None) -> Gradient:
        """That of the whole misfit, by the keys as they were asked. The model keeps its values."""
        variables, simulation = self.variables, self.variables.simulation
        is_small = simulation.system.sum(len(simulation.x)) < FEW_UNKNOWNS
        accuracy = accuracy or (TIGHT if is_small else LOOSE)
        undo, memo = variables.undoing(), variables.memo()
        value, total, notes = 0.0, dict.fromkeys(self.keys, 0.0), [*self.observer.notes]
        try:
            for solved in self.solved():
                value, notes = value + solved.misfit, [*notes, *simulation.notes]
                if self.keys:
                    total = added(total, self.slopes(solved, solved.weights, accuracy))
        finally:
            if self.sea_states[0]:
                undo()
                variables.follow()
                variables.recall(memo)
        found = Gradient(
            (key, np.array([total[part] for part in PAIRS[key]]) if key in PAIRS else total[key])
            for key in self._asked
        )
        found.value, found.notes = value, tuple(dict.fromkeys(notes))
        return found


def _under(sea: Mapping[str, float], message: str) -> str:
    where = ", ".join(f"{key} = {value:g}" for key, value in sea.items())
    return f"with {where}, {message}" if sea else message


def added(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """The sum of two gradients."""
    return {key: one.get(key, 0.0) + other.get(key, 0.0) for key in {**one, **other}}
