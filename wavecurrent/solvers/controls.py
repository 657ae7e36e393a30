"""What a user sets of a solve: its tolerance, its limits and where it reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.solvers.options import INNER

STEADY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Controls:
    """How hard a solver tries, and where it reports."""

    tolerance: float | None  # None leaves it to a march
    max_iterations: int
    petsc: Mapping[str, Any]
    progress: Callable[[str], None] | None
    first_step: float | None = None  # of a steady solve's pseudo-time, in crossing times

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            check_number("solver.tolerance", self.tolerance, high=0.1, positive=True)
        check_number("solver.max_iterations", self.max_iterations, 1)
        if not isinstance(self.petsc, Mapping):
            raise InputError('petsc must be a dict, such as {"ksp_monitor": True}', "solver.petsc")
        if self.progress and not callable(self.progress):
            raise InputError("progress must be a function of a line of text, such as print")

    @property
    def steady_tolerance(self) -> float:
        """That of a steady solve, such as of the waves that a march starts with."""
        return self.tolerance or STEADY_TOLERANCE

    @property
    def newton_tolerance(self) -> float | None:
        """That of Newton's method in each time step, if it or an outer Krylov option is given."""
        has_outer = any(not key.lstrip("-").startswith(INNER) for key in self.petsc)
        return self.steady_tolerance if has_outer else self.tolerance

    def check_holding(self, every: float | None) -> None:
        """Refuse to hold the waves for `every` seconds where they are solved with the currents."""
        if every and self.newton_tolerance:
            raise InputError(
                "with solver.tolerance, version = 1 or PETSc's ksp_... options, the waves are "
                "solved with the currents in each step; remove those, or waves.every",
                "waves.every",
            )

    def say(self, line: str) -> None:
        """Pass on a line of progress."""
        if self.progress:
            self.progress(line)
