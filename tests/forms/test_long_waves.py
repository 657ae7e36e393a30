"""Still water, seiches and open boundaries."""

import numpy as np
import pytest
from helpers import G, areas, last

import wavecurrent as wc

CLOSED = {side: wc.Wall() for side in ("west", "east")}
BASIN = {side: wc.Wall() for side in ("west", "east", "south", "north")}


def rough_bed_with_an_island(x, y):
    bumps = 0.5 * np.sin(0.9 * x + 2 * np.cos(1.3 * y)) * np.cos(0.7 * y)
    return -3 + bumps + 4.5 * np.exp(-((x - 90) ** 2 + (y - 70) ** 2) / 35**2)


def island(**options):
    mesh = wc.rectangle(x=(0, 200), y=(0, 150), spacing=10)
    return wc.Model(mesh, bed=rough_bed_with_an_island, layers=4, **options)


@pytest.mark.parametrize("boundaries", [None, BASIN], ids=["open", "closed"])
def test_still_water_stays_still(boundaries):
    model = island(water=wc.Water(level=0.3, coriolis=1e-4), boundaries=boundaries)
    for result in (model.solve_steady(), last(model.march(3600, step=300))):
        wet = result["depth"] > result.min_depth
        assert 0 < wet.sum() < len(wet)
        assert result.max_speed < 1e-10
        assert result["eta"][wet] == pytest.approx(0.3, abs=1e-12)


def test_a_basin_keeps_its_volume_while_its_shore_floods_and_dries():
    model = island(boundaries=BASIN, initial=wc.Initial(eta=lambda x, y: 0.002 * (x - 100)))
    results = list(model.march(60, step=2, every=10))
    volumes = np.array([result["depth"] @ areas(result.mesh) for result in results])
    assert len({(result["depth"] > result.min_depth).sum() for result in results}) > 1
    assert results[-1].max_speed > 0.05
    assert abs(volumes / volumes[0] - 1).max() < 1e-10
    assert results[-1].volume_error < 1e-10


def test_wind_tilts_a_basin_that_keeps_its_volume():
    mesh = wc.transect(x=(0, 1000), spacing=20)
    model = wc.Model(mesh, bed=-2, layers=1, boundaries=CLOSED, wind=wc.Wind(stress=(0.5, 0)))
    result = model.solve_steady()
    slope, _ = np.polyfit(result.centres[:, 0], result["eta"], 1)
    assert slope == pytest.approx(0.5 / (1025 * G * 2), rel=1e-3)
    assert abs(result["eta"].mean()) < 1e-10


@pytest.mark.parametrize("step", [1.0, None], ids=["given step", "chosen step"])
def test_a_seiche_has_merians_period(step):
    mesh = wc.transect(x=(0, 500), spacing=5)
    model = wc.Model(
        mesh,
        bed=-5,
        layers=3,
        boundaries=CLOSED,
        drag=wc.LinearDrag(rate=0),
        initial=wc.Initial(eta=lambda x, y: 0.005 * np.cos(np.pi * x / 500)),
    )
    results = list(model.march(300, step=step, every=4))
    times = np.array([result.time for result in results])
    mode = [result["eta"] for result in results] @ np.cos(np.pi * results[0].centres[:, 0] / 500)
    i = np.flatnonzero(mode[:-1] * mode[1:] < 0)
    crossings = times[i] + 4 * mode[i] / (mode[i] - mode[i + 1])
    period = 2 * np.diff(crossings).mean()
    print(period)
    assert period == pytest.approx(1000 / np.sqrt(G * 5), rel=0.005)
    assert mode[-10:].max() > 0.98 * mode[0]


def test_a_long_wave_leaves_by_an_open_boundary():
    model = wc.Model(
        wc.transect(x=(0, 1000), spacing=5),
        bed=-5,
        layers=3,
        boundaries={"west": wc.Open(), "east": wc.Open()},
        drag=wc.LinearDrag(rate=0),
        initial=wc.Initial(eta=lambda x, y: 0.01 * np.exp(-(((x - 500) / 100) ** 2))),
    )
    assert abs(last(model.march(130, step=1))["eta"]).max() < 0.01 * 0.005


def test_the_step_is_not_limited_by_the_long_waves():
    """The Courant number is over 1000. Wind and linear drag give u = U (1 - exp(-t / T))."""
    model = wc.Model(
        wc.transect(x=(0, 100), spacing=2),
        bed=-10,
        layers=1,
        drag=wc.LinearDrag(rate=0.001),
        wind=wc.Wind(stress=(0, 0.1025)),
    )
    result = last(model.march(10_000, step=250))
    assert result["vbar"] == pytest.approx(0.1 * (1 - np.exp(-1)), rel=2e-3)
