"""The meshes and grids of Delft3D, FVCOM, TELEMAC, WAVEWATCH III, XBeach and ROMS."""

import shutil

import firedrake as fd
import model_samples as samples
import numpy as np
import pytest
from helpers import areas
from hypothesis import given, settings
from hypothesis import strategies as st
from model_samples import DEPTH, NUMBERS, QUADS, RIM, X, Y, elevation, lines, saved

import wavecurrent as wc
from wavecurrent.meshes.edges import exterior_edges
from wavecurrent.meshes.formats.detect import read_elements
from wavecurrent.meshes.triangulation import triangulate

NAMED = pytest.mark.parametrize("write", samples.WRITERS, ids=lambda write: write.__name__)
ON_NODES = [write for write in samples.WRITERS if write is not samples.roms]


def middles(mesh, name):
    """Those of the edges of a named or numbered boundary."""
    edges = exterior_edges(mesh, fd.Function(fd.FunctionSpace(mesh, "DG", 0)))
    return sorted(edges.middle[edges.tags[mesh.boundary_names.get(name, name)]].round(6).tolist())


def check_bay(mesh, scale=1):
    x, y = mesh.coordinates.dat.data_ro.T
    assert (mesh.num_vertices(), mesh.num_cells()) == (15, 16)
    assert areas(mesh).sum() == pytest.approx(400 * 200)
    assert wc.bed_from_mesh(mesh).dat.data_ro == pytest.approx(scale * elevation(x, y))


@pytest.mark.parametrize("write", ON_NODES, ids=lambda write: write.__name__)
def test_a_mesh_has_its_cells_its_bed_and_its_sea(tmp_path, write):
    mesh = wc.read_mesh(write(tmp_path))
    check_bay(mesh)
    assert not any("clockwise" in note for note in mesh.notes) or write is samples.xbeach
    if write is not samples.dflow:  # whose boundaries are in files of their own
        assert middles(mesh, "open") == [[1000, 5050], [1000, 5150]]


@NAMED
def test_each_is_also_a_bed_for_another_mesh(tmp_path, write):
    x, y = np.array([1030, 1170, 1390.0]), np.array([5190, 5020, 5110.0])
    assert wc.read_bed(write(tmp_path))(x, y) == pytest.approx(elevation(x, y))


@pytest.mark.parametrize(("order", "real", "planes"), [("<", "f8", 1), (">", "f4", 2)])
def test_selafin_may_have_any_byte_order_precision_and_planes(tmp_path, order, real, planes):
    mesh = wc.read_mesh(samples.selafin(tmp_path, order, real, planes, unit="FT"))
    check_bay(mesh, 0.3048)
    assert middles(mesh, "flow_1") == [[1400, 5050], [1400, 5150]]


def test_an_edge_between_a_level_and_a_flow_is_no_wall(tmp_path):
    path = samples.selafin(tmp_path)
    codes = dict.fromkeys((11, 6, 1), "5 4 4") | dict.fromkeys((2, 3), "4 0 6")
    rows = [[f"{codes.get(n, '2 2 2')} 0 0 0 0 2 0 0 0 {n}"] for n in RIM]
    saved(tmp_path / "bay.cli", lines(rows, "{row} {n}"))
    mesh = wc.read_mesh(path)
    assert middles(mesh, "open") == [[1000, 5050], [1000, 5150], [1050, 5000]]
    assert middles(mesh, "flow_1") == [[1150, 5000]]


def test_the_conditions_of_another_mesh_are_not_taken(tmp_path):
    path = samples.selafin(tmp_path)
    saved(tmp_path / "bay.cli", "5 4 4 0 0 0 0 2 0 0 0 1 1\n")
    with pytest.raises(wc.InputError, match="bay.cli does not list the 12 boundary nodes"):
        wc.read_mesh(path)
    (tmp_path / "bay.cli").rename(tmp_path / "other.cli")
    assert "no .cli file of its own" in wc.read_mesh(path).notes[0]


@pytest.mark.parametrize("cells", [QUADS, QUADS + 1], ids=["sound", "stale"])
def test_a_net_takes_its_list_of_cells_only_if_the_links_agree(tmp_path, cells):
    check_bay(wc.read_mesh(samples.dflow(tmp_path, cells)))


