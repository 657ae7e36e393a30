"""The laws of docs/default-laws.md, against integrals, analytic solutions and conservation."""

import numpy as np
import pytest
import straight_coast as coast
from helpers import G, heights, wavenumber
from one_column import KAPPA, Layer, Sea, value
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from test_mellor_yamada import DEPTH, FRICTION_VELOCITY, Z0, channel

import wavecurrent as wc
from wavecurrent.forms.closures.kpp import DEFAULT_MIXING

BAR = wc.bed_profile([(0, -6), (150, -3), (190, -1.6), (230, -2.4), (330, 0.6)])


@pytest.mark.parametrize("hrms", [0.4, 0.8, 1.2, 2.0])
def test_random_waves_lose_what_their_bores_do(hrms):
    sea = Sea(hrms=hrms)

    def bore(height):
        rayleigh = 2 * height / hrms**2 * np.exp(-((height / hrms) ** 2))
        return rayleigh * G * sea.cycles * height**3 / (4 * sea.depth)

    found = value(wc.JanssenBattjes(gamma=0.5).dissipation(Layer(), sea.field))
    assert found == approx(quad(bore, 0.5 * sea.depth, np.inf)[0], rel=2e-4)


def z0_of(sea, **bed):
    return value(wc.WaveCurrentDrag(**bed).roughness(Layer(), sea.field))


def test_sand_is_rippled_at_rest_and_flat_under_swell_and_gravel_has_only_its_grains():
    calm, swell = Sea(hrms=1e-4), Sea(kd=0.05, hrms=1.6)
    assert z0_of(calm) == approx(1e-3) and z0_of(calm, grain_size=4e-4) == approx(2e-3)
    assert z0_of(swell) == approx(2e-4 / 12, rel=0.02)
    assert z0_of(Sea(), grain_size=0.05) == approx(0.05 / 12, rel=0.07)


def test_a_smooth_wall_has_the_roughness_of_its_viscous_layer():
    sea = Sea()
    z0 = z0_of(sea, surface="smooth")
    stress = sea.friction_factor(z0) / 2 * sea.orbital**2 + 1e-4
    assert 9 * z0 * np.sqrt(stress) == approx(1e-6, rel=0.02)


def column(layers, **options):
    laws = {"mixing": DEFAULT_MIXING, "layer_spacing": "refined"}
    return channel(wc.WaveCurrentDrag(z0=Z0), layers, **laws, **options).solve_steady()


def test_without_waves_a_channel_has_the_log_law_in_any_number_of_layers():
    result = column(20)
    log = FRICTION_VELOCITY / KAPPA * np.log((heights(result)[1] + DEPTH) / Z0)
    assert result["v"][1] == approx(log, rel=0.02)
    mean = FRICTION_VELOCITY / KAPPA * (np.log(DEPTH / Z0) - 1)
    assert [column(n)["vbar"][1] for n in (1, 10)] == approx([mean, mean], rel=0.01)


@pytest.mark.parametrize("layers", [10, 40])
def test_under_waves_the_current_is_the_integral_of_the_stress_over_the_viscosity(layers):
    sea = Sea(
        kd=brentq(lambda kd: Sea(kd=kd, depth=DEPTH).cycles - 1 / 8, 0.1, 2), depth=DEPTH, hrms=1.5
    )
    waves = sea.friction_factor(Z0) * sea.orbital**2 / 2
    thickness = wc.WaveCurrentDrag().layer_scale * KAPPA * np.sqrt(waves) / sea.sigma
    result = column(layers, waves=wc.PrescribedWaves(hrms=1.5, period=8, coming_from=270))
    across = result["bed_stress_x"][1] / wc.Water().density  # of the return flow
    own = (FRICTION_VELOCITY**4 + across**2 + (0.015 * waves) ** 2) ** 0.25
    both = np.sqrt(waves + own**2)

    def shear(z):
        inside = thickness**2 / (thickness**2 + z**2)
        return FRICTION_VELOCITY**2 * (inside / both + (1 - inside) / own) / KAPPA / z

    expected = quad(shear, Z0, DEPTH / 2, points=[0.01, 0.1])[0]
    assert result.probe(15, sigma=-0.5)["v"] == approx(expected, rel=0.02)
    assert expected < 0.8 * FRICTION_VELOCITY / KAPPA * np.log(DEPTH / 2 / Z0)


def barred(layers=10, **drag):
    waves = wc.PeakWaves(hrms=1.0, period=7, coming_from=250)
    mesh = wc.transect(x=(0, 330), spacing=3)
    return wc.Model(mesh, bed=BAR, layers=layers, waves=waves, drag=wc.WaveCurrentDrag(**drag))


def test_the_layers_and_the_reference_height_hardly_move_the_currents():
    x = np.arange(20, 300, 10)
    fine = barred(40).solve_steady().probe(x, sigma=-0.8)
    for model, most in ((barred(10), 0.02), (barred(40, reference_height=0.01), 0.03)):
        found = model.solve_steady().probe(x, sigma=-0.8)
        for name in ("u", "v", "vbar", "eta", "hrms"):
            assert abs(found[name] - fine[name]).max() < most * abs(fine[name]).max(), name


