"""Waves, currents and tracers pass an open side as if the coast went on, and long waves leave."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import straight_coast as coast
from helpers import BORES, SOULSBY, last, launched, mass
from ufl import as_vector

import wavecurrent as wc

LENGTH = 300.0
LIMITS = 0.05, 0.10, 0.03  # for the longshore current, the undertow and the level
SPREAD = wc.DirectionalWaves(hrms=1, period=8, coming_from=250)


def open_beach(spacing=12, layers=4, turned=0, coming_from=250, **more):
    mesh = coast.by_gmsh(spacing, LENGTH, periodic=False)
    settings = {"bed": coast.turn(mesh, turned), "boundaries": {}, "sides": "open"} | more
    return coast.beach(mesh, layers, coming_from - turned, **settings)


@pytest.mark.parametrize(
    ("turned", "more"),
    [(0, {}), (30, {}), (0, {"waves": SPREAD}), (0, {"wind": wc.Wind.from_speed(10, 180)})],
    ids=["peak", "turned", "directional", "wind"],
)
def test_every_section_of_a_straight_beach_is_the_transect(turned, more):
    model = open_beach(turned=turned, **more)
    result = model.solve_steady(check_stability=False)
    errors = coast.section_errors(result, coast.fine_transect(4, **more), LENGTH, turned)
    print(errors.max(axis=0))
    assert (errors < LIMITS).all() and not model.notes


@pytest.mark.parametrize("shelf", [100, 0], ids=["level sea", "sloping sea"])
def test_a_side_may_cross_the_coast_at_a_slant(shelf):
    """The shore runs 15 degrees off the box's axis, with a wind along it."""
    cos, sin = np.cos(np.radians(15)), np.sin(np.radians(15))

    def profile(x, y=0):
        return coast.barred_bed(np.maximum(x, shelf))

    mesh = wc.rectangle(x=(0, 410), y=(0, LENGTH), spacing=10)
    settings = {"bed": lambda x, y: profile(cos * x + sin * y), "boundaries": {}, "sides": "open"}
    speed = 0 if shelf else 10  # a level sea edge resists the wind's current
    slanted, square = (
        SOULSBY
        | {"wind": wc.Wind.from_speed(speed, 180 - turn)}
        | {"waves": wc.PeakWaves(hrms=1, period=8, coming_from=250 - turn, **BORES)}
        for turn in (15, 0)
    )
    result = coast.beach(mesh, 4, **settings, **slanted).solve_steady(check_stability=False)
    transect = coast.fine_transect(4, bed=profile, **square)
    exact = np.interp(result.centres @ [cos, sin], transect.centres[:, 0], transect["vbar"])
    miss = (cos * result["vbar"] - sin * result["ubar"] - exact)[result["depth"] > 0.3]
    assert np.linalg.norm(miss) < 0.05 * np.linalg.norm(exact)


def test_a_rock_on_a_side_is_no_endless_reef():
    def bed(x, y):
        return coast.barred_bed(x) + 5 * np.exp(-(((x - 170) / 16) ** 2) - (y / 10) ** 2)

    result = open_beach(layers=1, bed=bed).solve_steady(check_stability=False)
    x = np.arange(230.0, 341, 10)
    exact = coast.fine_transect(1).probe(x)["vbar"]
    found = result.probe(x, 0 * x + 0.8 * LENGTH)["vbar"]
    assert np.linalg.norm(found - exact) < 0.2 * np.linalg.norm(exact)


def test_a_current_that_a_term_drives_passes_the_sides():
    """With no waves and no wind, the push balances a linear drag."""

    def push(state):
        return as_vector([0, 2e-4]) * state.wet

    laws = {"waves": None, "extra": [push], "drag": wc.LinearDrag(rate=0.002), "lateral": 0}
    result = open_beach(layers=1, **laws).solve_steady(check_stability=False)
    x = np.array([60.0, 120, 300])
    exact = -coast.barred_bed(x) * 2e-4 / 0.002
    np.testing.assert_allclose(result.probe(x, 0 * x + LENGTH / 2)["vbar"], exact, rtol=0.03)


def test_the_sides_spin_up_with_the_beach():
    result = last(open_beach().march(600, 30))
    transect = last(coast.beach(wc.transect(x=(0, coast.WIDTH), spacing=2), 4).march(600, 30))
    assert (coast.section_errors(result, transect, LENGTH) < LIMITS).all()


def test_a_long_wave_leaves_by_the_sides():
    """A faint wind gives the sides their transects. With walls, the hump would slosh on."""

    def energy_left(sides):
        hump = wc.Initial(eta=lambda x, y: 0.02 * np.exp(-(((y - LENGTH / 2) / 40) ** 2)))
        still = {"waves": None, "wind": wc.Wind(stress=(0, 1e-6)), "initial": hump}
        first, *_, final = open_beach(20, 1, sides=sides, **still).march(150, 2)
        wet = first["bed"] < -0.5
        kinetic = final["depth"] * (final["ubar"] ** 2 + final["vbar"] ** 2) / 9.81
        return (final["eta"] ** 2 + kinetic)[wet].sum() / (first["eta"] ** 2)[wet].sum()

    assert energy_left("open") < 0.05 < 0.15 < energy_left(None)


