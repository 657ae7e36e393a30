"""Water of varying density, and the atmosphere over it, against known answers."""

import gsw
import numpy as np
import pytest
from helpers import CLOSED, G, areas, heights, last, mass, open_sea
from one_column import Layer, value, wrap
from pytest import approx

import wavecurrent as wc
from wavecurrent.forms.closures import kpp, mellor_yamada
from wavecurrent.forms.flow.equation_of_state import Teos10

ALPHA, RHO, HEAT = 2e-4, 1025, 1025 * 3991.868


def test_teos_10_is_that_of_gsw_within_and_beyond_the_fitted_range():
    law = Teos10()
    for temperature, salinity in [(4, 0), (-1.5, 34.7), (28.3, 36.1), (12, 8), (41, 50)]:
        found = value(law.density(Layer(), wrap(temperature), wrap(salinity)))
        assert found == approx(gsw.rho(salinity, temperature, 0), abs=1e-7)


def test_kpp_has_the_flux_profiles_of_large_and_others():
    def phi(zeta, of_tracers):
        forcing = wrap(zeta * 0.01**3 / 0.41)
        return 0.41 * 0.01 / value(kpp.velocity_scale(wrap(0.01), forcing, of_tracers=of_tracers))

    assert [phi(z, False) for z in (0.4, -0.1, -3)] == approx(
        [3, 2.6**-0.25, (1.26 + 8.38 * 3) ** (-1 / 3)], rel=1e-3
    )
    assert [phi(z, True) for z in (0.4, -0.5, -3)] == approx(
        [3, 1 / 3, (-28.86 + 98.96 * 3) ** (-1 / 3)], rel=1e-3
    )


def test_mellor_yamada_has_the_critical_richardson_number_of_its_level_2():
    s_m, s_h = mellor_yamada.stability_functions(g := -1e9)
    shear = (1 / 16.6 - s_h * g) / s_m  # production balances buoyancy and dissipation
    assert -g / shear == approx(0.195, abs=0.01)
    assert mellor_yamada.stability_functions(0) == approx((0.39, 0.494), abs=1e-3)


def test_a_lock_exchange_advances_at_benjamins_speed():
    depth, warmer = 20, 25
    model = wc.Model(
        wc.transect(x=(-4000, 4000), spacing=50),
        bed=-depth,
        layers=20,
        layer_spacing="uniform",
        boundaries=CLOSED,
        drag=wc.LinearDrag(rate=0),
        mixing=wc.ConstantMixing(viscosity=1e-4, diffusivity=0),
        lateral=5.0,
        tracers={"temperature": wc.Tracer(initial=lambda x, y: 5.0 + warmer * (x > 0))},
    )
    results = list(model.march(6000, every=2000))
    fronts = [50 * np.sum(r["temperature"][:, 0] < 5 + warmer / 2) for r in results]
    ratio = (fronts[3] - fronts[1]) / 4000 / (np.sqrt(G * ALPHA * warmer * depth) / 2)
    print(f"front speed over sqrt(g' H) / 2: {ratio:.3f}")
    assert ratio == approx(1, abs=0.1)
    assert mass(results[-1], "temperature") == approx(mass(results[0], "temperature"), rel=1e-10)
    assert 5 <= results[-1]["temperature"].min() and results[-1]["temperature"].max() <= 30


def test_stratified_water_stays_still_over_a_seamount():
    mesh = wc.rectangle(x=(-1e4, 1e4), y=(-1e4, 1e4), spacing=1000)
    model = wc.Model(
        mesh,
        bed=lambda x, y: -100 + 70 * np.exp(-(x**2 + y**2) / 3000**2),
        layers=16,
        boundaries=CLOSED | {"south": wc.Wall(), "north": wc.Wall()},
        water=wc.Water(coriolis=1e-4),
        mixing=wc.ConstantMixing(viscosity=1e-4, diffusivity=0),
        tracers={"temperature": wc.Tracer(initial=lambda x, y, z: 8 + 10 * np.exp(z / 30))},
    )
    fastest = max(result.max_speed for result in model.march(86400, each_step=True))
    print(f"fastest current in a day: {1000 * fastest:.3f} mm/s")
    assert fastest < 1e-3


def column(mixing, n_squared, layers=50, **more):
    profile = [[-50, 20 - 50 * n_squared / (G * ALPHA)], [0, 20]]
    tracers = {"temperature": wc.Tracer(initial=profile)}
    return wc.Model(
        open_sea(), bed=-50, layers=layers, layer_spacing="uniform", mixing=mixing,
        tracers=tracers, **more,
    )  # fmt: skip


def mixed_depth(result):
    """That of the greatest gradient of density."""
    jumps, z = np.diff(result["temperature"][0]), 50 * result.sigma[1:-1]
    near = slice(jumps.argmax() - 1, jumps.argmax() + 2)
    return -np.average(z[near], weights=jumps[near])


@pytest.mark.parametrize("mixing", [wc.KPP(), wc.MellorYamada()], ids=["kpp", "mellor-yamada"])
def test_wind_deepens_a_mixed_layer_as_kato_and_phillips_found(mixing):
    model = column(mixing, 1e-4, wind=wc.Wind(stress=(RHO * 0.01**2, 0)))
    _, *results = model.march(86400, every=21600)
    ratios = [mixed_depth(r) / (1.05 * 0.01 * np.sqrt(r.time / 0.01)) for r in results]
    print("depth over 1.05 u* sqrt(t / N):", np.round(ratios, 3))
    assert ratios == approx([1] * 4, abs=0.15)


