"""The fields that a result holds."""

from math import pi

import numpy as np
import ufl
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.field_names import ROUGHNESS
from wavecurrent.discrete.budget import MomentumBudget, ScalarBudgets
from wavecurrent.discrete.equations import Equations
from wavecurrent.discrete.updates import run
from wavecurrent.forms.closures.wave_current_drag import WaveCurrentDrag
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.flow import continuity


class Diagnostics:
    """Evaluates the output from the state as it is."""

    def __init__(self, equations: Equations, density: float, budget: bool | str) -> None:
        self._equations = equations
        self._budgets: list[MomentumBudget | ScalarBudgets] = []
        if budget:
            self._budgets.append(MomentumBudget(equations))
        if budget and budget != "momentum":
            self._budgets.append(ScalarBudgets(equations))
        grid = equations.grid
        self.expressions = groups = self._expressions(grid.constant(density))  # in 2D, and in 3D
        self._groups = [(list(g), grid.diagnose(ufl.as_vector(list(g.values())))) for g in groups]
        self._outputs = {name: grid.diagnose(value) for name, value in equations.outputs.items()}
        fields = [field for _, field in self._groups] + [*self._outputs.values()]
        self._updates = grid.updates.needed_by(*fields, after=equations.updates)

    def _expressions(self, density: Expr) -> tuple[dict[str, Expr], dict[str, Expr]]:
        equations = self._equations
        grid, state = equations.grid, equations.state
        waves = state.waves
        w, w_stokes = continuity.vertical_velocities(state)
        by_column = {"hrms": ufl.sqrt(abs(8 * waves.energy / GRAVITY))}
        for names, vector in (
            (("ubar", "vbar"), grid.depth_mean(state.cell_u)),
            (("ubar_stokes", "vbar_stokes"), waves.transport / state.depth),
            (("bed_stress_x", "bed_stress_y"), density * state.bed_stress),
        ):
            by_column.update(zip(names, vector, strict=True))
        if isinstance(equations.physics.drag, WaveCurrentDrag):
            by_column[ROUGHNESS] = state.z0
        if equations.physics.waves:
            heading = ufl.atan2(waves.direction[0], waves.direction[1] + 1e-30)
            by_column["wave_direction"] = 180 + heading * 180 / pi
            if waves.spread_dyad is not None:
                length = ufl.sqrt(ufl.dot(waves.direction, waves.direction))
                by_column["wave_spread"] = ufl.sqrt(2 * abs(1 - length)) * 180 / pi
            by_column["wave_period"] = 2 * pi / waves.absolute_frequency
            by_column["wavenumber"] = waves.k
            for name in ("breaking", "roller", "friction"):
                by_column[f"{name}_dissipation"] = density * getattr(waves, f"{name}_dissipation")
            by_column["roller_energy"] = density * waves.roller_energy
        layered = ("u", "v", "w", "u_stokes", "v_stokes", "w_stokes", "viscosity")
        values = (*state.cell_u, w, *state.stokes, w_stokes, equations.rules.eddy_viscosity)
        in_layers = dict(zip(layered, values, strict=True))
        if equations.tracers.carried:
            in_layers["diffusivity"] = equations.tracers.eddy_diffusivity
        if equations.rules.turbulence or state.stratified:  # they are known between the layers only
            for name in filter(in_layers.__contains__, ("viscosity", "diffusivity")):
                in_layers[name] = grid.between_interfaces(grid.at_interfaces(in_layers[name]))
        if state.stratified:
            in_layers["density"] = state.density
        if turbulence := equations.rules.turbulence:
            in_layers["turbulent_length"] = grid.between_interfaces(turbulence.length)
            in_layers["turbulent_energy"] = turbulence.velocity_in_layer**2 / 2
        for name, value in equations.formulation.diagnostics(state).items():
            (by_column if grid.is_depth_independent(value) else in_layers)[name] = value
        return by_column, in_layers

    def evaluate(self, *, steady: bool, stepped: bool) -> dict[str, Array]:
        """The fields, which are zero on land; but the film there has its tracers and density."""
        equations = self._equations
        grid, state = equations.grid, equations.state
        run(self._updates)
        bed, depth = grid.read(state.bed).copy(), grid.read(state.stored_water).copy()
        dry = depth < float(state.min_depth)
        level = grid.read(state.eta).copy()
        fields = {"bed": bed, "eta": np.where(dry, bed + depth, level), "depth": depth}
        for names, field in self._groups:
            values = grid.read(field).copy()
            values[dry] = np.where([name == "density" for name in names], values[dry], 0)
            fields.update(zip(names, np.moveaxis(values, -1, 0), strict=True))
        for name, equation in equations.tracers.equations.items():
            fields[name] = equation.origin + equation.unit * grid.read(equation.unknowns)[..., 0]
        own = {name: grid.read(field).copy() for name, field in self._outputs.items()}
        for budget in self._budgets:
            own |= budget.evaluate(steady=steady, stepped=stepped)
        for name, values in own.items():
            values[dry] = 0
            fields[name] = values
        return fields
