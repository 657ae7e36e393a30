"""The terms of the momentum equation that every formulation shares: (19), in sigma layers.

Each is an acceleration in m/s2, or the form of one.
"""

from ufl import Form, avg, dot, jump, perp, sqrt
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth, transport
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import FaceRule
from wavecurrent.forms.core.state import State
from wavecurrent.forms.flow import continuity, shoreline

LEAST_UPWIND_SPEED = 0.005  # m/s: the least speed that upwinding reckons with
SLIP = 3.0  # times min_depth: in thinner water, lateral mixing fades
LAND_RESISTANCE = 1.0  # m/s: the drag on land, times the width of the cell


def minus_gradient(state: State, potential: Expr) -> Form:
    """-grad(potential) along the layers, for a cell value."""
    grid = state.grid
    return jump(potential) * dot(state.test("+"), grid.normal("+")) * grid.faces


def pressure(state: State, eta: Expr) -> Form:
    """-g grad(eta), up to the level that is held beyond an open edge.

    That level is the sea's, plus the set-down, plus the height of the long wave that carries the
    outflow (Flather's condition) unless it is held. On an open side, the level and the outflow
    are reckoned from those of the coast beyond. A river pushes until the current is its own.
    """
    grid = state.grid
    speed, outward = radiation_speed(state), dot(state.lagrangian, grid.normal)
    outside = GRAVITY * (state.sea_level + state.set_down + state.outside_level)
    excess = grid.edge_mean(outward) - dot(state.outside_flow, grid.normal)
    outside += state.radiating * speed * (state.resisted * excess - state.relief)
    river = speed * (outward + smooth.ceiling(state.inflow / state.depth, speed))
    drop = grid.open * (GRAVITY * eta - outside) - grid.river * river
    return minus_gradient(state, GRAVITY * eta) + drop * dot(state.test, grid.normal) * grid.edges


def radiation_speed(state: State) -> Expr:
    """The speed at which long waves leave."""
    return sqrt(GRAVITY * state.depth)


def surface_slope(state: State) -> Expr:
    """-g times the large-scale slope of the surface, which the level leaves out."""
    return -GRAVITY * state.wet * state.surface_slope


def coriolis(state: State) -> Expr:
    """-f z x u."""
    return -state.coriolis * perp(state.u)


def wind(state: State) -> Expr:
    """The wind's stress, on the top layer."""
    return state.wet * state.wind_stress * state.grid.at_surface / state.depth


def drag(state: State) -> Expr:
    """The bed's stress, on the lowest layer."""
    return -state.bed_stress * state.grid.at_bed / state.depth


def dry_land(state: State) -> Expr:
    """A drag that stills the film on land, the more so the thinner it is.

    It also holds a sheet of water, which the mesh cannot resolve, near the speed of its long waves.
    """
    grid, long_wave = state.grid, radiation_speed(state)
    resistance = LAND_RESISTANCE * (1 - state.wet) ** 2 * sqrt(state.depth / state.stored_water)
    flow = grid.depth_mean(state.cell_flow)
    resistance += long_wave * smooth.ramp(dot(flow, flow) / long_wave**2 - 2, 1) / 2
    return -grid.diagnose(resistance / grid.size) * state.lagrangian


def vertical_mixing(state: State) -> Form:
    """d/dz(viscosity du/dz) (58)."""
    return _between_layers(state, state.u, state.viscosity("+"))


def vertical_advection(state: State) -> Form:
    """-omega du/dz, of the same cell values as the horizontal advection carries."""
    return advected_vertically(state, state.carried)


def advected_vertically(state: State, u: Expr) -> Form:
    """Centred, and blending to upwind where the flow outweighs the mixing."""
    viscosity, upwind = state.viscosity("+"), state.omega("+") * _layer_distance(state) / 2
    blend = _between_layers(state, u, sqrt(viscosity**2 + upwind**2) - viscosity)
    return centred_vertically(state, u, state.omega) + blend


