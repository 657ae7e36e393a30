"""The waves at the open boundary, as the wave equations read them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.waves.breaking import BreakingLaw
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.forms.waves.spectrum import Components


class SeaState(NamedTuple):
    """The waves at the open boundary: numbers, or arrays over places. Angles are in degrees."""

    hrms: Any
    period: Any
    coming_from: Any
    spread: Any = 0.0

    @property
    def heading(self) -> tuple[Any, Any]:
        """The unit vector along which the waves travel."""
        return -np.sin(np.radians(self.coming_from)), -np.cos(np.radians(self.coming_from))

    def action(self, unit: "SeaState") -> Any:
        """Energy over frequency, in units of another's."""
        return (self.hrms / unit.hrms) ** 2 * self.period / unit.period


class Incident(Protocol):
    """Waves that enter by the open boundaries, and the laws by which they lose energy."""

    @property
    def breaking(self) -> BreakingLaw | None: ...
    @property
    def roller(self) -> Roller: ...
    @property
    def friction(self) -> str: ...
    @property
    def current_effects(self) -> bool: ...
    @property
    def components(self) -> Components | None:
        """Those of their spectrum, with shares of the flux of energy."""

    @property
    def typical(self) -> SeaState:
        """What the unknowns are relative to."""

    @property
    def varies(self) -> bool:
        """Whether they differ from place to place along the boundary."""

    def at(self, time: float) -> SeaState:
        """Their state; if that `varies`, the one that stands for the whole boundary."""

    def in_cells(self, time: float) -> SeaState:
        """If they vary, arrays over the cells. Only those near an open edge are of use."""

    def steepness(self, time: float) -> float:
        """Their hrms over their length, taken back to deep water."""

    def refraction(self, depth: Array) -> Array:
        """About how far they would turn on a straight beach, anticlockwise, by Snell's law."""


def of_incident(grid: Grid, waves: Incident, rule: Callable[[SeaState], Sequence[Any]]) -> Expr:
    """A vector that follows the time, of what `rule` makes of each cell's incident waves."""
    if waves.varies:
        return grid.varying_by_column(lambda time: np.column_stack(rule(waves.in_cells(time))))
    return grid.varying(lambda time: tuple(rule(waves.at(time))))