def test_the_longshore_current_carries_dye_out():
    patch = wc.Tracer(initial=lambda x, y: np.exp(-((x - 240) ** 2 + (y - 150) ** 2) / 20**2))
    first, *_, final = open_beach(20, 1, tracers={"dye": patch}).march(1500, 30)
    assert mass(final, "dye") < 0.02 * mass(first, "dye")


def test_a_restart_goes_on_as_the_run_would_have(tmp_path):
    model, tight = open_beach(25, 2), {"tolerance": 1e-10}
    last(model.march(90, 30, **tight)).save(tmp_path)
    unbroken, (path,) = last(model.march(180, 30, **tight)), tmp_path.glob("checkpoints/*.h5")
    model = open_beach(25, 2)
    model.restore(path)
    assert np.abs(last(model.march(180, 30, **tight))["v"] - unbroken["v"]).max() < 1e-8

    with h5py.File(path, "r+") as file:  # as release 0.1 wrote it
        for name in ["outside", *(f"state/{n}" for n in file["state"] if "side_outflow" in n)]:
            del file[name]
    model = open_beach(25, 2)
    model.restore(path)
    steady = open_beach(25, 2).solve_steady(check_stability=False)
    assert np.abs(last(model.march(6000, 200))["vbar"] - steady["vbar"]).max() < 0.01


def test_new_waves_reach_the_sides():
    model = open_beach(25, 2)
    model.solve_steady(check_stability=False)
    model.set_waves(coming_from=290)
    swept = model.solve_steady(check_stability=False)
    fresh = open_beach(25, 2, coming_from=290).solve_steady(check_stability=False)
    assert swept["vbar"].min() < -0.3 and np.abs(swept["vbar"] - fresh["vbar"]).max() < 0.01


def test_low_air_pressure_is_a_higher_sea_at_the_sides_too():
    rise = 5000 / (1025 * 9.81)
    low, high = (
        open_beach(25, 2, **more).solve_steady(check_stability=False)
        for more in (
            {"atmosphere": wc.Atmosphere(pressure=101325 - 5000)},
            {"water": wc.Water(level=rise)},
        )
    )
    assert np.abs(low["vbar"] - high["vbar"])[high["depth"] > 0.3].max() < 0.03


def test_a_term_may_read_a_tracer():
    def muddy(state):
        return -0.01 * state.tracers["mud"] * state.u

    def damped(state):
        return -0.005 * state.u

    one, other = (
        open_beach(25, 2, **more).solve_steady(check_stability=False)
        for more in (
            {"tracers": {"mud": wc.Tracer(initial=0.5)}, "extra": [muddy]},
            {"extra": [damped]},
        )
    )
    np.testing.assert_allclose(one["vbar"], other["vbar"], atol=1e-3)


def test_waves_along_the_coast_do_not_enter_the_surf_zone_unbroken():
    waves = wc.DirectionalWaves(hrms=1, period=8, coming_from=180)
    result = open_beach(25, 2, waves=waves).solve_steady(check_stability=False)
    shallow = (result["depth"] > 0.3) & (result["depth"] < 1.2)
    assert (result["hrms"] < 0.7 * result["depth"])[shallow].all()


def test_a_lagoon_gets_no_waves_by_its_sides():
    def barrier(x, y):
        return np.interp(x, [0, 200, 240, 330, 380], [-5, 1.5, -1.5, -1, 1])

    result = open_beach(12, 1, bed=barrier).solve_steady(check_stability=False)
    lagoon = result.centres[:, 0] > 230
    assert result["hrms"][lagoon].max() < 0.01 and np.abs(result["vbar"][lagoon]).max() < 0.01


def test_the_mouth_of_a_bay_is_not_a_side():
    bay = wc.Model(
        wc.rectangle(x=(0, 400), y=(-300, 300), spacing=25),
        bed=lambda x, y: -6 + 7 * ((x / 400) ** 2 + (y / 300) ** 2),
        waves=SPREAD,
        boundaries={"west": wc.Open()},
    )
    assert not bay._domain.sides and any("where these waves break" in n for n in bay.notes)


SCRIPT = f"""
import sys
sys.path[:0] = {[str(Path(__file__).parent), str(Path(coast.__file__).parent)]!r}
import numpy as np
from test_open_sides import SPREAD, open_beach
result = open_beach(25, 2, waves=SPREAD).solve_steady(tolerance=1e-9, check_stability=False)
found = result.probe(*np.meshgrid(np.arange(20.0, 330, 30), [10.0, 150, 290]), sigma=-0.5)
if result.mesh.comm.rank == 0:
    np.save(sys.argv[1], [found[name] for name in ("u", "v", "eta", "hrms")])
"""


@pytest.mark.two_ranks
def test_two_ranks_give_the_same_sides_and_the_same_swept_waves(tmp_path):
    for ranks in (1, 2):
        done = launched("-c", SCRIPT, str(tmp_path / f"{ranks}.npy"), ranks=ranks)
        assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(*(np.load(tmp_path / f"{n}.npy") for n in (1, 2)), atol=1e-6)
