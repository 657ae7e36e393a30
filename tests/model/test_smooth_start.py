"""The ramp of the forcing, and a start from the steady state."""

import tomllib

import numpy as np
import pytest
from helpers import CLOSED, INVISCID, G, last, open_sea
from pytest import approx

import wavecurrent as wc
from wavecurrent import cli
from wavecurrent.plots.times import ramp_remark


def test_a_ramped_wind_gives_the_impulse_of_the_ramp():
    """The integral of 10 s^3 - 15 s^4 + 6 s^5 is 5/64 at s = 1/2, and 1/2 at s = 1."""
    model = wc.Model(open_sea(), bed=-10, layers=1, wind=wc.Wind(stress=(1.025, 0)), **INVISCID)
    _, half, whole, _, later = model.march(2000, step=10, every=500, ramp=1000)
    for result, seconds in ((half, 1000 * 5 / 64), (whole, 500), (later, 1500)):
        assert result["ubar"] == approx(1e-4 * seconds, rel=0.005)


def test_the_chosen_ramp_leaves_a_basin_without_a_seiche():
    def seiche(ramp):
        mesh, wind = wc.transect(x=(0, 1000), spacing=50), wc.Wind(stress=(0.1025, 0))
        model = wc.Model(mesh, bed=-10, layers=1, wind=wind, boundaries=CLOSED, **INVISCID)
        model.march(20_000, ramp=ramp)  # which sets the ramp for a long run
        results = list(model.march(1200, step=10, every=20))[-12:]
        slopes = [np.polyfit(r.centres[:, 0], r["eta"], 1)[0] for r in results]
        return np.abs(np.array(slopes) / (1e-4 / (G * 10)) - 1).max()

    assert seiche(None) > 0.5
    assert seiche("auto") < 0.03


def coast(**options):
    return wc.Model(
        wc.rectangle(x=(0, 320), y=(0, 40), spacing=10),
        bed=lambda x, y: x / 50 - 6,
        layers=1,
        waves=wc.PeakWaves(hrms=1, period=8, coming_from=255),
        sides="open",
        **options,
    )


def test_a_ramp_with_open_sides_starts_from_rest_and_restarts_exactly(tmp_path):
    tide = wc.Open(tide=[wc.Tide(amplitude=0.3, period=9000, phase=60)])
    seas = dict.fromkeys(("west", "north", "south"), tide)
    march = coast(boundaries=seas).march(120, step=10, every=60, ramp=200, tolerance=1e-10)
    first, middle, unbroken = march
    assert first.max_speed < 1e-12
    assert not [note for note in middle.notes if "waves reach no" in note]
    wet, y = unbroken["depth"] > 0.5, unbroken.centres[:, 1]
    ends = [unbroken["vbar"][wet & near].mean() for near in (y < 10, y > 30)]
    assert ends[0] == approx(ends[1], rel=0.1)
    middle.save(tmp_path)
    restored = coast(boundaries=seas)
    restored.restore(tmp_path / "checkpoints" / "000000.h5")
    with pytest.raises(wc.InputError, match="one of 200 s"):
        restored.march(120, ramp=0)
    continued = last(restored.march(120, step=10, ramp="auto", tolerance=1e-10))
    for name in ("u", "v", "eta", "hrms"):
        assert continued[name] == approx(unbroken[name], abs=1e-8)


@pytest.mark.parametrize("ramp", ["auto", 100])
def test_a_march_from_the_steady_state_stays_in_it(ramp):
    model = coast()
    steady = model.solve_steady(tolerance=1e-8, check_stability=False)
    final = last(model.march(200, step=50, ramp=ramp))
    for name in ("u", "v", "eta"):
        assert final[name] == approx(steady[name], abs=1e-4)


