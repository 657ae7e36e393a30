"""Laws for the drag of the bed on the current."""

from dataclasses import dataclass

from ufl import exp, ln, max_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number, scalar_law
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Coefficient, check_coefficients, coefficient
from wavecurrent.forms.closures import mellor_yamada
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import KARMAN
from wavecurrent.forms.core.state import State
from wavecurrent.forms.flow import shoreline
from wavecurrent.forms.waves.wave_friction import wave_stress

REFERENCE_HEIGHT = 0.025  # of the depth; or the middle of the lowest layer, if that is higher
LEAST_SPEED = 0.002  # m/s
STIRRING = 0.02  # m/s: the bed mixes the water at least as a current this fast would
FILM = 3.0  # times min_depth: in thinner water, the drag outweighs all else
LEAST_HEIGHT_RATIO = 3.0  # z_m / z0 levels off here


@dataclass(frozen=True, kw_only=True)
class DragLaw:
    """The stress is a rate times the near-bed current. `z0` also sets the friction on the waves.

    That current is at the share `reference_height` of the depth, or in the lowest layer if higher.
    """

    z0: Coefficient = coefficient("drag.z0", 0.001)
    reference_height: float = REFERENCE_HEIGHT

    def __post_init__(self) -> None:
        check_coefficients(self)
        check_number("reference_height", self.reference_height, 0, 0.2)

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        """The stress over the near-bed current, whose size is `speed`, in m/s."""
        raise InputError("a drag law must define stress_rate(state, speed)", "drag")

    def added_viscosity(self, state: State) -> Expr | float:
        """The viscosity that the law adds to the closure's near the bed, m2/s."""
        return 0


@dataclass(frozen=True, kw_only=True)
class LinearDrag(DragLaw):
    """Linear drag: the stress over the density is rate u (61), with the rate in m/s."""

    rate: Coefficient = coefficient("drag.rate", 0.004)

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        return state.grid.parameter("drag.rate", self.rate)


@dataclass(frozen=True, kw_only=True)
class QuadraticDrag(DragLaw):
    """Quadratic drag: the stress over the density is cd |u| u (64)."""

    cd: Coefficient = coefficient("drag.cd", 0.0025)

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        return state.grid.parameter("drag.cd", self.cd) * speed


@dataclass(frozen=True, kw_only=True)
class LogLayerDrag(DragLaw):
    """The law of the wall: the stress over the density is (kappa / ln(z_m / z0))^2 |u| u (62)."""

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        return (KARMAN / _log_height(state, self)) ** 2 * speed


@dataclass(frozen=True, kw_only=True)
class SoulsbyDrag(LogLayerDrag):
    """The log layer's stress, raised by up to 2.2 times under waves (60)."""

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        rate = super().stress_rate(state, speed)
        waves = wave_stress(state.waves, state.grid.parameter("drag.z0", self.z0))
        return rate * (1 + 1.2 * (waves / (waves + rate * speed)) ** 3.2)


@dataclass(frozen=True, kw_only=True)
class GrantMadsenDrag(DragLaw):
    """The two log layers of Grant and Madsen (1979), with the waves' stress of (60).

    The viscosity is kappa u* z. Within the waves' boundary layer, which is 2 kappa u* / frequency
    thick, u* is that of the waves and the current together; above it, that of the current.
    """

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        """u*^2 / speed, where kappa speed = inner u*^2 + outer u*."""
        whole = _log_height(state, self)
        both, thickness = self._wave_layer(state, (KARMAN / whole * speed) ** 2)
        outer = ln(1 + (exp(whole) / (thickness / state.z0 + LEAST_HEIGHT_RATIO)) ** 4) / 4
        inner = (whole - outer) / both
        return speed * (2 * KARMAN / (outer + sqrt(outer**2 + 4 * inner * KARMAN * speed))) ** 2

    def added_viscosity(self, state: State) -> Expr:
        both, thickness = self._wave_layer(state, state.stirred_stress)
        both, thickness, own = state.grid.diagnose_all(both, thickness, sqrt(state.stirred_stress))
        inside = 1 / (1 + (state.height / thickness) ** 4)  # 1 / u* is blended, as in the stress
        return KARMAN * state.height * (1 / (inside / both + (1 - inside) / own) - own)

    def _wave_layer(self, state: State, current_stress: Expr) -> tuple[Expr, Expr]:
        """The friction velocity, m/s, and the thickness, m, of the wave boundary layer."""
        both = sqrt(wave_stress(state.waves, state.z0) + current_stress)
        return both, 2 * KARMAN * both / state.waves.frequency


@dataclass(frozen=True, kw_only=True)
class WaveWallDrag(DragLaw):
    """The law of the wall, enhanced by the turbulence that waves make: Mellor (2021), (6).

    Solved for the stress, it is S_M q kappa u / ln(z_m / z0). It needs `MellorYamada` for q.
    """

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        q = state.grid.at_height(state.turbulent_velocity, self.reference_height)
        return mellor_yamada.S_M * q * mellor_yamada.KARMAN / _log_height(state, self)


def _log_height(state: State, law: DragLaw) -> Expr:
    """ln(z_m / z0), where z_m is the height of the near-bed current."""
    grid = state.grid
    height = max_value(grid.lowest, law.reference_height) * state.depth
    ratio = height / grid.parameter("drag.z0", law.z0)
    return ln(ratio**4 + LEAST_HEIGHT_RATIO**4) / 4


def bed_stress(state: State, law: DragLaw) -> list[Expr]:
    """The stress over the near-bed current, the stress, and the size of it that drives mixing."""
    grid = state.grid
    current = grid.at_height(state.cell_u, law.reference_height)
    speeds = smooth.norm(current, LEAST_SPEED), smooth.norm(current, STIRRING)
    rates = [scalar_law("drag", law.stress_rate, state, speed) for speed in speeds]
    if not grid.is_depth_independent(*rates):  # the law reads a field in layers
        rates = [grid.at_height(rate, law.reference_height) for rate in rates]
    rate, stirred = rates
    return grid.diagnose_all(rate, rate * current, stirred * speeds[1] + 1e-12)


def film_stiffness(state: State) -> Expr:
    """What a preconditioner adds to the drag's rate in a film of water, m/s.

    A quadratic stress changes at twice its rate, which near rest is also far too low a guess.
    """
    speed = smooth.norm(state.grid.at_height(state.cell_u, REFERENCE_HEIGHT), STIRRING)
    thin = 1 - shoreline.wetness(state.eta - state.bed, FILM * state.min_depth)
    return thin * state.stirred_stress / speed
