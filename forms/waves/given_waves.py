"""Waves that are given, and not solved for, with the roller of (45) and (46)."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi

import ufl
from ufl import as_vector, max_value, min_value, outer
from ufl.core.expr import Expr

from wavecurrent.base.checks import scalar_law
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField, wavenumber
from wavecurrent.forms.waves.breaking import BattjesJanssen, BreakingLaw
from wavecurrent.forms.waves.local_waves import in_water
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.forms.waves.wave_friction import friction_loss

# x and y are the components of the direction of travel, and the spread is in radians.
SEA = ("hrms", "period", "x", "y", "spread")
LOSSES = ("breaking_fraction", "breaking_dissipation", "friction_dissipation", "total_dissipation")


def with_losses(
    state: State,
    waves: WaveField,
    given: Mapping[str, Expr],
    laws: tuple[BreakingLaw | None, str, Roller],
) -> WaveField:
    """The waves in the water. Those of `LOSSES` that are not `given` come from the `laws`."""
    grid, (breaking_law, friction_law, roller) = state.grid, laws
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
    breaking, friction = grid.diagnose_all(breaking + grid.constant(0.0), friction)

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
    return in_water(
        state,
        replace(
            waves,
            roller_energy=energy,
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
