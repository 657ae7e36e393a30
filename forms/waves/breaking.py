"""Depth-induced breaking: laws for the dissipation of wave energy, m3/s3."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Protocol

from ufl import exp, max_value, min_value, tanh
from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField

BY_STEEPNESS = "steepness"
MEAN_GAMMA = 0.73  # over the experiments of Battjes and Stive (1985)


class BreakingLaw(Protocol):
    """A law for the energy that breaking takes from the waves."""

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The rate of loss, divided by the density."""


@dataclass(frozen=True, kw_only=True)
class _Bore:
    b: float
    gamma: float

    def __post_init__(self) -> None:
        check_number("b", self.b, positive=True)
        check_number("gamma", self.gamma, high=2, positive=True)

    def _if_all_broke(self, grid: Grid, waves: WaveField) -> Expr:
        cycles = waves.absolute_frequency / (2 * pi)
        factor = grid.constant(3 * sqrt(pi) / 16 * GRAVITY * self.b**3)
        return factor * cycles * waves.hrms**3 / waves.depth

    def _height_ratio(self, grid: Grid, waves: WaveField) -> Expr:
        return waves.hrms / (grid.constant(self.gamma) * waves.depth)


@dataclass(frozen=True, kw_only=True)
class ThorntonGuza(_Bore):
    """Thornton and Guza (1983), as in (38)."""

    b: float = 1.0
    gamma: float = 0.42

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """3 sqrt(pi) g b^3 f hrms^7 / (16 gamma^4 D^5)."""
        return self._if_all_broke(grid, waves) * self._height_ratio(grid, waves) ** 4


@dataclass(frozen=True, kw_only=True)
class ChurchThornton(_Bore):
    """Church and Thornton (1993), as in (39)."""

    b: float = 0.8
    gamma: float = 0.4

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The bore's loss, weighted by two functions of hrms / (gamma D)."""
        ratio = self._height_ratio(grid, waves)
        onset = 1 + tanh(min_value(8 * (ratio - 1), 20))
        return self._if_all_broke(grid, waves) * onset * (1 - (1 + ratio**2) ** -2.5)


@dataclass(frozen=True, kw_only=True)
class BattjesJanssen:
    """Battjes and Janssen (1978), as in Mellor (2021), (13) and (14).

    `gamma` is a number, or "steepness" for the law of Battjes and Stive (1985).
    """

    gamma: float | str = BY_STEEPNESS

    def __post_init__(self) -> None:
        if not isinstance(self.gamma, str):
            check_number("gamma", self.gamma, high=2, positive=True)
        elif self.gamma != BY_STEEPNESS:
            wanted = f'a number or "{BY_STEEPNESS}"'
            raise InputError(f"gamma must be {wanted}, not {self.gamma!r:.60}", "gamma")

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The loss if all broke, times the fraction Q that do."""
        limit = (self._index(grid, waves) * waves.depth) ** 2
        fraction = breaking_fraction(8 * waves.energy / GRAVITY / limit)
        return fraction * self.if_all_broke(grid, waves)

    def if_all_broke(self, grid: Grid, waves: WaveField) -> Expr:
        """g frequency H^2 / (8 pi), where H is gamma D, or hrms if that is higher."""
        limit = (self._index(grid, waves) * waves.depth) ** 2
        return waves.frequency * max_value(GRAVITY * limit / 8, waves.energy) / pi

    def _index(self, grid: Grid, waves: WaveField) -> Expr:
        """0.5 + 0.4 tanh(33 steepness). Waves that have no known origin take the mean."""
        given = None if isinstance(self.gamma, str) else self.gamma
        if waves.incident_steepness is None:
            return grid.constant(given or MEAN_GAMMA)
        least, span = (given, 0.0) if given else (0.5, 0.4)
        return grid.constant(least) + grid.constant(span) * tanh(33 * waves.incident_steepness)


def breaking_fraction(ratio: Expr) -> Expr:
    """The Q for which (Q - 1) / ln(Q) is `ratio`, by Newton's method on -ln(Q)."""
    ratio = min_value(max_value(ratio, 0.01), 0.9999)
    log = (1 - ratio**2) / ratio
    for _ in range(2):
        log = log - (ratio * log - 1 + exp(-log)) / (ratio - exp(-log))
    return exp(-log)
