"""Waves of one frequency and every direction: the action in bins, which rays may cross.

    dA/dt + div(A (c_g e + u)) + d(A c_theta)/d(theta) = -A loss / E

The bins are the layers of the *directional grid*. Every bin has the wavenumber of the mean
direction. The current is forced by the moments of e, the unit vector along which a bin travels.
"""

from functools import cached_property
from math import atan2, pi
from typing import NamedTuple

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
from wavecurrent.forms.waves.incident import Incident, SeaState
from wavecurrent.forms.waves.local_waves import WEIGHT, first_action
from wavecurrent.forms.waves.wave_fluxes import leaving, travel
from wavecurrent.forms.waves.wave_train import WaveTrain

LEAST_DIRECTED_ACTION = 1e-4  # of the typical action: fainter waves have no direction to speak of
LEAST_SECOND_ORDER_ACTION = 0.01  # of the same: the fluxes of a fainter bin fade to first order
STIFFNESS = 2  # about d ln(loss) / d ln(E) where the loss matters


class Supply(NamedTuple):
    """Energy that is given to the bins around some direction, as cos^2."""

    name: str
    gain: Expr  # m3/s3
    along: Expr  # a unit vector
    damping: Expr  # about how fast the gain falls as the energy rises, 1/s


class DirectionBins(CellEquation):
    """The action in each bin, whose mean over the circle is the whole `action`.

    That has a mean `direction` and a `dyad`. Its owner makes the `train` of these. With `supplies`
    they are a wind sea, and the given waves do not enter them.
    """

    weight = WEIGHT
    swept = True
    solver = "directions"
    train: WaveTrain

    def __init__(self, name: str, waves: Incident, count: int, state: State) -> None:
        self.names = (f"{name}_action",)
        self._waves, self._count, self._state = waves, count, state
        self.grid = bins = state.grid.directional(count)
        self.unknowns, (self._test,) = bins.unknowns(1, depth_independent=False)
        self._action = self.unknowns[0]
        self._along, self._crest_at_top, self._crest_at_bottom = self._unit_vectors()
        self.supplies: list[Supply] = []
        self.beside: DirectionBins | None = None  # whose terms count in the budget too

        x, y = self._along
        sums = bins.depth_mean(self._action * as_vector([1, x, y, x * x, x * y]))
        self.action, *moments = state.grid.adopt([sums], bins)[0]
        size = ufl.sqrt(self.action**2 + LEAST_DIRECTED_ACTION**2)
        x, y, xx, xy, whole = as_vector([*moments, self.action]) / size
        self.direction, self.dyad = as_vector([x, y]), ufl.as_matrix([[xx, xy], [xy, whole - xx]])

    def first_guess(self, depth: Array) -> Array:
        shape = self._distribution(self._waves.at(0)) * (not self.supplies)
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

    def _distribution(self, sea: SeaState) -> Array:
        """cos(angle / 2)^2s along the last axis, with a mean of 1, no narrower than the bins."""
        x, y, spread = (np.asarray(part)[..., None] for part in (*sea.heading, sea.spread))
        spread = np.maximum(np.radians(spread), pi / self._count)
        angles = self._first_angle + 2 * pi * (np.arange(self._count) + 0.5) / self._count
        cosine = np.cos(angles) * x + np.sin(angles) * y
        shape = np.maximum((1 + cosine) / 2, 0) ** (2 / spread**2 - 1)
        return shape / shape.mean(axis=-1, keepdims=True)

    def _incident(self) -> Expr:
        """The action of the given waves in each bin."""
        waves = self._waves

        def in_bins(sea: SeaState) -> Array:
            return np.asarray(sea.action(waves.typical))[..., None] * self._distribution(sea)

        if waves.varies:
            return self.grid.varying_in_cells(lambda time: in_bins(waves.in_cells(time)))
        return self.grid.varying_by_layer(lambda time: in_bins(waves.at(time)))

    def budget(self) -> dict[str, Expr]:
        """The terms, summed over the bins, as rates of energy over the density, m3/s3.

        Refraction only moves action from bin to bin, and so has no part in it.
        """
        bins, terms = self.grid, [term for term in self.terms if Label.VERTICAL not in term.label]
        sums = [bins.depth_mean(bins.cell_means(term.form, self.unknowns)[0]) for term in terms]
        in_columns = zip(terms, self._state.grid.adopt(sums, bins), strict=True)
        found = self.beside.budget() if self.beside else {}
        for term, value in in_columns:
            found[term.name] = found.get(term.name, 0) + value / self.train.per_energy
        return found

    @property
    def simplified(self) -> Form:
        """The residual's first-order and linear likeness."""
        return self._forms[1]

    def write_terms(self) -> list[LabelledTerm]:
        return self._forms[0]

    @cached_property
    def _forms(self) -> tuple[list[LabelledTerm], Form]:
        bins, state, local = self.grid, self._state, self.train
        now, action, test = local.now, self._action, self._test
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
            *(gain / (self.action + 1e-12) for _, gain in sources.values()),
        ]
        adopted = bins.adopt(in_columns, state.grid)
        measure, speed, drift, by_depth, shear, absorption, shift, wet, *growth_rates = adopted

        conserved, size, velocity = measure * action, speed * action, self._along + drift
        if self.supplies:
            incident = bins.side * bins.outside("wind sea's action", size)
        else:
            incident = self._incident() * shift * speed
            incident += bins.sheltered * (bins.outside("action", size) - incident)
        entering = bins.open * incident * leaving(-velocity, bins.normal)
        on_face = second_order(bins, size, wet, LEAST_SECOND_ORDER_ACTION * speed)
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
        for name, gain, along, stiffness in self.supplies:
            parts = [local.per_energy * gain, along, local.measure * stiffness]
            gain, along, stiffness = bins.adopt(parts, state.grid)
            directed = 4 * gain * ufl.max_value(dot(self._along, along), 0) ** 2
            terms.append(in_cells(name, Label.SOURCE, directed))
            damping += stiffness
        simplified = test * (rate + damping * action) * bins.dx_cell
        simplified += travel(bins, test, size, velocity)
        return terms, simplified + ufl.jump(test) * flux * bins.interfaces_cell


def second_order(grid: Grid, size: Expr, wet: Expr, least: Expr) -> Expr:
    """A positive cell value on the faces. Its slope fades where the value is under `least`."""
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
