"""Waves with a spectrum, against the peak model and direct quadrature."""

import numpy as np
import pytest
from helpers import FORMULATIONS, G, open_sea, wavenumber
from pytest import approx

import wavecurrent as wc

NAMES = [type(formulation).__name__ for formulation in FORMULATIONS]


def swan_file(path, frequencies, directions, density):
    """`density` is in m2/Hz/degree, with a row for each frequency."""
    lines = ["SWAN 1", "LOCATIONS", "1", "0 0", "AFREQ", len(frequencies), *frequencies]
    lines += ["NDIR", len(directions), *directions, "QUANT", 1, "VaDens", "m2/Hz/degr", -99]
    lines += ["FACTOR", 1.0, *(" ".join(map(repr, row)) for row in density.tolist())]
    path.write_text("\n".join(map(str, lines)) + "\n")
    return path


def spikes(path, *parts):
    """Each part is an hrms, an index among frequencies 0.025 Hz apart, and a direction."""
    density = np.zeros((12, 36))
    for hrms, index, direction in parts:
        density[index - 1, direction // 10] = hrms**2 / 8 / (0.025 * 10)
    return swan_file(path, 0.025 * np.arange(1, 13), range(0, 360, 10), density)


def beach(waves, formulation, **more):
    mesh = wc.transect(x=(0, 400), spacing=8)
    arguments = {"layers": 6, "waves": waves, "formulation": formulation} | more
    return wc.Model(mesh, bed=lambda x, y: x / 50 - 7, **arguments).solve_steady(tolerance=1e-8)


@pytest.mark.parametrize("formulation", FORMULATIONS, ids=NAMES)
def test_a_spectrum_of_one_component_is_the_peak_model(formulation, tmp_path):
    one = beach(wc.PeakWaves(spectrum=spikes(tmp_path / "one.sp2", (0.8, 5, 260))), formulation)
    peak = beach(wc.PeakWaves(hrms=0.8, period=8, coming_from=260), formulation)
    worst = max(abs(one[name] - peak[name]).max() for name in ("hrms", "eta", "u", "v", "u_stokes"))
    print(f"largest difference: {worst:.1e}")
    assert worst < 1e-6 and abs(peak["v"]).max() > 0.1


def jonswap(period, depth, enhancement=3.3):
    """Fine bands, from half the peak frequency to ten times: frequency, k and share of energy."""
    f = np.linspace(0.5, 10, 3000)
    width = np.where(f <= 1, 0.07, 0.09)
    density = (
        f**-5 * np.exp(-1.25 * f**-4) * enhancement ** np.exp(-((f - 1) ** 2) / (2 * width**2))
    )
    sigma = 2 * np.pi * f / period
    return sigma, np.array([wavenumber(s, depth) for s in sigma]), density / density.sum()


@pytest.mark.parametrize(("depth", "period"), [(3, 10), (15, 8), (100, 6)])
def test_a_jonswap_seas_stokes_drift_is_its_integral_over_frequency(depth, period):
    waves = wc.PrescribedWaves(hs=1, period=period, coming_from=270, spectrum="jonswap")
    result = next(wc.Model(open_sea(), bed=-depth, layers=30, waves=waves).march(1))
    sigma, k, share = jonswap(period, depth)
    z = depth * result.sigma[:, None]
    below = (np.exp(2 * k * z) - np.exp(-2 * k * (z + 2 * depth))) / (1 - np.exp(-4 * k * depth))
    expected = np.diff(below @ (G / 16 * share * k / sigma)) / np.diff(z[:, 0])
    felt = expected > 1e-3 * expected.max()
    error = abs(result["u_stokes"][0] / expected - 1)[felt].max()
    print(f"largest error in a layer: {error:.2%}")
    assert error < 0.01


def test_crossing_swell_and_sea_each_drive_their_own_drift(tmp_path):
    def drift(**given):
        model = wc.Model(open_sea(), bed=-25, layers=30, waves=wc.PrescribedWaves(**given))
        result = next(model.march(1))
        return result["u_stokes"] + 1j * result["v_stokes"]

    both = drift(spectrum=spikes(tmp_path / "two.sp2", (1.0, 3, 240), (0.6, 8, 10)))
    swell = drift(hrms=1.0, period=1 / 0.075, coming_from=240)
    assert both == approx(swell + drift(hrms=0.6, period=5, coming_from=10), abs=1e-8)


@pytest.mark.parametrize("formulation", [wc.VortexForce(), wc.Mellor2021()], ids=NAMES[::4])
def test_a_spectrum_shoals_and_sets_down_as_its_components_do(formulation):
    waves = wc.PeakWaves(
        hs=0.4, period=8, coming_from=270, spectrum="jonswap", breaking=None, friction="none",
        current_effects=False,
    )  # fmt: skip
    result = wc.Model(
        wc.transect(x=(0, 600), spacing=10), bed=lambda x, y: -5 + 3 * np.tanh((x - 300) / 80),
        layers=1, waves=waves, formulation=formulation,
    ).solve_steady()  # fmt: skip

    def parts(depth):
        sigma, k, share = jonswap(8, depth)
        over_sinh = 2 * np.exp(-2 * k * depth) / (1 - np.exp(-4 * k * depth))
        return share, sigma / k * (0.5 + k * depth * over_sinh), -k * over_sinh / G

    at = abs(result.centres[:, 0] - 450).argmin()
    (share, outer_speed, _), (_, speed, set_down) = parts(8), parts(result["depth"][at])
    energy = G * 0.4**2 / 16 * share * outer_speed / speed
    assert G * result["hrms"][at] ** 2 / 8 == approx(energy.sum(), rel=0.005)
    assert result["eta"][at] == approx(energy @ set_down, rel=0.02)


def test_the_formulations_agree_on_the_longshore_current_of_a_spectrum():
    waves = wc.PeakWaves(hs=1.1, period=8, coming_from=255, spectrum="jonswap")
    vortex, stress = (beach(waves, f, layers=1) for f in (wc.VortexForce(), wc.Mellor2003()))
    for name in ("vbar", "eta"):
        wet = vortex["depth"] > 0.3
        assert abs(stress[name] - vortex[name])[wet].max() < 0.05 * abs(vortex[name][wet]).max()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"spectrum": "nowhere.sp2"}, "nowhere.sp2"),
        ({"peak_enhancement": 2, "hs": 1, "period": 8, "coming_from": 0}, 'spectrum = "jonswap"'),
        ({"spectrum": "jonswap", "period": 8, "coming_from": 0}, "hrms is missing"),
    ],
)
def test_a_faulty_spectrum_is_refused(given, words):
    with pytest.raises(wc.InputError, match=words):
        wc.PeakWaves(**given)
