"""The five formulations side by side, and their momentum budgets."""

from functools import cache

import numpy as np
import pytest
from helpers import G, last, wavenumber
from pytest import approx
from test_plane_beach import VORTEX_FORCE, beach

import wavecurrent as wc

FORMULATIONS = {
    "vortex-force": VORTEX_FORCE,
    "newberger-allen": wc.NewbergerAllen(),
    "herman": wc.Herman(streaming_shape="none"),
    "mellor-2003": wc.Mellor2003(),
    "mellor-2021": wc.Mellor2021(),
}
OTHERS = list(FORMULATIONS)[1:]


@cache
def solved(name, layers, roller=0):
    formulation = FORMULATIONS.get(name, name)
    laws = {"formulation": formulation, "mixing": wc.KPP()}  # the closure of Uchiyama et al.
    return beach(layers, roller=roller, budget=True, **laws).solve_steady()


def imbalance(result):
    terms = np.array(list(result.budget.values()))
    return abs(terms.sum(axis=0)).max() / abs(terms).max()


@pytest.mark.parametrize("roller", [0, 1])
@pytest.mark.parametrize("name", OTHERS)
def test_with_one_layer_they_agree(name, roller):
    one, other = solved("vortex-force", 1, roller), solved(name, 1, roller)
    wet = one["depth"] > one.min_depth
    errors = [abs(one[n] - other[n])[wet].max() / one[n][wet].max() for n in ("vbar", "eta")]
    print(name, roller, errors)
    assert errors[0] < 0.05
    assert errors[1] < 0.10


def shear(name, x):
    """The current at the surface less that at the bed, shoreward."""
    bed, surface = solved(name, 20).probe(x, sigma=[-0.95, -0.05])["u"]
    return surface - bed


def test_their_undertows_differ_as_uchiyama_describes():
    """Section 5.2: a shallow breaking force turns the surf zone over, and the radiation stress
    barely does. Outside it, that stress alone drives the surface shoreward."""
    for name in ("vortex-force", "herman", "newberger-allen"):
        assert shear(name, 700) > 0.7
        assert abs(shear(name, 150)) < 0.02
    assert abs(shear("mellor-2003", 700)) < 0.1
    assert shear("mellor-2003", 150) > 0.2


def test_gamma_makes_the_undertow():
    """Mellor (2021), sections 4 and 5."""
    none, whole = (wc.Mellor2021(surface_fraction=gamma) for gamma in (0, 1))
    assert shear(none, 700) < 0
    assert shear(whole, 700) > 0.3
    assert solved(whole, 20).probe(700, sigma=-0.05)["u"] > 0
    assert shear("mellor-2021", 750) == approx(shear(whole, 750), rel=0.05)


def test_the_ramp_of_gamma_is_a_seaward_stress_on_the_surface():
    """Across the ramp it sums to about E / 2, less the little that J has in the top layer."""
    result = solved("mellor-2021", 20)
    x, gamma = result.centres[:, 0], result["surface_fraction"]
    ramp = (gamma > 0) & (gamma < 1) & (x < 700)
    stress = result.budget["concentration_ramp"][:, -1, 0] * result["depth"] / 20
    energy = G * result["hrms"][ramp].mean() ** 2 / 8
    print("the ramp's greatest stress, Pa:", 1025 * stress[x < 700].min())
    assert stress[x < 700].sum() * 10 == approx(-energy / 2, rel=0.05)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_the_budget_closes(name):
    print(name, imbalance(solved(name, 20)))
    assert imbalance(solved(name, 20)) < 1e-6