def centred_vertically(state: State, u: Expr, omega: Expr) -> Form:
    """-omega du/dz, for a flow up through the top of each layer."""
    return (omega / state.depth)("+") * dot(jump(u), avg(state.test)) * state.grid.interfaces


def horizontal_advection(state: State) -> Form:
    """-(u + stokes) . grad(u) along the layers.

    What enters by an open side has the momentum of the coast beyond; by any other open edge, that
    of the cell inside, which is then first-order. Upwinding of cell values cannot see a flow that
    alternates from face to face, so that is damped as third-order upwinding would damp it. The
    damping has no depth mean.
    """
    grid, value = state.grid, state.carried
    gradient = grid.diagnose((1 - grid.beside_sea) * grid.inward(state.grad_carried))
    face_value = transport.on_face(grid, value, gradient)
    outflow = grid.side * continuity.edge_outflow(state, state.stored_water) / state.depth
    entering = grid.side * smooth.ramp(-outflow, LEAST_UPWIND_SPEED)
    edges = entering * (grid.outside("momentum", value) - face_value) - outflow * (
        face_value - value
    )
    upwind = grid.face_sum(advected(state, value, gradient), edges)
    spreading = (state.divergence - grid.depth_mean(state.divergence)) / state.depth
    weight = avg(divergence_damping(state) * grid.size) * state.wet("+") * state.wet("-") / 4
    potential = grid.face_sum(lambda side, other: weight * (spreading(other) - spreading(side)))
    return grid.centre_form(upwind, state.test, state.wet) + minus_gradient(state, potential)


def divergence_damping(state: State) -> Expr:
    """The viscosity, m2/s, with which the shortest divergent flow is damped."""
    return _column_speed(state, state.cell_u) * state.grid.size / 3


def lateral_mixing(state: State) -> Form:
    """div(D viscosity grad(u)) / D along the layers, with free slip on walls and shores."""
    grid = state.grid
    force = grid.face_sum(mixed_laterally(state, state.cell_u, state.grad_u))
    return grid.centre_form(force, state.test, state.wet)


def advected(state: State, value: Expr, gradient: Expr | None) -> FaceRule:
    """What a face adds to the advection of a cell value.

    As in Rusanov's flux, a jump is damped by the column's speed whichever way the face lies.
    """
    outflow = continuity.outflow(state, state.face_depth)
    face_value = transport.on_face(state.grid, value, gradient)
    speed = _column_speed(state, state.grid.along_mesh(state.cell_u + state.stokes))
    # With no gradient the jumps are far larger, and half the dissipation comes nearer the truth.
    width = (1 if gradient is None else 2) * avg(speed) * state.face_depth
    rule = transport.advection(value, face_value, outflow, width)
    return lambda side, other: -rule(side, other) / state.depth(side)


def mixed_laterally(state: State, value: Expr, gradient: Expr | None) -> FaceRule:
    """What a face adds to the lateral mixing of a cell value.

    It fades out before the drag of dry land sets in, which would else make the shore no-slip.
    """
    share = state.grid.diagnose(shoreline.wetness(state.eta - state.bed, SLIP * state.min_depth))
    conductance = state.face_depth * avg(state.lateral_viscosity) * share("+") * share("-")
    rule = transport.diffusion(state.grid, value, gradient, conductance)
    return lambda side, other: rule(side, other) / state.depth(side)


def _column_speed(state: State, velocity: Expr) -> Expr:
    return sqrt(state.grid.depth_mean(dot(velocity, velocity)) + LEAST_UPWIND_SPEED**2)


def _layer_distance(state: State) -> Expr:
    return -jump(state.grid.middle) * state.depth("+")


def _between_layers(state: State, u: Expr, viscosity: Expr) -> Form:
    rate = viscosity / (_layer_distance(state) * state.depth("+"))
    return -rate * dot(jump(u), jump(state.test)) * state.grid.interfaces
