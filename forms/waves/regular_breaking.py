"""The breaking of regular waves, which all break at one place and then stay broken."""

from dataclasses import dataclass

from ufl import avg, dot
from ufl.core.expr import Expr

from wavecurrent.base.parameters import Coefficient, check_coefficients, coefficient
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField

STABLE = 0.4  # the height over the depth, at which a broken wave heals
ONSET = 0.1  # breaking sets in within this share of gamma, on either side of it
# The roller's energy over the waves', from which they stay partly broken, and wholly.
LEAST_ROLLER, FULL_ROLLER = 0.08, 0.2
SLOPE_GAIN = 8.0  # the decay over the slope
STEEP = 0.05  # beyond this slope, the decay levels off
ROUNDING = 0.05  # of the corners of the law


@dataclass(frozen=True, kw_only=True)
class Dally:
    """Dally, Dean and Dalrymple (1985), for regular waves.

    They break where their height reaches `gamma` times the depth. While they carry a roller, they
    then lose a share of their excess over a stable wave's energy in each depth of travel. That
    share is `decay` on a flat bed, and rises with the slope.
    """

    gamma: Coefficient = coefficient("waves.breaking.gamma", 0.78)
    decay: Coefficient = coefficient("waves.breaking.decay", 0.1)

    def __post_init__(self) -> None:
        check_coefficients(self)

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The loss decay c_g (E - E_stable) / D where they are broken, m3/s3."""
        ratio = waves.hrms / waves.depth
        past = ratio / grid.parameter("waves.breaking.gamma", self.gamma) - 1
        rolling = _upwave(grid, waves, waves.roller_energy / (GRAVITY * waves.hrms**2 / 8))
        rolling = (rolling - LEAST_ROLLER) / (FULL_ROLLER - LEAST_ROLLER)
        whole = (1 - smooth.step(0.5 + past / (2 * ONSET))) * (1 - smooth.step(rolling))
        excess = waves.energy * smooth.ramp(1 - (STABLE / ratio) ** 2, ROUNDING)
        least = grid.parameter("waves.breaking.decay", self.decay)
        upslope = smooth.ceiling(-dot(waves.direction, grid.gradient(waves.depth)), STEEP)
        decay = least + smooth.ramp(SLOPE_GAIN * upslope - least, ROUNDING)
        return (1 - whole) * decay * waves.group_speed * excess / waves.depth


def _upwave(grid: Grid, waves: WaveField, value: Expr) -> Expr:
    """A cell value in the cells that the waves come from.

    A cell that went by its own roller could keep itself breaking, and so have two steady states.
    """
    value = grid.diagnose(value)

    def inflow(side: str) -> Expr:
        return smooth.ramp(-dot(avg(waves.direction), grid.normal(side)), ROUNDING)

    arriving = grid.face_sum(lambda side, other: inflow(side) * value(other))
    return arriving / (grid.face_sum(lambda side, _: inflow(side)) + 1e-3 / grid.size)
