"""Sparse matrices that come close to the Jacobian, to precondition it.

Each is the derivative of a form with every diagnostic field held fixed.
"""

from pathlib import Path

import numpy as np
import ufl

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.equations import Block
from wavecurrent.discrete.system import System
from wavecurrent.forms.closures import drag
from wavecurrent.forms.core.terms import Label, residual_of
from wavecurrent.forms.flow import continuity, momentum
from wavecurrent.kernels.loops import LANES, call, library
from wavecurrent.kernels.matrices import Derivative

# The fourth-order damping is up to three times its second-order likeness. A correction with a
# matrix of under half the true one would overshoot, and grow. The transpose is only for a Krylov
# method, which does better with no such margin.
DAMPING_RATIO = 2.5


def block_derivative(block: Block, *, transposed: bool = False) -> Derivative:
    """Of a block's equations, or of their simplified form, by its own unknowns."""
    equation = block.equation
    form = equation.simplified or equation.residual
    return Derivative(form, equation.unknowns, block.grid.columns, transposed=transposed)


class CurrentsJacobian:
    """For velocities in m/s, and levels. It has the stiff parts that the diagnostic fields hide:
    drag, first-order advection and lateral mixing. A wall's row is that of the identity.

    An open boundary resists the depth mean alone, and so is only in the sums over the layers.
    """

    def __init__(self, system: System, *, transposed: bool = False) -> None:
        equations = system.equations
        self._grid, grid, state = equations.grid, equations.grid, equations.state
        space, test, flow = equations.space, state.test, state.lagrangian
        damping = (state.drag_rate + drag.film_stiffness(state)) * grid.at_bed / state.depth * flow
        storage = [term for term in equations.continuity if Label.ADVECTION not in term.label]
        form = residual_of([*equations.momentum, *storage]) + ufl.dot(damping, test) * grid.dx
        form -= momentum.advected_vertically(state, flow)
        viscosity = momentum.divergence_damping(state) * (1 if transposed else DAMPING_RATIO)
        viscosity *= grid.constant(float(grid.layers > 1))
        mean, mean_test = space.mean_velocity, space.mean_test
        spreading = space.divergence(flow, mean) * space.divergence(test, mean_test)
        form += viscosity * spreading * grid.dx
        # The flow that carries the momentum is held fixed: its own change could make the matrix
        # singular, where the flow stretches faster than a step is long.
        self._carrier = grid.like(space.function)
        carried = state.replaced(lagrangian=space.split(self._carrier)[0])
        rules = [
            rule(carried, mean, None) for rule in (momentum.advected, momentum.mixed_laterally)
        ]
        form -= grid.face_form(mean_test, lambda *s: rules[0](*s) + rules[1](*s))
        form += continuity.upwind_divergence(state, carried.lagrangian, space.eta, space.eta_test)
        self.bands = Derivative(form, space.function, grid.columns, transposed=transposed)
        self._library = library(LANES + Path(__file__).with_suffix(".c").read_text(), system.comm)
        self._find_units(system)

        self._tested = grid.like(space.function)
        rate = state.resisted * momentum.radiation_speed(state) / grid.length
        weight = grid.open * state.radiating * ufl.sqrt(rate)
        outflow = weight * ufl.dot(test, grid.normal) * grid.edges
        self._outflow, self._system = grid.assembly(outflow, self._tested), system

    def _find_units(self, system: System) -> None:
        """The factors that take the bands to m/s: one for each, and one for each of its layers."""
        grid, bands = self._grid, self.bands
        units = grid.like(system.equations.space.function)
        grid.unpack([units], system.unit)
        *layered, level = (dat.data_ro_with_halos for dat in units.dat)
        profile = grid.thickness if grid.dimension == 2 else np.ones(grid.layers)
        unit = np.concatenate([*(part[:: grid.layers] / profile[0] for part in layered), level])
        self._factors = unit[bands.rows] * unit[bands.columns]
        self._walls = bands.diagonal[unit[bands.owned_lines] == 0]
        shifted = profile[np.clip(np.arange(grid.layers) + np.c_[-1:2], 0, grid.layers - 1)]
        ones = np.ones(grid.layers)
        self._profiles = np.array([r * c for r in (ones, profile) for c in (*shifted, ones)])
        of_column = np.where(bands.layered[bands.columns], bands.shifts + 1, 3)
        self._kinds = (4 * bands.layered[bands.rows] + of_column).astype(np.int8)

    def assemble(self) -> tuple[Array, Array]:
        """For the fields as they are: the values of the `bands`, and their sums over the layers."""
        grid, function = self._grid, self._system.equations.space.function
        grid.unpack([self._carrier], grid.pack([function]))
        values, sums = self.bands.assemble(), np.empty(len(self._factors))
        scales = self._factors, self._kinds, self._profiles
        call(self._library.scale_bands, *values.shape, *scales, values, sums)
        values[self._walls], sums[self._walls] = 1, grid.layers
        radiation = self._radiation()
        sums[self.bands.diagonal[: len(radiation)]] += radiation**2
        return values, sums

    def _radiation(self) -> Array:
        """The root of an open edge's resistance, for each of this rank's lines of velocities."""
        self._outflow()
        system = self._system
        weights = (self._grid.pack([self._tested]) * system.unit)[system.velocities]
        return weights.reshape(-1, self._grid.layers).sum(axis=1)
