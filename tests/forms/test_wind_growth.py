"""Waves that the wind grows: the fetch laws, swell, and the wind's momentum."""

import numpy as np
import pytest
import straight_coast as coast
from helpers import CLOSED, G, last
from pytest import approx

import wavecurrent as wc

DOWNWIND = {"west": wc.Wall(), "east": wc.Open()}


def no_set_up(state):
    return -state.wind_stress * state.grid.at_surface / state.depth


def sea(speed, depth, length, waves=None, bearing=270, **options):
    options = {"boundaries": DOWNWIND, "extra": [no_set_up]} | options
    waves = wc.DirectionalWaves(growth=True, **waves or {})
    wind, mesh = (
        wc.Wind.from_speed(speed, bearing),
        wc.transect(x=(0, length), spacing=length / 100),
    )
    return wc.Model(mesh, bed=-depth, layers=1, wind=wind, waves=waves, **options)


def along(result, first=10):
    """The fetch, Hs and the period, from the cell `first` on."""
    cells = result.centres[:, 0].argsort()[first:-2]
    return result.centres[cells, 0], 2**0.5 * result["hrms"][cells], result["wave_period"][cells]


def kahma_calkoen(speed, fetch):
    scaled = G * fetch / speed**2
    return 4 * (
        5.2e-7 * scaled**0.9
    ) ** 0.5 * speed**2 / G, 2 * np.pi / 13.7 * scaled**0.27 * speed / G


def young_verhagen(speed, fetch, depth):
    x, d = G * fetch / speed**2, G * depth / speed**2
    a, b = np.tanh(0.493 * d**0.75), np.tanh(0.331 * d**1.01)
    energy = 3.64e-3 * (a * np.tanh(3.13e-3 * x**0.57 / a)) ** 1.74
    frequency = 0.133 * (b * np.tanh(5.215e-4 * x**0.73 / b)) ** -0.37
    return 4 * energy**0.5 * speed**2 / G, speed / G / frequency


def compared(found, expected):
    ratios = [model / law for model, law in zip(found, expected, strict=True)]
    print(*(f"{ratio.min():.2f} to {ratio.max():.2f}" for ratio in ratios), sep="; ")
    return np.concatenate(ratios)


@pytest.mark.parametrize(("speed", "length"), [(7, 40e3), (12, 30e3), (22, 60e3)])
def test_in_deep_water_waves_grow_as_kahma_and_calkoen_found(speed, length):
    fetch, *found = along(sea(speed, 500, length).solve_steady())
    assert compared(found, kahma_calkoen(speed, fetch)) == approx(1, abs=0.15)


@pytest.mark.parametrize(("speed", "depth"), [(8, 2), (12, 2), (18, 2), (15, 5), (12, 10)])
def test_in_shallow_water_they_grow_as_young_and_verhagen_found(speed, depth):
    fetch, *found = along(sea(speed, depth, 25e3).solve_steady())
    assert compared(found, young_verhagen(speed, fetch, depth)) == approx(1, abs=0.15)


def test_a_wind_sea_that_comes_in_goes_on_along_its_law():
    hs, period = kahma_calkoen(12, 10e3)
    given = {"hs": hs, "period": period, "coming_from": 270}
    result = sea(12, 500, 30e3, given, boundaries={"west": wc.Open()}).solve_steady()
    fetch, *found = along(result, 0)
    assert compared(found, kahma_calkoen(12, fetch + 10e3)) == approx(1, abs=0.15)


@pytest.mark.parametrize("bearing", [270, 90])
def test_swell_keeps_its_period_and_a_wind_sea_adds_its_own_energy(bearing):
    swell = {"hs": 1.5, "period": 13, "coming_from": 270, "spread": 15}
    both = {"west": wc.Open(), "east": wc.Open()}
    x, hs, period = along(sea(10, 500, 10e3, swell, bearing, boundaries=both).solve_steady())
    own = kahma_calkoen(10, x if bearing == 270 else 10e3 - x)[0]
    assert hs == approx(np.hypot(1.5, own), rel=0.01) and period == approx(13, rel=0.03)


def test_in_time_they_grow_from_calm_as_the_wind_rises():
    blowing = wc.Series([0, 60, 40_000], {"speed": [0, 12, 12], "coming_from": [270] * 3})
    options = {"layers": 1, "boundaries": DOWNWIND, "extra": [no_set_up]}
    waves, mesh = wc.DirectionalWaves(growth=True), wc.transect(x=(0, 10e3), spacing=200)
    model = wc.Model(mesh, bed=-100, wind=wc.Wind(series=blowing), waves=waves, **options)
    first, early, *_, end = model.march(21_600, 300, every=1800)
    assert first["hrms"].max() < 0.01
    x, hs, period = along(end)
    assert compared((hs, period), kahma_calkoen(12, x)) == approx(1, abs=0.15)
    young = along(early)[1]  # far downwind, only the time limits it
    assert young[-1] == approx(young[-10], rel=0.01) and 0.2 * hs[-1] < young[-1] < 0.7 * hs[-1]


