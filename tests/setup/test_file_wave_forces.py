"""The force of waves from a file that has no dissipation, and the warnings of an unfit file."""

import numpy as np
import pytest
import straight_coast as coast
from pytest import approx

import wavecurrent as wc
from wavecurrent.case.load import load_case

REEF = wc.bed_profile([(0, -25), (450, -20), (500, -1), (900, -0.8), (1000, 1)])


def table(path, **columns):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, rows, delimiter=",", header=",".join(columns), comments="")
    return wc.FileWaves(file=path)


def peaks(result):
    return np.array([result["eta"][result["hrms"] > 0].max(), result["vbar"].max()])


@pytest.mark.parametrize("on_triangles", [False, True])
def test_our_own_heights_give_back_the_set_up_and_the_current(tmp_path, on_triangles):
    line = coast.fine_transect(3, spacing=2)
    x, wet = line.centres[:, 0], line["hrms"] > 0
    sea = {"hrms": line["hrms"], "tp": 8, "coming_from": np.where(wet, line["wave_direction"], 270)}
    mesh = coast.by_gmsh(4, 24) if on_triangles else line.mesh
    model = coast.beach(mesh, 3, waves=table(tmp_path / "a.csv", x=x, y=0, **sea))
    found, at = model.solve_steady(check_stability=False), np.arange(100.0, 345, 10)
    for name in ("eta", "vbar"):
        expected = line.probe(at)[name]
        given = found.probe(at, 0 * at + 12) if on_triangles else found.probe(at)
        print(name, abs(given[name] - expected).max() / abs(expected).max())
        assert given[name] == approx(expected, abs=0.05 * abs(expected).max())
    assert not any("waves.boundary" in note for note in model.notes)


def test_waves_that_lose_their_height_on_a_reef_push_and_a_coarse_file_is_named(tmp_path):
    x = np.arange(0, 1001, 50.0)
    waves = table(
        tmp_path / "a.csv", x=x, y=0, hs=np.where(x < 475, 7, 0.5), tp=13, coming_from=270
    )
    model = wc.Model(wc.transect(x=(0, 1000), spacing=25), bed=REEF, layers=1, waves=waves)
    assert 1 < peaks(model.solve_steady())[0] < 2.5
    assert any("too coarse" in note and "waves.boundary" in note for note in model.notes)


def test_waves_that_are_too_high_for_the_water_are_cut_down_with_a_warning(tmp_path):
    waves = table(tmp_path / "a.csv", x=np.array([0, 2000]), y=0, hs=4, tp=9, coming_from=270)
    mesh = wc.transect(x=(0, 1200), spacing=10)
    model = wc.Model(mesh, bed=lambda x, y: x / 100 - 10, layers=1, waves=waves)
    result = model.solve_steady()
    assert (result["hrms"] <= 0.85 * result["depth"]).all() and 0.3 < peaks(result)[0] < 1
    assert any("higher than the water" in note for note in model.notes)


def test_the_heights_of_release_0_1_give_its_answer_under_its_laws(shared):
    case = load_case(shared / "faults/file-waves-own-heights/case.toml", ["version=1"])
    assert peaks(case.model().solve_steady()) == approx([0.207, 0.53], rel=0.05)
