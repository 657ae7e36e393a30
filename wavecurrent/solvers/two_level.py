"""An approximate inverse for the currents, whose cost grows only as the number of layers."""

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.jacobian import CurrentsJacobian
from wavecurrent.discrete.system import System
from wavecurrent.kernels.matrices import Matrix
from wavecurrent.solvers.lines import Lines
from wavecurrent.solvers.options import OF_PRESSURE_CORRECTION, Inverse, Options
from wavecurrent.solvers.pressure_correction import PressureCorrection


class TwoLevel:
    """Solves for the level and the depth-mean current, and then sweeps the columns for the rest.

    The first problem holds the gravity waves, which couple the whole mesh. What is left is stiff
    only within a column. The level pushes on the depth mean alone, and feels nothing else, so the
    sweep has no need of it, and leaves continuity as it was.

    The first is solved by pressure correction, or factorised if that does not converge. The user's
    options for either solver choose that one. The `transposed` problem is always factorised.
    """

    def __init__(self, system: System, options: Options, *, transposed: bool = False) -> None:
        self._system, grid, comm = system, system.grid, system.comm
        self._direct = Inverse("coarse_", comm)
        self._jacobian = CurrentsJacobian(system, transposed=transposed)
        bands = self._jacobian.bands
        numbers = bands.line_numbers
        size = len(bands.owned_lines)
        self._matrix = Matrix(size, numbers[bands.rows], numbers[bands.columns], comm)
        self._iterative = PressureCorrection(
            self._matrix.of(np.zeros(len(bands.rows))), system.velocities.stop // grid.layers
        )
        self._never_direct = options.any_for(*OF_PRESSURE_CORRECTION)
        self._always_direct = transposed or options.any_for("coarse_")
        field = system.equations.space.function
        self._lines = Lines(bands, field, grid.thickness) if grid.layers > 1 else None

    def update(self) -> None:
        """Take the matrices of the fields as they are."""
        values, self._sums = self._jacobian.assemble()
        self._is_direct = self._always_direct
        matrix = self._matrix.of(self._sums)
        if self._is_direct:
            self._direct.take(matrix)
        else:
            self._iterative.update()
        if self._lines:
            self._lines.update(values)

    def solve(self, right: Array) -> Array:
        """An approximate solution of the currents' linear system for this right-hand side."""
        system, thickness = self._system, self._system.grid.thickness
        forces = right[system.velocities].reshape(-1, len(thickness))
        sums = forces @ np.ones(len(thickness))
        answer = self._solve_mean(np.concatenate([sums, right[system.levels]]))
        mean, levels = np.split(answer, [len(forces)])
        flow = self._lines.shear(forces, mean) if self._lines else mean
        return np.concatenate([flow.ravel(), levels])

    def _solve_mean(self, right: Array) -> Array:
        if not self._is_direct:
            answer, converged = self._iterative.solve(right)
            if converged or self._never_direct:
                return answer
            self._is_direct = True
            self._direct.take(self._matrix.of(self._sums))
        return self._direct.solve(right)
