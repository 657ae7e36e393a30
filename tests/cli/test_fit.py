"""`wavecurrent fit`, on measurements that the model itself has made."""

import csv
import io
import json
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import launched
from test_commands import BEACH, command, folder, summary  # noqa: F401

from wavecurrent.cli import main

FINE = BEACH.replace("spacing = 10", "spacing = 5")
GUESS = f"{FINE}[waves.breaking]\ngamma = 0.75\n[drag]\nz0 = 0.001\n"
TRUTH = {"drag.z0": 0.003, "waves.breaking.gamma": 0.62}
VARY = f"--vary {','.join(TRUTH)}"
MEASURED = ("hrms", "vbar")
POINTS = "x\n" + "".join(f"{x}\n" for x in range(50, 161, 10))
# Ctrl-C comes in the middle of writing the first case that is better than the first guess.
INTERRUPTED = """
import signal, sys
from wavecurrent.cli import commands

def sabotage(console):
    start(console)
    from wavecurrent.cli import fit

    def write_fit(folder, best, real=fit.write_fit):
        if best.misfit_after < best.misfit_before:
            signal.raise_signal(signal.SIGINT)
        real(folder, best)

    fit.write_fit = write_fit

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
start, commands.start_firedrake = commands.start_firedrake, sabotage
sys.exit(commands.main(sys.argv[1:]))
"""


@pytest.fixture
def run(command):  # noqa: F811
    Path("beach.toml").write_text(GUESS)
    Path("points.csv").write_text(POINTS)
    return command


def probed(run, directory):
    rows = csv.DictReader(io.StringIO(run(f"probe {directory} points.csv")[1]))
    return np.array([[float(row[name]) for name in ("x", *MEASURED)] for row in rows])


@pytest.fixture
def gauges(run):
    settings = " ".join(f"--set {key}={value}" for key, value in TRUTH.items())
    assert run(f"run beach.toml {settings} --out truth")[0] == 0
    values = probed(run, "truth")
    np.savetxt("gauges.csv", values, delimiter=",", header=",".join(["x", *MEASURED]), comments="")
    return values


def fit_in(directory):
    return json.loads(Path(directory, "fit.json").read_text())


def assert_reruns(run, directory):
    with xr.open_dataset(f"{directory}/result.nc") as result:
        assert result.sizes["time"] == 1
    assert summary(directory)["converged"]
    assert run(f"run {directory}/case.toml --out again")[0] == 0
    assert probed(run, "again") == pytest.approx(probed(run, directory), abs=1e-4)


def test_a_twin_gives_its_values_back_and_its_case_reruns(run, gauges):
    status, said, errors = run(f"fit beach.toml gauges.csv {VARY}")
    assert status == 0, errors
    fit = fit_in("beach_fit")
    assert fit["misfit_after"] < 1e-3 * fit["misfit_before"]
    assert fit["errors"].keys() == {*MEASURED} and fit["values"].keys() == TRUTH.keys()
    for key, value in TRUTH.items():
        assert fit["values"][key]["value"] == pytest.approx(value, rel=0.01)
        assert fit["values"][key]["sigma"] >= 0 and f"\n{key} = " in said
    assert "+-" in said and "RMS error of hrms" in said and "ended before" not in said
    assert Path("beach_fit/report.html").exists() and list(Path("beach_fit").glob("check*/*.h5"))
    assert_reruns(run, "beach_fit")


def test_with_nothing_to_vary_it_scores_the_case(run, gauges):
    assert run("fit beach.toml gauges.csv --out score")[0] == 0
    fit = fit_in("score")
    assert fit["values"] == {} and fit["misfit_before"] == fit["misfit_after"] > 0
    errors = np.sqrt(np.mean((probed(run, "score") - gauges) ** 2, axis=0))[1:]
    assert [fit["errors"][name] for name in MEASURED] == pytest.approx(errors, rel=1e-3)


