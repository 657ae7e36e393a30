"""Tracers: their mass, their range, and their transport against known answers."""

import numpy as np
import pytest
from helpers import CLOSED, INVISCID, heights, last, mass, open_sea, wavenumber
from pytest import approx

import wavecurrent as wc
from wavecurrent.discrete.tracer_bounds import TracerBounds


def no_source(state):
    return 0.0


def basin(mesh, tracers):
    """Its shore floods and dries as the tilted water sloshes."""
    return wc.Model(
        mesh,
        bed=lambda x, y: x / 60 - 2.5 + 0.3 * np.sin(y / 20),
        layers=4,
        boundaries=CLOSED,
        waves=wc.PrescribedWaves(hrms=0.4, period=5, coming_from=250),
        initial=wc.Initial(eta=lambda x, y: 0.25 * np.cos(np.pi * x / 150)),
        tracers=tracers,
    )


@pytest.mark.parametrize("plan", [False, True], ids=["transect", "triangles"])
def test_a_closed_basin_that_dries_keeps_a_tracers_mass_and_range(plan):
    mesh = wc.transect(x=(0, 200), spacing=4)
    mesh = wc.rectangle(x=(0, 200), y=(0, 48), spacing=12) if plan else mesh
    tracers = {
        "front": wc.Tracer(initial=lambda x, y, z: 2.0 + 3 * (x + 20 * z > 100)),
        "uniform": wc.Tracer(initial=7, sources=[no_source]),  # a source lifts the bounds
    }
    first, *results = basin(mesh, tracers).march(120, every=10)
    wet = [np.sum(result["depth"] > result.min_depth) for result in results]
    lost = max(abs(mass(result, "front") / mass(first, "front") - 1) for result in results)
    strayed = max(abs(result["uniform"] - 7).max() for result in results)
    print(f"wet cells {min(wet)} to {max(wet)}; mass {lost:.1e}; uniform {strayed:.1e}")
    assert max(wet) - min(wet) >= 3 and abs(results[-1]["front"] - first["front"]).max() > 1
    assert lost < 1e-10 and strayed < 1e-10
    assert all(2 <= result["front"].min() and result["front"].max() <= 5 for result in results)


def test_the_fluxes_alone_keep_the_mass_of_a_smooth_tracer(monkeypatch):
    monkeypatch.setattr(TracerBounds, "restore", lambda *_: None)
    smooth = wc.Tracer(initial=lambda x, y, z: 3 + np.sin(x / 20) + z, sources=[no_source])
    model = wc.Model(
        wc.transect(x=(0, 200), spacing=4),
        bed=lambda x, y: x / 200 - 3,
        layers=4,
        boundaries=CLOSED,
        waves=wc.PrescribedWaves(hrms=0.4, period=5, coming_from=250),
        initial=wc.Initial(eta=lambda x, y: 0.25 * np.cos(np.pi * x / 200)),
        tracers={"dye": smooth},
    )
    first, result = model.march(40, step=2, tolerance=1e-10)
    assert mass(result, "dye") == approx(mass(first, "dye"), rel=1e-10)


def test_the_stokes_drift_carries_dye_in_still_water():
    mesh = wc.rectangle(x=(0, 200), y=(0, 15), spacing=5, periodic_x=True, periodic_y=True)
    waves = wc.PrescribedWaves(hrms=1.0, period=5, coming_from=270)
    dye = wc.Tracer(initial=lambda x, y: np.sin(np.pi * x / 100))
    model = wc.Model(mesh, bed=-6, layers=8, waves=waves, tracers={"dye": dye}, **INVISCID)
    result = last(model.march(600, step=20))
    k, sigma = wavenumber(2 * np.pi / 5, 6), 2 * np.pi / 5
    drift = 0.25 * sigma * k * np.cosh(2 * k * (heights(result) + 6)) / (2 * np.sinh(6 * k) ** 2)
    expected = np.sin(np.pi * (result.centres[:, :1] - 600 * drift) / 100)
    assert abs(result["u"]).max() < 1e-6 and 600 * drift.max() > 35
    assert abs(result["dye"] - expected).max() < 0.06


