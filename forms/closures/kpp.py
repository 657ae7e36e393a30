"""The K-profile parameterisation. Equations LMD are those of Large, McWilliams and Doney (1994)."""

from dataclasses import dataclass
from math import sqrt as root

from ufl import as_vector, conditional, dot, max_value, min_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_choice
from wavecurrent.base.parameters import Coefficient, check_coefficients, coefficient
from wavecurrent.forms.core import smooth, transport
from wavecurrent.forms.core.constants import KARMAN
from wavecurrent.forms.core.state import State
from wavecurrent.forms.waves import shapes
from wavecurrent.forms.waves.wave_friction import wave_stress

BED_STIRRING = 0.015  # the default model's
EKMAN = 0.7  # a boundary layer is at most this times u* / f thick
NEARLY_FULL = 0.25  # a layer starts to feel the far boundary with this much of itself to spare
SURFACE_LAYER = 0.1  # epsilon: its share of the boundary layer
RICHARDSON = 0.3  # the bulk number at the edge of a boundary layer
C_S = 98.96
UNRESOLVED_SHEAR = 1.6 * root(0.2 / (C_S * SURFACE_LAYER)) / (RICHARDSON * KARMAN**2)  # LMD (23)
NON_LOCAL = 10 * KARMAN * (C_S * KARMAN * SURFACE_LAYER) ** (1 / 3)  # LMD (20)
SHEAR_MIXING, SHEAR_RICHARDSON = 5e-3, 0.7  # m2/s, and the gradient number at which it ends
CONVECTION, OVERTURNING = 0.01, 2e-5  # m2/s, and the -N^2 from which it is whole
INTERNAL_WAVES = (1e-4, 1e-5)  # m2/s, for momentum and for tracers


@dataclass(frozen=True, kw_only=True)
class KPP:
    """The larger of the surface and bed layers' K-profiles, plus the mixing by breakers (58-59).

    In stratified water the layers end at a bulk Richardson number, and the interior mixes too.
    The share `bed_stirring` of the waves' stress on the bed is a smooth floor on the stress that
    mixes the bed layer. Without it the mixing collapses where streaming turns the near-bed
    current, and a column there has two steady states. Within the share `wall_height` of the
    depth, the bed damps the breakers' mixing, which then leaves the log layer as it is.
    """

    breaking_coefficient: Coefficient = coefficient("mixing.breaking_coefficient", 0.03)
    breaking_shape: str = "tanh2"
    breaking_scale: Coefficient = coefficient("mixing.breaking_scale", 1.2)
    bed_stirring: Coefficient = coefficient("mixing.bed_stirring", 0.0)
    wall_height: Coefficient = coefficient("mixing.wall_height", 0.0)

    def __post_init__(self) -> None:
        check_coefficients(self)
        check_choice("breaking_shape", self.breaking_shape, shapes.SHAPES[:-1])

    def eddy_viscosity(self, state: State) -> Expr:
        return self._by_shear(state, of_tracers=False) + self._by_breakers(state)

    def eddy_diffusivity(self, state: State) -> Expr:
        return self._by_shear(state, of_tracers=True) + self._by_breakers(state)

    def non_local_share(self, state: State) -> Expr:
        """The non-local transport: the share of a surface flux that passes the layer's top."""
        if not state.stratified:
            return 0 * state.height
        over = _over_thicknesses(state, self._friction_velocities(state))[1]
        place = min_value((state.depth - state.height) * over, 1)
        return NON_LOCAL * smooth.step(-state.buoyancy_flux / 1e-9) * place * (1 - place) ** 2

    def _by_shear(self, state: State, *, of_tracers: bool) -> Expr:
        return _profiles(state, self._friction_velocities(state), of_tracers=of_tracers)

    def _friction_velocities(self, state: State) -> list[Expr]:
        """The friction velocities at the bed and at the surface, m/s."""
        grid, wind = state.grid, smooth.norm(state.wind_stress, 1e-12)
        share = grid.parameter("mixing.bed_stirring", self.bed_stirring)
        floor = share * wave_stress(state.waves, state.z0)
        return grid.diagnose_all((state.stirred_stress**2 + floor**2) ** 0.25, sqrt(wind))

    def _by_breakers(self, state: State) -> Expr:
        grid, waves = state.grid, state.waves
        # The cube root is smoothed where the loss is too small to matter, to keep its slope finite.
        loss = waves.surface_dissipation
        velocity = loss / (loss**2 + 1e-14) ** (1 / 3)
        breakers, scale = grid.diagnose_all(
            grid.parameter("mixing.breaking_coefficient", self.breaking_coefficient)
            * max_value(velocity, 0)
            * waves.hrms,
            grid.parameter("mixing.breaking_scale", self.breaking_scale) * waves.hrms,
        )
        wall = grid.parameter("mixing.wall_height", self.wall_height)
        free = grid.middle**2 / (grid.middle**2 + wall**2)
        return breakers * free * shapes.from_surface(grid, waves, self.breaking_shape, scale)


DEFAULT_MIXING = KPP(breaking_coefficient=0.064, wall_height=0.086, bed_stirring=BED_STIRRING)


