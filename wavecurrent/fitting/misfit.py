"""What a gradient is of: the misfit to measurements, or any function of the state."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from scipy.sparse import csr_array

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import described
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.system import System
from wavecurrent.discrete.updates import run
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.fitting.sensitivity import Observed
from wavecurrent.fitting.variables import Variables
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import evaluated, name_of


class Misfit:
    """Half the sum of ((model - measured) / sigma)^2, over the measurements in a points file.

    In place of the file, a function of the state may give a scalar in UFL, whose depth mean is
    integrated over the mesh; or a form with no test function, such as `value * state.grid.dx`.
    """

    def __init__(self, source: str | os.PathLike[str] | Callable[[State], Any]) -> None:
        if isinstance(source, str | os.PathLike):
            source = Path(source)
            if not source.is_file():
                raise InputError(f"there is no file of measurements {source}")
        elif not callable(source):
            wanted = "a file of measurements, or a function of the state"
            raise InputError(f"a misfit must be {wanted}, not {source!r:.60}")
        self._source = source

    def __repr__(self) -> str:
        return f"Misfit({self._source!r})"


def observer_for(misfit: Any, variables: Variables) -> "Gauges | Functional":
    """What observes a model's state for a `Misfit`, or for the file or the function of one."""
    source = (misfit if isinstance(misfit, Misfit) else Misfit(misfit))._source
    if isinstance(source, Path):
        return Gauges(source, variables)
    return Functional(source, variables.simulation.system)


class Functional:
    """One number: the integral of a user's function of the state."""

    sea_states: tuple[dict[str, float], ...] = ({},)
    notes: tuple[str, ...] = ()

    def __init__(self, function: Callable[[State], Any], system: System) -> None:
        self._system, grid = system, system.grid
        form = value = evaluated(function, system.equations.state, "misfit")
        if getattr(value, "ufl_shape", None) == ():
            form = (value + grid.constant(0.0)) * grid.dx_cell
        if not isinstance(form, ufl.Form) or form.arguments():
            raise InputError(
                f"the misfit {name_of(function)!r} returned {described(value)}; return a scalar "
                "in UFL, or an integral such as value * state.grid.dx",
                "misfit",
            )
        by_column = grid.function(depth_independent=True)
        test = fd.TestFunction(by_column.function_space())
        integrals = [
            part.reconstruct(
                integrand=part.integrand()
                * (test("+") if part.integral_type().startswith("interior") else test)
            )
            for part in form.integrals()
        ]
        self.fields = [grid.define(by_column, ufl.Form(integrals))]

    def observe(self, sea_state: int) -> Observed:
        """For the fields as they are."""
        grid, (field,) = self._system.grid, self.fields
        run(grid.updates.needed_by(field))
        total = self._system.sum(grid.read(field).sum())
        if not np.isfinite(total):
            raise InputError("the misfit is not a finite number; guard its divisions", "misfit")
        return Observed(np.array([total]), {field: csr_array(np.ones((1, len(grid.read(field)))))})

    def misfit(self, sea_state: int, values: Array) -> tuple[float, Array]:
        """Its value, and its derivative by the `values` that were observed."""
        return float(values[0]), np.ones(1)
