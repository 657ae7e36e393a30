"""A boundary that keeps its tide and lets long waves out, and the large-scale slope."""

import numpy as np
import pytest
from helpers import INVISCID, G, last, open_sea, rms
from pytest import approx
from straight_coast import WIDTH, by_gmsh

import wavecurrent as wc

M2 = 2 * np.pi / 44714.16
SEAS = ("west", "north", "south")


def reflected(period, **options):
    """The levels after and before a train of waves meets a boundary whose own tide is nil."""
    depth, speed = 10.0, np.sqrt(G * 10.0)
    length = speed * period

    def train(x, y):
        return 0.01 * np.exp(-(((x / length - 3) / 1.2) ** 2)) * np.sin(2 * np.pi * x / length)

    sea = wc.Open(tide=[wc.Tide(name="M2", amplitude=1e-7)], **options)
    model = wc.Model(
        wc.transect(x=(0, 7 * length), spacing=length / 30),
        bed=-depth,
        layers=1,
        boundaries={"west": sea, "east": wc.Wall()},
        initial=wc.Initial(eta=train, u=lambda x, y: -speed / depth * train(x, y)),
        **INVISCID,
    )
    first, final = model.march(6 * period, step=period / 40)
    return final["eta"], first["eta"]


@pytest.mark.parametrize("period", [120, 1800])
def test_a_free_long_wave_leaves_a_tide_boundary(period):
    """The clamped boundary returns all of it, with the same losses on the way."""
    (left, _), (whole, first) = reflected(period), reflected(period, clamped=True)
    print("reflected", period, rms(left) / rms(whole), rms(whole) / rms(first))
    assert rms(whole) > 0.8 * rms(first)
    assert rms(left) < 0.05 * rms(whole)


def basin(tide, length=20e3, **options):
    return wc.Model(
        wc.transect(x=(0, length), spacing=length / 20),
        bed=-10,
        layers=1,
        boundaries={"west": wc.Open(tide=tide, **options), "east": wc.Wall()},
        **INVISCID,
    )


def test_a_basin_has_the_standing_wave_of_each_constituent_and_no_seiche():
    tide = [wc.Tide(name=n, amplitude=a, phase=90) for n, a in (("M2", 0.05), ("K1", 0.02))]
    tide.append(wc.Tide(name="s2", amplitude=0.02, phase=120))
    speeds = np.radians([28.9841042, 15.0410686, 30]) / 3600
    errors = []
    for result in list(basin(tide).march(130_000, step=600, every=3600, ramp="auto"))[12:]:
        k, x = speeds / np.sqrt(G * 10), result.centres[:, :1]
        heights = [part.at(result.time) for part in tide]
        errors.append(result["eta"] - np.cos(k * (20e3 - x)) / np.cos(k * 20e3) @ heights)
    print("standing", np.abs(errors).max() / 0.09)
    assert np.abs(errors).max() < 0.01 * 0.09


def test_it_is_second_order_in_time_at_long_steps():
    def level(step):
        model = basin([wc.Tide(name="M2", amplitude=0.1, phase=90)], length=5e3)
        results = model.march(36_000, step=step, every=1200, ramp=14_400, tolerance=1e-9)
        return np.array([result["eta"] for result in results])

    coarse, middle, fine = map(level, (600, 300, 150))
    print("order", np.log2(rms(coarse - middle) / rms(middle - fine)))
    assert np.log2(rms(coarse - middle) / rms(middle - fine)) > 1.8


def test_a_short_tide_is_clamped_and_so_keeps_its_level():
    model = basin([wc.Tide(amplitude=0.01, period=200, phase=90)], length=40)
    assert "clamped on west" in model.notes[0]
    assert last(model.march(250, step=2, ramp=100))["eta"][0] == approx(0.01, rel=0.02)


def test_a_steady_river_leaves_the_level_alone_and_so_does_a_march_from_it(tmp_path):
    def model(**options):
        sea = wc.Open(series=wc.Series([0, 9e4], {"level": [0.2, 0.2]}), **options)
        ends = {"west": sea, "east": wc.River(discharge=1)}
        mesh = wc.transect(x=(0, 1000), spacing=50)
        return wc.Model(mesh, bed=-5, layers=1, boundaries=ends, **INVISCID)

    river = model()
    assert river.solve_steady()["eta"] == approx(0.2, abs=1e-4)
    final = last(river.march(1200, step=600))
    assert final["eta"] == approx(0.2, abs=1e-4)
    final.save(tmp_path)
    clamped = model(clamped=True)
    clamped.restore(tmp_path / "checkpoints" / "000000.h5")
    assert last(clamped.march(2400, step=600))["eta"] == approx(0.2, abs=1e-4)