@pytest.mark.parametrize("formulation", [wc.VortexForce(), wc.Mellor2003()])
def test_the_winds_momentum_is_counted_once(formulation):
    """In a closed basin the stress is borne by the set-up and the waves' radiation stress."""
    laws = {"extra": [], "boundaries": CLOSED, "drag": wc.LinearDrag(rate=1e-6)}
    model = sea(15, 80, 20e3, formulation=formulation, **laws)
    ends = (result := model.solve_steady()).probe([4e3, 16e3])
    pushed = wc.Wind.from_speed(15, 270).stress[0] / 1025 * 12e3
    radiated = np.diff(G * ends["hrms"] ** 2 / 8)[0] / 2 * 2 / 3  # cos^2 has a mean of 2/3
    held = G * 80 * np.diff(ends["eta"])[0]
    assert radiated > 0.04 * pushed and result.converged
    assert held + radiated == approx(pushed, rel=0.015)


def test_an_offshore_wind_raises_waves_on_irregular_triangles_as_on_a_transect():
    laws = {"waves": wc.DirectionalWaves(growth=True), "wind": wc.Wind.from_speed(15, 90)}
    meshes = coast.by_gmsh(12, 60), wc.transect(x=(0, coast.WIDTH), spacing=4)
    found, line = (coast.beach(m, 2, **laws).solve_steady(check_stability=False) for m in meshes)
    x = np.array([30.0, 100, 200])
    assert found.probe(x, 0 * x + 30)["hrms"] == approx(line.probe(x)["hrms"], rel=0.05)
    assert (np.diff(line.probe(x)["hrms"]) < 0).all() and line["hrms"].max() > 0.1
    assert not [note for note in line.notes if "head away" in note]


def test_a_users_term_cannot_take_the_place_of_whitecapping():
    def whitecapping(state):
        return -1e-3 * state.waves.energy

    with pytest.raises(wc.InputError, match="rename yours"):
        sea(10, 50, 1e3, {"extra": [whitecapping]}).check()


def test_the_budget_closes_and_a_run_restarts(tmp_path):
    def model():
        given = {"hs": 1.2, "period": 5, "coming_from": 260}
        waves, mesh = wc.DirectionalWaves(growth=True, **given), wc.transect(x=(0, 330), spacing=6)
        laws = {"waves": waves, "wind": wc.Wind.from_speed(14, 255), "budget": True}
        return wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=3, **laws)

    steady = model().solve_steady()
    terms = {n: a for n, a in steady.fields.items() if n.startswith("wave_energy_budget_")}
    assert {"wind_input", "whitecapping", "harmonics"} < {n[19:] for n in terms}
    assert abs(sum(terms.values())).max() < 1e-4 * abs(terms["wave_energy_budget_breaking"]).max()
    _, half, end = model().march(80, 10, every=40)
    half.save(tmp_path)
    (again := model()).restore(next(tmp_path.glob("checkpoints/*.h5")))
    assert last(again.march(80, 10))["vbar"] == approx(end["vbar"], abs=1e-7)


def test_without_growth_a_wind_that_would_matter_gets_a_note():
    def notes(hs):
        waves, mesh = (
            wc.PeakWaves(hs=hs, period=4, coming_from=270),
            wc.transect(x=(0, 5e3), spacing=500),
        )
        return " ".join(
            wc.Model(mesh, bed=-30, waves=waves, wind=wc.Wind.from_speed(15, 270)).notes
        )

    assert "waves.growth" in notes(0.3) and "waves.growth" not in notes(4)


@pytest.mark.parametrize(
    ("waves", "wind", "words"),
    [
        ({}, None, "no wind blows"),
        ({"hs": 1}, wc.Wind(stress=(0.1, 0)), "period is missing"),
        ({"regular": True}, wc.Wind(stress=(0.1, 0)), "cannot go with growth"),
        ({}, wc.Wind(stress=(0.1, 0), pressure_stress=(0.1, 0)), "count twice"),
    ],
)
def test_growth_that_cannot_be_is_refused(waves, wind, words):
    with pytest.raises(wc.InputError, match=words):
        waves = wc.DirectionalWaves(growth=True, **waves)
        wc.Model(wc.transect(x=(0, 500), spacing=50), bed=-5, waves=waves, wind=wind)
