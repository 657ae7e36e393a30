"""The default drag: a boundary layer that the current shares with the waves, and its roughness."""

from dataclasses import dataclass, field
from numbers import Real

from ufl import exp, ln, min_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_choice
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import LEAST, PARAMETERS, SPAN, Coefficient, coefficient, is_word
from wavecurrent.forms.closures.drag import LEAST_HEIGHT_RATIO, DragLaw
from wavecurrent.forms.closures.kpp import BED_STIRRING
from wavecurrent.forms.closures.mixing import MOLECULAR
from wavecurrent.forms.core.constants import GRAVITY, KARMAN
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.wave_friction import wave_stress

BY_BED = "bed"
SURFACES = ("sand", "smooth")
GRAIN_SIZE = 2e-4  # m, unless one is given
COARSEST = PARAMETERS["bed.grain_size"].high
SUBMERGED_WEIGHT = 1.65  # of quartz, over that of the water
# Nikuradse's roughness in grain sizes: of a flat bed, of the ripples of van Rijn (2007) where waves
# leave them be, and of the forms that short waves raise.
FLAT, RIPPLES, WAVE_FORMS = 2.5, 150.0, 320.0
MOBILE = 10.0  # the waves' mobility number at which they have half reworked the ripples
COARSE_SAND = 5e-4  # m: the bed forms of coarser grains fade
LEAST_SMOOTH_STRESS = 1e-4  # m2/s2: a smooth wall's viscous layer is no thicker than under this
ITERATIONS = 3  # for the current's stress; each at least halves its error


@dataclass(frozen=True, kw_only=True)
class WaveCurrentDrag(DragLaw):
    """Two log layers, with one viscosity for the drag, the mixing and the streaming near the bed.

    That viscosity is kappa u* z. Within `layer_scale` kappa u* / frequency of the bed, u* is that
    of the waves and the current together; above, that of the current. Unless `z0` is given, the
    roughness follows the waves and the median `grain_size` in m, or is a "smooth" `surface`'s.
    """

    z0: Coefficient = coefficient("drag.z0", BY_BED, word=BY_BED)
    layer_scale: Coefficient = coefficient("drag.layer_scale", 0.64)
    grain_size: Coefficient | None = coefficient("bed.grain_size", None, of_table=False)
    surface: str = field(default=SURFACES[0], metadata={"of_table": False})

    def __post_init__(self) -> None:
        if isinstance(self.grain_size, Real) and float(self.grain_size) > COARSEST:
            problem = f"grain_size is in m, and at most {COARSEST}; 0.2 mm is 0.0002"
            raise InputError(problem, "grain_size")
        super().__post_init__()
        check_choice("surface", self.surface, SURFACES)
        if self.surface == "smooth" and self.grain_size is not None:
            raise InputError("a smooth surface has no grain_size; remove one", "grain_size")
        if not is_word(self.z0, BY_BED) and (self.surface, self.grain_size) != (SURFACES[0], None):
            raise InputError("give z0, or the grain_size or the surface; not both", "z0")

    def usual_z0(self, has_waves: bool) -> float:
        """A roughness length like those of its law, for a fit to start from."""
        if self.surface == "smooth":
            return MOLECULAR / 9 / 0.02
        size = float(self.grain_size) if isinstance(self.grain_size, Real) else GRAIN_SIZE
        forms = 30 if has_waves else RIPPLES - FLAT
        return size * (FLAT + forms * min(COARSE_SAND / size, 1) ** 1.5) / 30

    def roughness(self, grid: Grid, waves: WaveField) -> Expr:
        """The roughness length under these waves, m."""
        if not is_word(self.z0, BY_BED):
            return grid.parameter("drag.z0", self.z0)
        if self.surface == "smooth":
            law = _of_smooth_wall(waves)
        else:
            size = GRAIN_SIZE if self.grain_size is None else self.grain_size
            law = _of_sand(grid, waves, grid.parameter("bed.grain_size", size))
        return grid.parameter("drag.z0" + LEAST, 0.0) + grid.parameter("drag.z0" + SPAN, 1.0) * law

    def stress_rate(self, state: State, speed: Expr) -> Expr:
        """1 over the integral of dz / viscosity, from z0 up to the near-bed current."""
        grid, (waves, thickness) = state.grid, self._wave_layer(state)
        # The height at which a log profile has the velocity that is interpolated, or its mean.
        log_share = grid.at_height(ln(grid.middle), self.reference_height)
        ratio = exp(log_share if grid.layers > 1 else -1) * state.depth / state.z0
        square, edge = sqrt(ratio**4 + LEAST_HEIGHT_RATIO**4), (thickness / state.z0) ** 2
        whole, outer = ln(square) / 2, ln((edge + square) / (edge + 1)) / 2
        rate = (KARMAN / whole) ** 2 * speed
        for _ in range(ITERATIONS):
            own, both = _friction_velocities(rate * speed, waves)
            rate = KARMAN / ((whole - outer) / both + outer / own)
        return rate

    def added_viscosity(self, state: State) -> Expr:
        """What the waves' layer adds to the current's own kappa u* z (1 - z / D)."""
        grid, (waves, thickness) = state.grid, self._wave_layer(state)
        own, both = grid.diagnose_all(*_friction_velocities(state.stirred_stress, waves))
        inside = thickness**2 / (thickness**2 + state.height**2)
        excess = 1 / (inside / both + (1 - inside) / own) - own
        return KARMAN * state.height * (1 - grid.middle) * excess

    def _wave_layer(self, state: State) -> list[Expr]:
        """The waves' stress on the bed, m2/s2, and the thickness of their boundary layer, m."""
        stress = wave_stress(state.waves, state.z0)
        scale = state.grid.parameter("drag.layer_scale", self.layer_scale)
        thickness = scale * KARMAN * sqrt(stress) / state.waves.frequency
        return state.grid.diagnose_all(stress, thickness)


def _friction_velocities(current: Expr, waves: Expr) -> tuple[Expr, Expr]:
    """For the two stresses: u* above the waves' layer, with KPP's floor, and u* within it."""
    above = sqrt(current**2 + (BED_STIRRING * waves) ** 2)
    return sqrt(above), sqrt(above + waves)


def _of_sand(grid: Grid, waves: WaveField, size: Expr) -> Expr:
    """The z0 of ripples, which waves that move the sand flatten unless they are short."""
    mobility = waves.orbital_velocity**2 / (SUBMERGED_WEIGHT * GRAVITY * size)
    left = 1 / (1 + (mobility / MOBILE) ** 2)
    raised = grid.parameter("drag.z0.forms", WAVE_FORMS) * waves.kd**4 / (1 + waves.kd**4)
    forms = (left * (RIPPLES - FLAT) + (1 - left) * raised) * min_value(
        COARSE_SAND / size, 1
    ) ** 1.5
    return (FLAT + forms) * size / 30


def _of_smooth_wall(waves: WaveField) -> Expr:
    """The z0 of a viscous layer, viscosity / 9 u*, solved together with the waves' stress."""
    stress = wave_stress(waves, MOLECULAR / 9) ** (1 / 1.26)
    return MOLECULAR / 9 / sqrt(stress + LEAST_SMOOTH_STRESS)
