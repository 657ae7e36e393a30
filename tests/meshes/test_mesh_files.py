"""Mesh files of each format: their cells, beds, tags and systems, their repair and refusal."""

import firedrake as fd
import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_meshes import marked

import wavecurrent as wc
from wavecurrent.meshes.formats.detect import read_elements
from wavecurrent.meshes.projection import projection_of
from wavecurrent.meshes.triangulation import triangulate

# Each is 200 m by 100 m: a quadrilateral, where the format has them, and two triangles. The bed
# is x / 100 - 4.5, and the east side, which is the shallow one, has a tag of its own.
GMSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 5 "open"
$EndPhysicalNames
$Nodes
6
1 0 0 -4.5
2 100 0 -3.5
3 200 0 -2.5
4 0 100 -4.5
5 100 100 -3.5
9 200 100 -2.5
$EndNodes
$Elements
4
10 1 2 5 1 3 9
11 3 2 1 1 1 2 5 4
12 2 2 1 1 2 3 9
13 2 2 1 1 2 9 5
$EndElements
"""
GMSH_4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$Entities
0 1 1 0
7 200 0 0 200 100 0 1 5 0
1 0 0 0 200 100 0 1 1 0
$EndEntities
$Nodes
1 6 1 6
2 1 0 6
1\n2\n3\n4\n5\n6
0 0 -4.5\n100 0 -3.5\n200 0 -2.5\n0 100 -4.5\n100 100 -3.5\n200 100 -2.5
$EndNodes
$Elements
3 4 1 4
1 7 1 1
1 3 6
2 1 3 1
2 1 2 5 4
2 1 2 2
3 2 3 6
4 2 6 5
$EndElements
"""
ADCIRC = """A channel, 2020
3 6 ! elements, nodes
1 0.0 0.0 4.5
2 100.0 0.0 3.5
3 200.0 0.0 2.5
4 0.0 100.0 4.5
5 100.0 100.0 0.35D+01
6 200.0 100.0 2.5
1 4 1 2 5 4
2 3 2 3 6
3 3 2 6 5
1 = Number of open boundaries
2 = Total number of open boundary nodes
2 = Number of nodes for open boundary 1
3
6
2 = Number of land boundaries
5 = Total number of land boundary nodes
3 0 = Number of nodes for land boundary 1
1
2
3
2 22 = Number of nodes for land boundary 2
4
1
"""
SMS = """MESH2D
E4Q 1 1 2 5 4 1
E3T 2 2 3 6 1
E3T 3 2 6 5 1
ND 1 0 0 -4.5
ND 2 100 0 -3.5
ND 3 200 0 -2.5
ND 4 0 100 -4.5
ND 5 100 100 -3.5
ND 6 200 100 -2.5
NS 1 2
NS -3 1
NS 3 -6 2 open
"""
MIKE = """100079 1000 6 NON-UTM
1 0 0 -4.5 1
2 100 0 -3.5 1
3 200 0 -2.5 2
4 0 100 -4.5 1
5 100 100 -3.5 1
6 200 100 -2.5 2
3 4 25
1 1 2 5 4
2 2 3 6 0
3 2 6 5 0
"""
NODE = """6 2 1 1  # from zero
0 0 0 4.5 1
1 100 0 3.5 1
2 200 0 2.5 2
3 0 100 4.5 1
4 100 100 3.5 1
5 200 100 2.5 2
"""
ELE = "4 3 0\n0 0 1 4\n1 0 4 3\n2 1 2 5\n3 1 5 4\n"
TEXTS = {"a.msh": GMSH, "b.msh": GMSH_4, "fort.14": ADCIRC, "a.2dm": SMS, "a.mesh": MIKE}
TEXTS["a.node"] = NODE
EAST = {"a.msh": "open", "b.msh": 5, "fort.14": "open_1", "a.2dm": 2, "a.mesh": 2, "a.node": 2}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")
    (folder / "a.ele").write_text(ELE)

    def saved(name, text=None, encoding="utf-8"):
        (folder / name).write_bytes((TEXTS[name] if text is None else text).encode(encoding))
        return folder / name

    return saved


