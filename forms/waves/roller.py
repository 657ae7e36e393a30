"""The roller, which carries the energy of broken waves shoreward before it is lost."""

from dataclasses import dataclass
from math import pi

from ufl import sqrt
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_choice
from wavecurrent.base.parameters import (
    LEAST,
    SPAN,
    Coefficient,
    check_coefficients,
    coefficient,
    is_word,
)
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.breaking import BY_STEEPNESS

SIN_BETA = "waves.roller.sin_beta"
USUAL_SLOPE = 0.1
SLOPE_GAIN = 0.43
LEAST_SLOPE = 0.02  # so that a roller dies where its waves have


@dataclass(frozen=True, kw_only=True)
class Roller:
    """`fraction` of the breaking loss feeds a roller, whose front has the slope `sin_beta`.

    With "steepness" that slope follows the waves: it is gentle where they are low for the depth.
    Waves from a file have no equation for it: its size comes from a law for its `area`.
    """

    fraction: Coefficient = coefficient("waves.roller.fraction", 1.0)
    sin_beta: Coefficient = coefficient(SIN_BETA, USUAL_SLOPE, word=BY_STEEPNESS)
    area: str | None = None

    def __post_init__(self) -> None:
        check_coefficients(self)
        if self.area is not None:
            check_choice("area", self.area, ("svendsen", "okayasu"))

    def energy(self, grid: Grid, waves: WaveField) -> Expr:
        """The roller's energy g D A_R / 2 L (45) if all waves broke, with the area A_R of (46)."""
        over_length = 0.06 * waves.hrms
        if self.area != "okayasu":
            over_length = 0.9 * waves.hrms**2 * waves.k / (2 * pi)
        fraction = grid.parameter("waves.roller.fraction", self.fraction)
        return fraction * GRAVITY * waves.depth * over_length / 2

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The roller's loss of energy, g sin(beta) E_r / c (41), m3/s3."""
        return GRAVITY * self._slope(grid, waves) * waves.roller_energy / waves.phase_speed

    def _slope(self, grid: Grid, waves: WaveField) -> Expr:
        if not is_word(self.sin_beta, BY_STEEPNESS):
            return grid.parameter(SIN_BETA, self.sin_beta)
        law = sqrt((waves.hrms / waves.depth) ** 2 * waves.kd + (LEAST_SLOPE / SLOPE_GAIN) ** 2)
        gain = grid.parameter(SIN_BETA + SPAN, SLOPE_GAIN)
        return grid.parameter(SIN_BETA + LEAST, 0.0) + gain * law


DEFAULT_ROLLER = Roller(sin_beta=BY_STEEPNESS)
