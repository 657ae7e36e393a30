"""A flow that will not settle gets its mean over time."""

import csv
from pathlib import Path

import numpy as np
import pytest
from helpers import launched, rms
from test_commands import command, folder, summary  # noqa: F401

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.output.means import TimeMean
from wavecurrent.solvers import mean_flow
from wavecurrent.solvers.mean_flow import solve_mean

# Bickley's jet, which meanders, and whose mean is then a third weaker than its steady state.
DRIVE = """
from ufl import as_vector, cosh

def drive(state):
    return 0.002 * (as_vector([0, 1 / cosh((state.x - 120) / 20) ** 2]) - state.u)
"""
JET = """
[mesh]
kind = "rectangle"
x = [0, 240]
y = [0, 140]
spacing = 7
periodic_x = true
periodic_y = true
layers = 1
[bed]
profile = [[0, -5], [240, -5]]
[forcing]
extra = ["drive.py:drive"]
[drag]
law = "linear"
rate = 0
[mixing]
lateral = 0
"""


@pytest.fixture(autouse=True)
def jet(folder):  # noqa: F811
    Path("drive.py").write_text(DRIVE)
    Path("jet.toml").write_text(JET)
    Path("core.csv").write_text("x,y\n120,70\n")


def core_speed(run, directory):
    return float(next(csv.DictReader(run(f"probe {directory} core.csv")[1].splitlines()))["vbar"])


def beach(**options):
    waves = wc.PeakWaves(hrms=0.7, period=8, coming_from=250)
    mesh, bed = wc.transect(x=(0, 200), spacing=10), wc.bed_profile([[0, -4], [200, 0.5]])
    return wc.Model(mesh, bed=bed, layers=4, waves=waves, **options)


def test_an_unstable_case_gets_its_mean_and_is_told_so(command):  # noqa: F811
    status, printed, _ = command("run jet.toml --set output.stations=core.csv")
    found = summary("jet")
    assert status == 0 and found["steady"] is False and found["converged"]
    assert found["mean_error"] <= mean_flow.MEAN_TOLERANCE
    (note,) = found["notes"]
    assert "unstable" in note and "MEAN over time" in note and f"warning: {note}" in printed
    speed = core_speed(command, "jet")
    assert 0.6 < speed < 0.8
    (station,) = csv.DictReader(Path("jet/stations.csv").read_text().splitlines())
    assert station["time"] == "" and float(station["vbar"]) == pytest.approx(speed)
    assert command("plot jet")[0] == 0 and "Mean from" in Path("jet/report.html").read_text()

    status, printed, _ = command("run jet.toml --restart --set solver.check_stability=false")
    assert status == 0 and "Going on from the last state" in printed


def test_a_case_may_ask_to_fail(command):  # noqa: F811
    status, _, errors = command("run jet.toml --set solver.if_unsteady=fail")
    assert status == 1 and "unstable" in errors
    assert not summary("jet")["steady"] and not summary("jet")["converged"]


def test_the_mean_is_that_of_a_longer_march_with_shorter_steps():
    model = load_case("jet.toml").model()
    model.solve_steady(check_stability=False)
    mean, longer = solve_mean(model), TimeMean(500)
    for result in model.march(3500, step=15, each_step=True, tolerance=1e-4):
        longer.add(result)
    expected = longer.result()
    error = np.hypot(*(rms(mean[name] - expected[name]) for name in ("ubar", "vbar")))
    assert error < 1.5 * mean_flow.MEAN_TOLERANCE * rms(expected["vbar"])


def test_a_march_that_ends_before_its_mean_has_settled_says_so(monkeypatch):
    monkeypatch.setattr(mean_flow, "MOST_STEPS", 36)
    model = load_case("jet.toml").model()
    model.solve_steady(check_stability=False)
    assert "BEFORE the mean had settled" in solve_mean(model).notes[0]


def test_from_rest_a_stable_flow_gets_its_steady_state_with_the_tide_held():
    def tidal():
        return beach(boundaries={"west": wc.Open(tide=[wc.Tide(amplitude=0.5, period=1000)])})

    mean, steady = solve_mean(tidal()), tidal().solve_steady()
    assert "has settled" in mean.notes[0]
    assert rms(mean["vbar"] - steady["vbar"]) < mean_flow.MEAN_TOLERANCE * rms(steady["vbar"])
    assert rms(mean["eta"] - steady["eta"]) < 0.005


def test_a_wild_state_is_left_for_still_water(monkeypatch):
    model = beach()
    steady = model.solve_steady()
    monkeypatch.setattr(mean_flow, "SANE_SPEED", steady.max_speed / 2)
    mean = solve_mean(model)
    assert rms(mean["vbar"] - steady["vbar"]) < mean_flow.MEAN_TOLERANCE * rms(steady["vbar"])


def test_a_limit_on_iterations_leads_to_a_mean_only_if_the_case_asks(command):  # noqa: F811
    line = "run beach.toml --set waves.model=peak --set solver.max_iterations=2"
    assert command(line)[0] == 1
    assert command(f"{line} --set solver.if_unsteady=mean --set output.budget=true")[0] == 0
    assert not summary("beach")["steady"]
    assert command("run beach.toml --restart --set output.budget=true")[0] == 0
    assert summary("beach")["steady"] and "mean_error" not in summary("beach")


def test_a_march_that_fails_too_keeps_the_last_iterate(command, monkeypatch):  # noqa: F811
    def failing(*_):
        raise wc.SolveError("the step from t = 0 s did not converge")

    monkeypatch.setattr(mean_flow, "_march_block", failing)
    status, _, errors = command("run jet.toml")
    assert status == 1 and "unstable" in errors and "did not converge" in errors
    assert not summary("jet")["converged"]
    assert command("run jet.toml --set solver.check_stability=false --out steady")[0] == 0
    assert core_speed(command, "jet") == pytest.approx(core_speed(command, "steady"), rel=1e-6)


@pytest.mark.two_ranks
def test_two_ranks_give_the_mean_of_one(command):  # noqa: F811
    assert command("run jet.toml")[0] == 0
    done = launched("-m", "wavecurrent", "run", "jet.toml", "--out", "two", ranks=2)
    assert done.returncode == 0, done.stderr
    assert not summary("two")["steady"]
    assert core_speed(command, "two") == pytest.approx(core_speed(command, "jet"), rel=0.01)
