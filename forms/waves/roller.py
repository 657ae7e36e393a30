"""The roller, which carries the energy of broken waves shoreward before it is lost."""

from dataclasses import dataclass
from math import pi

from ufl.core.expr import Expr

from wavecurrent.base.checks import check_choice, check_number
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField


@dataclass(frozen=True, kw_only=True)
class Roller:
    """`fraction` of the breaking loss feeds a roller, whose front has the slope `sin_beta`.

    Waves from a file have no equation for it: its size comes from a law for its `area`.
    """

    fraction: float = 1.0
    sin_beta: float = 0.1
    area: str | None = None

    def __post_init__(self) -> None:
        check_number("fraction", self.fraction, 0, 1)
        check_number("sin_beta", self.sin_beta, high=1, positive=True)
        if self.area is not None:
            check_choice("area", self.area, ("svendsen", "okayasu"))

    def energy(self, grid: Grid, waves: WaveField) -> Expr:
        """g D A_R / 2 L (45), if all the waves were broken, with the area A_R of (46)."""
        over_length = 0.06 * waves.hrms
        if self.area != "okayasu":
            over_length = 0.9 * waves.hrms**2 * waves.k / (2 * pi)
        return grid.constant(self.fraction) * GRAVITY * waves.depth * over_length / 2

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """g sin(beta) E_r / c (41), m3/s3."""
        return GRAVITY * grid.constant(self.sin_beta) * waves.roller_energy / waves.phase_speed