def check_channel(mesh, positive=None):
    assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(200 * 100)
    bed = wc.bed_from_mesh(mesh, positive).dat.data_ro
    assert bed == pytest.approx(mesh.coordinates.dat.data_ro[:, 0] / 100 - 4.5)


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_gives_its_bed_and_its_tags(saved, name):
    mesh = wc.read_mesh(saved(name))
    check_channel(mesh, "down" if name == "a.node" else None)
    assert projection_of(mesh) is None
    assert marked(mesh, {EAST[name]: wc.Open(), "west": wc.Wall()})[1:] == pytest.approx((100, 200))
    says_open = name not in ("b.msh", "a.node")  # else the deepest side is the sea
    assert marked(mesh)[1:] == pytest.approx((100, 200 * says_open))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: "A title\n\n" + text.replace("\n", " \r\n\r\n"), "utf-16"),
        (lambda text: text.replace(" ", "\t").replace(".", ",").lower(), "utf-8-sig"),
        (lambda text: text.replace(" ", ", "), "cp1252"),
    ],
)
def test_a_mesh_saved_another_way_is_the_same(saved, name, change, encoding):
    clean = triangulate(read_elements(saved(name)), name)
    other = triangulate(read_elements(saved(name, change(TEXTS[name]), encoding)), name)
    for key in ("nodes", "triangles", "lines"):
        assert (getattr(other, key) == getattr(clean, key)).all()


def test_a_flow_boundary_of_adcirc_is_named_and_noted(saved):
    marks, *opening = marked(wc.read_mesh(saved("fort.14")), {"flow_1": wc.Open()})
    assert opening == pytest.approx([200, 100])
    assert "marks a flow through flow_1" in marks.notes[0]


def test_triangle_takes_markers_from_its_poly_file_and_asks_for_the_sign(tmp_path):
    for suffix, text in (("node", NODE), ("ele", ELE), ("poly", "0 2 0 1\n1 1\n0 3 4 7\n0\n")):
        (tmp_path / f"a.1.{suffix}").write_text(text)
    mesh = wc.read_mesh(tmp_path / "a.1.poly")
    assert marked(mesh, {7: wc.Open(), 1: wc.Wall()})[1:] == pytest.approx((100, 50))
    with pytest.raises(wc.InputError, match="positive is missing"):
        wc.bed_from_mesh(mesh)
    (tmp_path / "a.1.ele").unlink()
    with pytest.raises(wc.InputError, match="needs both a.1.node and a.1.ele"):
        wc.read_mesh(tmp_path / "a.1.node")


def test_mike_states_its_projection_and_its_unit(saved):
    mesh = wc.read_mesh(saved("a.mesh", MIKE.replace("1000 6 NON-UTM", "1003 6 UTM-33")))
    assert projection_of(mesh).crs.to_epsg() == 32633
    assert wc.bed_from_mesh(mesh).dat.data_ro.min() == pytest.approx(-4.5 * 0.3048)
    check_channel(wc.read_mesh(saved("a.mesh", MIKE.replace("100079 1000 ", ""))))


def test_ugrid_may_be_transposed_mixed_and_of_depths(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in (("node", 6), ("face", 2), ("corner", 5)):
            file.createDimension(name, size)
        file.createVariable("mesh", "i4").setncatts(
            {"node_coordinates": "x y", "face_node_connectivity": "faces", "face_dimension": "face"}
        )
        x = np.array([0, 100, 200] * 2)
        for name, values in (("x", x), ("y", [0] * 3 + [100] * 3), ("depth", 4.5 - x / 100)):
            file.createVariable(name, "f8", "node")[:] = values
        file["depth"].positive = "down"
        faces = file.createVariable("faces", "i4", ("corner", "face"), fill_value=-9)
        faces[:], faces.start_index = np.transpose([[1, 2, 3, 5, 4], [3, 6, 5, -9, -9]]), 1
    check_channel(wc.read_mesh(tmp_path / "a.nc"))
    assert wc.read_bed(tmp_path / "a.nc")(50, 50) == pytest.approx(-4)


def with_more(nodes=(), cells=(), text=GMSH):
    text = text.replace("$Nodes\n6\n", "\n".join(["$Nodes", str(6 + len(nodes)), *nodes, ""]))
    last = "".join(f"{20 + i} 2 0 {cell}\n" for i, cell in enumerate(cells)) + "$EndElements"
    return text.replace("$Elements\n4", f"$Elements\n{4 + len(cells)}").replace(
        "$EndElements", last
    )


SEAM = GMSH.replace("1 2 5 4\n", "1 7 8 4\n")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (GMSH.replace("2 9 5", "2 5 9"), "turned round (1, the first is element 13)"),
        (with_more(cells=["3 9 2"]), "repeated cells are left out (1, the first is element 20)"),
        (with_more(["7 5 5 0"]), "unused nodes are left out (1, the first is node 7)"),
        (with_more(["7 300 100 0", "8 300 200 0"], ["9 7 8"]), "cut off from the rest"),
        (with_more(["7 100 0 -3.5", "8 100 100 -3.5"], text=SEAM), "are joined to it (2"),
    ],
)
def test_a_flawed_mesh_is_repaired_with_a_note(saved, text, note):
    text = text.replace("10 1 2 5 1 3 9", "10 1 2 5 1 1 4")
    mesh = wc.read_mesh(saved("a.msh", text))
    check_channel(mesh)
    assert any(note in line for line in wc.Model(mesh, bed=-1).notes)


