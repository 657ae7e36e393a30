"""Which Firedrake is accepted, and what loading a kernel leaves as it was."""

import os
import platform
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import launched
from mpi4py import MPI
from pyop2.configuration import configuration

import wavecurrent as wc
from wavecurrent.base.requirements import UnsupportedInstall, check_scalar_type
from wavecurrent.kernels import toolchain
from wavecurrent.kernels.loops import LANES, library

TINY_NUMBERS = """
import firedrake as fd, numpy as np, wavecurrent as wc
from wavecurrent.kernels.loops import library
mesh = wc.transect(x=(0, 1), spacing=0.5)
assert fd.assemble(1 * fd.dx(mesh)) == 1
library("double half(double x) { return x / 2; }", mesh.comm)
print(np.float64(1e-308) / 100)
"""
ON_ANOTHER_CPU = """
import sys, firedrake as fd
from wavecurrent.kernels import loops, toolchain
toolchain.cpu_name = lambda: sys.argv.pop()
print(loops.library("int one(void) { return 1; }", fd.COMM_SELF)._name)
"""


def test_no_kernel_changes_the_floating_point_mode():
    done = launched("-c", TINY_NUMBERS)
    assert done.stdout.split() == ["1e-310"], done.stderr


def test_a_kernel_is_cached_for_one_kind_of_processor():
    one, other, again = (launched("-c", ON_ANOTHER_CPU, cpu).stdout for cpu in "aba")
    assert one == again != other and ".so" in other


def test_the_loops_take_several_layers_at_once_wherever_the_machine_can():
    if "avx2" not in Path("/proc/cpuinfo").read_text() or platform.libc_ver()[1] < "2.35":
        pytest.skip("needs AVX2, and glibc 2.35")
    source = LANES + "int width(void) { return sizeof(lanes) / sizeof(double); }"
    assert library(source, MPI.COMM_SELF).width() >= 4


def test_a_processor_is_known_by_its_instructions_and_not_its_clock(tmp_path):
    def name(flags, clock):
        (tmp_path / "info").write_text(f"cpu MHz\t: {clock}\nflags\t\t: sse2 {flags}\n\nflags: x\n")
        return toolchain.cpu_name(tmp_path / "info")

    assert name("avx2", 2100) == name("avx2", 3300) != name("avx2 avx512f", 2100)


def test_ranks_on_different_processors_build_kernels_that_suit_them_all(monkeypatch):
    toolchain.compiler_kind()
    monkeypatch.setitem(toolchain.OPTIONS, "cflags", configuration["cflags"])
    toolchain.agree_on_cpu(SimpleNamespace(allgather=lambda mine: [mine, mine]))
    assert "BUILT_FOR_CPU" in configuration["cflags"]
    toolchain.agree_on_cpu(SimpleNamespace(allgather=lambda mine: [mine, ("other",)]))
    assert "-march=" in configuration["cflags"] and "BUILT_FOR" not in configuration["cflags"]


def test_another_firedrake_is_refused_by_the_command_and_in_python(tmp_path, monkeypatch):
    (tmp_path / "firedrake-2025.10.2.dist-info").mkdir()
    (tmp_path / "firedrake-2025.10.2.dist-info/METADATA").write_text("Version: 2025.10.2\n")
    (tmp_path / "firedrake.py").write_text("raise AttributeError('deep inside')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    for words in (("-m", "wavecurrent", "check", "a"), ("-c", "from wavecurrent import Model")):
        done = launched(*words)
        assert done.returncode == 1
        assert "2025.10.2 is installed, but wavecurrent works only with 2026.10" in done.stderr


def test_a_complex_build_is_refused():
    with pytest.raises(UnsupportedInstall, match="built for complex numbers"):
        check_scalar_type("complex128")


def test_the_launcher_of_another_mpi_is_refused(monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    done = launched("-m", "wavecurrent", "check", "a")
    assert done.returncode == 1 and "2 ranks do not see each other" in done.stderr


def test_only_the_making_of_a_mesh_needs_gmsh(monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    assert wc.coast(lambda x, y: x / 50 - 6, x=(0, 320)).num_cells() > 9
    with pytest.raises(wc.InputError, match="needs gmsh, which is not installed"):
        wc.coast(lambda x, y: x / 50 - 6, x=(0, 320), y=(0, 200), cells=100)
