"""Waves of one frequency and direction at each place: refraction, action and the roller.

The wavenumber equation (14) is split into its two parts: the turning of the rays, and the change
of the absolute frequency along them. The size of the wavenumber follows from (3) and (16). In a
steady state the absolute frequency is then exactly constant.
"""

from functools import partial
from typing import Any

import numpy as np
import ufl
from ufl import as_vector, avg, dot, perp
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core import smooth, transport
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.grid import FaceRule
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm
from wavecurrent.forms.waves import wave_fluxes
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import Incident, SeaState, of_incident
from wavecurrent.forms.waves.local_waves import WEIGHT, alone, first_action, within_reach
from wavecurrent.forms.waves.wave_fluxes import leaving
from wavecurrent.forms.waves.wave_train import WaveTrain

# The turn is from the direction of the typical waves; for the others, see `WaveTrain`.
UNKNOWNS = ("action", "roller_action", "turn", "frequency", "wavenumber")
ACTION, ROLLER, TURN, FREQUENCY, WAVENUMBER = range(len(UNKNOWNS))
PROPAGATION = Label.ADVECTION | Label.HORIZONTAL
LARGEST_SMOOTH_TURN = 0.03  # rad, from a cell's centre to its face: more is taken for a jump


class PeakWaveEquation(CellEquation):
    """The equations of peak waves, and the wave `field` that their unknowns stand for."""

    names = tuple(f"peak_wave_{name}" for name in UNKNOWNS)
    weight = WEIGHT

    def __init__(self, waves: Incident, state: State, formulation: Formulation) -> None:
        self._waves, self._state = waves, state
        self.grid = grid = state.grid
        self.unknowns, self._test = grid.unknowns(len(UNKNOWNS), depth_independent=True)
        self._action, self._roller_action, self._turn, self._frequency, ratio = self.unknowns
        self._heading = grid.varying(lambda _: waves.typical.heading)
        self._direction = self._turned(self._turn)
        self._incident_action, *ray = of_incident(grid, waves, self._incident)
        self._incident_ray = as_vector(ray)
        self._local = WaveTrain(
            waves,
            state,
            action=self._action,
            roller_action=self._roller_action,
            direction=self._direction,
            frequency=self._frequency,
            wavenumber=ratio,
        )
        self._losses = alone(waves, state, formulation, self._local)
        self.field = self._losses.field
        self._grazing = wave_fluxes.grazing_angle(state, self.field.k)

    def first_guess(self, depth: Array) -> Array:
        guess = np.tile([0.0, 0, *self._incident(self._waves.at(0))[1:], 1], (len(depth), 1))
        guess[:, 0] = first_action(self._waves, depth)
        guess[:, 2] += self._waves.refraction(depth)
        return guess

    def limited(self, before: Array, after: Array) -> Array:
        turn = np.clip(after[:, 2], before[:, 2] - 0.5, before[:, 2] + 0.5)
        ratios = within_reach(before[:, 3:], after[:, 3:])
        return np.column_stack([np.maximum(after[:, :2], 0), turn, ratios])

    def _incident(self, sea: SeaState) -> tuple[Any, Any, Any]:
        """The action, the turn and the frequency at the open boundary."""
        typical = self._waves.typical
        turn = (typical.coming_from - sea.coming_from + 180) % 360 - 180
        return sea.action(typical), np.radians(turn), typical.period / sea.period

    def _turned(self, turn: Expr) -> Expr:
        return ufl.cos(turn) * self._heading + ufl.sin(turn) * perp(self._heading)

    def budget(self) -> dict[str, Expr]:
        """The terms of the action's equation as rates of energy over the density, m3/s3."""
        return {
            term.name: self.grid.cell_means(term.form, self.unknowns)[ACTION]
            / self._local.per_energy
            for term in self.terms
            if term.unknown == ACTION
        }

    def write_terms(self) -> list[LabelledTerm]:
        grid, state, local, test = self.grid, self._state, self._local, self._test
        conserved = local.measure * self._action
        velocity = local.group_speed * self._direction + local.advection_velocity
        rolling = local.now.phase_speed * self._direction + local.current
        action_flux, roller_flux = conserved * velocity, self._roller_action * rolling
        fluxes = action_flux, roller_flux, self._incident_flux()
        ray = as_vector([self._turn, self._frequency])

        *slopes, grad_ray, grad_current, grad_depth = transport.gradients(
            grid, state.wet, *fluxes, ray, local.current, state.depth
        )
        # Where rays cross, the direction jumps, and the fluxes fall back to first order.
        grad_turn = grad_ray[0, :]
        unbroken = 1 / (1 + dot(grad_turn, grad_turn) * (grid.reach / LARGEST_SMOOTH_TURN) ** 2)
        limited = [
            transport.limited(grid, flux, grid.inward(slope), 1e-6 * local.group_speed)
            for flux, slope in zip(fluxes, slopes, strict=True)
        ]
        limited.append(grid.inward(grad_ray))
        *slopes, grad_ray = grid.diagnose_all(*(unbroken * slope for slope in limited))
        action, roller, incident = map(partial(transport.on_face, grid), fluxes, slopes)

        incident += grid.sheltered * (grid.outside("action", action_flux) - incident)
        entering = grid.open * leaving(-incident, grid.normal)
        rolling_in = grid.side * leaving(-grid.outside("roller", roller_flux), grid.normal)
        divergence = partial(wave_fluxes.divergence, grid, grazing=self._grazing)
        propagation = divergence(test[ACTION], action, velocity, inflow=entering)
        rolling_on = divergence(test[ROLLER], roller, rolling, inflow=rolling_in)
        rate = grid.rate(conserved, grid.diagnose(conserved), positive=True)
        return [
            self._in_cells(TENDENCY, Label.TIME, -rate, ACTION),
            LabelledTerm("propagation", PROPAGATION, -propagation, ACTION),
            *(self._in_cells(name, *source, ACTION) for name, source in local.sources().items()),
            self._in_cells("dry_land", Label.SOURCE, -local.absorption * conserved, ACTION),
            self._in_cells(
                TENDENCY, Label.TIME, -grid.rate(self._roller_action, positive=True), ROLLER
            ),
            LabelledTerm("propagation", PROPAGATION, -rolling_on, ROLLER),
            *self._losses.roller_sources(
                test[ROLLER], ROLLER, local.absorption * self._roller_action
            ),
            *self._ray_terms(ray, grad_ray, grad_current, grad_depth),
            local.dispersion(test[WAVENUMBER], WAVENUMBER),
        ]

    def _in_cells(self, name: str, label: Label, gain: Expr, unknown: int) -> LabelledTerm:
        return LabelledTerm(name, label, self._test[unknown] * gain * self.grid.dx_cell, unknown)

    def _incident_flux(self) -> Expr:
        """The flux of action that the given waves would have in each cell."""
        local, (turn, frequency) = self._local, self._incident_ray
        velocity = local.group_speed * self._turned(turn) + local.advection_velocity
        shift = frequency * local.unit_frequency / local.now.frequency
        return self._incident_action * velocity * (local.measure * shift)

    def _ray_terms(
        self, ray: Expr, grad_ray: Expr, grad_current: Expr, grad_depth: Expr
    ) -> list[LabelledTerm]:
        """The two parts of (14). A `ray` is the turn and the frequency."""
        grid, local, crest = self.grid, self._local, perp(self._direction)
        # In the lee of a wall no ray arrives: there is no upwind slope, and a weak relaxation
        # to the given waves decides.
        from_wall = (1 - grid.open) * leaving(-local.now.direction, grid.normal)
        lee = smooth.step(4 * grid.size * grid.face_sum(lambda *_: ufl.zero(), from_wall))
        relaxation = (local.absorption + 0.02 * lee * local.crossing) * (self._incident_ray - ray)
        faces, edges = self._along_rays(ray, (1 - lee) * grad_ray)
        by_depth, by_current = (
            local.depth_refraction(grad_depth),
            dot(self._direction, grad_current),
        )
        terms = [
            self._in_cells("depth_refraction", Label.SOURCE, -dot(crest, by_depth), TURN),
            self._in_cells("current_refraction", Label.SOURCE, -dot(crest, by_current), TURN),
            self._in_cells("unsteady_medium", Label.SOURCE, self._frequency_change(), FREQUENCY),
        ]
        for i, unknown in enumerate((TURN, FREQUENCY)):
            along = grid.face_form(self._test[unknown], lambda *s, i=i: faces(*s)[i], edges[i])
            terms += [
                self._in_cells(TENDENCY, Label.TIME, -grid.rate(ray[i]), unknown),
                LabelledTerm("propagation", PROPAGATION, -along, unknown),
                self._in_cells("relaxation", Label.SOURCE, relaxation[i], unknown),
            ]
        return terms

    def _frequency_change(self) -> Expr:
        """The time derivative of (16) at a fixed wavenumber, relative to the typical frequency."""
        grid, local, now = self.grid, self._local, self._local.now
        by_depth = now.frequency * smooth.over_sinh(2 * now.kd) * grid.rate(now.depth)
        by_current = dot(now.direction, grid.rate(local.current))
        return grid.unsteady * now.k * (by_depth + by_current) / local.unit_frequency

    def _along_rays(self, value: Expr, gradient: Expr) -> tuple[FaceRule, Expr]:
        """c_g . grad(value), for the turn and the frequency: what the faces and the edges add."""
        grid, speed, current = self.grid, self._local.group_speed, self._local.current
        velocity = speed * self._direction + current
        face_value = transport.on_face(grid, value, gradient)
        faces = transport.advection(
            value,
            face_value,
            lambda side, _: dot(avg(velocity), grid.normal(side)),
            self._grazing * avg(speed),
        )
        ray = self._incident_ray + grid.sheltered * (
            grid.outside("ray", value) - self._incident_ray
        )
        entering = leaving(-(speed * self._turned(ray[0]) + current), grid.normal)
        edges = dot(velocity, grid.normal) * (face_value - value)
        edges += grid.open * entering * (face_value - ray)
        return faces, edges
