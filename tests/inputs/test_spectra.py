"""SWAN's spectral files, against the tables that SWAN computed from the same spectra."""

import numpy as np
import pytest
from wave_samples import SPECTRUM_1D, SPECTRUM_2D

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.swan_spectra import read_spectra
from wavecurrent.inputs.wave_series import read_wave_series


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "waves.spc").write_text(text)
        return tmp_path / "waves.spc"

    return save


def test_a_1d_spectrum_is_a_steady_sea(saved):
    state = {"hrms": 2, "period": 10, "coming_from": 250, "spread": 30}
    assert read_wave_series(saved(SPECTRUM_1D)).at(1e5) == pytest.approx(state)
    energy = SPECTRUM_1D.replace("VaDens", "EnDens").replace(" 10.0 ", f" {10 * 1025 * 9.81} ")
    assert read_wave_series(saved(energy)).at(0) == pytest.approx(state)


def test_a_power_of_the_cosine_becomes_degrees(saved):
    text = SPECTRUM_1D.replace("DSPRDEGR", "DSPRP").replace("30.0", "2.0")
    assert read_wave_series(saved(text)).at(0)["spread"] == pytest.approx(31.5, abs=0.05)


def test_2d_spectra_in_time(saved):
    spectra = read_spectra(saved(SPECTRUM_2D))
    assert list(spectra.directions) == [0, 90, 180, 270]
    assert spectra.directional[3, 0, 1] == pytest.approx([0.2, 0, 0, 0.2])
    series = read_wave_series(saved(SPECTRUM_2D)).since()
    height, spread = (8 * 0.1 * 90 * 0.05) ** 0.5, np.degrees((2 - 2**0.5) ** 0.5)
    state = {"hrms": 1.5 * height, "period": 10, "coming_from": 315, "spread": spread}
    assert series.at(series.times[-1] - 3600) == pytest.approx(state)


def test_a_calm_start_keeps_its_record(saved):
    series = read_wave_series(saved(SPECTRUM_2D)).since()
    assert list(series.times) == [0, 3600, 7200, 10800]
    assert (series.at(0)["hrms"], series.at(0)["period"]) == (0, 10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AFREQ\n 3", "AFREQ\n 1000000000", "line 12: 'NDIR' should be numbers"),
        (" 0.15", " 0.08", "positive and rising"),
        ("VaDens", "AcDens", "must be VaDens"),
        (" 0 50 50 0", " 0 50 -5 0", "negative density"),
        (" 0 50 50 0", " 0 50 50 0 0", "line 30: .* not 3 rows of 4"),
        ("\n 50 0\n 0 0 0 0\n", "", "the file ends"),
        ("20240301.020000", "20241301.020000", "line 31.*no date"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_spectra(saved(SPECTRUM_2D.replace(old, new)))


def test_a_convention_against_the_file_is_refused(saved):
    with pytest.raises(InputError, match="states that its directions are cartesian"):
        read_wave_series(saved(SPECTRUM_1D), "nautical")


def test_the_haringvliet_spectra_match_their_table(shared):
    path = shared / "data/haringvliet/f31har01.spc"
    found = {name: values[0] for name, values in read_spectra(path).parameters().items()}
    table = np.loadtxt(path.with_suffix(".tab"), comments="%")
    # SWAN adds a tail above the last frequency, which counts where the waves are short.
    assert found["hrms"] * 2**0.5 == pytest.approx(table[:, 2], rel=0.02)
    assert found["period"] == pytest.approx(table[:, 3], rel=1e-3)
    assert found["spread"] == pytest.approx(table[:, 6], abs=0.5)
    assert found["coming_from"] == pytest.approx((270 - table[:, 7]) % 360, abs=1.5)
    with pytest.raises(InputError, match="at 8 locations"):
        read_wave_series(path)


@pytest.mark.parametrize(
    ("case", "hs", "toward"), [(1, 3.19, 9.8), (2, 3.20, 4.8), (3, 3.56, 2.8), (4, 3.53, 1.8)]
)
def test_the_haringvliet_boundary_spectra(shared, case, hs, toward):
    state = read_wave_series(shared / f"data/haringvliet/f31har0{case}.bnd").at(0)
    known = {"hrms": hs / 2**0.5, "period": 8.33, "coming_from": 270 - toward, "spread": 31.5}
    assert state == pytest.approx(known, abs=0.005)


def test_spectra_in_time_match_their_table(shared):
    spectra = read_wave_series(shared / "data/formats/swanfile.spec")
    table = read_wave_series(shared / "data/formats/swanfile.tab", "nautical")
    assert list(spectra.times) == list(table.times) and len(table.times) == 5
    assert spectra.columns["hrms"] == pytest.approx(table.columns["hrms"], rel=3e-3)
    assert spectra.columns["coming_from"] == pytest.approx(table.columns["coming_from"], abs=0.3)
    # The table's peak is smoothed, and lies within half a bin of the highest one.
    assert spectra.columns["period"] == pytest.approx(table.columns["period"], rel=0.065)


def test_2d_spectra_at_several_places(shared):
    """P1.TAB has the same places but is of another run, so the sums are taken here."""
    path = shared / "data/formats/P1.SP2"
    spectra, lines = read_spectra(path), path.read_text().splitlines()
    assert spectra.directional.shape == (1, 4, 47, 42)
    f, angles = np.loadtxt(lines[11:58]), np.radians(np.loadtxt(lines[60:102]))
    for place, n in enumerate(n for n, line in enumerate(lines) if line == "FACTOR"):
        density = float(lines[n + 1]) * np.loadtxt(lines[n + 2 : n + 49])
        by_direction = np.diff(f) @ (density[1:] + density[:-1]) / 2 * 360 / 42
        mean = np.degrees(np.angle(by_direction @ np.exp(1j * angles))) % 360
        state = {name: values[0, place] for name, values in spectra.parameters().items()}
        assert state["hrms"] == pytest.approx((8 * by_direction.sum()) ** 0.5, rel=1e-4)
        assert state["coming_from"] == pytest.approx(mean, abs=0.01)
    assert place == 3
