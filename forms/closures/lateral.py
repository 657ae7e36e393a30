"""The lateral eddy viscosity, m2/s."""

from dataclasses import dataclass

from ufl import inner, sqrt, sym
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number
from wavecurrent.forms.core.state import State

LEAST_STRAIN = 1e-5  # 1/s
SHOALING = 0.25  # hrms over the depth, at which the waves' stirring has half faded


@dataclass(frozen=True)
class Smagorinsky:
    """coefficient size^2 sqrt(2 S : S), where S is the rate of strain within the layer.

    `wave_coefficient` times the size of the waves' Stokes transport is added, for the stirring by
    Langmuir cells. A hydrostatic model cannot resolve those, and with nothing to damp them they
    grow at the scale of the mesh. It fades in the surf zone, where the undertow does the mixing.
    """

    coefficient: float = 0.1
    wave_coefficient: float = 0.0

    def __post_init__(self) -> None:
        check_number("coefficient", self.coefficient, 0)
        check_number("wave_coefficient", self.wave_coefficient, 0)

    def eddy_viscosity(self, state: State) -> Expr:
        grid, strain = state.grid, sym(state.grad_u)
        rate = sqrt(2 * inner(strain, strain) + LEAST_STRAIN**2)
        waves = state.waves
        transport = (waves.energy + waves.roller_energy) * waves.slowness
        unbroken = 1 / (1 + (waves.hrms / (SHOALING * state.depth)) ** 4)
        stirring = grid.constant(self.wave_coefficient) * unbroken * transport
        return grid.constant(self.coefficient) * grid.size**2 * rate + stirring


DEFAULT_LATERAL = Smagorinsky(wave_coefficient=1.0)
