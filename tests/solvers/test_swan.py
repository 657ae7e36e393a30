"""The model coupled to SWAN itself, and to programs that fail in its place."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import straight_coast as coast
import xarray as xr
from helpers import G, launched
from pytest import approx
from scipy.optimize import brentq
from test_commands import BEACH, command, folder, summary  # noqa: F401

import wavecurrent as wc

SWAN = BEACH + 'model = "swan"\n'


def test_the_plane_beach_breaks_where_uchiyamas_does(swan):
    """Section 5 of Uchiyama et al. (2010): from 500 m to the shore, and most near 700."""
    waves = wc.SwanWaves(hs=2, period=10, coming_from=260, roller=wc.Roller(fraction=0))
    laws = {"waves": waves, "drag": wc.QuadraticDrag(cd=0.0015), "lateral": 0}
    mesh = wc.transect(x=(0, 1000), spacing=10)
    result = wc.Model(mesh, bed=lambda x, y: x / 80 - 12, layers=1, **laws).solve_steady()
    x, loss = result.centres[:, 0], result["breaking_dissipation"]
    breaking = x[loss > 0.02 * loss.max()]
    print(breaking.min(), x[loss.argmax()], breaking.max(), result["vbar"].max())
    assert [breaking.min(), x[loss.argmax()], breaking.max()] == approx([500, 700, 975], abs=40)
    assert 0.15 < result["eta"][result["hrms"] > 0].max() < 0.25 and result["vbar"].max() > 0.5
    assert not result.notes


@pytest.mark.parametrize("on_triangles", [False, True])
def test_an_ebb_raises_the_waves_as_the_conservation_of_action_says(swan, on_triangles):
    """A river runs out over a sill, against waves that are too low to break."""
    span = {"x": (0, 1200), "spacing": 40}
    mesh = wc.rectangle(**span, y=(0, 640)) if on_triangles else wc.transect(**span)
    river = wc.River(discharge=8 * (640 if on_triangles else 1))
    sea = {"hs": 0.3, "period": 8, "coming_from": 270, "spread": 6, "peak_enhancement": 20}

    def solved(current_effects):
        keys = {"spectrum": "jonswap", "friction": "none", "current_effects": current_effects}
        laws = {"waves": wc.SwanWaves(**sea, **keys), "drag": wc.LinearDrag(rate=1e-4)}
        edges = {"west": wc.Open(), "east": river}
        bed = wc.bed_profile([(0, -20), (200, -20), (800, -7), (1200, -7)])
        model = wc.Model(mesh, bed=bed, layers=1, boundaries=edges, **laws)
        result = model.solve_steady(check_stability=False)
        return result.probe([100, 950], *[[320, 320]] * on_triangles)

    def energy(u, depth):
        """For a unit flux of action."""
        k = brentq(lambda k: (G * k * np.tanh(k * depth)) ** 0.5 + k * u - 2 * np.pi / 8, 0.01, 0.5)
        sigma = 2 * np.pi / 8 - k * u
        return sigma / (sigma / k * (0.5 + k * depth / np.sinh(2 * k * depth)) + u)

    rises = []
    for share in (1, 0):
        found = solved(bool(share))
        outer, inner = map(energy, share * found["ubar"], found["depth"])
        rises.append(found["hrms"][1] / found["hrms"][0])
        print(rises[-1], (inner / outer) ** 0.5)
        assert rises[-1] == approx((inner / outer) ** 0.5, rel=0.05)
    assert rises[0] > 1.12 * rises[1]


def test_irregular_triangles_with_open_sides_have_the_waves_of_the_transect(swan):
    waves = wc.SwanWaves(hrms=1, period=8, coming_from=250)
    mesh = coast.by_gmsh(16, 130, periodic=False)
    model = coast.beach(mesh, 1, waves=waves, boundaries={}, sides="open")
    found, line = model.solve_steady(check_stability=False), coast.fine_transect(1, 4, waves=waves)
    x = np.arange(30.0, 300, 30)
    for y in (8, 65, 122):
        assert found.probe(x, 0 * x + y)["hrms"] == approx(line.probe(x)["hrms"], abs=0.07)
    assert found["vbar"].max() == approx(line["vbar"].max(), rel=0.15)


def test_swan_has_the_wind_and_the_users_lines(swan):
    def height(**keys):
        mesh, wind = wc.transect(x=(0, 5000), spacing=250), wc.Wind.from_speed(15, 270)
        model = wc.Model(mesh, bed=-50, layers=1, waves=wc.SwanWaves(**keys), wind=wind)
        return model.solve_steady().probe(4500)["hrms"] * 2**0.5

    assert height() == approx(0.72, rel=0.3)  # that of Kahma and Calkoen (1992)
    assert height(physics=["GEN3 KOMEN", "OFF WCAPPING"]) > 1.1 * height()
    with pytest.raises(wc.SolveError, match="SWAN reports .*NONSENSE"):
        height(physics="NONSENSE")


def record(directory):
    return xr.load_dataset(f"{directory}/result.nc", decode_times=False).isel(time=-1)


def in_time():
    Path("sea.csv").write_text("time,hs,tp,coming_from\n0,0.6,8,260\n600,1.2,8,250\n")
    more = 'series = "sea.csv"\nevery = 150\n[time]\nend = 600\nstep = 20\n[output]\nevery = 100\n'
    Path("swan.toml").write_text(SWAN + more)


def test_a_killed_run_in_time_restarts_as_it_would_have_gone_on(swan, command):  # noqa: F811
    in_time()
    assert command("run swan.toml --out whole")[0] == 0
    assert record("whole").hrms[0] * 2**0.5 == approx(1.2, rel=0.03)
    words = [sys.executable, "-m", "wavecurrent", "run", "swan.toml", "--out", "parts"]
    with subprocess.Popen(words, env=os.environ, stdout=subprocess.DEVNULL) as process:
        while len(list(Path("parts").glob("checkpoints/*.h5"))) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    status, said, _ = command("run swan.toml --out parts --restart")
    assert status == 0 and "Going on from" in said
    assert record("parts").vbar.values == approx(record("whole").vbar.values, abs=1e-5)


def stand_in(script):
    Path("fake").write_text(f"#!/bin/sh\n{script}\n")
    Path("fake").chmod(0o755)
    return "--set waves.command=./fake"


def test_a_failure_in_time_keeps_the_records_so_far(swan, command):  # noqa: F811
    in_time()
    count = Path("count").resolve()
    fake = stand_in(f'echo >> "{count}"; [ $(wc -l < "{count}") -le 3 ] && exec swan.exe; exit 7')
    status, _, errors = command(f"run swan.toml {fake} --out out")
    assert status == 1 and "SWAN ended with status 7" in errors
    assert 200 <= float(record("out").time) < 600 and not summary("out")["converged"]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo out of memory; exit 3", "status 3, after 'out of memory'"),
        ("exit 0", "SWAN wrote no results"),
        ("echo 1 2 > waves.txt", "results that cannot be read"),
        ("echo ' ** Severe error : no grid' > PRINT", "SWAN reports 'Severe error : no grid'"),
        ("sleep 1000", "SWAN printed nothing for 1 s"),
    ],
)
def test_a_swan_that_fails_or_hangs_has_its_own_error(command, script, words):  # noqa: F811
    Path("swan.toml").write_text(SWAN + "timeout = 1\n")
    status, said, errors = command(f"run swan.toml {stand_in(script)} --out out")
    assert status == 1 and words in errors and "for the mean" not in said
    kept = Path(errors.partition("Its files are in ")[2].partition(". ")[0])
    assert "COMPUTE" in (kept / "INPUT").read_text() and Path("out/result.nc").exists()


def test_check_never_runs_swan_and_a_missing_one_is_named(command):  # noqa: F811
    Path("swan.toml").write_text(SWAN)
    fake = stand_in(f'touch "{Path("ran").resolve()}"')
    assert command(f"check swan.toml {fake}")[0] == 0 and not Path("ran").exists()
    status, said, _ = command("check swan.toml --set waves.command=no-swan")
    assert status == 0 and "SWAN was not found" in said
    status, _, errors = command("run swan.toml --set waves.command=no-swan")
    assert status == 2 and "SWAN was not found" in errors and "waves.command" in errors


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"physics": ["GEN3", "compute"]}, "cannot hold"), ({"friction": "reniers"}, "jonswap")],
)
def test_what_swan_cannot_take_is_refused(keys, words):
    with pytest.raises(wc.InputError, match=words):
        wc.SwanWaves(hs=1, period=8, coming_from=270, **keys)


def test_a_periodic_mesh_is_refused():
    model = coast.beach(
        coast.by_gmsh(40, 120), 1, waves=wc.SwanWaves(hs=1, period=8, coming_from=270)
    )
    with pytest.raises(wc.InputError, match="periodic"):
        model.check()


@pytest.mark.two_ranks
def test_two_ranks_agree_with_one(swan):
    mesh = "[mesh]\ny = [0, 80]\nsides = 'open'\nspacing = 20"
    Path("swan.toml").write_text(SWAN.replace("[mesh]\nspacing = 10", mesh))
    for ranks in (1, 2):
        done = launched(
            "-m", "wavecurrent", "run", "swan.toml", "--out", f"on_{ranks}", ranks=ranks
        )
        assert done.returncode == 0, done.stderr
    assert json.loads(Path("on_2/summary.json").read_text())["converged"]
    assert record("on_2").vbar.values == approx(record("on_1").vbar.values, abs=1e-3)
