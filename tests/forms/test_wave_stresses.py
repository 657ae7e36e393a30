"""The stresses of Mellor (2003, 2021) and Herman (2006), against the papers' own identities."""

import numpy as np
import pytest
from helpers import wavenumber
from one_column import KD, LEVELS, Layer, Sea, by_layer, layer_means, value, wrap
from pytest import approx

import wavecurrent as wc
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.formulations import herman, mellor_2003, mellor_2021, radiation_stress

THICKNESS = np.diff(LEVELS)


def f(kd, s):
    """F_SS, F_CS, F_SC and F_CC of Mellor (2003), (48), at the fraction s above the bed."""
    sinh, cosh = np.sinh(kd * s), np.cosh(kd * s)
    return sinh / np.sinh(kd), cosh / np.sinh(kd), sinh / np.cosh(kd), cosh / np.cosh(kd)


def stresses(sea):
    return by_layer(lambda grid: wrap([*map(value, radiation_stress.stress(grid, sea.field))])).T


@pytest.mark.parametrize("kd", KD)
def test_the_stress_sums_to_that_of_longuet_higgins_and_stewart(kd):
    """Mellor (2021), (10), for any Gamma."""
    sea = Sea(kd=kd)
    directed, isotropic = stresses(sea) @ THICKNESS
    n = 0.5 + (kd / np.sinh(2 * kd) if kd < 300 else 0)
    assert directed + isotropic == approx(sea.energy * (2 * n - 0.5))
    assert directed == approx(sea.energy * n)
    moved = by_layer(lambda grid: mellor_2021.moved_stress(grid, sea.field))
    assert moved @ THICKNESS == approx(0, abs=1e-12)


@pytest.mark.parametrize("kd", KD[:-1])
def test_the_stress_in_each_layer(kd):
    """Mellor (2003), (51b); and Mellor (2021), (15), which is its (19) with Gamma = 1."""
    sea = Sea(kd=kd)
    directed, isotropic = stresses(sea) / (kd * sea.energy)
    assert directed == approx(layer_means(lambda s: f(kd, s)[1] * f(kd, s)[3]))
    expected = layer_means(lambda s: f(kd, s)[1] * (f(kd, s)[3] - f(kd, s)[0]))
    assert isotropic == approx(expected, abs=1e-9)

    moved = by_layer(lambda grid: mellor_2021.moved_stress(grid, sea.field))
    surface = (LEVELS[1:] == 1) / THICKNESS
    expected = sea.energy * (2 * kd / np.sinh(2 * kd) + surface / 2)
    assert stresses(sea).sum(axis=0) + moved == approx(expected, abs=1e-9)


@pytest.mark.parametrize("kd", KD[:-1])
def test_the_weights_of_the_current_that_the_waves_feel(kd):
    """Mellor (2003), (53) and the last term of (52b)."""
    sea = Sea(kd=kd)
    doppler = by_layer(lambda grid: wc.Mellor2003().doppler_weight(grid, sea.field))
    expected = layer_means(lambda s: f(kd, s)[1] * f(kd, s)[3] + f(kd, s)[0] * f(kd, s)[2])
    assert doppler == approx(kd * expected)
    potential = by_layer(lambda grid: radiation_stress.potential_profile(grid, sea.field))
    assert potential / 2 == approx(kd * layer_means(lambda s: f(kd, s)[1] * f(kd, s)[0]))