def sloping(x, y):
    return x / 50 - 8.5


FORCINGS = {
    "alone": {},
    "wind": {"wind": wc.Wind(stress=(0, 0.1))},
    "waves": {"waves": wc.PeakWaves(hrms=0.3, period=8, coming_from=260)},
}


@pytest.mark.parametrize("forcing", FORCINGS)
def test_a_tide_runs_along_a_straight_coast(forcing, tmp_path):
    """On so short a coast the level is the given one, and the current is in balance with its slope:
    dv/dt + rate v / depth = -g d(level)/dy, besides what the wind and the waves drive."""
    length, k, amplitude, rate, period = 600.0, 1e-5, 0.1, 0.01, 2 * np.pi / M2
    rows = [f"0,{y},M2,{amplitude},{90 + np.degrees(k * y)}" for y in (0, length / 2, length)]
    (tmp_path / "tide.csv").write_text("\n".join(["x,y,constituent,amplitude,phase", *rows]))
    model = wc.Model(
        by_gmsh(40, length, periodic=False),
        bed=sloping,
        layers=1,
        drag=wc.LinearDrag(rate=rate),
        lateral=0,
        boundaries=dict.fromkeys(SEAS, wc.Open(tide=tmp_path / "tide.csv")),
        **FORCINGS[forcing],
    )
    assert not [note for note in model.notes if "clamped on" in note and "west" in note]
    march = model.march(1.25 * period, step=period / 48, every=period / 12, ramp="auto")
    results = list(march)[-12:]
    (x, y), depth = results[0].centres.T, -results[0]["bed"]
    exact = amplitude * np.exp(-1j * (np.pi / 2 + k * y))
    for name, expected, limit in (
        ("eta", exact, 0.02),
        ("vbar", 1j * k * G * exact / (1j * M2 + rate / depth), 0.1),
    ):
        found = sum(r[name] * np.exp(-1j * M2 * r.time) for r in results) / 6
        errors = np.abs(found / expected - 1)[x < WIDTH / 2]
        print(forcing, name, errors.max(), rms(errors))
        assert (errors.max() if name == "eta" else rms(errors)) < limit


@pytest.mark.parametrize("forcing", ["alone", "wind"])
def test_a_tide_keeps_its_rotational_tilt_along_thirty_kilometres(forcing, tmp_path):
    """Over a narrow shelf, the slope across it is in geostrophic balance with that current."""
    length, k, rate, f, period = 30e3, 2e-5, 0.001, 1e-4, 2 * np.pi / M2
    across = np.linspace(0, 10 * WIDTH, 400)
    speeds = 1j * k * G / (1j * M2 - rate / sloping(across / 10, 0))
    tilt = f / G * np.cumsum(speeds) * across[1]

    def exact(x, y):
        return 0.1 * np.exp(-1j * (np.pi / 2 + k * y)) * (1 + np.interp(x, across, tilt))

    points = [(0, y) for y in np.linspace(0, length, 11)]
    points += [(x, y) for x in across[50::50] for y in (0, length)]
    rows = [f"{x},{y},{abs(exact(x, y))},{-np.angle(exact(x, y), deg=True)}" for x, y in points]
    (tmp_path / "tide.csv").write_text("\n".join(["x,y,M2_amplitude,M2_phase", *rows]))
    mesh = by_gmsh(60, length / 10, periodic=False)
    mesh.coordinates.dat.data_with_halos[:] *= 10
    model = wc.Model(
        mesh,
        bed=lambda x, y: sloping(x / 10, y),
        layers=1,
        water=wc.Water(coriolis=f),
        drag=wc.LinearDrag(rate=rate),
        lateral=0,
        boundaries=dict.fromkeys(SEAS, wc.Open(tide=tmp_path / "tide.csv")),
        wind=wc.Wind(stress=(0, 0.01)) if forcing == "wind" else None,
    )
    march = model.march(1.75 * period, step=period / 48, every=period / 12, ramp="auto")
    results = list(march)[-12:]
    found = sum(r["eta"] * np.exp(-1j * M2 * r.time) for r in results) / 6
    error = np.abs(found / exact(*results[0].centres.T) - 1).max()
    print(forcing, "long coast", error, "tilt", abs(tilt[-1]))
    assert abs(tilt[-1]) > 0.025
    assert error < 0.02


