"""What the wave models share within a column: dispersion, losses, and what the current feels."""

from dataclasses import replace
from math import cos, pi, radians, sin
from typing import NamedTuple, Protocol

import numpy as np
from ufl import conditional, dot, max_value, min_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import scalar_law
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import Label, LabelledTerm
from wavecurrent.forms.core.waves import WaveField, intrinsic_frequency
from wavecurrent.forms.flow import shoreline
from wavecurrent.forms.waves.breaking import BreakingLaw
from wavecurrent.forms.waves.doppler import doppler_velocity
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.forms.waves.spectrum import Components, with_spectrum
from wavecurrent.forms.waves.wave_friction import friction_loss
from wavecurrent.forms.waves.wind_pressure import wind_input

WEIGHT = 0.1  # m/s: see `CellEquation.weight`
SWASH_MIXING = 0.005  # of the depth times the speed of long waves
FIRST_CONTINUATION = 11.0  # `State.continuation` as a steady solve starts
SWASH = 0.25  # of the waves' height: the most by which a cell's relief widens the water's edge


class SeaState(NamedTuple):
    """The waves at the open boundary. Angles are in degrees."""

    hrms: float
    period: float
    coming_from: float
    spread: float = 0.0

    @property
    def heading(self) -> tuple[float, float]:
        """The unit vector along which the waves travel."""
        return -sin(radians(self.coming_from)), -cos(radians(self.coming_from))

    def action(self, unit: "SeaState") -> float:
        """Energy over frequency, in units of another's."""
        return (self.hrms / unit.hrms) ** 2 * self.period / unit.period


class Incident(Protocol):
    """Waves that enter by the open boundaries, and the laws by which they lose energy."""

    @property
    def breaking(self) -> BreakingLaw | None: ...
    @property
    def roller(self) -> Roller: ...
    @property
    def friction(self) -> str: ...
    @property
    def current_effects(self) -> bool: ...
    @property
    def components(self) -> Components | None:
        """Those of their spectrum, with shares of the flux of energy."""

    @property
    def typical(self) -> SeaState:
        """What the unknowns are relative to."""

    def at(self, time: float) -> SeaState: ...

    def steepness(self, time: float) -> float:
        """Their hrms over their length, taken back to deep water."""

    def refraction(self, depth: Array) -> Array:
        """About how far they would turn on a straight beach, anticlockwise, by Snell's law."""


class LocalWaves:
    """The waves that some unknowns stand for. `now` is their field, and `field` that in the water.

    The actions and the absolute frequency are relative to the typical waves, and the wavenumber to
    Eckart's estimate. What is conserved is the action times `measure`, which is 1, or under an
    equation for the energy the relative frequency. `per_energy` takes m3/s3 to a rate of that.
    """

    def __init__(
        self,
        waves: Incident,
        state: State,
        formulation: Formulation,
        *,
        action: Expr,
        roller_action: Expr,
        direction: Expr,
        frequency: Expr,
        wavenumber: Expr,
        dyad: Expr | None = None,
    ) -> None:
        self._state, grid = state, state.grid
        self._action, self._wavenumber, self._frequency = action, wavenumber, frequency
        self.unit_frequency = grid.varying(lambda _: 2 * pi / waves.typical.period)
        unit = grid.varying(lambda _: GRAVITY * waves.typical.hrms**2 / 8) / self.unit_frequency
        deep = (frequency * self.unit_frequency) ** 2 / GRAVITY
        self._k = k = wavenumber * deep / sqrt(smooth.tanh(deep * state.depth))
        k, relative, direction, absolute = grid.diagnose_all(
            k, intrinsic_frequency(k, state.depth), direction, frequency * self.unit_frequency
        )
        energy, roller = (a * unit * relative for a in (action, roller_action))
        now = WaveField(state.depth, energy, k, direction, relative, absolute, roller)
        now = replace(now, spread_dyad=dyad, incident_steepness=grid.varying(waves.steepness))
        if waves.components:
            now = with_spectrum(grid, now, waves.components, of_flux=True, aligned=True)
        self.now = now

        strength = grid.constant(float(waves.current_effects)) / state.continuation
        current = doppler_velocity(state, now, formulation.doppler_weight(grid, now), strength)
        self.current, self.group_speed = grid.diagnose_all(current, now.group_speed)
        self.measure, self.advection_velocity = 1, self.current
        self._gains: dict[str, Expr] = {}
        if exchange := formulation.energy_exchange(state, now):
            self.measure = relative / self.unit_frequency
            self.advection_velocity, work = grid.diagnose_all(
                doppler_velocity(state, now, exchange.weight, strength),
                strength * state.wet * exchange.work,
            )
            self._gains["work_on_current"] = -work
        if state.pressure_stress is not None:
            self._gains["wind_input"] = wind_input(state, now)

        self.crossing = self.group_speed / grid.size  # the rate at which energy crosses a cell
        self.absorption = 10 * (1 - state.wet) ** 2 * self.crossing
        breaking = self._overflow(energy)
        if waves.breaking is not None:
            breaking += scalar_law("waves.breaking", waves.breaking.dissipation, grid, now)
        roller_loss = waves.roller.dissipation(grid, now) + self._overflow(roller)
        friction = friction_loss(waves.friction, now, state.roughness(now))
        fraction = grid.parameter("waves.roller.fraction", waves.roller.fraction)
        self.field = in_water(
            state,
            replace(
                now,
                breaking_dissipation=breaking,
                roller_dissipation=roller_loss,
                friction_dissipation=friction,
                surface_dissipation=(1 - fraction) * breaking + roller_loss,
            ),
        )
        self._gains = {"breaking": -breaking, "bed_friction": -friction} | self._gains
        self.per_energy = self.measure / (unit * relative)
        self._roller_gains = {
            "breaking": fraction * breaking / (unit * relative),  # (40)
            "dissipation": -roller_loss / (unit * relative),
            "dry_land": -self.absorption * roller_action,
        }

    def sources(self) -> dict[str, tuple[Label, Expr]]:
        """What each process adds to the conserved action each second: (15) and (35)."""
        sources = {name: (Label.SOURCE, gain) for name, gain in self._gains.items()}
        # The state holds the waves in diagnostic fields, which a preconditioner takes as fixed.
        # This ratio is 1, and shows it that a user's loss grows with the action.
        held = self._state.grid.diagnose(self._action) if self._state.wave_sources else 0
        ratio = (abs(self._action) + 1e-12) / (abs(held) + 1e-12)
        for name, gain in self._state.wave_sources.items():
            sources[name] = Label.SOURCE | Label.USER, gain * conditional(gain < 0, ratio, 1)
        return {name: (label, self.per_energy * gain) for name, (label, gain) in sources.items()}

    def roller_sources(self, test: Expr, unknown: int) -> list[LabelledTerm]:
        """What the roller's action gains and loses within a column."""
        return [
            LabelledTerm(name, Label.SOURCE, test * gain * self._state.grid.dx_cell, unknown)
            for name, gain in self._roller_gains.items()
        ]

    def dispersion(self, test: Expr, unknown: int) -> LabelledTerm:
        """The dispersion relation (3) with the Doppler shift (16), for the wavenumber."""
        grid, k = self._state.grid, self._k
        seen = intrinsic_frequency(k, self._state.depth) + k * dot(self.now.direction, self.current)
        mismatch = (seen / self.unit_frequency - self._frequency) * self.crossing
        mismatch += (1 - grid.unsteady) * grid.rate(self._wavenumber)
        return LabelledTerm(
            "dispersion", Label.CONSTRAINT, -test * mismatch * grid.dx_cell, unknown
        )

    def depth_refraction(self, grad_depth: Expr) -> Expr:
        """Depth refraction: grad(frequency) / k at a fixed k, from which waves turn away (14).

        It levels off where the depth changes severalfold within one cell.
        """
        now = self.now
        steepness = dot(grad_depth, grad_depth) * (self._state.grid.size / (2 * now.depth)) ** 2
        return now.refraction / (1 + steepness**2) ** 0.25 * grad_depth

    def _overflow(self, energy: Expr) -> Expr:
        """The loss, within one cell, of energy beyond what the water can hold."""
        full = _full(self._state.depth)
        excess = max_value(energy - full, 0)
        return 5 * self.crossing * excess**2 / (excess + full)