def _profiles(state: State, friction_velocities: list[Expr], *, of_tracers: bool) -> Expr:
    """The K-profile w d (1 - d / h)^2 of each boundary layer, at the distance d into it, m2/s.

    A layer that fills the depth has no edge to fade at, and takes the parabola of channel flow.
    """
    at_bed, at_surface = friction_velocities
    distances = state.height, state.depth - state.height
    over = _over_thicknesses(state, friction_velocities)
    places = [min_value(d * o, 1) for d, o in zip(distances, over, strict=True)]
    speeds, interior = [KARMAN * at_bed, KARMAN * at_surface], 0
    if state.stratified:
        flux = state.buoyancy_flux
        reach = conditional(
            flux < 0, min_value(distances[1], SURFACE_LAYER / over[1]), distances[1]
        )
        speeds[1] = velocity_scale(at_surface, reach * flux, of_tracers=of_tracers)
        outside = smooth.step(2 * places[0] - 1) * smooth.step(2 * places[1] - 1)
        interior = outside * (_shear_instability(state) + INTERNAL_WAVES[of_tracers])
        interior += CONVECTION * smooth.step(-state.stratification / OVERTURNING)
    free = state.grid.diagnose_all(
        *(smooth.step((state.depth * o - 1) / NEARLY_FULL) for o in over)
    )
    parts = zip(speeds, distances, places, free, strict=True)
    profiles = (w * d * (1 - p) * (1 - edge * p) for w, d, p, edge in parts)
    return max_value(*profiles) + interior


def velocity_scale(friction_velocity: Expr, forcing: Expr, *, of_tracers: bool) -> Expr:
    """The turbulent velocity scale kappa u* / phi, m/s: LMD (13) and (B1).

    `forcing` is the distance from the surface times the buoyancy flux.
    """
    power, corner = (1 / 2, -1.0) if of_tracers else (1 / 4, -0.2)
    zeta = KARMAN * forcing / friction_velocity**3
    base = 1 - 16 * min_value(max_value(zeta, corner), 0)
    # Beyond the corner, the cube of 1 / phi goes on in a straight line.
    unstable = base**power * (1 + 48 * power * max_value(corner - zeta, 0) / base) ** (1 / 3)
    return KARMAN * friction_velocity * unstable / (1 + 5 * max_value(zeta, 0))


def _over_thicknesses(state: State, friction_velocities: list[Expr]) -> list[Expr]:
    """1 / h at the bed and the surface. With no buoyancy, h is the depth or the Ekman layer's."""
    grid, velocities, depths = state.grid, list(friction_velocities), [state.depth] * 2
    if state.stratified:
        n_squared = transport.vertical_gradient(grid, state.buoyancy) / state.depth
        column = grid.diagnose(as_vector([state.buoyancy, *state.cell_u, n_squared]))
        b, *others = grid.upside_down(column)
        flux = state.buoyancy_flux
        reach = conditional(flux < 0, SURFACE_LAYER, 1) * state.height
        speed = velocity_scale(velocities[1], reach * flux, of_tracers=True)
        depths = [
            _thickness(state, column, KARMAN * velocities[0]),
            _thickness(state, as_vector([-b, *others]), speed),
        ]
        # Convection stirs a layer that rotation would not let the wind stir.
        velocities[1] = (velocities[1] ** 3 + max_value(-flux, 0) * depths[1]) ** (1 / 3)
    pairs = zip(depths, velocities, strict=True)
    return grid.diagnose_all(
        *(max_value(1 / h, abs(state.coriolis) / (EKMAN * u)) for h, u in pairs)
    )


def _thickness(state: State, column: Expr, speed: Expr) -> Expr:
    """The height at which the bulk Richardson number first reaches its critical value, LMD (21).

    It is the mean of that height over critical values within a sixth of the one, which is smooth.
    """
    grid = state.grid
    b, u, v, _ = column - grid.mean_below(column, SURFACE_LAYER)
    frequency = (max_value(grid.greatest_below(column[3]), 0) ** 2 + 1e-16) ** 0.25
    shear = u**2 + v**2 + UNRESOLVED_SHEAR * state.height * frequency * speed + 1e-6
    excess = grid.greatest_below(b * state.height / shear - RICHARDSON)
    low, high = excess - 1e-3, grid.layer_above(excess) + 1e-3
    beyond = (smooth.ramp(high, RICHARDSON / 6) - smooth.ramp(low, RICHARDSON / 6)) / (high - low)
    thickness = grid.upper - grid.lower
    return state.depth * (1 - grid.depth_mean(beyond * grid.at_interfaces(thickness) / thickness))


def _shear_instability(state: State) -> Expr:
    """The mixing by shear instability on the top of the layer, m2/s: LMD (28).

    The current lives on the faces, and cannot answer mixing that alternates from cell to cell.
    So the Richardson number is of smoothed gradients, or the density would break into steps.
    """
    grid = state.grid
    shear = transport.vertical_slopes(grid, state.cell_u)[0] / state.depth
    both = as_vector([transport.blurred(grid, state.stratification, state.wet), dot(shear, shear)])
    middle = grid.between_interfaces(both)
    n_squared, s_squared = middle + grid.layer_above(middle)
    ratio = n_squared / (SHEAR_RICHARDSON * (s_squared + 2e-7))
    sheared = (1 - min_value(max_value(ratio, 0), 1) ** 2) ** 3
    return grid.diagnose(SHEAR_MIXING * sheared)
