"""PETSc options: the defaults, and the user's on top of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from firedrake.petsc import PETSc

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError

PREFIX = "wavecurrent_"
OF_PRESSURE_CORRECTION = "mean_", "momentum_", "level_"
INNER = (*OF_PRESSURE_CORRECTION, "coarse_", "waves_", "directions_", "turbulence_", "tracers_")
_CARRIED = {"ksp_type": "bcgs", "ksp_rtol": 0.01, "ksp_max_it": 50, "pc_type": "bjacobi"}
DEFAULTS = {
    "ksp_type": "fgmres",
    "ksp_gmres_restart": 150,
    "ksp_max_it": 150,
    **{f"{block}_{key}": v for block in ("directions", "tracers") for key, v in _CARRIED.items()},
    "turbulence_ksp_type": "preonly",
    "turbulence_pc_type": "bjacobi",
    **{f"waves_{key}": value for key, value in (_CARRIED | {"ksp_type": "fgmres"}).items()},
    "waves_sub_pc_factor_levels": 2,
    "mean_ksp_type": "fgmres",
    "mean_ksp_rtol": 0.0,
    "mean_ksp_max_it": 8,
    "momentum_ksp_type": "preonly",
    "momentum_pc_type": "bjacobi",
    "level_ksp_type": "preonly",
    "level_pc_type": "redundant",
    "level_redundant_pc_factor_mat_ordering_type": "nd",
    "coarse_ksp_type": "preonly",
    "coarse_pc_type": "lu",
    "coarse_pc_factor_mat_solver_type": "mumps",
    "coarse_mat_mumps_icntl_7": 2,  # the ordering that is quickest to find
    "coarse_mat_mumps_icntl_14": 400,  # room, in percent, for pivots that long steps delay
}


class Options:
    """The user's options, which are in PETSc's database only while a solver needs them."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = {key.lstrip("-"): value for key, value in given.items()}
        self._unused = set(self.given)
        if self.any_for("coarse_") and self.any_for(*OF_PRESSURE_CORRECTION):
            raise InputError(
                "coarse_... is for the direct solver of the depth-mean flow, and mean_..., "
                "momentum_... and level_... are for the iterative one; give only one kind",
                "solver.petsc",
            )

    def any_for(self, *prefixes: str) -> bool:
        """Whether the user has given an option to any of these solvers."""
        return any(key.startswith(prefixes) for key in self.given)

    @contextmanager
    def inserted(self) -> Iterator[None]:
        """Put the options in PETSc's database for the length of the block."""
        database = PETSc.Options(PREFIX)
        options = DEFAULTS | self.given
        for key, value in options.items():
            database[key] = None if value is True else value
        try:
            yield
        except PETSc.Error as error:
            first: BaseException = error  # PETSc wraps what is raised in its calls to Python
            while isinstance(first, PETSc.Error) and first.__cause__:
                first = first.__cause__
            if not (self.given and isinstance(first, PETSc.Error)):
                raise
            reason = str(first).splitlines()[-1].removeprefix("[0]").strip()
            raise InputError(f"PETSc refused an option: {reason}", "solver.petsc") from error
        finally:
            self._unused = {key for key in self._unused if not database.used(key)}
            for key in options:
                del database[key]

    def refuse_unused(self) -> None:
        """Once every solver has run: refuse an option that PETSc never looked at."""
        if self._unused:
            raise InputError(
                f"PETSc has no use for the option {min(self._unused)!r}; the Krylov solver takes "
                f"ksp_..., and its blocks take {'..., '.join(INNER)}...",
                "solver.petsc",
            )


def block_solver(name: str, comm: Any) -> Any:
    """A KSP that takes the options which begin with `name`."""
    ksp = PETSc.KSP().create(comm)
    ksp.setOptionsPrefix(PREFIX + name)
    ksp.setFromOptions()
    return ksp


def give_matrix(ksp: Any, matrix: Any) -> None:
    """Set a solver's matrix. One that has failed starts anew, since PETSc would keep it failing."""
    if matrix.comm.tompi4py().allreduce(ksp.pc.getFailedReason() != 0):
        ksp.reset()
        ksp.pc.setFailedReason(PETSc.PC.FailedReason.NOERROR)
    ksp.setOperators(matrix)


class Inverse:
    """Solves with one matrix, by a KSP that takes the options which begin with `name`."""

    def __init__(self, name: str, comm: Any) -> None:
        self._ksp = block_solver(name, comm)
        self._vectors: Any = None

    def take(self, matrix: Any) -> None:
        """Use new values, in a pattern that stays the same."""
        give_matrix(self._ksp, matrix)
        self._vectors = self._vectors or matrix.createVecs()

    def solve(self, right: Array) -> Array:
        answer, vector = self._vectors
        vector.array[:] = right
        self._ksp.solve(vector, answer)
        return answer.array_r.copy()
