"""The current over the bed under KPP, with and without the waves' boundary layer."""

import numpy as np
import pytest
from helpers import heights, wavenumber
from pytest import approx
from test_mellor_yamada import DEPTH, FRICTION_VELOCITY, Z0, channel

import wavecurrent as wc

KAPPA = 0.41


@pytest.mark.parametrize("law", [wc.LogLayerDrag, wc.GrantMadsenDrag])
def test_without_waves_a_channel_has_the_log_law_up_to_its_surface(law):
    result = channel(law(z0=Z0), mixing=wc.KPP(), layer_spacing="refined").solve_steady()
    log = FRICTION_VELOCITY / KAPPA * np.log((heights(result)[1] + DEPTH) / Z0)
    assert result["v"][1] == approx(log, rel=0.04)


@pytest.mark.parametrize("layers", [10, 80])
def test_waves_give_the_bed_the_apparent_roughness_of_grant_and_madsen(layers):
    hrms, sigma = 1.5, 2 * np.pi / 8
    result = channel(
        wc.GrantMadsenDrag(z0=Z0), layers, mixing=wc.KPP(), layer_spacing="refined",
        waves=wc.PrescribedWaves(hrms=hrms, period=8, coming_from=270),
    ).solve_steady()  # fmt: skip
    orbital = sigma * hrms / (2 * np.sinh(wavenumber(sigma, DEPTH) * DEPTH))
    both = np.sqrt(1.39 * (sigma * Z0 / orbital) ** 0.52 * orbital**2 / 2 + FRICTION_VELOCITY**2)
    thickness = 2 * KAPPA * both / sigma
    apparent = thickness * (Z0 / thickness) ** (FRICTION_VELOCITY / both)
    expected = FRICTION_VELOCITY / KAPPA * np.log(DEPTH / 2 / apparent)
    found = result.probe(15, sigma=-0.5)["v"]
    print(f"{layers} layers: {found:.3f} m/s, against {expected:.3f}")
    assert found == approx(expected, rel=0.1) and apparent > 20 * Z0
