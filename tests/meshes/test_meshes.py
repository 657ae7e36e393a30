"""Meshes, built and read, and their boundaries."""

import os
import subprocess
import sys

import firedrake as fd
import gmsh
import numpy as np
import pytest

from wavecurrent.base.errors import InputError
from wavecurrent.meshes.boundaries import mark_boundaries
from wavecurrent.meshes.generation.builders import rectangle, transect
from wavecurrent.meshes.generation.files import bed_from_mesh, read_mesh
from wavecurrent.setup.boundaries import Open, Wall


def marked(mesh, boundaries=None, slope=1.0):
    """The marks over a bed that rises along x, and the length and mean x of the open part."""
    x = fd.SpatialCoordinate(mesh)[0]
    bed = fd.Function(fd.FunctionSpace(mesh, "DG", 0)).interpolate(fd.Constant(slope) * x)
    marks = mark_boundaries(mesh, boundaries, bed)
    length = fd.assemble(marks.open * fd.ds)
    return marks, length, fd.assemble(marks.open * x * fd.ds(degree=1)) / (length or 1)


@pytest.mark.parametrize(("slope", "sea", "x"), [(1, "west", -3), (-1, "east", 7)])
def test_the_deeper_end_of_a_transect_is_the_sea(slope, sea, x):
    mesh = transect(x=(-3, 7), spacing=3)
    marks, *opening = marked(mesh, slope=slope)
    assert mesh.num_cells() == 4
    assert marks.kinds == {"west": "wall", "east": "wall", sea: "open"}
    assert opening == pytest.approx([1, x])


def test_a_periodic_rectangle_has_two_sides():
    mesh = rectangle(x=(10, 18), y=(-2, 2), spacing=1, periodic_y=True)
    marks, *opening = marked(mesh)
    assert mesh.num_cells() == 64
    assert fd.assemble(fd.SpatialCoordinate(mesh)[1] ** 2 * fd.dx) == pytest.approx(8 * 16 / 3)
    assert marks.kinds == {"west": "open", "east": "wall"}
    assert opening == pytest.approx([4, 10])
    with pytest.raises(InputError, match="no boundary 'north'; it has west, east"):
        marked(mesh, {"north": Open()})


def test_a_doubly_periodic_rectangle_has_none():
    mesh = rectangle(x=(0, 4), y=(0, 4), spacing=1, periodic_x=True, periodic_y=True)
    marks = marked(mesh)[0]
    assert (marks.kinds, marks.any_open) == ({}, False)


@pytest.mark.parametrize(
    ("boundaries", "length"),
    [
        ({"west": Wall()}, 0),
        ({"north": Open()}, 12),
        ({2: Open(), "1": Wall()}, 4),
        ({"pier": Wall(box=[-1, 0, 0, 1])}, 3),
        ({"gap": Open(box=[0, 0, 0, 1]), "west": Wall()}, 1),
    ],
)
def test_given_boundaries_go_before_the_defaults(boundaries, length):
    marks, found, _ = marked(rectangle(x=(0, 8), y=(0, 4), spacing=1), boundaries)
    assert found == pytest.approx(length)
    assert marks.any_open == (length > 0)


def test_a_flat_bed_has_its_sea_to_the_west_unless_one_is_named():
    mesh = transect(x=(0, 4), spacing=1)
    marks = marked(mesh, slope=0)[0]
    assert marks.kinds["west"] == "open"
    assert "equally deep" in marks.notes[0]
    assert marked(mesh, {"east": Open()}, slope=0)[0].kinds == {"east": "open", "west": "wall"}


@pytest.mark.parametrize(
    ("boundaries", "message"),
    [
        ({"gap": Open(box=[20, 0, 30, 4])}, "no boundary facet"),
        ({"west": Open(), 1: Wall()}, "overlap"),
        ({"west": "open"}, r"must be Open\(\), Wall\(\)"),
    ],
)
def test_bad_boundaries_are_refused(boundaries, message):
    with pytest.raises(InputError, match=message):
        marked(rectangle(x=(0, 8), y=(0, 4), spacing=1), boundaries)