@pytest.mark.parametrize("kd", KD[:-1])
@pytest.mark.parametrize("s", [0, 0.3, 0.9, 1])
def test_mellors_flux_between_the_layers(kd, s):
    """(51c), by differences."""
    sea, slopes = Sea(kd=kd), (0.02, -0.003 * kd)

    def lifted(x):
        return np.sqrt(sea.energy + slopes[0] * x) * f(kd + slopes[1] * x, s)[0]

    slope = (lifted(1e-3) - lifted(-1e-3)) / 2e-3
    expected = (f(kd, s)[3] - f(kd, s)[0]) * np.sqrt(sea.energy) * slope
    found = value(mellor_2003.vertical_flux(sea.field, wrap(s), *map(wrap, slopes)))
    assert found == approx(expected, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(("ratio", "gamma"), [(0.3, 0), (0.4, 0), (0.45, 0.5), (0.5, 1), (0.8, 1)])
def test_gamma_ramps_with_the_height_of_the_waves(ratio, gamma):
    state = Sea(depth=2, hrms=2 * ratio / np.sqrt(2)).state(Layer())
    for formulation, expected in (
        (wc.Mellor2021(), gamma),
        (wc.Mellor2021(surface_fraction=0.2), 0.2),
    ):
        assert value(formulation.diagnostics(state)["surface_fraction"]) == approx(
            expected, abs=1e-9
        )


class Shoal:
    """Waves that cross straight contours at an angle and lose nothing, under a sloping level."""

    frequency = 1.1

    def __init__(self, depth, level_slope):
        self.depth, self.level_slope = depth, level_slope

    def at(self, x):
        """The bed's depth h, the water's d, k, the direction and E."""
        h = self.depth - 0.02 * x
        d = h + self.level_slope * x
        k = wavenumber(self.frequency, d)
        sin = np.sin(np.pi / 4) * wavenumber(self.frequency, self.depth) / k
        heading = np.array([np.sqrt(1 - sin**2), sin])
        speed = self.frequency / k * (0.5 + k * d / np.sinh(2 * k * d))
        return h, d, k, heading, 10 / (speed * heading[0])

    def horizontal_flux(self, x, z):
        """The means of u_x u, less that of w^2 for x, from (1.2) and (1.3)."""
        h, d, k, heading, energy = self.at(x)
        scale = energy * k / np.tanh(k * d) / np.cosh(k * d) ** 2
        along, up = np.cosh(k * (z + h)) ** 2, np.sinh(k * (z + h)) ** 2
        return scale * (along * heading[0] * heading - np.array([up, 0]))

    def vertical_flux(self, z):
        """(9.1) at x = 0, from the model."""
        h, d, k, heading, energy = self.at(0)
        numbers = d, energy, k, heading, self.frequency, self.frequency, 0, 0, 0, 0, 0
        slopes = [slope(lambda x, i=i: self.at(x)[i]) for i in (4, 0, 1)]
        parts = herman.vertical_fluxes(
            WaveField(*map(wrap, numbers)), wrap((z + h) / d), *(wrap([s, 0]) for s in slopes)
        )
        return sum(map(value, parts))

    def potential(self, x):
        """E G / 2 d, of (13)."""
        _, d, k, _, energy = self.at(x)
        return energy * k / np.sinh(2 * k * d)


def slope(function):
    return (function(1e-3) - function(-1e-3)) / 2e-3


@pytest.mark.parametrize("depth", [1.0, 5.0, 15.0])
@pytest.mark.parametrize("level_slope", [0, 0.005])
@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_hermans_fluxes_sum_to_his_depth_uniform_force(depth, level_slope, fraction):
    """(9) in (A.1.2) gives (13): no force along the contours, and the same at every depth."""
    shoal, z = Shoal(depth, level_slope), (fraction - 1) * depth
    sideways = -slope(lambda x: shoal.horizontal_flux(x, z))
    upward = -slope(lambda dz: shoal.vertical_flux(z + dz))
    force = -slope(shoal.potential)
    assert abs(sideways[1]) > 0.01 * abs(force)
    assert sideways + upward == approx([force, 0], abs=1e-4 * abs(sideways).max())


@pytest.mark.parametrize("kd", KD)
def test_hermans_fluxes_stay_finite(kd):
    slopes = [wrap([0.01, 0.02])] * 3
    for s in (0, 0.5, 1):
        parts = herman.vertical_fluxes(Sea(kd=kd).field, wrap(s), *slopes)
        assert np.isfinite([value(part) for part in parts]).all()
