"""`run --restart`, with the real model."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import launched
from restarts import contents, difference, times_of
from test_commands import BEACH, command, summary  # noqa: F401

from wavecurrent.cli import claim

TIDAL = f"""{BEACH}
[boundaries.west]
kind = "open"
tide = [{{ amplitude = 0.2, period = 600, phase = 90 }}]
[time]
end = 60
[output]
every = 10
vtk = true
mean_from = 5
stations = "points.csv"
[solver]
tolerance = 1e-10
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("beach.toml").write_text(BEACH)
    Path("tidal.toml").write_text(TIDAL)
    Path("points.csv").write_text("x,sigma\n120,-0.8\n60,-0.5\n")


@pytest.fixture
def run(command):  # noqa: F811
    return lambda line: command(f"run {line}")


@pytest.mark.two_ranks
def test_a_killed_run_goes_on_on_two_ranks_as_if_unbroken(run):
    assert run("tidal.toml --out unbroken")[0] == 0
    words = "-m", "wavecurrent", "run", "tidal.toml"
    with subprocess.Popen([sys.executable, *words], env=os.environ) as process:
        while process.poll() is None and not Path("tidal/checkpoints/000002.h5").exists():
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert 20 <= times_of("tidal")[-1] < 60 and not summary("tidal")["converged"]

    done = launched(*words, "--restart", ranks=2)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Going on from") == 1 and "changed" not in done.stdout
    error = difference("tidal", "unbroken")
    print(f"greatest difference from the unbroken run: {error:.1e}")
    assert error < 1e-8
    assert sorted(os.listdir("tidal/checkpoints")) == ["000005.h5", "000006.h5"]
    assert [summary("tidal")[key] for key in ("converged", "ranks")] == [True, 2]


def test_a_finished_run_is_left_alone_or_extended(run):
    status, printed, _ = run("tidal.toml --restart --set time.end=10")
    assert status == 0 and "starts from the beginning" in printed
    before = contents("tidal")
    for end in 10, 8:
        status, printed, _ = run(f"tidal.toml --restart --set time.end={end}")
        assert status == 0 and "already reached 10 s" in printed
        assert contents("tidal") == before

    status, printed, _ = run("tidal.toml --restart --set time.end=20 --set waves.hrms=0.9")
    assert status == 0 and "changed since the checkpoint: waves.hrms, time.end\n" in printed
    assert "water.min_depth = 0.035 is kept" in printed
    assert times_of("tidal") == [0, 10, 20]
    assert "hrms = 0.9" in Path("tidal/case.toml").read_text()


def test_a_case_that_does_not_fit_is_refused_and_changes_nothing(run):
    short = "tidal.toml --set time.end=6"
    assert run(short)[0] == 0
    Path("named.csv").write_text("name,x\nbar,120\n")
    before = contents("tidal")
    for change, message in {
        "mesh.spacing=20": "another mesh",
        "mesh.layers=5": "mesh.layers is 5, but was 4",
        "waves.model=directional": "waves.model is directional, but was peak",
        "mixing.closure=constant": "mixing.closure is constant, but was kpp",
        "output.budget=true": "output.budget is true, but was false",
        "forcing.formulation=herman": "differ in the field wave_momentum_flux",
        "water.min_depth=0.1": "water.min_depth is 0.1, but was 0.035",
        "time.start=2024-03-13": "but was not set",
        "output.mean_from=2": "set it to 6 or later",
        "output.stations=named.csv": "other columns",
    }.items():
        status, _, errors = run(f"tidal.toml --restart --set {change}")
        assert (status, errors.count("\n")) == (2, 1) and message in errors
    status, _, errors = run("beach.toml --out tidal --restart")
    assert status == 2 and "of a run in time; add [time]" in errors
    assert contents("tidal") == before


def test_a_steady_solve_goes_on_from_its_last_state(run):
    assert run("beach.toml --out unbroken --set solver.tolerance=1e-10")[0] == 0
    assert run("beach.toml --set solver.max_iterations=5")[0] == 1
    assert run("beach.toml --restart")[0] == 0
    status, printed, _ = run("beach.toml --restart --set solver.tolerance=1e-10")
    assert status == 0 and "Going on from the last state" in printed
    assert summary("beach")["iterations"] < summary("unbroken")["iterations"]
    assert difference("beach", "unbroken") < 1e-6
    assert sorted(os.listdir("beach/checkpoints")) == ["000001.h5", "000002.h5"]
    assert "of a steady solve; remove [time]" in run("tidal.toml --out beach --restart")[2]


def test_a_folder_takes_one_run_at_a_time(run, monkeypatch):
    from mpi4py import MPI

    monkeypatch.setattr(claim, "PATIENCE", 0.0)
    with claim.held(Path("runs/beach"), MPI.COMM_SELF):
        status, _, errors = run("beach.toml --out runs/beach --restart")
    assert status == 2 and "another run is writing" in errors
    assert not Path("runs").exists()
