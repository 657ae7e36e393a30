"""Conservation of volume, which the current and the Stokes drift carry together."""

from ufl import Form, avg, dot, jump, max_value, min_value, tr
from ufl.constantvalue import Zero
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.grid import FaceRule
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm
from wavecurrent.forms.flow import shoreline

# On the way to a steady state the level has this share of its inertia. The set-up then forms at
# once, with no seiche, and the shoreline need not creep up the beach by a cell in each iteration.
PSEUDO_STORAGE = 0.01
STEEP_FRONT = 0.5  # the jump of the level across a face, over the depth there


def face_depth(state: State, eta: Expr) -> Expr:
    """The depth through which water crosses a face, at the middle of the face.

    On irregular triangles that point is not midway between the two centres.
    """
    midway = shoreline.face_depth(eta, state.bed, state.min_depth)
    return _over_rise(midway, dot(avg(state.bed_slope), avg(state.grid.offset)))


def _over_rise(depth: Expr, rise: Expr) -> Expr:
    """`depth` less a `rise` of the bed, which may change it by a quarter at most."""
    return depth * (1 - rise * depth / (depth**2 + 4 * rise**2))


def outflow(state: State, face_depth: Expr) -> FaceRule:
    """The flux of water out through a face, m2/s."""
    return lambda side, _: face_depth * dot(state.lagrangian(side), state.grid.normal(side))


def edge_depth(state: State, water: Expr) -> Expr:
    """The depth through which a cell's `water` crosses an open edge."""
    grid = state.grid
    if isinstance(grid.side, Zero):
        return water
    return _over_rise(water, grid.side * dot(state.bed_slope, grid.offset))


def edge_outflow(state: State, water: Expr) -> Expr:
    """The flux of water out through an edge, m2/s."""
    grid = state.grid
    return grid.open * edge_depth(state, water) * dot(state.lagrangian, grid.normal) - state.inflow


def continuity(state: State, eta: Expr, test: Expr) -> list[LabelledTerm]:
    """dD/dt + div(D (u + stokes)) = sources, integrated over the depth (21)."""
    grid = state.grid
    water = shoreline.stored_water(eta - state.bed, state.min_depth)
    fluxes = grid.face_form(
        test, outflow(state, face_depth(state, eta)), edge_outflow(state, water)
    )
    rise = grid.rate(water, state.stored_water)
    rise *= 1 - (1 - PSEUDO_STORAGE) * (1 - grid.unsteady)
    terms = [
        LabelledTerm(TENDENCY, Label.TIME, -test * rise * grid.dx_cell),
        LabelledTerm("convergence", Label.ADVECTION | Label.HORIZONTAL, -fluxes),
    ]
    for name, source in state.water_sources.items():
        label = Label.SOURCE if name == "rain" else Label.SOURCE | Label.USER
        terms.append(LabelledTerm(name, label, test * source * grid.dx_cell))
    return terms


def upwind_divergence(state: State, carrier: Expr, eta: Expr, test: Expr) -> Form:
    """A likeness of the fluxes' form, whose derivative preconditions them.

    A face deepens with the cell that it fills, which at a steep front makes the matrix singular.
    So there its depth follows only the cell that the velocity `carrier` leaves.
    """
    grid, held = state.grid, state.face_depth
    water = shoreline.stored_water(eta - state.bed, state.min_depth)
    steep = smooth.step(abs(jump(state.eta)) / (STEEP_FRONT * held))
    depth = steep * held + (1 - steep) * face_depth(state, eta)

    def leaving(side: str) -> Expr:
        speed = max_value(dot(carrier(side), grid.normal(side)), 0)
        share = min_value(held / min_value(state.stored_water(side), state.min_depth), 1)
        return steep * speed * share * (water - state.stored_water)(side)

    def flux(side: str, other: str) -> Expr:
        return outflow(state, depth)(side, other) + leaving(side) - leaving(other)

    return grid.face_form(test, flux, edge_outflow(state, water))


def layer_divergence(state: State) -> Expr:
    """div(D (u + stokes)) within each layer, less the sources of water in it, m/s."""
    grid, sources = state.grid, state.water_sources.values()
    net = grid.face_sum(outflow(state, state.face_depth), edge_outflow(state, state.stored_water))
    return grid.diagnose(net - sum(sources))


def flow_through_layers(state: State) -> Expr:
    """omega, from (25) less its depth mean. It is zero at the surface, as at the bed."""
    grid, divergence = state.grid, state.divergence
    return grid.sum_below((grid.depth_mean(divergence) - divergence) * (grid.upper - grid.lower))


def vertical_velocities(state: State) -> tuple[Expr, Expr]:
    """The Eulerian and the Stokes w in the middle of the layer.

    Each velocity has w = u . grad(z) - div(the transport below), as in (2).
    """
    grid = state.grid
    slope = grid.gradient(grid.diagnose(state.z), state.wet)

    def upward(velocity: Expr, divergence: Expr) -> Expr:
        in_layer = divergence * (grid.upper - grid.lower)
        return dot(velocity, slope) - grid.sum_below(in_layer) + in_layer / 2

    stokes_divergence = tr(grid.gradient(state.depth * state.stokes, state.wet))
    stokes = upward(state.stokes, stokes_divergence)
    return upward(state.cell_u + state.stokes, state.divergence) - stokes, stokes