def test_a_quadrilateral_with_a_dent_is_split_through_the_dent(saved):
    for corners in ("1 2 5 4", "2 5 4 1"):
        text = f"MESH2D\nE4Q 1 {corners}\nND 1 0 0 0\nND 2 900 0 0\nND 4 0 900 0\nND 5 100 100 0"
        mesh = wc.read_mesh(saved("a.2dm", text))
        assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(90_000)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.msh", "2 9 5\n", "1 2 3\n", "element 13, at x = 100, y = 0, has no area"),
        ("a.msh", "2 9 5\n", "2 9 9\n", "element 13, .* has no area"),
        ("a.msh", "2 9 5\n", "2 9 7\n", "element 13 has node 7, which the file does not list"),
        ("a.msh", "2 9 5\n", "2 3 5\n", "element 12 and element 13, .* overlap"),
        ("a.msh", "9 200 100", "5 200 100", "lists node 5 twice"),
        ("a.msh", "13 2 2", "13 4 2", "line 22: .* mesh in two dimensions"),
        ("a.msh", "2.2 0", "4 0", "not format 2.2 or 4.1"),
        ("a.msh", "$Nodes\n6", "$Nodes\n1000000000", "line 9: .* claims 1,000,000,000 nodes"),
        ("b.msh", "1 6 1 6", "1 1000000000 1 6", "claims 1,000,000,000 nodes"),
        ("fort.14", "3 6 !", "3 1000000000 !", "claims 1,000,000,000 nodes"),
        ("a.mesh", " 6 NON", " 1000000000 NON", "claims 1,000,000,000 nodes"),
        ("a.node", "6 2 1", "1000000000 2 1", "claims 1,000,000,000 nodes"),
        ("fort.14", "200.0 0.0 2.5", "200.0 O.0 2.5", "line 5: .* should hold 4 numbers"),
        ("fort.14", "4\n1\n", "", "claims 2 boundary nodes, but 0 lines follow"),
        ("fort.14", ADCIRC, "x,y,z\n", "is not a Gmsh, ADCIRC"),
        ("a.2dm", "3 -6 2 open", "3", "ends within a node string"),
        ("a.mesh", "3 4 25", "2 4 25", "one more than the 2 elements"),
        ("a.mesh", "NON-UTM", "Flatland", "unknown coordinate system"),
    ],
)
def test_bad_mesh_files_are_refused(saved, name, old, new, message):
    with pytest.raises(wc.InputError, match=message):
        wc.read_mesh(saved(name, TEXTS[name].replace(old, new)))


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 1000), st.sampled_from([0, 1, 2, 9, 999]), st.text("0129 .,-$\nne#", max_size=4)
)
def test_a_garbled_mesh_is_valid_or_cleanly_refused(saved, name, where, cut, noise):
    at = where * len(text := TEXTS[name]) // 1000
    path = saved(name, text[:at] + noise + text[at + cut :])
    try:
        data = triangulate(read_elements(path), str(path))
    except wc.InputError as error:
        assert str(path) in str(error)
    else:
        corners = data.nodes[data.triangles, :2]
        assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()


@pytest.mark.parametrize(
    ("name", "cells", "span", "epsg", "kinds"),
    [
        ("hgrid.gr3", 4030, (-2042.9, 159.9), 32756, "open land island"),
        ("sample_fort.14", 200, (-5, -5), None, "open land"),
        ("hydraul_006.2dm", 2 * 1160 + 215, (-14.49, 8.18), 32757, "other"),
        ("simplebox_clm.nc", 80, (-5, -5), 28992, "open land"),
        ("elevation_nl.nc", 5248, (-60.66, 252.73), None, "land"),
        ("mesh_cre-plume_03_coarse.msh", 9151, None, None, "2 3 4 5 6"),
    ],
)
def test_real_meshes_load_from_a_case(shared, tmp_path, name, cells, span, epsg, kinds):
    from wavecurrent.case.load import load_case

    bed = "from_mesh = true" if span else "profile = [[0, -9], [1e6, -1]]"
    text = f"[mesh]\nfile = '{shared}/data/formats/{name}'\n[bed]\n{bed}\n"
    (tmp_path / "case.toml").write_text(text)
    case = load_case(tmp_path / "case.toml")
    model, projection = case.model(), projection_of(case.arguments["mesh"])
    assert (model.cells, projection and projection.crs.to_epsg()) == (cells, epsg)
    assert model.boundaries == {n: "open" if n == "open" else "wall" for n in kinds.split()}
    if span:
        z = case.arguments["bed"].dat.data_ro
        assert (z.min(), z.max()) == pytest.approx(span, abs=0.05)
