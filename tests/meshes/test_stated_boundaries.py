"""What a mesh file says of its edges: ids, partitions, periodic sides, weirs, the date line."""

import firedrake as fd
import gmsh
import model_samples as samples
import numpy as np
import pytest
from helpers import BORES, SOULSBY, areas, launched
from model_samples import NUMBERS, POINTS, RIM, TRIANGLES, lines, saved
from test_model_formats import middles

import wavecurrent as wc

FORMS = pytest.mark.parametrize("form", [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)], ids=str)


def beach(path, form, periodic=False, partitions=0, shear=0):
    """Irregular triangles over 300 m by 90 m, open in the west or, with partitions, the north."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        geo, corners = gmsh.model.geo, [(0, 0), (300, 0), (300 + shear, 90), (shear, 90)]
        points = [geo.addPoint(x, y, 1e-3 * x - 5, 14) for x, y in corners]
        sides = [geo.addLine(points[a], points[b]) for a, b in ((0, 1), (1, 2), (3, 2), (0, 3))]
        area = geo.addPlaneSurface([geo.addCurveLoop([*sides[:2], -sides[2], -sides[3]])])
        geo.synchronize()
        gmsh.model.addPhysicalGroup(1, [sides[2 if partitions else 3]], 1, "open")
        gmsh.model.addPhysicalGroup(1, sides[:3:2] if periodic else sides[:1], 2, "seam")
        gmsh.model.addPhysicalGroup(2, [area], 1, "water")
        if periodic:
            shift = [1, 0, 0, shear, 0, 1, 0, 90, 0, 0, 1, 1e-3 * shear, 0, 0, 0, 1]
            gmsh.model.mesh.setPeriodic(1, [sides[2]], [sides[0]], shift)
        for key, value in {"General.Terminal": 0, "Mesh.MshFileVersion": form[0]}.items():
            gmsh.option.setNumber(key, value)
        gmsh.option.setNumber("Mesh.Binary", form[1])
        gmsh.model.mesh.generate(2)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


@FORMS
def test_a_partitioned_mesh_keeps_its_names(tmp_path, form):
    whole, cut = (wc.read_mesh(beach(tmp_path / "a.msh", form, partitions=n)) for n in (1, 3))
    assert middles(cut, "open") == middles(whole, "open")
    assert {y for _, y in middles(cut, "open")} == {90}


@FORMS
def test_periodic_sides_are_joined(tmp_path, form):
    mesh = wc.read_mesh(beach(tmp_path / "a.msh", form, periodic=True))
    assert areas(mesh).sum() == pytest.approx(300 * 90)
    assert fd.assemble(1 * fd.ds(mesh)) == pytest.approx(2 * 90)
    assert fd.assemble(wc.bed_from_mesh(mesh) * fd.dx) == pytest.approx(-4.85 * 300 * 90)


def test_sides_that_cannot_be_joined_are_walls_with_a_note(tmp_path):
    mesh = wc.read_mesh(beach(tmp_path / "a.msh", (4.1, 0), periodic=True, shear=40))
    assert "periodic sides are walls" in mesh.notes[-1]
    assert len(middles(mesh, "seam")) > 9


def longshore_current(mesh):
    waves = wc.PeakWaves(hrms=1.0, period=8, coming_from=250, **BORES)
    model = wc.Model(mesh, bed=lambda x, y: x / 55 - 6, layers=1, waves=waves, **SOULSBY)
    return model.solve_steady()


def test_a_current_runs_through_the_periodic_sides_of_a_file(tmp_path):
    result = longshore_current(wc.read_mesh(beach(tmp_path / "a.msh", (4.1, 0), periodic=True)))
    line = longshore_current(wc.transect(x=(0, 300), spacing=5))
    x = np.array([180, 210, 240.0])
    for y in (2, 45, 88):
        assert result.probe(x, 0 * x + y)["vbar"] == pytest.approx(line.probe(x)["vbar"], abs=0.06)
    assert line.probe(210)["vbar"] > 0.4


ON_TWO_RANKS = """
import sys, firedrake as fd, numpy as np, wavecurrent as wc
found = []
for comm in (fd.COMM_WORLD, fd.COMM_SELF):
    mesh = wc.read_mesh(sys.argv[1], comm=comm)
    x, y = fd.SpatialCoordinate(mesh)
    jumps = fd.avg(fd.CellVolume(mesh)) * fd.dS
    found.append([fd.assemble(f) for f in (wc.bed_from_mesh(mesh) * y * fd.dx, y * fd.ds, jumps)])
