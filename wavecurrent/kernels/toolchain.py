"""The compiler's flags, for our kernels and for those that Firedrake builds on our behalf."""

import ctypes
import hashlib
import platform
from functools import cache
from pathlib import Path
from typing import Any

import firedrake
import numpy as np
import petsctools
from mpi4py import MPI
from petsc4py import PETSc
from pyop2 import compilation

from wavecurrent.base.requirements import check_firedrake_version, check_scalar_type

OPTIONS = firedrake.parameters["pyop2_options"]  # the first mesh would undo any set in PyOP2
_CPU_INFO = Path("/proc/cpuinfo")
_CPU_KEYS = ("vendor_id", "cpu family", "model", "flags", "CPU implementer", "CPU part", "Features")
_MARK = "-DBUILT_FOR_CPU="
_PORTABLE = {"x86_64": "-march=x86-64-v2", "aarch64": "-march=armv8-a"}


def cpu_name(info: Path = _CPU_INFO) -> str:
    """A word that differs between processors for which `-march=native` may mean other code."""
    found = {"": platform.machine()}
    if info.exists():
        with info.open() as file:
            for line in iter(lambda: file.readline().strip(), ""):  # of the first core
                key, _, value = map(str.strip, line.partition(":"))
                found |= {key: value} if key in _CPU_KEYS else {}
    return hashlib.sha256(repr(found).encode()).hexdigest()[:12]


@cache
def compiler_kind() -> Any:
    """PyOP2's class for the C compiler, with its flags set. Not collective."""
    check_firedrake_version()
    check_scalar_type(np.dtype(PETSc.ScalarType).name)
    kind = compilation.sniff_compiler(petsctools.get_petscvariables()["CC"], MPI.COMM_SELF)
    if "-march=" not in OPTIONS["cflags"]:  # PyOP2's cache goes by the flags
        OPTIONS["cflags"] += f" {_MARK}{cpu_name()}"
    version = kind.keywords["version"]
    if kind.func is compilation.LinuxGnuCompiler and version and version.major < 13:
        # With -ffast-math, its start files would have the whole process flush tiny numbers to zero.
        OPTIONS["ldflags"] += " -nostartfiles"
    return kind


def vector_maths() -> tuple[str, ...]:
    """Load the vector functions of glibc 2.35, and give the flag that tells `lanes.h` of them.

    The machine's library is asked, since conda's compiler brings the headers of an older one.
    """
    try:
        found = hasattr(ctypes.CDLL("libmvec.so.1", ctypes.RTLD_GLOBAL), "_ZGVdN4v_tanh")
    except OSError:
        found = False
    return ("-DVECTOR_MATHS",) if found else ()


def agree_on_cpu(comm: Any) -> None:
    """If the ranks' processors differ, build kernels that run on them all. Collective."""
    compiler_kind()
    flags = OPTIONS["cflags"].split()
    if len(set(comm.allgather(tuple(flags)))) > 1:
        flags = [flag for flag in flags if not flag.startswith(_MARK)]
        OPTIONS["cflags"] = " ".join([*flags, _PORTABLE.get(platform.machine(), "")])