def test_streaming_outside_the_surf_zone_is_of_the_size_of_a_laminar_layers():
    """Longuet-Higgins (1953) has 3 u^2 / 4 c there. Nearer the shore, the undertow outweighs it."""
    found = barred().solve_steady().probe([20, 50, 80], height=0.1)
    frequency = 2 * np.pi / 7
    k = np.array([wavenumber(frequency, depth) for depth in found["depth"]])
    orbital = frequency * found["hrms"] / (2 * np.sinh(k * found["depth"]))
    ratio = found["u"] / (0.75 * orbital**2 * k / frequency)
    assert 0.5 < ratio[0] < 1.5 and ratio[2] < 0


@pytest.mark.parametrize("key", ["drag.z0", "waves.roller.sin_beta", "waves.breaking.gamma"])
def test_a_number_can_take_the_place_of_a_law(key):
    number = {"drag.z0": 0.002, "waves.roller.sin_beta": 0.06, "waves.breaking.gamma": 0.45}[key]
    changed = barred()
    assert 0 < changed.value_of(key) < 1
    changed.set_values({key: number})
    laws = {
        "waves.roller.sin_beta": {"roller": wc.Roller(sin_beta=number)},
        "waves.breaking.gamma": {"breaking": wc.JanssenBattjes(gamma=number)},
    }
    waves = wc.PeakWaves(hrms=1.0, period=7, coming_from=250, **laws.get(key, {}))
    drag = wc.WaveCurrentDrag(**{"z0": number} if key == "drag.z0" else {})
    built = wc.Model(wc.transect(x=(0, 330), spacing=3), bed=BAR, layers=10, waves=waves, drag=drag)
    assert changed.value_of(key) == number
    assert changed.solve_steady()["vbar"] == approx(built.solve_steady()["vbar"], abs=1e-4)


def regular(mesh, bed, hrms=0.1, **keys):
    waves = wc.PeakWaves(
        hrms=hrms, period=2, coming_from=270, regular=True, friction="none", **keys
    )
    return wc.Model(mesh, bed=bed, layers=1, waves=waves).solve_steady(check_stability=False)


def test_regular_waves_keep_their_flux_until_they_break_and_then_decay_as_dally_found():
    """On a shelf the flux of energy falls by K / D times its excess over a stable wave's."""
    shelf = wc.bed_profile([(0, -0.4), (9, -0.13), (16, -0.13), (17, 0.1)])
    result = regular(wc.transect(x=(0, 17), spacing=0.04), shelf, current_effects=False)

    def fluxes(x):
        found = result.probe(x)
        depth = found["depth"]
        kd = depth * [wavenumber(np.pi, d) for d in depth]
        speed = np.pi * depth / kd * (0.5 + kd / np.sinh(2 * kd))
        return found["hrms"] ** 2 * speed, (0.4 * depth) ** 2 * speed, depth

    outside = fluxes([0.5, 6])[0]
    assert outside[1] == approx(outside[0], rel=0.005)
    flux, stable, depth = fluxes(x := np.linspace(9.5, 10.5, 21))
    assert (flux < (0.7 / 0.4) ** 2 * stable).all()  # too low to start breaking
    assert flux[0] - flux[-1] == approx(np.trapezoid(0.1 / depth * (flux - stable), x), rel=0.03)


def test_regular_waves_heal_in_a_trough():
    trough = wc.bed_profile(
        [(0, -0.4), (8, -0.11), (9, -0.11), (11, -0.25), (16, -0.25), (22, 0.05)]
    )
    found = regular(wc.transect(x=(0, 22), spacing=0.05), trough).probe([7, 12, 15.5])["hrms"]
    assert found[1] < 0.6 * found[0] and found[2] == approx(found[1], rel=0.01)


def test_what_is_left_of_a_bars_roller_does_not_break_healed_waves():
    bed = wc.bed_profile([(0, -6), (120, -3), (150, -1.2), (190, -2.8), (250, -2.8), (350, 0.5)])
    waves = wc.PeakWaves(hrms=1.1, period=8, coming_from=270, regular=True)
    model = wc.Model(wc.transect(x=(0, 350), spacing=1), bed=bed, layers=1, waves=waves)
    found = model.solve_steady().probe(np.arange(250, 330))
    assert 0.7 < (found["hrms"] / found["depth"])[np.nanargmax(found["hrms"])] < 0.86


def test_regular_waves_break_on_irregular_triangles_as_on_a_transect():
    waves = wc.PeakWaves(hrms=1.0, period=8, coming_from=260, regular=True)
    meshes = coast.by_gmsh(6, 36), wc.transect(x=(0, coast.WIDTH), spacing=1)
    models = (wc.Model(mesh, bed=coast.barred_bed, layers=1, waves=waves) for mesh in meshes)
    fine, line = (model.solve_steady(check_stability=False) for model in models)
    expected = np.interp(fine.centres[:, 0], *sorted_by_x(line, "hrms"))
    assert np.linalg.norm(fine["hrms"] - expected) < 0.05 * np.linalg.norm(expected)


def sorted_by_x(result, name):
    order = result.centres[:, 0].argsort()
    return result.centres[order, 0], result[name][order]