@pytest.mark.parametrize("mixing", [wc.KPP(), wc.MellorYamada()], ids=["kpp", "mellor-yamada"])
def test_cooling_takes_its_heat_and_deepens_the_layer_by_convection(mixing):
    model = column(mixing, 2e-5, atmosphere=wc.Atmosphere(heat_flux=-200))
    first, result = model.march(86400)
    lost = (mass(first, "temperature") - mass(result, "temperature")) / areas(result.mesh).sum()
    assert lost == approx(200 * 86400 / HEAT, rel=1e-9)
    cooled = np.sum(abs(result["temperature"] - first["temperature"])[0] > 0.005)
    encroached = np.sqrt(2 * G * ALPHA * 200 / HEAT * 86400 / 2e-5)
    print(f"convection reaches {cooled} m; with no entrainment, {encroached:.1f} m")
    assert 0.9 < cooled / encroached < 1.35


def test_kpp_overturns_unstable_water_with_no_wind_or_cooling():
    first, result = column(wc.KPP(), -1e-4, layers=10, wind=wc.Wind(stress=(0, 0))).march(86400)
    assert np.ptp(result["temperature"]) < 0.2 * np.ptp(first["temperature"])


def test_uniform_temperature_changes_nothing_under_kpp():
    def solve(**more):
        mesh, waves = wc.transect(x=(0, 300), spacing=6), {"period": 7, "coming_from": 260}
        waves = wc.PeakWaves(hrms=0.8, **waves)
        return wc.Model(
            mesh, bed=lambda x, y: x / 50 - 5, layers=6, waves=waves, **more
        ).solve_steady()

    plain, warm = solve(), solve(tracers={"temperature": wc.Tracer(initial=10)})
    assert warm["v"] == approx(plain["v"], abs=1e-4) and abs(plain["v"]).max() > 0.1


def test_rain_raises_the_level_and_dilutes_the_salt_that_it_leaves():
    tracers = {"salinity": wc.Tracer(initial=30), "temperature": wc.Tracer(initial=12)}
    rain = wc.Series([0, 3600], {"freshwater_flux": [2e-5, 2e-5]})
    model = wc.Model(
        open_sea(), bed=-5, layers=10, water=wc.Water(equation_of_state="teos-10"),
        wind=wc.Wind(stress=(0.1, 0)), atmosphere=wc.Atmosphere(series=rain), tracers=tracers,
    )  # fmt: skip
    first, result = model.march(3600, tolerance=1e-9)
    assert result["eta"] == approx(0.072, rel=1e-9) and result.volume_error < 1e-12
    assert mass(result, "salinity") == approx(mass(first, "salinity"), rel=1e-11)
    assert result["temperature"] == approx(12) and (np.diff(result["salinity"]) < 0).all()
    assert result["density"] == approx(gsw.rho(result["salinity"], 12, 0), abs=1e-7)


def test_the_sea_stands_at_the_inverse_barometer():
    air = wc.Atmosphere(pressure=lambda x, y: 99000 + 1500 * np.cos(x / 300))
    model = wc.Model(
        wc.transect(x=(0, 1000), spacing=20), bed=lambda x, y: x / 150 - 6, layers=3,
        atmosphere=air, initial=wc.Initial(eta=0),
    )  # fmt: skip
    result = model.solve_steady(tolerance=1e-8)
    wet, x = result["depth"] > 0.05, result.centres[:, 0]
    assert result["eta"][wet] == approx((101325 - air.pressure(x, 0)[wet]) / (RHO * G), abs=1e-6)
    assert result.max_speed < 1e-5


def test_a_gradient_of_salt_drives_the_circulation_of_hansen_and_rattray():
    depth, viscosity, gradient = 10, 0.01, 1e-4
    model = wc.Model(
        wc.transect(x=(0, 1e5), spacing=2500), bed=-depth, layers=20, boundaries=CLOSED, lateral=0,
        drag=wc.LinearDrag(rate=0), mixing=wc.ConstantMixing(viscosity=viscosity, diffusivity=1),
        tracers={"salinity": wc.Tracer(initial=lambda x, y: 30 + gradient * x)},
    )  # fmt: skip
    result = last(model.march(20000, step=2000))
    middle = abs(result.centres[:, 0] - 5e4).argmin()
    s = heights(result)[middle] / depth
    # With free slip at the bed, and less the seiche, which has no shear.
    expected = G * 7.6e-4 * gradient * depth**3 / viscosity * (-(s**3) / 6 - s**2 / 4 + 1 / 24)
    found = result["u"][middle] - result["ubar"][middle]
    assert found == approx(expected, abs=0.02 * abs(expected).max())


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: wc.Atmosphere(pressure=1013), "its unit is Pa"),
        (lambda: wc.Water(equation_of_state="teos-10", thermal_expansion=1e-4), "remove it"),
        (
            lambda: wc.Model(open_sea(), bed=-5, atmosphere=wc.Atmosphere(heat_flux=9)),
            "temperature",
        ),
        (
            lambda: wc.Model(open_sea(), bed=-5, atmosphere=wc.Atmosphere(pressure=lambda x, y: x)),
            "its unit is Pa",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(build, words):
    with pytest.raises(wc.InputError, match=words):
        build()
