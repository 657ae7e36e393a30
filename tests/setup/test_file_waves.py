"""Waves from a file, against the model's own that were written to it."""

import numpy as np
import pytest
from helpers import G
from pytest import approx
from scipy.io import loadmat, savemat

import wavecurrent as wc

MESH = {"x": (0, 320), "spacing": 4}


def beach(waves):
    return wc.Model(wc.transect(**MESH), bed=lambda x, y: x / 50 - 6, layers=1, waves=waves)


@pytest.fixture(scope="module")
def own():
    laws = {"breaking": wc.BattjesJanssen(gamma=0.73), "roller": wc.Roller(fraction=0)}
    waves = wc.PeakWaves(hrms=1, period=8, coming_from=255, current_effects=False, **laws)
    return beach(waves).solve_steady()


def table(path, own, *losses):
    columns = {
        "Xp": own.centres[:, 0],
        "Yp": own.centres[:, 1],
        "Hsig": np.sqrt(2) * own["hrms"],
        "RTpeak": 8 + 0 * own["hrms"],
        "Dir": own["wave_direction"],
        "Dissip": (own["breaking_dissipation"] + own["friction_dissipation"]) / (1025 * G),
        "Ssurf": own["breaking_dissipation"] / (1025 * G),
    }
    units = {"Xp": "m", "Yp": "m", "Hsig": "m", "RTpeak": "sec", "Dir": "degr"}
    units |= dict.fromkeys(losses, "m2/s")
    header = f"{' '.join(units)}\n{' '.join(f'[{unit}]' for unit in units.values())}"
    np.savetxt(
        path, np.column_stack([columns[name] for name in units]), header=header, comments="% "
    )
    return path


@pytest.mark.parametrize("losses", [(), ("Dissip",), ("Ssurf",)])
def test_they_drive_the_same_current(own, losses, tmp_path):
    path = table(tmp_path / "waves.tab", own, *losses)
    model = beach(wc.FileWaves(file=path, convention="nautical", roller=wc.Roller(fraction=0)))
    assert any("comes from" in note for note in model.notes)
    result, wet = model.solve_steady(), own["depth"] > 0.2
    for name in ("hrms", "wavenumber", "eta", "ubar", "vbar"):
        assert result[name][wet] == approx(own[name][wet], abs=0.02 * abs(own[name][wet]).max())


@pytest.mark.parametrize("area", ["svendsen", "okayasu"])
def test_the_roller_has_its_published_size_and_keeps_the_momentum(own, area, tmp_path):
    """Uchiyama et al. (2010), (45) and (46), with Q from Mellor (2021), (13)."""
    path = table(tmp_path / "waves.tab", own, "Ssurf")
    result = beach(wc.FileWaves(file=path, convention="nautical", roller=wc.Roller(area=area)))
    result = result.solve_steady()
    wet = result["depth"] > 0.3
    depth, hrms, k, loss = (
        result[name][wet] for name in ("depth", "hrms", "wavenumber", "breaking_dissipation")
    )
    broken = loss / (1025 * G / (4 * 8) * (0.73 * depth) ** 2)
    size = 0.9 * hrms**2 if area == "svendsen" else 0.06 * hrms * 2 * np.pi / k
    expected = 1025 * G * depth * size * k / (4 * np.pi) * broken
    assert result["roller_energy"][wet] == approx(expected, rel=1e-3, abs=1e-6)
    total = result["breaking_dissipation"].sum()
    assert result["roller_dissipation"].sum() == approx(total, rel=0.03)


def test_a_convention_is_asked_for_and_a_file_must_cover_the_mesh(own, tmp_path):
    path = table(tmp_path / "waves.tab", own)
    with pytest.raises(wc.InputError, match="convention"):
        beach(wc.FileWaves(file=path))
    backward = beach(wc.FileWaves(file=path, convention="cartesian"))
    assert any("head out to sea" in note for note in backward.notes)
    with pytest.raises(wc.InputError, match="has no waves for"):
        waves = wc.FileWaves(file=path, convention="nautical")
        wc.Model(wc.transect(x=(0, 900), spacing=10), bed=-5, waves=waves)


def test_output_without_coordinates_lies_on_the_nodes_of_its_mesh(shared, tmp_path):
    folder = shared / "data" / "haringvliet"
    whole = loadmat(folder / "f32har01.mat")
    savemat(tmp_path / "bare.mat", {name: whole[name] for name in ("Hsig", "Tm01", "Dir")})
    waves = wc.FileWaves(file=tmp_path / "bare.mat", convention="nautical")
    points = waves.on(wc.read_mesh(folder / "mesh.msh")).records.points
    assert points == approx(np.column_stack([whole["Xp"].ravel(), whole["Yp"].ravel()]), abs=0.01)