@pytest.mark.parametrize(
    ("x", "spacing", "message"),
    [
        ((0, 100), 1e-9, "limit of 2,000,000"),
        ((0, 100), 0.05, "limit of 2,000,000"),
        ((0, 100), -1, "positive"),
        ((0, 100), 200, "too wide"),
        ((100, 0), 1, "smaller first"),
    ],
)
def test_bad_sizes_are_refused(x, spacing, message):
    with pytest.raises(InputError, match=message):
        rectangle(x=x, y=(0, 100), spacing=spacing)


@pytest.fixture(scope="module")
def bays(tmp_path_factory):
    """A trapezium in each format, whose slanting side is both `edge` and `open`."""
    folder = tmp_path_factory.mktemp("bays")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0, 2) for x, y in [(0, 0), (9, 0), (6, 4), (0, 4)]]
    lines = [geo.addLine(a, b) for a, b in zip(corners, np.roll(corners, -1), strict=True)]
    surface = geo.addPlaneSurface([geo.addCurveLoop(lines)])
    geo.synchronize()
    gmsh.model.addPhysicalGroup(1, lines, 7, "edge")
    gmsh.model.addPhysicalGroup(1, [lines[1]], 8, "open")
    gmsh.model.addPhysicalGroup(2, [surface], 7, "water")
    gmsh.model.mesh.generate(2)
    for version in (2.2, 4.1):
        for binary in (0, 1):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(folder / f"{version}-{binary}.msh"))
    gmsh.finalize()
    return folder


@pytest.mark.parametrize("name", ["2.2-0", "2.2-1", "4.1-0", "4.1-1"])
def test_gmsh_files_keep_their_physical_names(bays, name):
    mesh = read_mesh(bays / f"{name}.msh")
    marks, *opening = marked(mesh)
    assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(30)
    assert marks.kinds == {"open": "open", "edge": "wall"}
    assert opening == pytest.approx([5, 7.5])
    with pytest.raises(InputError, match="holds no bed"):
        bed_from_mesh(mesh)


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_a_binary_gmsh_file_that_is_cut_short_or_claims_too_much_is_refused(bays, version):
    data, path = (bays / f"{version}-1.msh").read_bytes(), bays / "bad.msh"
    head, mark, rest = data.partition(b"$Nodes\n")
    count = (
        b"99999999" + rest[:16] if version == "2.2" else rest[:8] + (10**9).to_bytes(8, "little")
    )
    for damaged in (data[:-200], head + mark + count + rest[16:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="not a whole Gmsh|past the limit"):
            read_mesh(path)


ON_TWO_RANKS = """
import sys
import firedrake as fd
import numpy as np
import pytest
import wavecurrent as wc
from test_meshes import InputError, Open, marked, read_mesh, rectangle, transect
from wavecurrent.meshes.bathymetry.beds import bed_profile

assert marked(read_mesh(sys.argv[1]))[1:] == pytest.approx((5, 7.5))
assert marked(transect(x=(0, 8), spacing=1), slope=-1)[1:] == pytest.approx((1, 8))
mesh = rectangle(x=(0, 8), y=(0, 4), spacing=1, periodic_y=True)
assert marked(mesh, {"gap": Open(box=[8, 0, 8, 1])})[1:] == pytest.approx((5, 1.6))
with pytest.raises(InputError, match="no data at x = 2"):
    bed_profile([[0, 0], [1, 0]])(2 * fd.COMM_WORLD.rank)

from test_shorelines import DEMOS, centres
bed = wc.read_bed(DEMOS / "bay_bed.csv")
holed = wc.bed_points([[100 * i, 100 * j, -5] for i, j in np.ndindex(21, 25) if i != j])
found = []
for comm in (fd.COMM_WORLD, fd.COMM_SELF):
    mesh = wc.shoreline(DEMOS / "bay_shoreline.geojson", spacing=90, bed=bed, comm=comm)
    cells = sorted(np.concatenate(comm.allgather(centres(mesh))).round(5).tolist())
    found.append((cells, marked(mesh)[0].kinds, holed.on(mesh).notes))
assert found[0] == found[1] and "has gaps under" in found[0][2][0]
"""


@pytest.mark.two_ranks
def test_two_ranks_mesh_and_mark_alike_and_fail_together(bays):
    done = subprocess.run(
        ["mpiexec", "-n", "2", sys.executable, "-c", ON_TWO_RANKS, bays / "4.1-0.msh"],
        cwd=os.path.dirname(__file__),
        capture_output=True,
        text=True,
        env=os.environ,  # without the variables that MPI set when it started in this process
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