def test_a_tide_that_cannot_have_a_long_ramp_has_a_brief_one():
    """In linear theory a seiche is stirred as the Fourier transform of the level's acceleration.

    This basin's lasts 4,850 s, so the eighth of the run that a ramp may take would amplify it.
    """
    seiche, m2 = 2 * np.pi * np.sqrt(G * 10) / (4 * 12e3), 2 * np.pi / 44714

    def stirred(ramp):
        sea = wc.Open(tide=[wc.Tide(name="M2", amplitude=0.01, phase=90)], clamped=True)
        mesh = wc.transect(x=(0, 12e3), spacing=600)
        model = wc.Model(mesh, bed=-10, layers=1, boundaries={"west": sea}, **INVISCID)
        results = list(model.march(32_000, step=100, every=400, ramp=ramp))[12:]
        phases = np.outer([result.time for result in results], [seiche, 3 * seiche, m2])
        waves = np.hstack([np.cos(phases), np.sin(phases)])
        fit = np.linalg.lstsq(waves, [result["eta"][-1] for result in results], rcond=None)[0]
        return np.hypot(fit[0], fit[3])

    def in_theory(ramp):
        s = np.linspace(0, 1, 2001)
        acceleration = 120 * s**2 - 300 * s**3 + 180 * s**4  # of s times the ramp
        return abs(np.mean(acceleration * np.exp(1j * seiche * ramp * s)))

    sudden = stirred(0)
    assert stirred("auto") / sudden == approx(in_theory(900), rel=0.05)
    assert stirred(4000) / sudden == approx(in_theory(4000), rel=0.05)


CASE = """
[mesh]
spacing = 50
layers = 1
[bed]
profile = [[0, -5], [1000, -5]]
[drag]
law = "linear"
[wind]
stress = [0, 0.41]
[time]
end = 800
step = 50
"""


def run(folder, *settings, restart=False):
    (folder / "case.toml").write_text(CASE)
    words = [word for setting in settings for word in ("--set", setting)]
    words += ["--restart"] if restart else []
    return cli.main(["run", str(folder / "case.toml"), "--out", str(folder / "out"), *words])


def ramp_of(folder):
    return tomllib.loads((folder / "out" / "case.toml").read_text())["time"]["ramp"]


def test_a_case_has_a_ramp_that_a_longer_restart_keeps(tmp_path, capsys):
    assert run(tmp_path) == 0
    assert ramp_of(tmp_path) == 100
    assert "first 100 s are the ramp" in ramp_remark(tmp_path / "out")
    assert run(tmp_path, "time.end=1600", restart=True) == 0
    assert ramp_of(tmp_path) == 100
    assert run(tmp_path, "time.end=2000", "time.ramp=1800", restart=True) == 2
    assert "time.ramp is 1800" in capsys.readouterr().err


@pytest.mark.parametrize("setting", ["version=1", "initial.v=0.1", "time.from_steady=true"])
def test_some_cases_start_suddenly(tmp_path, setting):
    assert run(tmp_path, setting) == 0
    assert ramp_of(tmp_path) == 0


def test_a_case_starts_from_its_steady_state_or_says_why_not(tmp_path, capsys):
    import xarray

    assert run(tmp_path, "time.from_steady=true") == 0
    with xarray.open_dataset(tmp_path / "out" / "result.nc") as result:
        assert result["vbar"].values == approx(4e-4 / 0.004, rel=1e-3)
    river = ['boundaries.west.kind="river"', "boundaries.west.discharge=1"]
    assert run(tmp_path, "time.from_steady=true", 'boundaries.east.kind="wall"', *river) == 2
    assert "from_steady needs a steady state" in capsys.readouterr().err
    slow = ['drag.law="quadratic"', "solver.max_iterations=1"]
    assert run(tmp_path, "time.from_steady=true", *slow) == 1
    assert "nothing to start from" in capsys.readouterr().err


def test_a_start_that_is_nearly_steady_will_do(tmp_path, capsys):
    unreachable = 'drag.law="quadratic"', "solver.tolerance=1e-12", "solver.max_iterations=7"
    assert run(tmp_path, "time.from_steady=true", *unreachable) == 0
    assert "only nearly steady" in capsys.readouterr().out
