"""Approximate inverses for the equations of the waves, the turbulence and the tracers."""

from functools import cached_property

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.equations import Block
from wavecurrent.discrete.jacobian import block_derivative
from wavecurrent.kernels.matrices import Derivative, Matrix
from wavecurrent.solvers.options import Inverse, Options
from wavecurrent.solvers.sweeps import Sweeps


class AssembledInverse:
    """Solves with a block's sparse matrix, by PETSc. The matrix is compiled on first use."""

    def __init__(self, prefix: str, block: Block, *, transposed: bool = False) -> None:
        self._transposed = transposed
        self._block, self._inverse = block, Inverse(prefix, block.grid.base.comm)

    @cached_property
    def _parts(self) -> tuple[Derivative, Matrix]:
        derivative = block_derivative(self._block, transposed=self._transposed)
        return derivative, Matrix(derivative.size, *derivative.places(), derivative.comm)

    def update(self) -> None:
        """Take the matrix of the fields as they are."""
        derivative, matrix = self._parts
        self._inverse.take(matrix.of(derivative.assemble()))

    def solve(self, right: Array) -> Array:
        return self._inverse.solve(right)


def block_inverse(
    name: str, block: Block, options: Options, *, transposed: bool = False
) -> AssembledInverse | Sweeps:
    """Sweeps where they serve, unless the user has given PETSc options for this block."""
    prefix = f"{block.equation.solver or name}_"
    if block.equation.swept and not options.any_for(prefix):
        return Sweeps(block_derivative(block, transposed=transposed))
    return AssembledInverse(prefix, block, transposed=transposed)
