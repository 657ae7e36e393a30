"""A uniform sea under wind and rotation, and wave groups, against analytic solutions."""

import numpy as np
import pytest
from helpers import FORMULATIONS, INVISCID, G, heights, last, open_sea, rms, wavenumber
from pytest import approx

import wavecurrent as wc

RHO = 1025
NAMES = [type(formulation).__name__ for formulation in FORMULATIONS]
BOTH_KINDS = pytest.mark.parametrize(
    "formulation", [wc.VortexForce(), wc.Mellor2003()], ids=["vortex-force", "mellor-2003"]
)


@BOTH_KINDS
def test_the_ekman_stokes_layer(formulation):
    f, viscosity, stress, hrms, period = 1e-4, 0.01, 0.05, 2.0, 8
    model = wc.Model(
        open_sea(), bed=-150, layers=100, water=wc.Water(coriolis=f), formulation=formulation,
        waves=wc.PrescribedWaves(hrms=hrms, period=period, coming_from=270),
        wind=wc.Wind(stress=(stress, 0)), mixing=wc.ConstantMixing(viscosity=viscosity),
    )  # fmt: skip
    result = model.solve_steady()
    # i f (u + stokes) = viscosity u'', with the wind's stress at the surface.
    z, sigma = heights(result), 2 * np.pi / period
    k, m = sigma**2 / G, np.sqrt(1j * f / viscosity)
    forced = m**2 * sigma * k * hrms**2 / 4 / (4 * k**2 - m**2)
    free = (stress / RHO / viscosity - 2 * k * forced) / m
    expected = free * np.exp(m * z) + forced * np.exp(2 * k * z)
    error = abs(result["u"] + 1j * result["v"] - expected).max() / abs(expected).max()
    print(f"largest error over the surface current: {error:.2%}")
    assert error < 0.02 and abs(forced) > 0.3 * abs(expected).max()


def under_pressure(formulation, wind, coriolis=0.0):
    return wc.Model(
        open_sea(), bed=-20, layers=10, water=wc.Water(coriolis=coriolis), formulation=formulation,
        waves=wc.PrescribedWaves(hrms=0, period=6, coming_from=270), wind=wind, **INVISCID,
    )  # fmt: skip


@pytest.mark.parametrize("formulation", FORMULATIONS, ids=NAMES)
def test_the_winds_pressure_makes_a_pure_stokes_drift(formulation):
    result = last(under_pressure(formulation, wc.Wind(pressure_stress=(0.1, 0))).march(3000, 300))
    error = abs(20 * result["ubar_stokes"] / (0.1 / RHO * 3000) - 1).max()
    current = result.max_speed / result["u_stokes"].max()
    print(f"Stokes transport off by {error:.1e}; current over drift {current:.1e}")
    assert error < 0.01 and current < 0.01


@pytest.mark.parametrize("formulation", FORMULATIONS, ids=NAMES)
def test_a_pulse_of_one_inertial_period_leaves_a_current_opposite_to_the_drift(formulation):
    period, pressure = 6000, 0.1
    pulse = {"pressure_stress_x": [pressure, pressure, 0, 0], "pressure_stress_y": [0] * 4}
    wind = wc.Wind(series=wc.Series([0, period - 1, period + 1, 2 * period], pulse))
    model = under_pressure(formulation, wind, 2 * np.pi / period)
    result = last(model.march(1.25 * period, period / 100))
    error = abs(20 * result["ubar_stokes"] / (pressure / RHO * period) - 1).max()
    left = np.hypot(result["u"] + result["u_stokes"], result["v"]).max() / result["u_stokes"].max()
    print(f"Stokes transport off by {error:.1e}; u + stokes over the drift {left:.1e}")
    assert error < 0.01 and left < 0.01


@BOTH_KINDS
def test_a_wind_against_the_waves_calms_them_and_then_pushes_the_water(formulation):
    model = wc.Model(
        open_sea(), bed=-20, layers=10, formulation=formulation, **INVISCID,
        waves=wc.PrescribedWaves(hrms=0.5, period=6, coming_from=270),
        wind=wc.Wind(pressure_stress=(-0.1, 0)),
    )  # fmt: skip
    first, result = model.march(1500, 10)
    assert result["hrms"].max() < 1e-3
    assert result["ubar"] == approx(first["ubar_stokes"] - 0.1 / RHO * 1500 / 20, rel=0.01)