def test_delft3d_leaves_out_dry_points_and_what_is_not_enclosed(tmp_path):
    path = samples.delft3d(tmp_path)
    (tmp_path / "run.mdf").unlink()
    (tmp_path / "deep.dep").rename(tmp_path / "BAY.DEP")
    saved(tmp_path / "bay.dry", "3 2 3 2\n")
    saved(tmp_path / "bay.enc", "1 1 *** begin\n5 1\n5 4\n1 4\n1 1 *** end\n")
    saved(tmp_path / "bay.thd", "2 2 2 2 U\n")
    mesh = wc.read_mesh(path)
    assert areas(mesh).sum() == pytest.approx(5e4)
    assert [1150, 5100] in middles(mesh, "land") and [1300, 5050] in middles(mesh, "land")
    assert any("thin dams are not walls" in note for note in mesh.notes)


@pytest.mark.parametrize("rule", ["Dpsopt= #DP#", "Dryflp = #dp  #"])
def test_delft3d_may_have_its_depths_on_the_cells(tmp_path, rule):
    path = samples.delft3d(tmp_path)
    depths = np.pad(-elevation(X[1:, 1:] - 50, Y[1:, 1:] - 50), 1, constant_values=-999)
    saved(tmp_path / "deep.dep", lines(depths, "{row}"))
    saved(tmp_path / "run.mdf", f"Filcco= #bay.grd#\nFildep= #deep.dep#\n{rule}\n")
    bed = wc.bed_from_mesh(wc.read_mesh(path))
    assert fd.assemble(bed * fd.dx) / 8e4 == pytest.approx(elevation(1200, 5100))


@pytest.mark.parametrize(("rule", "cells"), [("MAX", 6), ("MEAN", 4), ("MIN_DPD", 4)])
def test_delft3d_cells_with_no_depth_are_land_by_its_own_rule(tmp_path, rule, cells):
    path = samples.delft3d(tmp_path)
    depths = np.pad(DEPTH[:, :3], [(0, 1), (0, 3)], constant_values=-999)
    saved(tmp_path / "deep.dep", lines(depths, "{row}"))
    saved(tmp_path / "run.mdf", f"Filcco= #./bay.grd#\nFildep= #deep.dep#\nDpsopt= #{rule}#\n")
    mesh = wc.read_mesh(path)
    assert areas(mesh).sum() == pytest.approx(cells * 1e4)
    assert f"lack a depth are left out ({8 - cells})" in mesh.notes[1]
    assert wc.bed_from_mesh(mesh).dat.data_ro.max() <= -DEPTH[:, :3].min()


def test_delft3d_may_have_one_depth_and_names_what_is_not_used(tmp_path):
    path = samples.delft3d(tmp_path)
    keys = "Filcco= #bay.grd#\nDepuni= 4.5e+000\nGrdang= 30\nFil2dw= #a.2dw#\nFilbar= ##\n"
    saved(tmp_path / "run.mdf", keys)
    mesh = wc.read_mesh(path)
    assert wc.bed_from_mesh(mesh).dat.data_ro == pytest.approx(-4.5)
    assert ["weirs" in mesh.notes[0], "Grdang = 30" in mesh.notes[1]] == [True, True]


def test_xbeach_may_use_a_delft3d_grid_and_have_no_open_front(tmp_path):
    samples.delft3d(tmp_path)
    keys = "gridform = delft3d\nxyfile = bay.grd\ndepfile = ./own.dep\nfront = wall\ncyclic = 1\n"
    saved(tmp_path / "params.txt", keys)
    for spare in (0, 1):
        mesh = wc.read_mesh(saved(tmp_path / "own.dep", lines(np.pad(DEPTH, (0, spare)), "{row}")))
        check_bay(mesh)
    assert "open" not in mesh.boundary_names and any("cyclic" in note for note in mesh.notes)


def test_a_wavewatch_mesh_that_lists_its_whole_edge_needs_its_open_nodes(tmp_path):
    path = samples.wavewatch(tmp_path, RIM)
    assert "does not show the open ones" in wc.read_mesh(path).notes[0]
    saved(tmp_path / "bay.mshb", "$ Open nodes\n1 0 5\n2 1 7 10\n$ End\n")
    assert middles(wc.read_mesh(path), "open") == [[1400, 5050]]


