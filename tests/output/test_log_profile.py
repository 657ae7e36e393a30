"""The current between layers, under the default drag."""

import numpy as np
import pytest
from pytest import approx

import wavecurrent as wc
from wavecurrent.meshes.layers import layer_interfaces
from wavecurrent.output.log_profile import log_weights


@pytest.mark.quick
@pytest.mark.parametrize("layers", [3, 10])
def test_a_log_profile_with_a_linear_part_is_exact_and_so_is_its_shear(layers):
    sigma = layer_interfaces(layers, "refined") - 1
    middles = 1 + (sigma[1:] + sigma[:-1]) / 2
    z, profile = np.linspace(middles[0] / 1.9, 1, 50), np.log(middles) - 3 * middles
    weights, rise = log_weights(sigma, z - 1)
    assert weights @ profile == approx(np.log(z) - 3 * z) and rise @ profile == approx(1 / z - 3)
    at_bed, flat = log_weights(sigma, np.array([-1.0]))
    assert at_bed @ profile == approx(np.log(middles[0] / 2) - 1.5 * middles[0]) and not flat.any()


def beach(layers, drag):
    waves = wc.PeakWaves(hrms=0.9, period=5, coming_from=260)
    mesh = wc.transect(x=(0, 200), spacing=4)
    return wc.Model(mesh, bed=lambda x, y: x / 45 - 4, layers=layers, waves=waves, drag=drag)


def test_the_undertow_near_the_bed_is_alike_with_10_layers_and_40():
    x = np.arange(30, 160, 10)
    few, many = (beach(n, wc.WaveCurrentDrag()).solve_steady() for n in (10, 40))
    for height in (0.1, 0.3):
        expected = many.probe(x, height=height)["u"]
        assert few.probe(x, height=height)["u"] == approx(expected, abs=0.02 * abs(expected).max())
    assert 1e-5 < np.median(few["roughness_length"]) < 2e-3


def test_under_the_laws_of_release_0_1_the_current_is_linear_between_layers():
    result = beach(4, wc.SoulsbyDrag()).solve_steady()
    between = (result.sigma[0] + 2 * result.sigma[1] + result.sigma[2]) / 4
    found = result.probe(result.centres[20, 0], sigma=between)["u"]
    assert found == approx(result["u"][20, :2].mean()) and "roughness_length" not in result.fields
