"""The roller's action, carried along the waves' mean direction at their phase speed (40)."""

from ufl.core.expr import Expr

from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.direction_bins import LEAST_DIRECTED_ACTION, second_order
from wavecurrent.forms.waves.wave_fluxes import leaving, travel


def roller_transport(
    state: State, test: Expr, action: Expr, waves: WaveField, current: Expr
) -> list[LabelledTerm]:
    """Its tendency and its propagation, as terms of an equation's first unknown."""
    grid, speed = state.grid, waves.phase_speed
    size = second_order(grid, action * speed, state.wet, LEAST_DIRECTED_ACTION * speed)
    velocity = waves.direction + current / speed
    entering = grid.outside("roller", action * speed) * leaving(-velocity, grid.normal)
    propagation = test * entering * grid.edges - travel(grid, test, size, velocity)
    tendency = -test * grid.rate(action, positive=True) * grid.dx_cell
    return [
        LabelledTerm(TENDENCY, Label.TIME, tendency),
        LabelledTerm("propagation", Label.ADVECTION | Label.HORIZONTAL, propagation),
    ]
