"""Forcing that varies in time, and shores that move."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from helpers import BORES, SOULSBY, G, last
from pytest import approx
from thacker import sloshed

import wavecurrent as wc


def test_thackers_bowl():
    """On a transect; benchmarks/thacker.py has it on triangles."""
    error, volume_error, least_depth = sloshed(wc.transect(x=(-4000, 4000), spacing=80), layers=3)
    print("level", error, "volume", volume_error)
    assert error < 0.05
    assert volume_error < 1e-10
    assert least_depth >= 0


def test_a_tide_in_a_channel_has_its_amplitude_and_phase():
    length, depth, rate, period = 40e3, 10.0, 0.004, 44714.0
    tide = wc.Tide(amplitude=0.05, period=period, phase=30)
    model = wc.Model(
        wc.transect(x=(0, length), spacing=1000),
        bed=-depth,
        layers=1,
        drag=wc.LinearDrag(rate=rate),
        lateral=0,
        boundaries={"west": wc.Open(tide=[tide]), "east": wc.Wall()},
    )
    results = list(model.march(2 * period, every=period / 12))[-12:]
    frequency = 2 * np.pi / period
    found = sum(r["eta"] * np.exp(-1j * frequency * r.time) for r in results) / 6
    k = np.sqrt((frequency**2 - 1j * frequency * rate / depth) / (G * depth))
    shape = np.cos(k * (length - results[0].centres[:, 0])) / np.cos(k * length)
    ratio = found / (0.05 * np.exp(-1j * np.radians(30)) * shape)
    print("amplitude", abs(abs(ratio) - 1).max(), "phase", np.degrees(abs(np.angle(ratio)).max()))
    assert np.degrees(abs(np.angle(shape)).max()) > 20
    assert abs(ratio) == approx(1, abs=0.01)
    assert np.degrees(np.angle(ratio)) == approx(0, abs=0.5)


def channel(**options):
    return wc.Model(wc.transect(x=(0, 1000), spacing=50), **{"bed": -2, "layers": 1} | options)


def test_a_river_runs_down_the_slope_that_its_drag_asks_for():
    boundaries = {"west": wc.Open(), "east": wc.River(discharge=0.4)}
    result = channel(boundaries=boundaries, drag=wc.LinearDrag(rate=0.001)).solve_steady()
    x = result.centres[:, 0]
    assert result["ubar"] * result["depth"] == approx(-0.4, rel=0.005)
    assert result["eta"] == approx(0.001 * 0.2 / (2 * G) * x, abs=3e-4)


def test_a_series_of_discharge_fills_a_basin():
    river = wc.River(series=wc.Series([0, 2000], {"discharge": [0, 0.2]}))
    model = channel(boundaries={"west": wc.Wall(), "east": river})
    result = last(model.march(2000))
    assert result["eta"].mean() == approx(0.2, rel=0.002)
    assert result.volume_error < 1e-10
    with pytest.raises(wc.InputError, match="closed basin"):
        model.solve_steady()


def test_dated_series_share_one_clock(tmp_path):
    """The level rises over a beach, and a rising wind drives the current that drag allows."""
    noon, hour = datetime(2020, 5, 17, 12), timedelta(hours=1)
    (tmp_path / "level.csv").write_text("time,level\n2020-05-17 11:00,0\n2020-05-17 17:00,1.2\n")
    wind = wc.Series([noon, noon + 9 * hour], {"stress_x": [0, 0], "stress_y": [0, 0.9225]})
    model = channel(
        bed=lambda x, y: x / 200 - 4,
        boundaries={"west": wc.Open(series=tmp_path / "level.csv")},
        wind=wc.Wind(series=wind),
        drag=wc.LinearDrag(rate=0.01),
        lateral=0,
    )
    assert model.start == noon
    first, *_, final = model.march(4 * 3600)
    assert first.probe(100)["eta"] == approx(0.2)
    assert final.probe([100, 900])["eta"] == approx(1.0, abs=0.01)
    lag = final.probe(500)["depth"] / 0.01
    assert final.probe(500)["vbar"] == approx(1e-4 * (4 - lag / 3600) / 0.01, rel=0.01)
    with pytest.raises(wc.InputError, match="covers -3600 to 18000 s"):
        model.march(6 * 3600)


@pytest.mark.parametrize("kind", [wc.PeakWaves, wc.DirectionalWaves])
def test_waves_follow_their_series(kind):
    def model(**sea):
        mesh, waves = wc.transect(x=(0, 320), spacing=8), kind(**sea, **BORES)
        return wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=1, waves=waves, **SOULSBY)

    columns = {"hrms": [1.2, 0.6, 0.6], "period": [9, 6, 6], "coming_from": [280, 255, 255]}
    changing = model(series=wc.Series([0, 600, 9000], columns))
    first, *_, final = changing.march(9000, tolerance=1e-5)
    steady = model(hrms=0.6, period=6, coming_from=255).solve_steady()
    assert first.probe(4)["hrms"] == approx(1.2, rel=0.03)
    wet = (steady["depth"] > 0.3) & (steady["depth"] < 1.5)  # deeper water is still speeding up
    for name in ("hrms", "vbar", "wave_period"):
        assert final[name][wet] == approx(steady[name][wet], abs=0.03 * steady[name].max())


def test_directions_are_turned_to_the_map():
    """Three degrees east of its zone's middle at 60 N, true north is 2.6 degrees west of +y."""
    mesh = wc.rectangle(x=(5.98, 5.999), y=(60, 60.01), spacing=300, crs="EPSG:4326")
    waves = wc.PeakWaves(hrms=1, period=8, coming_from=270)
    model = wc.Model(mesh, bed=-9, waves=waves, boundaries={"west": wc.Open()})
    assert model._physics.waves.given.at(0).coming_from % 360 == approx(267.4, abs=0.1)


