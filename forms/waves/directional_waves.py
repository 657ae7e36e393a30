"""Waves of one frequency and every direction: the action in bins, which rays may cross.

    dA/dt + div(A (c_g e + u)) + d(A c_theta)/d(theta) = -A loss / E

The bins are the layers of the *directional grid*. Every bin has the wavenumber of the mean
direction. The current is forced by the moments of e, the unit vector along which a bin travels.
"""

from functools import cached_property
from math import atan2, pi, radians

import numpy as np
import ufl
from ufl import Form, as_vector, dot, perp
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core import smooth, transport
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.local_waves import (
    WEIGHT,
    Incident,
    LocalWaves,
    first_action,
    within_reach,
)
from wavecurrent.forms.waves.wave_fluxes import leaving, travel

LEAST_DIRECTED_ACTION = 1e-4  # of the typical action: fainter waves have no direction to speak of
LEAST_SECOND_ORDER_ACTION = 0.01  # of the same: the fluxes of a fainter bin fade to first order
STIFFNESS = 2  # about d ln(loss) / d ln(E) where the loss matters


class DirectionalActionEquation(CellEquation):
    """The action in each bin, whose mean over the circle is the whole action."""

    names = ("directional_wave_action",)
    weight = WEIGHT
    swept = True

    def __init__(self, waves: Incident, count: int, state: State, formulation: Formulation) -> None:
        self._waves, self._count, self._state = waves, count, state
        self.grid = bins = state.grid.directional(count)
        self.unknowns, (self._test,) = bins.unknowns(1, depth_independent=False)
        self._action = self.unknowns[0]
        self._along, self._crest_at_top, self._crest_at_bottom = self._unit_vectors()

        x, y = self._along
        sums = bins.depth_mean(self._action * as_vector([1, x, y, x * x, x * y]))
        action, *moments = state.grid.adopt([sums], bins)[0]
        size = ufl.sqrt(action**2 + LEAST_DIRECTED_ACTION**2)
        x, y, xx, xy, whole = as_vector([*moments, action]) / size
        dyad = ufl.as_matrix([[xx, xy], [xy, whole - xx]])
        self.column = RollerEquation(waves, state, formulation, action, as_vector([x, y]), dyad)
        self._whole_action = action

    def first_guess(self, depth: Array) -> Array:
        shape = self._distribution(0)
        return np.outer(first_action(self._waves, depth), shape).reshape(-1, 1)

    def limited(self, before: Array, after: Array) -> Array:
        return np.maximum(after, 0)

    @property
    def _first_angle(self) -> float:
        """The middle bin is that of the typical waves, so the circle is cut behind them."""
        x, y = self._waves.typical.heading
        return atan2(y, x) - 2 * pi * (self._count // 2 + 0.5) / self._count

    def _unit_vectors(self) -> list[Expr]:
        """e in the middle of the bin, and the crests at its two ends."""
        bins = self.grid
        first = bins.varying(lambda _: self._first_angle)
        angles = (first + 2 * pi * place for place in (bins.middle, bins.upper, bins.lower))
        along, top, bottom = (as_vector([ufl.cos(a), ufl.sin(a)]) for a in angles)
        return bins.fixed(along, perp(top), perp(bottom))

    def _distribution(self, time: float) -> Array:
        """cos(angle / 2)^2s, with a mean of 1. It is no narrower than the bins can hold."""
        sea = self._waves.at(time)
        spread = max(radians(sea.spread), pi / self._count)
        angles = self._first_angle + 2 * pi * (np.arange(self._count) + 0.5) / self._count
        cosine = np.cos(angles) * sea.heading[0] + np.sin(angles) * sea.heading[1]
        shape = np.maximum((1 + cosine) / 2, 0) ** (2 / spread**2 - 1)
        return shape / shape.mean()

    def budget(self) -> dict[str, Expr]:
        """The terms, summed over the bins, as rates of energy over the density, m3/s3.

        Refraction only moves action from bin to bin, and so has no part in it.
        """
        bins, terms = self.grid, [term for term in self.terms if Label.VERTICAL not in term.label]
        sums = [bins.depth_mean(bins.cell_means(term.form, self.unknowns)[0]) for term in terms]
        in_columns = zip(terms, self._state.grid.adopt(sums, bins), strict=True)
        return {term.name: value / self.column.waves.per_energy for term, value in in_columns}

    @property
    def simplified(self) -> Form:
        """The residual's first-order and linear likeness."""
        return self._forms[1]

    def write_terms(self) -> list[LabelledTerm]:
        return self._forms[0]

    @cached_property
    def _forms(self) -> tuple[list[LabelledTerm], Form]:
        bins, state, local = self.grid, self._state, self.column.waves
        waves, now, action, test = self._waves, local.now, self._action, self._test
        grad_current, grad_depth = transport.gradients(
            state.grid, state.wet, local.current, state.depth
        )
        sources = local.sources()
        in_columns = [
            local.measure,
            local.measure * local.group_speed,
            local.advection_velocity / local.group_speed,
            local.depth_refraction(grad_depth),
            grad_current,
            local.measure * local.absorption,
            now.absolute_frequency / now.frequency,
            state.wet,
            *(gain / (self._whole_action + 1e-12) for _, gain in sources.values()),
        ]
        adopted = bins.adopt(in_columns, state.grid)
        measure, speed, drift, by_depth, shear, absorption, shift, wet, *growth_rates = adopted

        conserved, size, velocity = measure * action, speed * action, self._along + drift
        incident = bins.varying_by_layer(
            lambda time: waves.at(time).action(waves.typical) * self._distribution(time)
        )
        incident = incident * shift * speed
        incident += bins.sheltered * (bins.outside("action", size) - incident)
        entering = bins.open * incident * leaving(-velocity, bins.normal)
        on_face = _on_face(bins, size, wet, LEAST_SECOND_ORDER_ACTION * speed)
        propagation = test * entering * bins.edges - travel(bins, test, on_face, velocity)

        def turning(crest: Expr) -> Expr:
            """c_theta (14), in circles per second."""
            return -measure * dot(crest, by_depth - dot(perp(crest), shear)) / (2 * pi)

        up, down = turning(self._crest_at_top), turning(self._crest_at_bottom)
        width = 1e-4 * speed / bins.size  # of the upwinding between bins
        around = [*bins.neighbours(action)]
        around.insert(2, action)
        through = _between_bins(up, around[1:], width) - _between_bins(down, around[:-1], width)

        def in_cells(name: str, label: Label, gain: Expr) -> LabelledTerm:
            return LabelledTerm(name, label, test * gain * bins.dx_cell)

        rate = bins.rate(conserved, bins.diagnose(conserved), positive=True)
        turned = -through / (bins.upper - bins.lower)
        terms = [
            in_cells(TENDENCY, Label.TIME, -rate),
            LabelledTerm("propagation", Label.ADVECTION | Label.HORIZONTAL, propagation),
            in_cells("refraction", Label.ADVECTION | Label.VERTICAL, turned),
            *(
                in_cells(name, label, growth * action)
                for (name, (label, _)), growth in zip(sources.items(), growth_rates, strict=True)
            ),
            in_cells("dry_land", Label.SOURCE, -absorption * action),
        ]

        rising, falling = (smooth.ramp(sign * up, width)("+") for sign in (1, -1))
        flux = rising * action("+") - falling * action("-")
        damping = absorption + STIFFNESS * abs(sum(growth_rates))
        simplified = test * (rate + damping * action) * bins.dx_cell
        simplified += travel(bins, test, size, velocity)
        return terms, simplified + ufl.jump(test) * flux * bins.interfaces_cell


def _on_face(grid: Grid, size: Expr, wet: Expr, least: Expr) -> Expr:
    slope = grid.diagnose(
        transport.limited(grid, size, grid.inward(grid.gradient(size, wet)), least)
    )
    return transport.on_face(grid, size, slope)


def _between_bins(speed: Expr, bins: list[Expr], width: Expr) -> Expr:
    """The upwind flux between the middle two of four bins, from limited slopes."""

    def at_end(behind: Expr, own: Expr, ahead: Expr) -> Expr:
        change = (ahead - behind) / 4
        return own + change * own**2 / (own**2 + change**2 / 2 + LEAST_SECOND_ORDER_ACTION**2)

    a, b, c, d = bins
    rising, falling = smooth.ramp(speed, width), smooth.ramp(-speed, width)
    return rising * at_end(a, b, c) - falling * at_end(d, c, b)


class RollerEquation(CellEquation):
    """The roller, which moves as the mean of the bins does, and the wavenumber."""

    names = ("directional_wave_roller_action", "directional_wave_wavenumber")
    weight = WEIGHT
    local = True

    def __init__(
        self,
        waves: Incident,
        state: State,
        formulation: Formulation,
        action: Expr,
        direction: Expr,
        dyad: Expr,
    ) -> None:
        self._state = state
        self.grid = grid = state.grid
        self.unknowns, self._test = grid.unknowns(2, depth_independent=True)
        roller_action, ratio = self.unknowns
        self.waves = LocalWaves(
            waves,
            state,
            formulation,
            action=action,
            roller_action=roller_action,
            direction=direction,
            frequency=grid.varying(lambda time: waves.typical.period / waves.at(time).period),
            wavenumber=ratio,
            dyad=dyad,
        )

    def write_terms(self) -> list[LabelledTerm]:
        grid, local, test, action = self.grid, self.waves, self._test, self.unknowns[0]
        speed = local.now.phase_speed
        size = _on_face(grid, action * speed, self._state.wet, LEAST_DIRECTED_ACTION * speed)
        velocity = local.now.direction + local.current / speed
        entering = grid.outside("roller", action * speed) * leaving(-velocity, grid.normal)
        propagation = test[0] * entering * grid.edges - travel(grid, test[0], size, velocity)
        tendency = -test[0] * grid.rate(action, positive=True) * grid.dx_cell
        return [
            LabelledTerm(TENDENCY, Label.TIME, tendency),
            LabelledTerm("propagation", Label.ADVECTION | Label.HORIZONTAL, propagation),
            *local.roller_sources(test[0], 0),
            local.dispersion(test[1], 1),
        ]

    def first_guess(self, depth: Array) -> Array:
        return np.tile([0.0, 1.0], (len(depth), 1))

    def limited(self, before: Array, after: Array) -> Array:
        return np.column_stack([np.maximum(after[:, 0], 0), within_reach(before, after)[:, 1]])
