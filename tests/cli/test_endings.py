"""Signals, a full disk and other people's files: nothing finished or foreign is lost."""

import errno
import os
import signal
from pathlib import Path

import firedrake as fd
import pytest
from analytic_results import beach
from helpers import launched
from restarts import contents, times_of
from test_commands import BEACH, command, folder, summary  # noqa: F401

from wavecurrent.base.errors import InputError
from wavecurrent.output import checkpoint
from wavecurrent.plots.report import plot

TIMED = f"{BEACH}[time]\nend = 4\nstep = 1\n[output]\nevery = 1\n"
# Once there is a checkpoint of 2 s, ACTION runs at the next call of TARGET, on these RANKS.
SABOTAGE = """
import os, resource, signal, sys
from pathlib import Path
from wavecurrent.cli import commands

def sabotage(console):
    start(console)
    from mpi4py import MPI
    from wavecurrent.output import checkpoint, writer
    from wavecurrent.solvers.krylov import Krylov

    def call(*arguments, real={target}):
        if Path("timed/checkpoints/000002.h5").exists() and MPI.COMM_WORLD.rank in {ranks}:
            {action}
        return real(*arguments)

    {target} = call

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
start, commands.start_firedrake = commands.start_firedrake, sabotage
sys.exit(commands.main(["run", "timed.toml"]))
"""
IN_PETSC, IN_HDF5 = "Krylov.mult", "checkpoint._PatientFile.write"
IN_NETCDF, IN_CORRECTION = "writer._Record.put", "Krylov.invert_currents"
CTRL_C, TERMINATE = (f"signal.raise_signal(signal.{name})" for name in ("SIGINT", "SIGTERM"))
FILL = "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, resource.RLIM_INFINITY))"


def assert_ends_and_goes_on(run, target, action, status, words, ranks=(0,), size=1):
    by_newton = "[solver]\ntolerance = 1e-6\n"  # for which PETSc calls back to Python
    Path("timed.toml").write_text(TIMED + by_newton * (target == IN_PETSC))
    done = launched("-c", SABOTAGE.format(target=target, action=action, ranks=ranks), ranks=size)
    lines = [line for line in done.stderr.splitlines() if size == 1 or "wavecurrent" in line]
    assert (done.returncode, len(lines)) == (status, 1), done.stderr
    problem, _, again = lines[0].partition(". To go on from 2 s: wavecurrent ")
    assert words in problem and "Traceback" not in done.stderr and "PETSC" not in done.stderr
    assert times_of("timed")[:3] == [0, 1, 2] and not summary("timed")["converged"]
    assert run(again)[0] == 0 and summary("timed")["converged"]
    assert times_of("timed") == [0, 1, 2, 3, 4] and not list(Path().rglob("*.part"))


@pytest.mark.parametrize(
    ("target", "action", "status", "words"),
    [
        (IN_PETSC, CTRL_C, 128 + signal.SIGINT, "interrupted"),
        (IN_CORRECTION, CTRL_C, 128 + signal.SIGINT, "interrupted"),
        (IN_HDF5, TERMINATE, 128 + signal.SIGTERM, "terminated"),
        (IN_NETCDF, FILL, 1, "cannot write timed/result.nc (File too large); make room"),
    ],
    ids=["ctrl-c in PETSc", "ctrl-c in a correction", "sigterm in a write", "full disk"],
)
def test_a_run_that_is_cut_short_says_how_to_go_on(command, target, action, status, words):  # noqa: F811
    assert_ends_and_goes_on(command, target, action, status, words)


@pytest.mark.two_ranks
@pytest.mark.parametrize(
    ("action", "ranks", "status", "words"),
    [(TERMINATE, (0, 1), 143, "terminated"), ("raise MemoryError", (1,), 1, "out of memory")],
    ids=["sigterm", "failure on one"],
)
def test_two_ranks_end_with_one_message(command, action, ranks, status, words):  # noqa: F811
    assert_ends_and_goes_on(command, IN_PETSC, action, status, words, ranks, size=2)


def test_ctrl_c_in_a_script_waits_for_the_checkpoint(monkeypatch):
    def write(*arguments, real=checkpoint._PatientFile.write):
        signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    result = beach(fd.IntervalMesh(10, 400.0))
    monkeypatch.setattr(checkpoint._PatientFile, "write", write)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        result.save("saved")
    signal.signal(signal.SIGINT, before)
    saved = checkpoint.read_checkpoint(Path("saved/checkpoints/000000.h5"), result.mesh)
    assert (saved.state["current"] == result.state["current"]).all()


def test_a_full_disk_leaves_the_earlier_result_and_its_report(command, monkeypatch):  # noqa: F811
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    assert command("run beach.toml")[0] == 0
    Path("beach/report.html").write_text('<meta name="generator" content="wavecurrent">')
    before = contents("beach")
    with monkeypatch.context() as patch:
        patch.setattr("wavecurrent.output.writer._Record.finish", full)
        patch.setattr(os, "fsync", full)
        for line in "run beach.toml --set waves.hrms=0.6", "plot beach":
            status, _, errors = command(line)
            assert (status, errors.count("\n")) == (1, 1)
            assert "cannot write beach/" in errors and "make room" in errors
            assert contents("beach") == before


@pytest.mark.parametrize("line", ["run beach.toml", "demo", "compare beach.toml"])
@pytest.mark.parametrize("name", ["result.nc", "summary.json", "case.toml", "comparison.csv"])
def test_a_command_refuses_a_folder_that_only_looks_like_a_result(command, line, name):  # noqa: F811
    Path("mine").mkdir()
    Path("mine", name).write_text("mine")
    assert command(f"{line} --out mine")[0] == 2
    assert contents("mine") == {name: b"mine"}


@pytest.mark.parametrize(
    "name", ["result.nc", "checkpoints/000007.h5", "report.html", "cross_shore.png"]
)
def test_save_and_plot_replace_no_file_of_the_user(name):
    Path("mine", name).parent.mkdir(parents=True)
    Path("mine", name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} would be replaced"):
        plot(beach(fd.IntervalMesh(10, 400.0), layers=1).save("mine"))
    assert Path("mine", name).read_text() == "mine"


def test_save_leaves_nothing_of_the_run_that_it_replaces(command):  # noqa: F811
    assert command("run beach.toml --set output.vtk=true")[0] == 0
    Path("beach/notes.txt").touch()
    beach(fd.IntervalMesh(10, 400.0)).save("beach")
    assert sorted(os.listdir("beach")) == ["checkpoints", "notes.txt", "result.nc"]