assert np.allclose(*found, rtol=1e-12), found
"""


@pytest.mark.two_ranks
def test_two_ranks_join_the_sides_alike(tmp_path):
    done = launched("-c", ON_TWO_RANKS, beach(tmp_path / "a.msh", (4.1, 0), True), ranks=2)
    assert done.returncode == 0, done.stderr


def test_a_node_string_is_known_by_its_id(tmp_path):
    cards = lines(TRIANGLES, "E3T {n} {row} 1") + lines(POINTS * [1, 1, -1], "ND {n} {row}")
    strings = "NS 5 -10 2 the river\nNS 2 -3\nNS 1 6\nNS -11 1\n"
    mesh = wc.read_mesh(saved(tmp_path / "a.2dm", f"MESH2D\n{cards}{strings}"))
    assert middles(mesh, 1) == [[1000, 5050], [1000, 5150]]
    assert middles(mesh, 2) == middles(mesh, "the river") == [[1400, 5050]]
    assert middles(mesh, 3) == [[1150, 5000]]


def test_the_face_between_two_codes_of_mike_takes_one(tmp_path):
    codes = np.where(np.isin(NUMBERS, RIM), 1, 0)
    codes[:, 0], codes[0, 1:3] = 2, 3
    rows = zip((POINTS * [1, 1, -1]).tolist(), codes.ravel(), strict=True)
    nodes = lines([[*map(str, point), code] for point, code in rows])
    mesh = wc.read_mesh(
        saved(tmp_path / "a.mesh", f"15 NON-UTM\n{nodes}16 3 21\n{lines(TRIANGLES)}")
    )
    assert middles(mesh, 3) == [[1050, 5000], [1150, 5000]]
    assert sorted(middles(mesh, 2) + middles(mesh, 3)) == middles(mesh, "open")


@pytest.mark.parametrize("code", [3, 13, 23])
def test_a_weir_is_a_named_wall_with_a_note(tmp_path, code):
    mesh = wc.read_mesh(samples.adcirc(tmp_path, f"1\n2\n2 {code}\n5 0.5 1\n10 0.5 1\n"))
    assert "weir_1, which is taken as a wall" in mesh.notes[0]
    assert middles(mesh, "weir_1") == [[1400, 5050]] and [1400, 5050] in middles(mesh, "land")


def test_one_of_several_open_boundaries_goes_before_the_group(tmp_path):
    text = samples.adcirc(tmp_path).read_text().replace("\n1\n3\n3\n", "\n2\n5\n2\n5\n10\n3\n")
    mesh = wc.read_mesh(saved(tmp_path / "fort.14", text))
    model = wc.Model(mesh, bed=-5, layers=1, boundaries={"open": wc.Wall(), "open_2": wc.Open()})
    assert model.boundaries == {"open": "wall", "open_2": "open", "land": "wall"}


@pytest.mark.parametrize(("seam", "low"), [(180, -180), (360, 0)])
def test_a_mesh_and_a_survey_may_lie_across_the_date_line(tmp_path, seam, low):
    points = (POINTS - [1230, 5000, 0]) / [1e4, 1e4, 1] + [seam - 360 * (seam == 360), -17, 0]
    whole = wc.read_mesh(samples.adcirc(tmp_path, points=points), crs="EPSG:4326")
    points[:, 0] = (points[:, 0] - low) % 360 + low
    mesh = wc.read_mesh(samples.adcirc(tmp_path, points=points))
    assert mesh.coordinates.dat.data_ro == pytest.approx(whole.coordinates.dat.data_ro, abs=1e-3)
    bed = wc.read_bed(saved(tmp_path / "a.csv", "lon lat z\n" + lines(points, "{row}")), "down")
    at_nodes = bed.on(mesh)(*mesh.coordinates.dat.data_ro.T)
    assert at_nodes == pytest.approx(wc.bed_from_mesh(mesh).dat.data_ro, abs=1e-4)