def test_a_checkpoint_keeps_its_waves_when_their_series_grows(tmp_path):
    def model(*heights):
        columns = {"hrms": heights, "period": [8, 8, 11], "coming_from": [270, 270, 240]}
        waves = wc.PeakWaves(series=wc.Series([0, 60, 120], columns))
        return wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=1, waves=waves, water=water)

    mesh, water = wc.transect(x=(0, 320), spacing=8), wc.Water(min_depth=0.05)
    saved = last(model(1, 1, 0.5).march(10))
    saved.save(tmp_path)
    restored = model(1, 1, 2).restore(tmp_path / "checkpoints" / "000000.h5")
    for name in ("hrms", "wave_period", "wave_direction", "u"):
        assert restored[name] == approx(saved[name], abs=1e-12)


def test_what_would_drain_a_tide_or_a_set_up_is_named():
    mesh, tide = (
        wc.rectangle(x=(0, 400), y=(0, 200), spacing=50),
        [wc.Tide(amplitude=1, period=4e4)],
    )

    def model(**options):
        return wc.Model(mesh, bed=lambda x, y: x / 60 - 7, **options)

    with pytest.raises(wc.InputError, match="'west' is open by default"):
        model(boundaries={"north": wc.Open(tide=tide)})
    (note,) = model(boundaries={"west": wc.Open(tide=tide), "north": wc.Open()}).notes
    assert note.startswith("north has no tide")
    waves = wc.PeakWaves(
        series=wc.Series([0, 9], {"hrms": [1, 1], "period": [8, 8], "coming_from": [270, 120]})
    )
    (entering,) = model(boundaries={"north": wc.Open()}, waves=waves).notes  # a side has its set-up
    assert "1 of the 2 records" in entering
    (breaking,) = model(boundaries={"east": wc.Open()}, waves=waves).notes
    assert "where these waves break" in breaking


def test_a_restored_run_goes_on_as_the_unbroken_one(tmp_path):
    def model():
        return wc.Model(
            wc.transect(x=(0, 320), spacing=8),
            bed=lambda x, y: x / 50 - 6,
            layers=4,
            waves=wc.PeakWaves(hrms=1, period=8, coming_from=255),
            mixing=wc.MellorYamada(),
            boundaries={"west": wc.Open(tide=[wc.Tide(amplitude=0.3, period=900)])},
        )

    _, middle, unbroken = model().march(60, every=30, tolerance=1e-10)
    middle.save(tmp_path)
    restored = model()
    assert restored.restore(tmp_path / "checkpoints" / "000000.h5").time == 30
    continued = last(restored.march(60, tolerance=1e-10))
    for name in ("u", "v", "eta", "hrms", "viscosity"):
        assert continued[name] == approx(unbroken[name], abs=1e-8)
    with pytest.raises(wc.InputError, match="differ in log turbulent"):
        wc.Model(middle.mesh, bed=-3, layers=4).restore(tmp_path / "checkpoints" / "000000.h5")