@pytest.mark.parametrize("hrms", [(0, 2), (2, 0)], ids=["growing", "decaying"])
def test_growing_waves_mix_a_tracer_and_decaying_ones_do_not_unmix_it(hrms):
    sea = wc.Series([0, 600], {"hrms": hrms, "period": [5, 5], "coming_from": [270, 270]})
    model = wc.Model(
        open_sea(),
        bed=-20,
        layers=40,
        waves=wc.PrescribedWaves(series=sea),
        tracers={"dye": wc.Tracer(initial=lambda x, y, z: z)},
        **INVISCID,
    )
    first, result = model.march(600, step=50)
    z, k = heights(result), wavenumber(2 * np.pi / 5, 20)
    # To first order the change is d/dz of (A sinh(k height) / sinh kD)^2 / 4, from (1) and (6).
    expected = hrms[1] ** 2 / 16 * k * np.sinh(2 * k * (z + 20)) / np.sinh(20 * k) ** 2
    deep = (z < -3) & (z > -12)
    assert (result["dye"] - first["dye"])[deep] == approx(expected[deep], rel=0.08, abs=1e-6)


def channel(tracers, **more):
    boundaries = {"west": wc.River(discharge=1.0), "east": wc.Open()}
    mesh = wc.transect(x=(0, 1000), spacing=10)
    return wc.Model(mesh, bed=-2, layers=3, boundaries=boundaries, tracers=tracers, **more)


def test_a_steady_river_dilutes_a_source_and_carries_what_decays():
    def decay(state):
        return -5e-4 * state.tracers["coliform"]

    tracers = {
        "dye": wc.Tracer(sources=[wc.Source(x=205, rate=0.3)]),
        "coliform": wc.Tracer(boundary={"west": 1e4}, sources=[decay]),
        "salt": wc.Tracer(initial=30),
    }
    result = channel(tracers, **INVISCID).solve_steady()
    x = result.centres[:, 0]
    assert result["dye"][x > 260] == approx(0.3, rel=1e-3) and result["dye"][x < 170].max() < 1e-4
    assert result["coliform"][:, 1] == approx(1e4 * np.exp(-5e-4 * x / 0.5), rel=5e-3)
    assert result["salt"].max() < 1e-3 and result["dye"].min() >= 0


def test_a_source_releases_its_mass_into_the_layer_at_its_z():
    tracers = {"dye": wc.Tracer(sources=[wc.Source(x=205, z=-1.9, rate=0.3)])}
    result = last(channel(tracers, **INVISCID).march(200))
    assert mass(result, "dye") == approx(60, rel=1e-9)
    assert result["dye"][:, 0].max() > 100 * result["dye"][:, 1:].max()


def test_a_restart_takes_up_the_tracers(tmp_path):
    mesh = wc.transect(x=(0, 200), spacing=4)
    tracers = {"front": wc.Tracer(initial=lambda x, y: 2.0 + 3 * (x > 100))}
    _, half, whole = basin(mesh, tracers).march(20, every=10, tolerance=1e-10)
    (checkpoint,) = half.save(tmp_path).glob("checkpoints/*.h5")
    model = basin(mesh, {"front": wc.Tracer(initial=lambda x, y: 2.0 + 3 * (x > 50))})
    model.restore(checkpoint)
    assert last(model.march(20, tolerance=1e-10))["front"] == approx(whole["front"], abs=1e-7)


@pytest.mark.parametrize(
    ("tracers", "words"),
    [
        ({"temperature": {"initial": 288}}, "degrees Celsius"),
        ({"dye": {"initial": [[1, 0], [5, 1]]}}, "positive up"),
        ({"dye": {"initial": [[-1, 0], [-1, 1]]}}, "two values at z = -1"),
        ({"dye": {"initial": [1, 2, 3]}}, "pairs"),
        ({"dye": {"boundary": {"wset": 1}}}, "did you mean 'west'"),
        ({"dye": {"sources": [wc.Source(x=1200, rate=1)]}}, "205 m from the nearest cell"),
        ({"dye": {"sources": [wc.Source(x=100, z=1.5, rate=1)]}}, "out of the water"),
        ({"dye": {"sources": [lambda state: state.u]}}, "return a scalar"),
        ({"depth": {}}, "rename it"),
    ],
)
def test_a_faulty_tracer_is_refused(tracers, words):
    with pytest.raises(wc.InputError, match=words):
        channel({name: wc.Tracer(**given) for name, given in tracers.items()}).check()


def test_a_closed_basin_has_no_steady_tracer():
    model = wc.Model(open_sea(), bed=-5, tracers={"dye": wc.Tracer()})
    with pytest.raises(wc.InputError, match="run in time"):
        model.solve_steady()
