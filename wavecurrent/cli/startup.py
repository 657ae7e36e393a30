"""Starts MPI and Firedrake for a command. On a transect, that is most of the wait."""

import atexit
import ctypes
import gc
import os
import sys

from wavecurrent.base.requirements import UnsupportedInstall, check_firedrake_version
from wavecurrent.cli.console import RANK_VARIABLES, Console

# A process that no launcher started needs neither Open MPI's daemon nor its search for networks.
_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
_PLOTS = "firedrake.pyplot"  # Firedrake imports it, and so matplotlib, but can do without
_MALLOC_LIMITS = {-1: 256 << 20, -3: 32 << 20}  # bytes: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD


def _reuse_freed_memory() -> None:
    """Have glibc keep freed arrays: the system would clear each large one anew."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for parameter, limit in _MALLOC_LIMITS.items():
            mallopt(parameter, limit)


def _check_launcher(size: int) -> None:
    """Refuse the `mpiexec` of another MPI, under which each rank would run the whole case."""
    launched = os.environ.get("OMPI_COMM_WORLD_SIZE") or os.environ.get("PMI_SIZE") or "1"
    if size == 1 and launched != "1":
        raise UnsupportedInstall(
            f"the {launched} ranks do not see each other, since their mpiexec is of another MPI; "
            f"start them with {os.path.join(sys.prefix, 'bin', 'mpiexec')}"
        )


def start_firedrake(console: Console) -> None:
    """Start MPI and import Firedrake, leaving out what a command does not need. Collective."""
    if "firedrake" in sys.modules:
        return console.start_mpi()
    check_firedrake_version()
    os.environ["OMP_NUM_THREADS"] = "1"
    _reuse_freed_memory()
    launched = any(name in os.environ for name in (*RANK_VARIABLES, "SLURM_PROCID"))
    added = {name: _ALONE[name] for name in _ALONE if not launched and name not in os.environ}
    os.environ.update(added)
    # PETSc would take our options for its own, and answer SIGTERM with a page of advice.
    arguments, sys.argv = sys.argv, [*sys.argv[:1], "-no_signal_handler"]
    sys.modules[_PLOTS] = None  # type: ignore[assignment]
    gc.disable()  # imports make many objects and no garbage
    try:
        console.start_mpi()
        from mpi4py import MPI

        _check_launcher(MPI.COMM_WORLD.size)
        from wavecurrent.kernels.toolchain import agree_on_cpu

        agree_on_cpu(MPI.COMM_WORLD)
        import wavecurrent.cli.run  # noqa: F401
    except ModuleNotFoundError as error:
        raise UnsupportedInstall(f"{error}; `make install` sets up all that is needed") from error
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # and forms make many more
        gc.enable()
        sys.argv = arguments
        del sys.modules[_PLOTS]
        for name in added:
            del os.environ[name]
    atexit.register(gc.freeze)  # nor need the way out search them
