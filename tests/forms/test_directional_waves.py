"""Waves in direction bins, against the peak model, ray theory and conservation."""

import numpy as np
import pytest
from helpers import G, areas, wavenumber
from pytest import approx
from test_plane_beach import VORTEX_FORCE, beach
from ufl import as_vector, exp

import wavecurrent as wc


@pytest.mark.parametrize(
    ("formulation", "allowed"), [(VORTEX_FORCE, 0.02), (wc.Mellor2003(), 0.05)]
)
def test_a_narrow_spread_gives_the_peak_waves(formulation, allowed):
    """The radiation stress turns the bins' small errors in direction into a longshore force."""
    options = {"formulation": formulation, "roller": 1}
    peak = beach(1, **options).solve_steady()
    narrow = beach(1, spread=3, **options).solve_steady()
    wet = peak["depth"] > peak.min_depth
    for name in ("hrms", "eta", "ubar", "vbar"):
        error = abs(narrow[name] - peak[name])[wet].max() / abs(peak[name][wet]).max()
        print(name, error)
        assert error < allowed


def lossless(**options):
    return wc.DirectionalWaves(hrms=0.02, period=8, breaking=None, friction="none", **options)


def group_speed(depth, period=8):
    k = np.array([wavenumber(2 * np.pi / period, d) for d in depth])
    return 2 * np.pi / period / k * (0.5 + k * depth / np.sinh(2 * k * depth)), k


def test_each_direction_refracts_by_snells_law():
    """The moments at the end of a slope, summed over rays that each keep their flux."""
    waves = lossless(coming_from=245, spread=20, directions=72, current_effects=False)
    mesh = wc.transect(x=(0, 500), spacing=5)
    found = wc.Model(mesh, bed=lambda x, y: x / 50 - 12, layers=1, waves=waves).solve_steady()
    found, last = found.fields, found.centres[:, 0].argmax()

    (far, near), (k_far, k_near) = group_speed(np.array([12, found["depth"][last]]))
    angles = np.linspace(-np.pi, np.pi, 7200, endpoint=False)
    energy = np.cos((angles - np.radians(25)) / 2) ** 2
    energy = energy ** (2 / np.radians(20) ** 2 - 1)
    inward = np.cos(angles) > 0
    arrived = np.arcsin(np.sin(angles) * k_far / k_near)[inward]
    energy = (energy / energy.sum() * np.cos(angles))[inward] * far / (near * np.cos(arrived))
    mean = energy @ np.exp(1j * arrived) / energy.sum()
    assert found["hrms"][last] == approx(0.02 * np.sqrt(energy.sum()), rel=0.01)
    assert found["wave_direction"][last] == approx(270 - np.degrees(np.angle(mean)), abs=0.3)
    assert found["wave_spread"][last] == approx(np.degrees(np.sqrt(2 - 2 * abs(mean))), rel=0.1)


def test_a_current_refracts_them_as_it_does_peak_waves():
    def jet(state):
        return as_vector([0, 0.2 * (exp(-(((state.x - 300) / 60) ** 2)) - state.u[1])])

    def solved(kind, **options):
        waves = kind(
            hrms=0.02, period=8, coming_from=230, breaking=None, friction="none", **options
        )
        mesh = wc.transect(x=(0, 500), spacing=5)
        return wc.Model(mesh, bed=-5, layers=1, waves=waves, extra=[jet]).solve_steady()

    peak, narrow = solved(wc.PeakWaves), solved(wc.DirectionalWaves, spread=3)
    turn = np.ptp(peak["wave_direction"])
    assert turn > 4
    assert narrow["wave_direction"] == approx(peak["wave_direction"], abs=0.05 * turn)
    assert narrow["hrms"] == approx(peak["hrms"], rel=0.005)


def test_behind_a_shoal_and_an_island_the_energy_flux_is_kept():
    def bed(x, y):
        shoal = 5 * np.exp(-((x - 150) ** 2 + (y - 200) ** 2) / 50**2)
        return np.where(np.hypot(x - 450, y - 200) < 40, 2, shoal - 8)

    mesh = wc.rectangle(x=(0, 720), y=(0, 400), spacing=20, periodic_y=True)
    waves = lossless(coming_from=270, spread=15, directions=24)
    model = wc.Model(mesh, bed=bed, layers=1, waves=waves, boundaries={"west": wc.Open()})
    result = model.solve_steady(tolerance=1e-3, check_stability=False)
    x, y = result.centres.T
    speed, _ = group_speed(np.maximum(result["depth"], 0.01))
    along = -np.sin(np.radians(result["wave_direction"]))
    along *= 1 - np.radians(result["wave_spread"]) ** 2 / 2
    flux = G * result["hrms"] ** 2 / 8 * speed * along * areas(mesh) / 20

    def through(place):
        return flux[abs(x - place) < 10].sum()

    print([through(place) / through(10) for place in range(10, 720, 40)])
    assert [through(place) for place in (150, 250, 350)] == approx([through(10)] * 3, rel=0.01)
    assert through(690) == approx(through(550), rel=0.01)
    assert 0.7 < through(690) / through(10) < 0.85  # the island is a fifth of the width
    assert result.probe(240, 200)["hrms"] > 1.2 * 0.02  # the shoal's focus
    assert result.probe(510, 200)["hrms"] < 0.6 * 0.02  # the island's shadow
