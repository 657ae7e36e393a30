"""The current that the waves feel."""

from ufl import dot, max_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves import shapes


def upper_ocean(grid: Grid, waves: WaveField) -> Expr | None:
    """The weights of footnote 2: alike up to kD = 1, and as the Stokes drift from kD = 2."""
    if grid.layers == 1:
        return None
    return 1 + smooth.step(waves.kd - 1) * (grid.diagnose(shapes.peak_profile(grid, waves)) - 1)


def doppler_velocity(
    state: State, waves: WaveField, weight: Expr | None, strength: Expr, others: Expr | None = None
) -> Expr:
    """The Eulerian current, averaged over the layers with `weight`, or plainly as in (16).

    It is kept below the speed that would block the waves. `others` is the Stokes transport of any
    waves besides these.
    """
    grid = state.grid
    drift = (waves.energy + waves.roller_energy) * waves.slowness / state.depth
    if weight is None:
        flow = grid.depth_mean(state.cell_flow)
    else:
        weight = grid.diagnose(weight)
        flow = grid.depth_mean(weight * state.cell_flow)
        drift = drift * grid.depth_mean(weight * grid.diagnose(shapes.stokes_profile(grid, waves)))
    long_wave = sqrt(GRAVITY * state.depth)
    if others is not None:
        besides = others / state.depth
        flow = flow - besides / sqrt(1 + dot(besides, besides) / (0.3 * long_wave) ** 2)
    current = state.wet * (flow - smooth.ceiling(drift, 0.15 * long_wave) * waves.direction)
    current = strength * current
    limit = 0.8 * long_wave / (1 + 4 * waves.absolute_frequency * long_wave / GRAVITY)
    against = max_value(-dot(current, waves.direction), 0)
    return current + against * (1 - (1 + (against / limit) ** 8) ** -0.125) * waves.direction
