"""The plane beach of Uchiyama et al. (2010), section 5, against its known answers."""

from functools import partial

import numpy as np
import pytest
from helpers import G, last, wavenumber
from scipy.integrate import solve_ivp

import wavecurrent as wc

HRMS, FREQUENCY, ANGLE, CD = 2 / np.sqrt(2), 2 * np.pi / 10, np.radians(10), 0.0015
VORTEX_FORCE = wc.VortexForce(streaming_shape="none")


def beach(layers, mirrored=False, roller=0, formulation=VORTEX_FORCE, spread=None, **options):
    kind = partial(wc.DirectionalWaves, spread=spread) if spread else wc.PeakWaves
    return wc.Model(
        wc.transect(x=(0, 1000), spacing=10),
        bed=lambda x, y: -12 + (1000 - x if mirrored else x) / 80,
        layers=layers,
        layer_spacing="uniform",
        waves=kind(
            hrms=HRMS,
            period=10,
            coming_from=100 if mirrored else 260,
            current_effects=False,
            friction="none",
            breaking=wc.ChurchThornton(b=0.8, gamma=0.4),
            roller=wc.Roller(fraction=roller),
        ),
        formulation=formulation,
        drag=wc.QuadraticDrag(cd=CD),
        lateral=0,
        **options,
    )


@pytest.fixture(scope="module")
def one_layer():
    return beach(1).solve_steady(tolerance=1e-8)


@pytest.fixture(scope="module")
def layered():
    return beach(20).solve_steady(tolerance=1e-8)


def local_waves(x, flux, level):
    """Linear theory and Snell's law, for an energy flux and the level less the set-down."""
    ky, set_down = wavenumber(FREQUENCY, 12) * np.sin(ANGLE), 0
    for _ in range(8):
        depth = level + set_down + 12 - x / 80
        k = wavenumber(FREQUENCY, depth)
        kx = np.sqrt(k**2 - ky**2)
        speed = FREQUENCY / k * (0.5 + k * depth / np.sinh(2 * k * depth))
        energy = max(flux, 0) / (speed * kx / k)
        set_down = -energy * k / (G * np.sinh(2 * k * depth))
    hrms = np.sqrt(8 * energy / G)
    ratio = hrms / (0.4 * depth)
    loss = 3 * np.sqrt(np.pi) / 16 * G * 0.8**3 / 10 / depth * hrms**3
    loss *= (1 + np.tanh(8 * (ratio - 1))) * (1 - (1 + ratio**2) ** -2.5)
    u = -energy * kx / (FREQUENCY * depth)
    squared = (loss * ky / (FREQUENCY * CD)) ** 2  # (67), as a quadratic in v^2
    v = np.sqrt((np.sqrt(u**4 + 4 * squared) - u**2) / 2)
    slopes = [-loss, loss * kx / (FREQUENCY * G * depth)]  # (15) and (68)
    return slopes, {"hrms": hrms, "eta": level + set_down, "ubar": u, "vbar": v}


def errors_against_theory(result):
    """The largest error of each field in a wet cell, over its peak."""
    x, _ = result.centres.T
    wet = result["depth"] > result.min_depth
    k = wavenumber(FREQUENCY, 12)
    flux = G * HRMS**2 / 8 * FREQUENCY / k * (0.5 + 12 * k / np.sinh(24 * k)) * np.cos(ANGLE)
    path = solve_ivp(
        lambda x, y: local_waves(x, *y)[0],
        (0, x[wet].max()),
        [flux, 0],
        dense_output=True,
        rtol=1e-8,
        atol=1e-12,
        first_step=1,
        max_step=2,
    )
    theory = [local_waves(place, *path.sol(place))[1] for place in x[wet]]
    exact = {name: np.array([row[name] for row in theory]) for name in theory[0]}
    return {n: abs(result[n][wet] - value).max() / abs(value).max() for n, value in exact.items()}


def test_one_layer_follows_the_theory(one_layer):
    errors = errors_against_theory(one_layer)
    print(errors)
    assert errors["hrms"] < 0.02
    assert errors["vbar"] < 0.03
    assert errors["eta"] < 0.03


@pytest.mark.parametrize("name", ["one_layer", "layered"])
def test_the_return_flow_cancels_the_stokes_drift(name, request):
    result = request.getfixturevalue(name)
    drift = result["ubar_stokes"]
    assert drift.max() > 0.05
    assert abs(result["ubar"] + drift).max() < 1e-4 * drift.max()


def test_breakers_drive_an_undertow(layered):
    u = layered.probe(750, sigma=[-0.9, -0.02])["u"]
    assert u[0] < -0.1
    assert u[1] > 0.1


def test_a_mirrored_beach_gives_the_mirrored_answer(layered):
    mirrored = beach(20, mirrored=True).solve_steady(tolerance=1e-8)
    order = np.argsort(layered.centres[:, 0])
    reverse = np.argsort(-mirrored.centres[:, 0])
    for name, sign in {"u": -1, "v": 1, "w": 1, "eta": 1, "hrms": 1}.items():
        assert sign * mirrored[name][reverse] == pytest.approx(layered[name][order], abs=1e-6)


def test_marching_ends_at_the_steady_state():
    steady = beach(5).solve_steady(tolerance=1e-9)
    marched = last(beach(5).march(1e7))
    for name in ("u", "v", "eta", "hrms"):
        assert marched[name] == pytest.approx(steady[name], abs=1e-4)
    assert marched.volume_error < 1e-10