def test_the_budget_holds_the_forces_that_other_outputs_give():
    result = solved("vortex-force", 20)
    x, depth = result.centres[:, 0], result["depth"]
    inside = (x > 50) & (x < 900)
    order = np.argsort(x)

    def agrees(name, expected):
        found = result[f"budget_{name}_integral"]
        return found[inside] == approx(expected[inside], abs=0.01 * abs(expected[inside]).max())

    def slope(values):
        return np.gradient(values[order], x[order])[np.argsort(order)]

    k = result["wavenumber"]
    set_down = -(result["hrms"] ** 2) * k / (8 * np.sinh(2 * k * depth))
    push = result["breaking_dissipation"] / 1025 * k / (2 * np.pi / 10)
    assert agrees("drag_y", -result["bed_stress_y"] / 1025)
    assert agrees("breaking_x", -push * np.sin(np.radians(result["wave_direction"])))
    assert agrees("pressure_x", -G * depth * slope(result["eta"]))
    assert agrees("set_down_x", G * depth * slope(set_down))


@pytest.mark.parametrize("name", FORMULATIONS)
def test_in_time_the_budget_closes_and_a_steady_state_stays(name):
    model = beach(3, formulation=FORMULATIONS[name], budget=True)
    early = last(model.march(6, step=2, tolerance=1e-8))
    assert imbalance(early) < 1e-6
    assert abs(early.budget["tendency"]).max() > 0.01 * abs(early.budget["pressure"]).max()
    steady = model.solve_steady(tolerance=1e-8)
    marched = last(model.march(100, step=50))
    assert marched["u"] == approx(steady["u"], abs=1e-4)


HRMS, PERIOD = 0.5, 7


def over_a_bar(name, drag):
    """Herman (2006), section 4.1: waves cross a bar at 45 degrees, and lose nothing."""
    waves = wc.PeakWaves(hrms=HRMS, period=PERIOD, coming_from=225, breaking=None, friction="none")
    return wc.Model(
        wc.transect(x=(0, 600), spacing=4),
        bed=lambda x, y: -6 + 2.5 * np.exp(-(((x - 300) / 50) ** 2)),
        layers=10,
        waves=waves,
        formulation=FORMULATIONS[name],
        drag=wc.LinearDrag(rate=drag),
        mixing=wc.ConstantMixing(viscosity=0.01),
        lateral=0.0,
        boundaries={"west": wc.Open(), "east": wc.Open()},
    )


def away_from_the_ends(result):
    return abs(result.centres[:, 0] - 300) < 200


@pytest.mark.parametrize("name", ["vortex-force", "herman"])
def test_waves_that_lose_nothing_set_the_level_down_and_drive_no_current(name):
    result = over_a_bar(name, 0.001).solve_steady(tolerance=1e-8)
    inside, frequency = away_from_the_ends(result), 2 * np.pi / PERIOD
    depth = -result["bed"]
    k = np.array([wavenumber(frequency, d) for d in depth])
    edge = depth.argmax()
    cos = np.sqrt(1 - (k[edge] / k) ** 2 / 2)
    speed = frequency / k * (0.5 + k * depth / np.sinh(2 * k * depth)) * cos
    set_down = -(HRMS**2) * speed[edge] / speed * k / (8 * np.sinh(2 * k * depth))  # (7)
    error = abs(result["eta"] - set_down)[inside].max() / abs(set_down).max()
    print(name, "set-down", error, "longshore", abs(result["v"][inside]).max())
    assert error < 0.02
    assert abs(result["v"][inside]).max() < 1e-3

    marched = last(over_a_bar(name, 0).march(1800))
    spread = np.hypot(*(np.ptp(marched[n][inside], axis=1) for n in "uv")).max()
    drift = np.hypot(marched["ubar_stokes"], marched["vbar_stokes"]).max()
    print(name, "shear over drift", spread / drift)
    assert spread < 0.02 * drift


def test_mellor_2003_drives_a_spurious_current_there():
    result = over_a_bar("mellor-2003", 0.001).solve_steady(tolerance=1e-8)
    inside = away_from_the_ends(result)
    drift = np.hypot(result["ubar_stokes"], result["vbar_stokes"]).max()
    spread = np.ptp(result["u"][inside], axis=1).max()
    print("shear", spread, "longshore", abs(result["v"][inside]).max(), "drift", drift)
    assert spread > 0.2 * drift