def test_a_tide_with_no_other_forcing_is_tilted_by_rotation_on_the_sides(tmp_path):
    """The file has no tilt. The current is still that of the balance along the coast."""
    k, rate, period = 2e-5, 0.001, 2 * np.pi / M2
    rows = [f"0,{y},0.1,{90 + np.degrees(k * y)}" for y in (0, 6000)]
    (tmp_path / "tide.csv").write_text("\n".join(["x,y,M2_amplitude,M2_phase", *rows]))
    mesh = by_gmsh(60, 600, periodic=False)
    mesh.coordinates.dat.data_with_halos[:] *= 10
    model = wc.Model(
        mesh,
        bed=lambda x, y: sloping(x / 10, y),
        layers=1,
        water=wc.Water(coriolis=1e-4),
        drag=wc.LinearDrag(rate=rate),
        lateral=0,
        boundaries=dict.fromkeys(SEAS, wc.Open(tide=tmp_path / "tide.csv")),
    )
    march = model.march(1.75 * period, step=period / 48, every=period / 12, ramp="auto")
    results = list(march)[-12:]
    (x, y), depth = results[0].centres.T, -results[0]["bed"]
    level = -0.1j * np.exp(-1j * k * y)
    filling = 1j * M2 * level * (10 * WIDTH - x) / depth  # the current towards the shore
    exact = (1j * k * G * level - 1e-4 * filling) / (1j * M2 + rate / depth)
    found = sum(r["vbar"] * np.exp(-1j * M2 * r.time) for r in results) / 6
    print("untilted", rms(np.abs(found / exact - 1)[x < 5 * WIDTH]))
    assert rms(np.abs(found / exact - 1)[x < 5 * WIDTH]) < 0.05


def test_an_overtide_is_kept_in_long_steps():
    """Against the clamped boundary, with 18 steps in a period of M4."""

    def level(clamped):
        tide = [wc.Tide(name=n, amplitude=a, phase=90) for n, a in (("M2", 0.01), ("M4", 0.002))]
        step = np.pi / M2 / 18
        march = basin(tide, 30e3, clamped=clamped).march(288 * step, step=step, every=step)
        return sum(r["eta"][-1] * np.exp(-2j * M2 * r.time) for r in list(march)[-36:])

    error = abs(level(None) / level(True) - 1)
    print("overtide", error)
    assert error < 0.07


def test_a_slope_is_balanced_by_drag_and_the_earths_rotation():
    water = wc.Water(slope=(1e-6, -2e-6), coriolis=1e-4)
    model = wc.Model(
        open_sea(), bed=-10, layers=1, water=water, drag=wc.LinearDrag(rate=0.002), budget=True
    )
    result = model.solve_steady()
    exact = -G * (1e-6 - 2e-6j) / (0.002 / 10 + 1e-4j)
    assert result["ubar"] + 1j * result["vbar"] == approx(exact, rel=1e-4)
    assert result["budget_surface_slope_y"] == approx(G * 2e-6, rel=1e-4)


def test_a_slope_drives_the_same_current_past_open_sides_as_on_a_transect():
    def solved(mesh, **options):
        water, drag = wc.Water(slope=(0, -1e-5)), wc.QuadraticDrag(cd=0.0025)
        model = wc.Model(mesh, bed=sloping, layers=1, water=water, drag=drag, lateral=0, **options)
        return model.solve_steady(check_stability=False)

    line = solved(wc.transect(x=(0, WIDTH), spacing=10))
    assert line["vbar"] == approx(np.sqrt(G * 1e-5 * line["depth"] / 0.0025), rel=0.01)
    coast = solved(by_gmsh(30, 600, periodic=False), sides="open")
    error = rms(coast["vbar"] / np.sqrt(G * 1e-5 * coast["depth"] / 0.0025) - 1)
    print("slope", error, rms(coast["eta"] + 1e-5 * (coast.centres[:, 1] - 300)))
    assert error < 0.02
    assert rms(coast["eta"] + 1e-5 * (coast.centres[:, 1] - 300)) < 1e-4


def test_an_even_tide_drives_no_current_along_a_coast_with_open_sides():
    def fastest(clamped):
        sea = wc.Open(tide=[wc.Tide(name="M2", amplitude=1.2)], clamped=clamped)
        model = wc.Model(
            wc.rectangle(x=(0, 400), y=(0, 800), spacing=40),
            bed=lambda x, y: x / 50 - 6 + 0.3 * np.sin(y / 90 + x / 70),
            layers=1,
            boundaries=dict.fromkeys(("west", "south", "north"), sea),
        )
        results = list(model.march(135000, every=4500, ramp="auto"))[10:]
        return max(rms(result["vbar"]) for result in results)

    assert fastest(None) < 1.5 * fastest(True)
