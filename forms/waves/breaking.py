"""Depth-induced breaking: laws for the dissipation of wave energy, m3/s3."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import ClassVar, Protocol

from ufl import exp, max_value, min_value, tanh
from ufl.core.expr import Expr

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

BY_STEEPNESS = "steepness"
GAMMA = "waves.breaking.gamma"
STEEPNESS_GAIN = 33


class BreakingLaw(Protocol):
    """A law for the energy that breaking takes from the waves."""

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The rate of loss, divided by the density."""


@dataclass(frozen=True, kw_only=True)
class _Bore:
    """What the laws share that take a breaking wave for a bore."""

    b: Coefficient
    gamma: Coefficient

    def __post_init__(self) -> None:
        check_coefficients(self)

    def _if_all_broke(self, grid: Grid, waves: WaveField) -> Expr:
        cycles = waves.absolute_frequency / (2 * pi)
        factor = 3 * sqrt(pi) / 16 * GRAVITY * grid.parameter("waves.breaking.b", self.b) ** 3
        return factor * cycles * waves.hrms**3 / waves.depth

    def _height_ratio(self, grid: Grid, waves: WaveField) -> Expr:
        return waves.hrms / (grid.parameter("waves.breaking.gamma", self.gamma) * waves.depth)


@dataclass(frozen=True, kw_only=True)
class ThorntonGuza(_Bore):
    """Thornton and Guza (1983), as in (38)."""

    b: Coefficient = coefficient("waves.breaking.b", 1.0)
    gamma: Coefficient = coefficient("waves.breaking.gamma", 0.42)

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The loss 3 sqrt(pi) g b^3 f hrms^7 / (16 gamma^4 D^5), m3/s3."""
        return self._if_all_broke(grid, waves) * self._height_ratio(grid, waves) ** 4


@dataclass(frozen=True, kw_only=True)
class ChurchThornton(_Bore):
    """Church and Thornton (1993), as in (39)."""

    b: Coefficient = coefficient("waves.breaking.b", 0.8)
    gamma: Coefficient = coefficient("waves.breaking.gamma", 0.4)

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The bore's loss, weighted by two functions of hrms / (gamma D)."""
        ratio = self._height_ratio(grid, waves)
        onset = 1 + tanh(min_value(8 * (ratio - 1), 20))
        return self._if_all_broke(grid, waves) * onset * (1 - (1 + ratio**2) ** -2.5)


@dataclass(frozen=True, kw_only=True)
class _BySteepness:
    """What the laws share whose breaker index can be least + span tanh(33 steepness)^power."""

    gamma: Coefficient = coefficient(GAMMA, BY_STEEPNESS, word=BY_STEEPNESS)

    _law: ClassVar[tuple[float, float, int]]  # least, span and power
    _mean: ClassVar[float]  # for waves that have no known origin

    def __post_init__(self) -> None:
        check_coefficients(self)

    def usual_gamma(self, steepness: Expr | None) -> float:
        """The index that its law gives to waves of this steepness in deep water."""
        least, span, power = self._law
        if steepness is None:
            return self._mean
        return least + span * float(tanh(STEEPNESS_GAIN * float(steepness))) ** power

    def _index(self, grid: Grid, waves: WaveField) -> Expr:
        steepness, (least, span, power) = waves.incident_steepness, self._law
        if is_word(self.gamma, BY_STEEPNESS):
            index = grid.parameter(GAMMA + LEAST, self._mean if steepness is None else least)
        else:  # with a span of zero, a number shares the law's compiled kernels
            index, span = grid.parameter(GAMMA, self.gamma), 0.0
        if steepness is None:
            return index
        rise = tanh(STEEPNESS_GAIN * steepness) ** power
        return index + grid.parameter(GAMMA + SPAN, span) * rise


@dataclass(frozen=True, kw_only=True)
class BattjesJanssen(_BySteepness):
    """Battjes and Janssen (1978), as in Mellor (2021), (13) and (14).

    `gamma` is the breaker index, or "steepness" for the law of Battjes and Stive (1985).
    """

    _law, _mean = (0.5, 0.4, 1), 0.73

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The loss if all broke, times the fraction Q that do."""
        limit = (self._index(grid, waves) * waves.depth) ** 2
        fraction = breaking_fraction(8 * waves.energy / GRAVITY / limit)
        return fraction * self.if_all_broke(grid, waves)

    def if_all_broke(self, grid: Grid, waves: WaveField) -> Expr:
        """The loss if all broke, g frequency H^2 / (8 pi), for H the higher of gamma D and hrms."""
        limit = (self._index(grid, waves) * waves.depth) ** 2
        return waves.frequency * max_value(GRAVITY * limit / 8, waves.energy) / pi


@dataclass(frozen=True, kw_only=True)
class JanssenBattjes(_BySteepness):
    """Janssen and Battjes (2007): the heights are Rayleigh's, and all over gamma D break as bores.

    `gamma` is the breaker index, or "steepness" for one that rises with the waves' steepness.
    """

    _law, _mean = (0.333, 0.596, 2), 0.55

    def dissipation(self, grid: Grid, waves: WaveField) -> Expr:
        """The mean over the broken waves of g f H^3 / 4 D, m3/s3."""
        r = min_value(self._index(grid, waves) * waves.depth / waves.hrms, 10)
        t = 1 / (1 + 0.47047 * r)  # for erfc(r), by Abramowitz and Stegun (1964), 7.1.25
        tail = t * (0.3480242 + t * (-0.0958798 + t * 0.7478556))
        share = exp(-(r**2)) * (tail + 4 / (3 * sqrt(pi)) * (r**3 + 1.5 * r))
        if_all_broke = 3 / (32 * sqrt(pi)) * GRAVITY * waves.frequency * waves.hrms**3 / waves.depth
        return share * if_all_broke


def breaking_fraction(ratio: Expr) -> Expr:
    """The Q for which (Q - 1) / ln(Q) is `ratio`, by Newton's method on -ln(Q)."""
    ratio = min_value(max_value(ratio, 0.01), 0.9999)
    log = (1 - ratio**2) / ratio
    for _ in range(2):
        log = log - (ratio * log - 1 + exp(-log)) / (ratio - exp(-log))
    return exp(-log)
