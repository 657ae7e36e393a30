"""What the wave models share within a column: their losses, and what the current feels."""

from dataclasses import replace

import numpy as np
from ufl import max_value, min_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import scalar_law
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import Label, LabelledTerm
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.flow import shoreline
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import Incident
from wavecurrent.forms.waves.wave_friction import friction_loss
from wavecurrent.forms.waves.wave_train import WaveTrain
from wavecurrent.forms.waves.wind_pressure import wind_input

WEIGHT = 0.1  # m/s: see `CellEquation.weight`
SWASH_MIXING = 0.005  # of the depth times the speed of long waves
FIRST_CONTINUATION = 11.0  # `State.continuation` as a steady solve starts
SWASH = 0.25  # of the waves' height: the most by which a cell's relief widens the water's edge


class Losses:
    """The `breaking` of some waves, in m3/s3, and their roller. `field` is them in the water.

    `friction` is their loss to the bed, and `unit` the roller's energy for an action of 1.
    """

    def __init__(
        self,
        laws: Incident,
        state: State,
        now: WaveField,
        crossing: Expr,
        friction: Expr,
        unit: Expr,
    ) -> None:
        self._grid = grid = state.grid
        self.breaking = breaking = overflow(now.energy, state.depth, crossing)
        if laws.breaking is not None:
            law = scalar_law("waves.breaking", laws.breaking.dissipation, grid, now)
            self.breaking = breaking = breaking + law
        roller_loss = laws.roller.dissipation(grid, now)
        roller_loss += overflow(now.roller_energy, state.depth, crossing)
        fraction = grid.parameter("waves.roller.fraction", laws.roller.fraction)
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
        self._roller_gains = {
            "breaking": fraction * breaking / unit,  # (40)
            "dissipation": -roller_loss / unit,
        }

    def roller_sources(self, test: Expr, unknown: int, absorbed: Expr) -> list[LabelledTerm]:
        """What the roller's action gains and loses within a column. Land has `absorbed` some."""
        return [
            LabelledTerm(name, Label.SOURCE, test * gain * self._grid.dx_cell, unknown)
            for name, gain in (self._roller_gains | {"dry_land": -absorbed}).items()
        ]


def alone(
    waves: Incident,
    state: State,
    formulation: Formulation,
    train: WaveTrain,
    *,
    blends: bool = False,
) -> Losses:
    """Give its current and its gains to a train that is all the waves there are."""
    train.feel_current(formulation, blends=blends)
    now = train.now
    if state.pressure_stress is not None:
        train.gains["wind_input"] = wind_input(state, now)
    friction = friction_loss(waves.friction, now, state.roughness(now))
    losses = Losses(waves, state, now, train.crossing, friction, train.unit_action * now.frequency)
    train.gains = {"breaking": -losses.breaking, "bed_friction": -friction} | train.gains
    return losses


def overflow(energy: Expr, depth: Expr, crossing: Expr) -> Expr:
    """The loss, within one cell, of energy beyond what the water can hold."""
    full = _full(depth)
    excess = max_value(energy - full, 0)
    return 5 * crossing * excess**2 / (excess + full)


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
