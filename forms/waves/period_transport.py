"""Carries a measure of the period along with the energy of directional waves."""

from ufl import Form, as_vector, avg, dot
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.waves.direction_bins import LEAST_DIRECTED_ACTION, DirectionBins
from wavecurrent.forms.waves.wave_fluxes import GRAZING

FORGETTING = 0.05  # of the rate at which waves cross a cell: where there are none, a period fades


def carried(
    grid: Grid, test: Expr, value: Expr, bins: DirectionBins, given: tuple[Expr, Expr], rest: Expr
) -> Form:
    """-c_g . grad(value), upwind. A neighbour counts as its action does, so a shadow sends nothing.

    `given` is the action and the value at an open edge. Without waves, the value goes to `rest`.
    """
    train = bins.train
    velocity, speed, action = grid.diagnose_all(
        train.group_speed * train.now.direction + train.advection_velocity,
        train.group_speed,
        abs(bins.action),
    )

    def weight(arriving: Expr, own: Expr) -> Expr:
        return 2 * arriving / (arriving + own + LEAST_DIRECTED_ACTION)

    def faces(side: str, other: str) -> Expr:
        inflow = smooth.ramp(-dot(velocity(other), grid.normal(side)), 2 * GRAZING * avg(speed))
        return inflow * weight(action(other), action(side)) * (value(other) - value(side))

    outside = grid.outside(f"{bins.names[0]} and period", as_vector([action, value]))
    arriving, brought = as_vector(given) + grid.sheltered * (outside - as_vector(given))
    inflow = smooth.ramp(-dot(velocity, grid.normal), 2 * GRAZING * speed)
    edges = grid.open * inflow * weight(arriving, action) * (brought - value)
    calm = LEAST_DIRECTED_ACTION**2 / (action**2 + LEAST_DIRECTED_ACTION**2)
    fading = FORGETTING * speed / grid.size * calm * (rest - value)
    return grid.face_form(test, faces, edges) + test * fading * grid.dx_cell