def test_losses_that_a_radiation_stress_cannot_feel_are_noted():
    waves = wc.PrescribedWaves(hrms=1, period=6, coming_from=270, friction="reniers")
    for formulation in FORMULATIONS:
        notes = wc.Model(open_sea(), bed=-5, waves=waves, formulation=formulation).notes
        assert any("push no water" in note for note in notes) == formulation.carries_stokes


@BOTH_KINDS
def test_the_winds_pressure_feeds_waves_along_their_fetch(formulation):
    waves = wc.PeakWaves(
        hrms=0.5, period=5, coming_from=270, friction="none", current_effects=False
    )
    model = wc.Model(
        wc.transect(x=(0, 4000), spacing=100), bed=-30, layers=6, formulation=formulation,
        waves=waves, boundaries={"west": wc.Open(), "east": wc.Open()},
        wind=wc.Wind(pressure_stress=(0.1, 0)),
    )  # fmt: skip
    result = model.solve_steady()
    inside, x = slice(1, -1), result.centres[:, 0]
    energy = G * 0.5**2 / 8 + 2 * 0.1 / RHO * x  # d(E c / 2)/dx = c P
    assert G * result["hrms"][inside] ** 2 / 8 == approx(energy[inside], rel=0.01)


@pytest.mark.parametrize(("depth", "as_drift"), [(2, 0), (60, 1)], ids=["shallow", "deep"])
def test_in_deep_water_waves_feel_the_current_near_the_surface(depth, as_drift):
    waves = wc.PrescribedWaves(hrms=0.1, period=6, coming_from=270, current_effects=True)
    model = wc.Model(
        open_sea(), bed=-depth, layers=40, waves=waves, wind=wc.Wind(stress=(0.2, 0)),
        drag=wc.LinearDrag(rate=0.01), mixing=wc.ConstantMixing(viscosity=depth / 2000),
    )  # fmt: skip
    result, k = model.solve_steady(), wavenumber(2 * np.pi / 6, depth)
    weights = np.diff(np.sinh(2 * k * depth * (1 + result.sigma)) if as_drift else result.sigma)
    felt = np.average(result["u"][0], weights=weights)
    assert (2 * np.pi / result["wave_period"] - 2 * np.pi / 6) / k == approx(felt, rel=0.01)


@pytest.mark.parametrize(
    ("formulation", "layers"), [(wc.VortexForce(), 1), (wc.VortexForce(), 4), (wc.Mellor2003(), 4)],
    ids=["one layer", "vortex-force", "mellor-2003"],
)  # fmt: skip
def test_wave_groups_carry_their_bound_long_wave(formulation, layers):
    depth, period, beat = 10, 7, 100
    times = np.arange(0, 1001.0)
    hrms = 0.5 * np.sqrt(1 + 0.6 * np.sin(2 * np.pi * times / beat))
    sea = wc.Series(
        times, {"hrms": hrms, "period": 0 * times + period, "coming_from": 0 * times + 270}
    )
    model = wc.Model(
        wc.transect(x=(0, 1000), spacing=12.5), bed=-depth, layers=layers, formulation=formulation,
        waves=wc.PeakWaves(series=sea, breaking=None, friction="none"),
        boundaries={"west": wc.Open(), "east": wc.Open()}, **INVISCID,
    )  # fmt: skip
    results = [r for r in model.march(500, step=2, every=10) if r.time > 400]
    level = np.array([r["eta"] for r in results])
    energy = np.array([G * r["hrms"] ** 2 / 8 for r in results])
    k = wavenumber(2 * np.pi / period, depth)
    n = 0.5 + k * depth / np.sinh(2 * k * depth)
    group_speed = n * 2 * np.pi / period / k
    expected = -(2 * n - 0.5) * (energy - energy.mean(axis=0)) / (G * depth - group_speed**2)
    error = rms(level - level.mean(axis=0) - expected) / rms(expected)
    print(f"RMS error of the long wave: {error:.2%}")
    assert error < 0.05 and np.ptp(energy, axis=0).min() > 0.3


def test_prescribed_waves_under_pressure_have_no_steady_state():
    with pytest.raises(wc.InputError, match="grow for ever"):
        under_pressure(wc.VortexForce(), wc.Wind(pressure_stress=(0.1, 0))).solve_steady()
