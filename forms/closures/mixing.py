"""What a closure provides, and the simplest laws for the vertical eddy viscosity, m2/s."""

from dataclasses import dataclass
from typing import Protocol

from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number
from wavecurrent.forms.core.state import State

MOLECULAR = 1e-6  # m2/s, added under every closure


class Closure(Protocol):
    """A law for the vertical viscosity. With an `eddy_diffusivity` too, that mixes the tracers."""

    def eddy_viscosity(self, state: State) -> Expr:
        """The viscosity at `state.height`."""


@dataclass(frozen=True, kw_only=True)
class ConstantMixing:
    """One viscosity everywhere. It mixes the tracers too, unless they have a `diffusivity`."""

    viscosity: float = 0.01
    diffusivity: float | None = None

    def __post_init__(self) -> None:
        check_number("viscosity", self.viscosity, 0)
        check_number("diffusivity", self.diffusivity or 0, 0)

    def eddy_viscosity(self, state: State) -> Expr:
        return state.grid.constant(self.viscosity)

    def eddy_diffusivity(self, state: State) -> Expr:
        return state.grid.constant(self.viscosity if self.diffusivity is None else self.diffusivity)


@dataclass(frozen=True, kw_only=True)
class ParabolicMixing:
    """velocity height (1 - height / D) (65)."""

    velocity: float = 0.011

    def __post_init__(self) -> None:
        check_number("velocity", self.velocity, positive=True)

    def eddy_viscosity(self, state: State) -> Expr:
        return state.grid.constant(self.velocity) * state.height * (1 - state.height / state.depth)