def test_xbeach_may_have_even_steps_one_row_or_no_parameters(tmp_path):
    path = samples.xbeach(tmp_path)
    (tmp_path / "params.txt").unlink()
    with pytest.raises(wc.InputError, match='set positive = "down"'):
        wc.read_bed(path)
    assert wc.read_bed(path, "down")(100, -200) == pytest.approx(-DEPTH[1, 2])
    (tmp_path / "x.grd").unlink()
    with pytest.raises(wc.InputError, match="XBeach .* give its x and y by the params.txt"):
        wc.read_bed(path)
    saved(path, "-6 -4\n-1\n")
    saved(tmp_path / "params.txt", "nx=2\nny=0\ndx=50\nposdwn=-1\ndepfile=bed.dep\n")
    profile = wc.read_bed(tmp_path / "params.txt")
    assert (profile.y, profile(75)) == (None, -2.5)


def test_the_mask_of_roms_is_land_in_a_bed_and_a_hole_in_a_mesh(tmp_path):
    path = samples.roms(tmp_path, land=NUMBERS == 8)
    bed, mesh = wc.read_bed(path), wc.read_mesh(path)
    assert bed.crs is None and "masks 1 points as land" in bed.notes[-1]
    assert bed(1200, 5100) >= 5 and bed(1100, 5100) == pytest.approx(-DEPTH[1, 1])
    assert areas(mesh).sum() == pytest.approx(14e4)
    assert middles(mesh, "land") == [[1150, 5100], [1200, 5050], [1200, 5150], [1250, 5100]]
    volume = -fd.assemble(wc.bed_from_mesh(mesh) * fd.dx)
    assert volume == pytest.approx(1e4 * DEPTH[NUMBERS != 8].sum())


def test_each_count_has_a_limit(tmp_path):
    def changed(path, old, new, named=None):
        saved(path, path.read_text().replace(old, new))
        return named or path

    dataset = samples.netCDF4.Dataset
    with dataset(tmp_path / "net.nc", "w") as file, dataset(tmp_path / "fv.nc", "w") as other:
        for each, names in ((file, ("NetNode_x", "NetNode_y", "NetLink")), (other, "xy")):
            each.createDimension("n", 10**9), each.createDimension("three", 3)
            for name in names:
                each.createVariable(name, "f4", "n", chunksizes=(9,))
        other.createVariable("nv", "i4", ("three", "n"), chunksizes=(3, 9))
    bed = samples.xbeach(tmp_path)
    for path in (
        changed(tmp_path / "params.txt", "nx = 4", "nx = 99999999", bed),
        changed(samples.fvcom(tmp_path), "= 16", "= 1000000000"),
        changed(samples.delft3d(tmp_path), "5  3", "50000 30000"),
        samples.selafin(tmp_path, count=10**9),
        tmp_path / "net.nc",
        tmp_path / "fv.nc",
    ):
        with pytest.raises(wc.InputError, match="past the limit"):
            wc.read_mesh(path)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {write: write(tmp_path_factory.mktemp(write.__name__)) for write in samples.WRITERS}


@NAMED
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 9),
    st.integers(0, 999),
    st.text("0159 .,-\n#=nE\0\x7f\xff", min_size=1, max_size=4),
    st.booleans(),
)
def test_a_garbled_model_is_sound_or_cleanly_refused(folders, write, which, where, noise, cut):
    named = folders[write]
    folder = named.parent.with_name("garbled")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(named.parent, folder)
    files = sorted(folder.iterdir())
    path = files[which % len(files)]
    data = path.read_bytes()
    at = where * len(data) // 1000
    path.write_bytes(data[:at] + (noise.encode("latin-1") + data[at + len(noise) :]) * (not cut))
    try:
        mesh = triangulate(read_elements(folder / named.name), str(folder))
        bed = wc.read_bed(folder / named.name, "down")
    except wc.InputError as error:
        assert str(folder) in str(error) and "\n" not in str(error)
    else:
        assert np.isfinite([*mesh.nodes[:, :2].ravel(), *bed.x]).all()
