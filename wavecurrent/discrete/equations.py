"""Puts the forms together: the terms of every equation, and the updates that they need."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import ufl
from ufl.core.expr import Expr

from wavecurrent.base.checks import attempt, described
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.grid import LayeredGrid
from wavecurrent.discrete.spaces import CurrentSpace
from wavecurrent.discrete.state_rules import Setting, StateRules
from wavecurrent.discrete.updates import Update
from wavecurrent.forms.closures.mellor_yamada import FIRST_STIRRING
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State, Term
from wavecurrent.forms.core.terms import (
    TENDENCY,
    Label,
    LabelledTerm,
    by_name,
    check_tested,
    evaluated,
    name_of,
    residual_of,
    scalar_term,
)
from wavecurrent.forms.flow import buoyancy, continuity, momentum
from wavecurrent.forms.waves import local_waves, user_sources, wind_growth
from wavecurrent.forms.waves.wind_pressure import WindPressure
from wavecurrent.setup.settings import Physics

GROUPS = ("sides", "waves", "growth", "groups", "turbulence", "tracers")  # the unknowns' order


class Block(NamedTuple):
    """An equation besides those of the currents, and the grid that its unknowns are on."""

    equation: CellEquation
    group: str  # the blocks of a group can be solved without the current
    grid: Any

    def updates(self) -> list[Update]:
        """Those that its residual and its preconditioner need."""
        return self.grid.updates.needed_by(self.equation.residual, self.equation.simplified)


class Equations:
    """The terms of `momentum` and `continuity`, whose residual is `currents`; the other equations,
    which are the `blocks`; and the `updates` of all that they read. `outputs` are the user's."""

    def __init__(self, physics: Physics, setting: Setting, grid: LayeredGrid) -> None:
        self.grid, self.physics = grid, physics
        self.space = space = CurrentSpace(grid)
        self.rules = rules = StateRules(physics, setting, space)
        self.state = state = rules.state
        self.formulation, self.tracers = rules.formulation, rules.tracers
        state.derive_all()

        self.momentum = self._momentum_terms()
        self.continuity = continuity.continuity(state, space.eta, space.eta_test)
        self.currents = residual_of([*self.momentum, *self.continuity])
        self.blocks = {
            name: Block(equation, group, equation.grid)
            for group in sorted(rules.equations, key=GROUPS.index)
            for name, equation in rules.equations[group].items()
        }
        self.block_updates = {name: block.updates() for name, block in self.blocks.items()}
        self.water_updates = grid.updates.needed_by(state.depth, state.stored_water, state.wet)
        self.updates = list(grid.updates)
        self.outputs = {
            name: scalar_term(function, state, f"equations.{own.name}.outputs", f"in {units}")
            for own in physics.equations
            for name, (units, function) in own.outputs.items()
        }

    def continuation(self, *, again: bool) -> list[tuple[Expr, float]]:
        """The continuation parameters, each with the larger value that a solve starts from."""
        parameters = [(self.rules.artificial, 200.0 if again else 10.0)]
        if waves := self.physics.waves:
            parameters.append((self.state.min_depth, waves.height / (1 if again else 20)))
            parameters.append((self.state.continuation, local_waves.FIRST_CONTINUATION))
        if turbulence := self.rules.turbulence:
            parameters.append((turbulence.stirring, FIRST_STIRRING))
        return parameters

    def _momentum_terms(self) -> list[LabelledTerm]:
        grid, state, terms = self.grid, self.state, dict[str, LabelledTerm]()

        def add(functions: list[Term] | Mapping[str, Term], label: Label, key: str = "") -> None:
            named = functions if isinstance(functions, Mapping) else by_name(functions, terms, key)
            for name, function in named.items():
                terms[name] = LabelledTerm(name, label, self._form_of(function, key))

        def pressure(state: State) -> Expr:
            return momentum.pressure(state, self.space.eta)

        carries_stokes = self.formulation.carries_stokes
        add([pressure], Label.PRESSURE | Label.HORIZONTAL)
        add([momentum.horizontal_advection], Label.ADVECTION | Label.HORIZONTAL)
        add([momentum.vertical_advection], Label.ADVECTION | Label.VERTICAL)
        add([momentum.coriolis], Label.SOURCE)
        add([momentum.lateral_mixing], Label.MIXING | Label.HORIZONTAL)
        add([momentum.vertical_mixing], Label.MIXING | Label.VERTICAL)
        add([momentum.wind, momentum.drag, momentum.dry_land], Label.SOURCE)
        add(self._wave_terms(), Label.WAVES, "formulation")
        if state.stratified:
            add([buoyancy.baroclinic_pressure], Label.PRESSURE | Label.HORIZONTAL)
        if state.surface_slope is not None:
            add([momentum.surface_slope], Label.SOURCE)
        if state.air_pressure is not None:
            add([buoyancy.air_pressure], Label.PRESSURE | Label.HORIZONTAL)
        if state.pressure_stress is not None:
            add([WindPressure(carries_stokes).wind_pressure], Label.SOURCE)
        if state.wind_uptake is not None and not carries_stokes:
            add([wind_growth.wave_growth], Label.WAVES)
        add(user_sources.momentum_terms(self.rules.wave_terms, carries_stokes), Label.USER)
        add(list(self.physics.extra), Label.USER, "forcing.extra")

        # On the way to a steady state, it is the unknown itself that has inertia.
        drift = grid.unsteady * (1 - self.rules.carried_share) * grid.rate(state.stokes)
        tendency = ufl.dot(drift - grid.rate(state.lagrangian), state.test) * grid.dx
        return [*terms.values(), LabelledTerm(TENDENCY, Label.TIME, tendency)]

    def _wave_terms(self) -> list[Term]:
        if self.physics.waves is None:
            return []
        what = f"{type(self.formulation).__name__}.terms"
        terms = attempt(what, "formulation", self.formulation.terms)
        if not isinstance(terms, list | tuple) or not all(map(callable, terms)):
            raise InputError(f"{what} must return a list of functions of the state", "formulation")
        return list(terms)

    def _form_of(self, function: Term, key: str) -> ufl.Form:
        """The form of a term of the momentum equation, or an error that says why it has none."""
        state = self.state
        value = evaluated(function, state, key)
        if isinstance(value, ufl.Form):
            check_tested(value, state.test, function, key, "state.test")
            return value
        if getattr(value, "ufl_shape", None) != (2,):
            raise InputError(
                f"the term {name_of(function)!r} returned {described(value)}; return an "
                "acceleration, as_vector([x, y]), in m/s2",
                key,
            )
        if isinstance(value, ufl.constantvalue.Zero):
            value = self.grid.constant((0.0, 0.0))
        return ufl.dot(value, state.test) * self.grid.dx