def test_a_fitted_bed_reruns_and_is_fitted_again_in_place(run, gauges):
    rest = "gauges.csv --vary bed --iterations 1 --out bed"
    status, said, _ = run(f"fit beach.toml {rest}")
    assert status == 0 and "warning: the fit ended before it had converged" in said
    first = fit_in("bed")
    assert run(f"fit bed/case.toml {rest}")[0] == 0
    assert fit_in("bed")["misfit_before"] == pytest.approx(first["misfit_after"], rel=1e-3)
    assert_reruns(run, "bed")
    assert run("fit beach.toml gauges.csv --out bed")[0] == 0
    assert not Path("bed/bed_change.csv").exists()


def test_a_sea_state_that_the_mesh_was_not_made_for_gets_a_note(run):
    text = "[mesh]\nkind = 'coast'\nlayers = 1\n[bed]\nprofile = [[0, -6], [400, 4]]\n"
    Path("coast.toml").write_text(f"{text}[waves]\nhs = 1\nperiod = 8\ncoming_from = 270\n")
    Path("tides.csv").write_text("x,hs,water.level\n100,1,0\n100,1,1.5\n")
    status, printed, errors = run("fit coast.toml tides.csv --out score")
    assert status == 0, errors
    assert "with water.level = 1.5, the mesh is for water up to" in printed
    assert "the mesh is for water" in str(fit_in("score")["notes"])


def test_ctrl_c_keeps_the_best_case_and_says_how_to_go_on(run, gauges):
    done = launched("-c", INTERRUPTED, *f"fit beach.toml gauges.csv {VARY}".split())
    assert done.returncode == 128 + signal.SIGINT, done.stderr
    kept = fit_in("beach_fit")
    assert kept["misfit_after"] < kept["misfit_before"] and not kept["finished"]
    assert_reruns(run, "beach_fit")
    again = shlex.split(done.stderr.partition("best case so far: wavecurrent ")[2])
    assert again[:2] == ["fit", "beach_fit/case.toml"] and main(again) == 0
    assert fit_in("beach_fit")["misfit_after"] < kept["misfit_after"]


@pytest.mark.two_ranks
def test_two_ranks_leave_a_bed_that_one_reruns(run, gauges):
    words = "fit beach.toml gauges.csv --vary bed --vary drag.z0 --iterations 2".split()
    done = launched("-m", "wavecurrent", *words, ranks=2)
    assert done.returncode == 0 and done.stdout.count("\nmisfit: ") == 1, done.stderr
    assert_reruns(run, "beach_fit")


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        ("x,hrms\n100,0.5", "--vary drag.zo", ["drag.zo"]),
        ("x,hrms\n100,0.5", "--vary mixing.viscosity", ["mixing.viscosity", "no effect"]),
        ("x,hrms\n100,0.5\n198,0.1", "--vary drag.z0", ["line 3", "land"]),
        ("x,colour\n100,3", "--vary drag.z0", ["data.csv", "measured"]),
        ("x,hrms\n100,0.5", "--set time.end=10", ["fits are of steady states"]),
        ("x,hrms\n100,0.5", "--bounds drag.z0=1", ["--bounds", "KEY=LOW,HIGH"]),
        ("x,hrms\n100,0.5", "--vary drag.z0=0.01", ["--vary", "--set"]),
    ],
    ids=["unknown", "no effect", "on land", "not measured", "time", "bounds", "value"],
)
def test_bad_input_is_refused_before_any_solve(run, data, flags, words):
    Path("data.csv").write_text(data + "\n")
    status, said, errors = run(f"fit beach.toml data.csv {flags}")
    assert (status, errors.count("\n")) == (2, 1) and all(word in errors for word in words), errors
    assert "Fitting" not in said and not Path("beach_fit").exists()


def test_a_file_of_the_users_stops_a_fit_and_keeps_the_earlier_result(run, gauges):
    Path("truth/bed_change.csv").write_text("mine")
    before = {path: path.read_bytes() for path in Path("truth").rglob("*.*")}
    status, _, errors = run("fit beach.toml gauges.csv --vary bed --out truth")
    assert status == 2 and "bed_change.csv would be replaced" in errors
    assert {path: path.read_bytes() for path in Path("truth").rglob("*.*")} == before
