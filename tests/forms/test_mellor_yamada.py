"""The Mellor-Yamada closure, and the drag law that needs it."""

import numpy as np
import pytest
from helpers import last
from pytest import approx
from test_plane_beach import beach
from ufl import as_vector

import wavecurrent as wc

DEPTH, FRICTION_VELOCITY, Z0, KAPPA, B_1 = 5.0, 0.03, 0.001, 0.4, 16.6


def slope(state):
    return as_vector([0, FRICTION_VELOCITY**2 / DEPTH])


def channel(drag, layers=40, **options):
    mesh = wc.transect(x=(0, 30), spacing=10)
    options = {"mixing": wc.MellorYamada(), "extra": [slope], "layer_spacing": "uniform"} | options
    return wc.Model(mesh, bed=-DEPTH, layers=layers, drag=drag, **options)


@pytest.mark.parametrize(("law", "error"), [(wc.LogLayerDrag, 0.04), (wc.WaveWallDrag, 0.08)])
def test_a_channel_has_the_log_layer(law, error):
    """The wave-wall law takes q from above the bed, where the stress is already lower."""
    result = channel(law(z0=Z0)).solve_steady()
    height = DEPTH * (1 + (result.sigma[1:] + result.sigma[:-1]) / 2)
    near = (height > 0.02 * DEPTH) & (height < 0.2 * DEPTH)
    log = FRICTION_VELOCITY / KAPPA * np.log(height / Z0)
    print(law.__name__, abs(result["v"][1] / log - 1)[near].max())
    assert result["v"][1, near] == approx(log[near], rel=error)
    stress = FRICTION_VELOCITY**2 * (1 - height / DEPTH)
    assert 2 * result["turbulent_energy"][1, near] == approx(
        B_1 ** (2 / 3) * stress[near], rel=0.03
    )
    assert result["turbulent_length"][1, :2] == approx(KAPPA * height[:2], rel=0.1)


def test_marching_a_channel_ends_at_its_steady_state():
    marched = last(channel(wc.LogLayerDrag(), 10).march(2e5))
    steady = channel(wc.LogLayerDrag(), 10).solve_steady()
    assert marched["v"] == approx(steady["v"], rel=1e-3)
    assert marched["viscosity"] == approx(steady["viscosity"], rel=1e-3)


def test_wind_makes_the_same_turbulence_at_every_depth():
    """With no slope the stress is uniform, and so is q2 = B_1^(2/3) u*^2."""
    wind = wc.Wind(stress=(0, 1025 * FRICTION_VELOCITY**2))
    result = channel(wc.LogLayerDrag(), wind=wind, extra=[]).solve_steady()
    expected = B_1 ** (2 / 3) * FRICTION_VELOCITY**2 / 2
    assert result["turbulent_energy"] == approx(expected, rel=0.02)


def test_turbulence_dissipates_what_breaking_and_shear_supply():
    """Half of the breaking loss (A1), and the work of the stress, summed over the beach."""
    result = beach(20, mixing=wc.MellorYamada()).solve_steady()
    wet = result["depth"] > 3 * result.min_depth
    state, depth = result.state, result["depth"][wet, None]
    q, length = (np.exp(state[f"log_turbulent_{name}"][wet]) for name in ("velocity", "length"))
    span = depth / 20 * np.append(np.ones(19), 0.5)
    lost = (q**3 / (B_1 * length) * span).sum()
    jumps = np.diff(result["u"][wet] + 1j * result["v"][wet], axis=1)
    by_shear = (0.39 * (q * length / span)[:, :-1] * abs(jumps) ** 2).sum()
    by_breaking = result["breaking_dissipation"][wet].sum() / 1025 / 2
    assert by_breaking > by_shear
    assert lost == approx(by_shear + by_breaking, rel=0.02)
    assert length[:, -1] == approx(np.sqrt(2) * result["hrms"][wet], rel=1e-3)


@pytest.mark.parametrize("options", [{"mixing": wc.KPP()}, {"layers": 1}])
def test_the_wave_wall_law_needs_turbulent_energy_near_the_bed(options):
    with pytest.raises(wc.InputError, match="turbulent energy near the bed"):
        channel(wc.WaveWallDrag(), **options)