def afloat(state: State) -> Expr:
    """The share of the waves' forcing that a cell takes: 1 in water and 0 on land.

    It fades over the depths that the cell spans, for the greatest waves that are given. A sharper
    fade would let the forcing raise a cell's level by more than it took to switch that forcing on,
    and so leave the cell two steady states, wet and dry. A steady solve starts with a wider one.
    """
    height = state.wave_height
    relief = min_value(state.grid.size * smooth.norm(state.bed_slope, 1e-12), SWASH * height)
    relief = relief**2 / sqrt(relief**2 + state.min_depth**2)  # of second order in fine cells
    widening = (state.continuation - 1) * height / (FIRST_CONTINUATION - 1)
    return shoreline.wetness(state.eta - state.bed, state.min_depth + relief + widening)


def swash_viscosity(state: State) -> Expr:
    """Where the waves' forcing fades, their bores still mix the column, m2/s."""
    return SWASH_MIXING * (1 - state.afloat) * state.depth * sqrt(GRAVITY * state.depth)


def in_water(state: State, waves: WaveField) -> WaveField:
    """The field as the currents feel it, which is nothing on land, and grows over the ramp.

    A cell at the water's edge can be far shallower than the waves that run into it. It then
    absorbs, as land does, what would raise its level by over a quarter of its depth.
    """
    most = GRAVITY * waves.depth**2 * waves.phase_speed / (4 * state.grid.size)
    parts = {
        "energy": smooth.ceiling(waves.energy, 2 * _full(waves.depth)),
        "roller_energy": smooth.ceiling(waves.roller_energy, 2 * _full(waves.depth)),
        "breaking_dissipation": waves.breaking_dissipation,
        "roller_dissipation": waves.roller_dissipation,
        "friction_dissipation": smooth.ceiling(waves.friction_dissipation, most),
        "surface_dissipation": smooth.ceiling(waves.surface_dissipation, most),
    }
    share = state.ramp * state.afloat
    fields = state.grid.diagnose_all(*(share * part for part in parts.values()))
    return replace(waves, **dict(zip(parts, fields, strict=True)))


def first_action(waves: Incident, depth: Array) -> Array:
    """The incident waves everywhere, cut down to size in shallow water."""
    largest = (0.4 * np.maximum(depth, 0) / waves.typical.hrms) ** 2
    return np.minimum(largest, waves.at(0).action(waves.typical))


def within_reach(before: Array, after: Array) -> Array:
    """A frequency or a wavenumber, changed by no more than a factor of 1.5."""
    return np.clip(after, before / 1.5, before * 1.5)


def _full(depth: Expr) -> Expr:
    """The energy of waves as high as the water is deep."""
    return GRAVITY * depth**2 / 8
