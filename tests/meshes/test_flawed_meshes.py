"""In every format, a flawed mesh is repaired with a note or refused with its element's number."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_samples import CELLS, FIRST, FORMATS, NODES, WRITERS, ugrid, write

from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.detect import read_elements
from wavecurrent.meshes.triangulation import triangulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POND = [(300, 0, -1), (310, 0, -1), (310, 10, -1)]


def read(path):
    return triangulate(read_elements(path), str(path))


def areas(mesh):
    corners = mesh.nodes[mesh.triangles, :2]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2


def fifth(name):
    return f"element {5 if name == 'a.nc' else FIRST + 4}"


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("nodes", "cell", "note"),
    [
        ([], (6, 3, 2), "clockwise cells are turned round (1, the first is {})"),
        ([], (3, 6, 2), "repeated cells are left out (1, the first is {})"),
        (POND, (3, 6, 2), "unused nodes are left out (3, the first is node 7)"),
        (POND, (7, 8, 9), "cut off from the rest are left out (1, the first is {})"),
        (POND, (3, 8, 9), "cut off from the rest are left out (1, the first is {})"),
    ],
)
def test_a_flaw_is_repaired_with_a_note(tmp_path, name, nodes, cell, note):
    mesh = read(write(tmp_path / name, NODES + nodes, [*CELLS, cell]))
    assert (len(mesh.nodes), list(areas(mesh))) == (6, pytest.approx([5000] * 4))
    assert any(note.format(fifth(name)) in line for line in mesh.notes)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        ((1, 2, 3), "has no area"),
        ((1, 2, 2), "has no area"),
        ((1, 2, 4), "overlap"),
        ((1, 2, 77), "has node 77"),
    ],
)
def test_a_flaw_past_repair_is_refused_with_its_element(tmp_path, name, cell, problem):
    with pytest.raises(InputError, match=f"{fifth(name)}.* {problem}"):
        read(write(tmp_path / name, cells=[*CELLS, cell]))


def test_a_pond_of_many_small_cells_does_not_pass_for_the_sea(tmp_path):
    pond = [(300 + x / 100, y / 100, z) for x, y, z in NODES]
    cells = [*CELLS[:2], *(np.array(CELLS) + 6).tolist()]
    assert areas(read(write(tmp_path / "fort.14", NODES + pond, cells))).sum() == pytest.approx(1e4)


@pytest.mark.parametrize(
    ("cell", "sea", "note"),
    [
        ((3, 8, 9), [[3, 6, 1]], "left out (1, the first is element 105)"),  # it only touches
        ((7, 8, 9), [[3, 6, 1], [7, 8, 1]], "kept as other waters (1, the first is element 105)"),
        ((7, 8, 9), [[7, 8, 1]], "kept as other waters (4, the first is element 101)"),
    ],
)
def test_separate_waters_are_never_kept_in_silence(tmp_path, cell, sea, note):
    data = read_elements(write(tmp_path / "2.msh", NODES + POND, [*CELLS, cell]))
    mesh = triangulate(replace(data, lines=np.array(sea), names={"open": 1}), "the mesh")
    assert note in mesh.notes[-1]


@pytest.fixture(scope="module", params=[*WRITERS, "a.ele", "a.nc"])
def sample(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("damaged") / request.param
    if path.suffix == ".nc":  # not HDF5, whose library is the one to meet the damage
        ugrid(path, NODES, CELLS, len(NODES), "NETCDF3_64BIT_DATA")
    else:
        write(path.with_suffix(".node") if path.suffix == ".ele" else path)
    return path, path.read_bytes()


def test_a_cut_mesh_is_whole_or_cleanly_refused(sample):
    path, whole = sample
    for length in range(0, len(whole), 3):
        path.write_bytes(whole[:length])
        try:
            assert areas(read(path)).sum() == pytest.approx(200 * 100)
        except InputError as error:
            assert str(path) in str(error) and "\n" not in str(error)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 1000), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_garbled_mesh_is_sound_or_cleanly_refused(sample, where, noise, shift):
    path, whole = sample
    at = where * len(whole) // 1000
    path.write_bytes(whole[:at] + noise + whole[at + len(noise) * (not shift) :])
    try:
        assert (areas(read(path)) > 0).all()
    except InputError as error:
        assert str(path) in str(error) and "\n" not in str(error)
