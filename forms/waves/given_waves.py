"""Waves that are given, and not solved for: their losses, and their roller."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi

import numpy as np
import ufl
from ufl import as_vector, conditional, max_value, min_value, outer
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import scalar_law
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import Label, LabelledTerm
from wavecurrent.forms.core.waves import WaveField, wavenumber
from wavecurrent.forms.waves.breaking import BattjesJanssen, BreakingLaw
from wavecurrent.forms.waves.local_waves import WEIGHT, in_water, overflow
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.forms.waves.roller_transport import roller_transport
from wavecurrent.forms.waves.wave_friction import friction_loss

# x and y are the components of the direction of travel, and the spread is in radians.
SEA = ("hrms", "period", "x", "y", "spread")
LOSSES = ("breaking_fraction", "breaking_dissipation", "friction_dissipation", "total_dissipation")
KNEE, HIGHEST = 0.73, 0.85  # hrms over the depth: from the first, it levels off at the second


def with_losses(
    state: State,
    waves: WaveField,
    given: Mapping[str, Expr],
    laws: tuple[BreakingLaw | None, str, Roller],
) -> WaveField:
    """The waves in the water, with the roller of (45) and (46).

    Those of `LOSSES` that are not `given` come from the `laws`.
    """
    breaking, friction = _losses(state, waves, given, *laws[:2])
    return _with_roller_area(state, waves, given, (breaking, friction), laws[0], laws[2])


def held_by_depth(waves: WaveField) -> WaveField:
    """Waves that are no higher than the water allows."""
    knee, most = (GRAVITY * (ratio * waves.depth) ** 2 / 8 for ratio in (KNEE, HIGHEST))
    held = most - (most - knee) ** 2 / (max_value(waves.energy, knee) + most - 2 * knee)
    return replace(waves, energy=conditional(waves.energy < knee, waves.energy, held))


def flux_loss(state: State, waves: WaveField) -> Expr:
    """The loss that the waves' heights imply, -dE/dt - div(E c_g), m3/s3. A gain counts as none."""
    grid = state.grid
    energy = grid.diagnose(waves.energy)
    flux = grid.diagnose(energy * waves.group_speed * waves.direction)
    loss = -grid.divergence(flux, state.wet) - grid.unsteady * grid.rate(energy)
    return grid.diagnose(smooth.ramp(loss, 1e-5 * energy * waves.group_speed / waves.depth + 1e-12))


class GivenWavesRoller(CellEquation):
    """The roller's equation (40), under waves that are given. `field` is them in the water.

    The unknown is its energy over that of waves of the greatest height that is given.
    """

    names = ("given_wave_roller_energy",)
    weight, local, optional = WEIGHT, True, True

    def __init__(
        self,
        state: State,
        waves: WaveField,
        given: Mapping[str, Expr],
        laws: tuple[BreakingLaw | None, str, Roller],
    ) -> None:
        self._state, self.grid, roller = state, state.grid, laws[2]
        self.unknowns, (self._test,) = self.grid.unknowns(1, depth_independent=True)
        unit = GRAVITY * state.wave_height**2 / 8
        self._waves = waves = replace(waves, roller_energy=unit * self.unknowns[0])
        breaking, friction = _losses(state, waves, given, *laws[:2])
        crossing = waves.group_speed / self.grid.size
        lost = roller.dissipation(self.grid, waves)
        lost += overflow(waves.roller_energy, waves.depth, crossing)
        fed = self.grid.parameter("waves.roller.fraction", roller.fraction) * breaking
        self._gain = (fed - lost) / unit - 10 * (1 - state.wet) ** 2 * crossing * self.unknowns[0]
        self.field = _in_water(state, waves, breaking, friction, fed, lost)

    def write_terms(self) -> list[LabelledTerm]:
        gain = LabelledTerm("breaking", Label.SOURCE, self._test * self._gain * self.grid.dx_cell)
        parts = self._test, self.unknowns[0], self._waves, as_vector([0, 0])
        return [*roller_transport(self._state, *parts), gain]

    def first_guess(self, depth: Array) -> Array:
        return np.zeros((len(depth), 1))

    def limited(self, before: Array, after: Array) -> Array:
        return np.maximum(after, 0)


def _losses(
    state: State,
    waves: WaveField,
    given: Mapping[str, Expr],
    breaking_law: BreakingLaw | None,
    friction_law: str,
) -> list[Expr]:
    """The losses to breaking and to friction, m3/s3."""
    grid = state.grid
    friction = friction_loss(friction_law, waves, state.roughness(waves))
    if "friction_dissipation" in given:
        friction = given["friction_dissipation"]
    if "breaking_dissipation" in given:
        breaking = given["breaking_dissipation"]
    elif "total_dissipation" in given:
        friction = min_value(friction, given["total_dissipation"])
        breaking = given["total_dissipation"] - friction
    elif breaking_law:
        breaking = scalar_law("waves.breaking", breaking_law.dissipation, grid, waves)
    else:
        breaking = 0 * waves.energy
    return grid.diagnose_all(breaking + grid.constant(0.0), friction)


def _with_roller_area(
    state: State,
    waves: WaveField,
    given: Mapping[str, Expr],
    losses: tuple[Expr, Expr],
    breaking_law: BreakingLaw | None,
    roller: Roller,
) -> WaveField:
    grid, (breaking, friction) = state.grid, losses
    if "breaking_fraction" in given:
        broken = given["breaking_fraction"]
    else:
        bore = breaking_law if isinstance(breaking_law, BattjesJanssen) else BattjesJanssen()
        broken = min_value(breaking / bore.if_all_broke(grid, waves), 1)
    energy = grid.diagnose(state.wet * broken * roller.energy(grid, waves))
    # The roller gives up what it is fed, less what it takes to fill it (40).
    filling = waves.frequency * grid.divergence(energy / waves.k * waves.direction, state.wet)
    filling += grid.unsteady * grid.rate(energy)
    fed = grid.parameter("waves.roller.fraction", roller.fraction) * breaking
    lost = smooth.ramp(fed - filling, 0.1 * fed + 1e-9)
    return _in_water(state, replace(waves, roller_energy=energy), breaking, friction, fed, lost)


def _in_water(
    state: State, waves: WaveField, breaking: Expr, friction: Expr, fed: Expr, lost: Expr
) -> WaveField:
    """With their losses, of which the roller is `fed` some and has `lost` some."""
    return in_water(
        state,
        replace(
            waves,
            breaking_dissipation=breaking,
            roller_dissipation=lost,
            friction_dissipation=friction,
            surface_dissipation=breaking - fed + lost,
        ),
    )


def linear_waves(
    state: State, hrms: Expr, period: Expr, x: Expr, y: Expr, spread: Expr
) -> WaveField:
    """The moments of direction are those of cos(angle / 2)^2s. There is no Doppler shift."""
    frequency = 2 * pi / period
    along = as_vector([x, y]) / smooth.norm(as_vector([x, y]), 1e-6)
    first = max_value(1 - spread**2 / 2, 0)
    second = first * (2 * first - 1) / (2 - first)
    dyad = second * outer(along, along) + (1 - second) / 2 * ufl.Identity(2)
    k, direction, frequency, dyad = state.grid.diagnose_all(
        wavenumber(frequency, state.depth), first * along, frequency, dyad
    )
    energy = GRAVITY * hrms**2 / 8
    return WaveField(state.depth, energy, k, direction, frequency, frequency, spread_dyad=dyad)
