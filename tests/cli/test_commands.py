"""The command line, as a user meets it."""

import csv
import json
import os
import re
from pathlib import Path

import pytest
import xarray as xr
from helpers import launched

from wavecurrent import Model
from wavecurrent.base.errors import SolveError
from wavecurrent.case.schema import SECTIONS
from wavecurrent.cli import main

DEMOS = Path(__file__).resolve().parents[2] / "demos"
BEACH = """
title = "A small beach"
[mesh]
spacing = 10
layers = 4
[bed]
profile = [[0, -4], [200, 0.5]]
[waves]
hrms = 0.7
period = 8
coming_from = 260
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("beach.toml").write_text(BEACH)
    Path("points.csv").write_text("x,sigma\n120,-0.8\n900,-0.5\n")


@pytest.fixture
def command(capsys):
    def command(line):
        status = main(line.split())
        return (status, *capsys.readouterr())

    return command


def summary(directory):
    return json.loads(Path(directory, "summary.json").read_text())


@pytest.mark.parametrize("verb", ["run", "check"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("period", "peroid", "waves.peroid is not a known key; did you mean period?"),
        ("profile = [[0, -4], [200, 0.5]]", 'file = "bed.csv"', "bed.csv: no such file"),
        ("period = 8", "period = -8", "waves.period must be above zero"),
        ("[0, -4]", "[0, 4]", "the whole mesh is dry"),
        ("260", "80", "enter through no open boundary"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, verb, old, new, message):
    Path("beach.toml").write_text(BEACH.replace(old, new))
    status, _, errors = command(f"{verb} beach.toml")
    assert (status, errors.count("\n")) == (2, 1)
    assert errors.startswith("wavecurrent: beach.toml: ") and message in errors
    assert not Path("beach").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("run", "CASE"),
        ("run absent.toml", "absent.toml: no such file"),
        ("run beach.toml --out . --restart", "not a result"),
        ("compare beach.toml --out .", "not a comparison"),
        ("compare beach.toml --set forcing.formulation=herman", "runs every formulation"),
        ("compare beach.toml --set forcing.surface_fraction=2", "forcing.surface_fraction"),
        ("run beach.toml --out .", "not a result"),
        ("run beach.toml --out points.csv/a", "not a folder"),
        ("demo nothing", "barred_beach"),
        ("probe . points.csv", "result.nc"),
        ("probe . points.csv --time nan", "--time"),
        ("plot .", "result.nc"),
    ],
)
def test_a_bad_command_exits_2_and_writes_nothing(command, line, message):
    status, _, errors = command(line)
    assert (status, errors.count("\n")) == (2, 1)
    assert message in errors
    assert sorted(os.listdir()) == ["beach.toml", "points.csv"]


def test_debug_shows_the_traceback(command):
    status, _, errors = command("check absent.toml --debug")
    assert status == 2 and errors.startswith("Traceback")


def test_check_prints_a_case_that_can_be_checked(command):
    status, printed, _ = command("check beach.toml --set waves.period=7")
    assert status == 0
    assert "period = 7.0" in printed and "# mesh: 20 cells, 4 layers" in printed
    assert "# boundaries: west open, east wall" in printed
    Path("again.toml").write_text(printed)
    assert command("check again.toml") == (0, printed, "")


def test_a_run_leaves_a_result_that_reruns_and_is_read_without_firedrake(command):
    assert command("run beach.toml")[0] == 0
    found = summary("beach")
    assert list(found) == [
        *"version converged steady iterations residual cells layers unknowns ranks seconds".split(),
        *"peak_memory_mb volume_error max_speed notes wavecurrent_format".split(),
    ]
    assert [found[key] for key in ("converged", "cells", "layers", "ranks")] == [True, 20, 4, 1]
    assert list(found["seconds"]) == ["setup", "solve", "output", "total"]
    assert len(os.listdir("beach/checkpoints")) == 1
    probed = command("probe beach points.csv")[1]
    wet, outside = csv.DictReader(probed.splitlines())
    assert float(wet["u"]) < 0 < float(wet["v"]) and outside["u"] == ""

    script = (
        "import sys; from wavecurrent.cli import main\n"
        "assert main(['probe', 'beach', 'points.csv']) == main(['plot', 'beach']) == 0\n"
        "try: main(['--help'])\n"
        "finally: assert not {'firedrake', 'mpi4py.MPI'} & set(sys.modules)"
    )
    done = launched("-c", script)
    assert done.returncode == 0, done.stderr
    assert Path("beach/report.html").exists()

    assert command("run beach/case.toml --out beach")[0] == 0
    assert command("probe beach points.csv")[1] == probed
    assert sorted(os.listdir("beach")) == ["case.toml", "checkpoints", "result.nc", "summary.json"]


def test_a_failed_solve_exits_1_and_keeps_its_last_state(command):
    status, _, errors = command("run beach.toml --set solver.max_iterations=1")
    assert (status, errors.count("\n")) == (1, 1)
    assert summary("beach")["converged"] is False
    assert Path("beach/result.nc").exists()


def test_records_and_checkpoints_keep_their_own_intervals(command):
    times = "--set time.end=5 --set output.every=2 --set output.checkpoint_every=1.5"
    assert command(f"run beach.toml {times}")[0] == 0
    with xr.open_dataset("beach/result.nc", decode_times=False, decode_timedelta=False) as result:
        assert list(result.time.values) == [0, 2, 4, 5]
    assert len(os.listdir("beach/checkpoints")) == 4
    assert summary("beach")["converged"] is True


def test_means_and_stations_see_every_step(command):
    extras = "vtk=true", "mean_from=1.25", "stations=points.csv"
    settings = "--set time.end=3 --set time.step=0.5 --set output." + " --set output.".join(extras)
    assert command(f"run beach.toml {settings}")[0] == 0
    with Path("beach/stations.csv").open() as table:
        series = list(csv.DictReader(table))[::2]
    assert [float(row["time"]) for row in series] == [0, 0.5, 1, 1.5, 2, 2.5, 3]
    v = [float(row["v"]) for row in series]
    expected = (0.25 * (v[2] + 3 * v[3]) / 4 + 0.5 * (v[3] / 2 + v[4] + v[5] + v[6] / 2)) / 1.75
    mean = next(csv.DictReader(command("probe beach/mean points.csv")[1].splitlines()))
    assert float(mean["v"]) == pytest.approx(expected, rel=1e-9)
    assert sorted(os.listdir("beach/vtk")) == ["000000.vtu", "000001.vtu"]
    assert "before time.end" in command(f"run beach.toml {settings} --set time.end=1")[2]

    assert "no use for output.mean_from" in command("run beach.toml --set output.mean_from=1")[1]
    assert sorted(os.listdir("beach")) == ["case.toml", "checkpoints", "result.nc", "summary.json"]


def compared(directory):
    with Path(directory, "comparison.csv").open() as table:
        return {row["formulation"]: row for row in csv.DictReader(table)}


def test_compare_runs_every_formulation_and_outlives_one_that_fails(command, monkeypatch):
    solve = Model.solve_steady

    def failing(model, **options):
        result = solve(model, **options)
        if "Herman" in repr(model):
            raise SolveError("the flow is unstable")
        return result

    failing.__wrapped__ = solve  # a case takes its defaults from the signature
    monkeypatch.setattr(Model, "solve_steady", failing)
    Path("beach.toml").write_text(BEACH + "[forcing]\nbreaking_scale = 0.3\n")
    status, printed, errors = command("compare beach.toml")
    assert (status, errors.count("\n")) == (1, 1) and "herman failed" in errors
    assert "note: mellor-2003 has no use for forcing.breaking_scale" in printed
    assert "--set" not in printed and "FAILED" in printed

    rows = compared("beach_compare")
    assert list(rows) == list(SECTIONS["forcing"].options)
    failed = rows.pop("herman")
    assert (failed["converged"], failed["max_setup"]) == ("false", "")
    assert "unstable" in failed["failure"]
    for name, row in rows.items():
        folder = Path("beach_compare", name)
        assert f'formulation = "{name}"' in (folder / "case.toml").read_text()
        assert row["converged"] == "true" and summary(folder)["converged"]
        assert (float(row["current_difference"]) > 0) == (name != "vortex-force")
        assert 0.02 < float(row["max_setup"]) < 0.3
    assert Path("beach_compare/profiles.png").exists()
    assert "Under mellor-2003: Mellor" in Path("beach_compare/report.html").read_text()
    assert summary("beach_compare/newberger-allen")["notes"] == []
    assert "not a result" in command("run beach.toml --out beach_compare")[2]


@pytest.mark.two_ranks
def test_compare_on_two_ranks_and_in_time_speaks_once():
    done = launched("-m", "wavecurrent", "compare", "beach.toml", "--set", "time.end=1", ranks=2)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Reached 1 s") == 5 and done.stdout.count("greatest set-up") == 1
    assert float(compared("beach_compare")["mellor-2021"]["current_difference"]) > 0


def test_compare_solves_nothing_unless_every_formulation_can_be_built(command):
    Path("terms.py").write_text("def concentration_ramp(state): return -state.u\n")
    extra = "forcing.extra=['terms.py:concentration_ramp']"
    status, _, errors = command(f"compare beach.toml --set {extra}")
    assert status == 2 and "two terms are named" in errors and "under mellor-2021" in errors
    Path("beach.toml").write_text(BEACH.partition("[waves]")[0])
    assert "without waves" in command("compare beach.toml")[2]
    assert not Path("beach_compare").exists()


@pytest.mark.parametrize("name", [path.stem for path in sorted(DEMOS.glob("*.toml"))])
def test_a_demo_leaves_its_figures_and_all_that_its_case_reads(command, name):
    shorter = {"dye": "time.end=60", "plume": "time.end=240", "hidden_bar": "mesh.spacing=20"}
    shorter["hindcast"] = "time.end=1800"
    shorter = f"--set {shorter[name]}" if name in shorter else ""
    status, _, errors = command(f"demo {name} --set title=Retitled {shorter}")
    assert status == 0, errors
    assert "Retitled" in Path(name, "report.html").read_text()
    fastest = 2.2 if name == "bay" else 2  # its waves run along the island's steep flanks
    assert summary(name)["converged"] and 0.2 < summary(name)["max_speed"] < fastest
    assert not re.search("surf zone|no wet cell|head away|its range", str(summary(name)["notes"]))
    status, printed, _ = command(f"check {name}/{name}.toml")
    assert status == 0 and str(DEMOS) not in printed


@pytest.mark.parametrize("verb", ["run", "check", "compare"])
def test_a_series_that_ends_early_is_refused_before_any_solve(command, verb):
    Path("tide.csv").write_text("time,level\n0,0\n60,0.1\n")
    tide = "--set boundaries.west={kind='open',series='tide.csv'}"
    status, printed, errors = command(f"{verb} beach.toml {tide} --set time.end=61")
    assert status == 2 and "boundaries.west.series" in errors and "tide.csv" in errors
    assert "Solving" not in printed
    assert sorted(os.listdir()) == ["beach.toml", "points.csv", "tide.csv"]


def test_a_dated_series_dates_the_outputs_and_the_resolved_case(command):
    Path("tide.csv").write_text("time,level\n2024-03-13 12:00,0\n2024-03-13 13:00,0.1\n")
    case = "beach.toml --set boundaries.west={kind='open',series='tide.csv'}"
    timed = f"{case} --set time.end=1 --set output.mean_from=0"
    assert "start = 2024-03-13 12:00:00" in command(f"check {timed}")[1]
    assert command(f"run {timed}")[0] == command(f"run {case} --out steady")[0] == 0
    assert "start = 2024-03-13 12:00:00" in Path("beach/case.toml").read_text()
    for folder in "beach", "beach/mean", "steady":
        with xr.open_dataset(f"{folder}/result.nc") as result:
            assert str(result.time.values[-1]).startswith("2024-03-13T12:00:0")


@pytest.mark.two_ranks
def test_bad_input_on_two_ranks_gives_one_message():
    done = launched("-m", "wavecurrent", "run", "beach.toml", "--set", "mesh.x=[0,210]", ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("wavecurrent: ") == done.stderr.count("no data at x = 205") == 1


@pytest.mark.two_ranks
def test_a_failure_on_one_rank_ends_both():
    Path("terms.py").write_text(
        "from mpi4py import MPI\n"
        "assert MPI.COMM_WORLD.rank == 0, 'only here'\n"
        "def push(state): return -state.u\n"
    )
    extra = "forcing.extra=['terms.py:push']"
    done = launched("-m", "wavecurrent", "run", "beach.toml", "--set", extra, ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("terms.py, line 2: AssertionError: only here") == 1


@pytest.mark.two_ranks
def test_a_run_on_two_ranks_speaks_once():
    done = launched("-m", "wavecurrent", "run", "beach.toml", ranks=2)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Converged") == 1
    assert [summary("beach")[key] for key in ("ranks", "cells")] == [2, 20]
