"""Meshes made from shorelines."""

import json
from pathlib import Path

import firedrake as fd
import gmsh
import numpy as np
import pytest
import shapefile
import shapely
from helpers import areas
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.meshes.edges import centres
from wavecurrent.meshes.formats.shores import read_shores

DEMOS = Path(__file__).resolve().parents[2] / "demos"
BOX = {"x": (0, 1000), "y": (0, 600), "spacing": 40}
COAST = shapely.LineString([(800, -50), (800, 650)])
ISLAND = shapely.box(300, 200, 400, 400)


def beach(x, y):
    return (x - 800) / 50


def saved(folder, *shapes):
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    path = folder / "shore.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def length(mesh, name):
    return fd.assemble(1 * fd.ds(mesh.boundary_names[name], domain=mesh))


def test_a_coast_with_an_island_has_named_boundaries(tmp_path):
    mesh = wc.shoreline(saved(tmp_path, COAST, ISLAND), bed=beach, **BOX)
    assert areas(mesh).sum() == pytest.approx(800 * 600 - ISLAND.area)
    lengths = {"open": 600, "west": 600, "south": 800, "north": 800, "shore": 600, "island": 600}
    assert {name: length(mesh, name) for name in lengths} == pytest.approx(lengths)
    model = wc.Model(mesh, bed=beach, boundaries={"north": wc.Open()})
    assert [name for name, kind in model.boundaries.items() if kind == "open"] == ["north", "open"]
    assert model.notes == ()


def test_the_sea_round_an_island_is_open_on_every_side(tmp_path):
    mesh = wc.shoreline(saved(tmp_path, ISLAND), **BOX)
    assert wc.Model(mesh, bed=-5).boundaries == {"open": "open", "island": "wall"}
    assert length(mesh, "open") == pytest.approx(3200)


def test_cells_grow_with_distance_and_depth_but_not_over_a_shoal(tmp_path):
    def sizes(bed):
        mesh = wc.shoreline(
            saved(tmp_path, COAST), x=(0, 900), y=(0, 600), spacing=15, max_spacing=60, bed=bed
        )
        side, (x, y) = np.sqrt(areas(mesh) * 4 / np.sqrt(3)), centres(mesh).T
        return [side[np.hypot(x - at, y - 300) < 45].mean() for at in (820, 680, 200)]

    def shoal(x, y):
        return np.where(x > 800, 1, np.where(np.hypot(x - 200, y - 300) < 60, 0, -10))

    assert sizes(lambda x, y: np.where(x > 800, 1, -10)) == pytest.approx([17, 39, 60], rel=0.15)
    assert sizes(shoal)[2] == pytest.approx(15, rel=0.15)
    assert sizes(beach)[1] == pytest.approx(15 + 45 * 120 / 800, rel=0.15)


@pytest.mark.parametrize(
    ("shapes", "given", "area"),
    [
        ([COAST], {"bed": lambda x, y: -beach(x, y)}, 200 * 600),
        ([COAST], {"bed": beach, "sea": (900, 300)}, 200 * 600),
        ([COAST, ISLAND], {"bed": -5}, 800 * 600 - ISLAND.area),
        ([shapely.box(300, -99, 2000, 300), shapely.box(300, 300, 2000, 999)], {}, 300 * 600),
        ([shapely.box(300, -99, 2000, 999).boundary], {}, 300 * 600),
        ([shapely.box(0, 0, 700, 500) - ISLAND], {"x": None, "y": None}, 700 * 500 - ISLAND.area),
    ],
    ids=["bed", "point", "islands", "land polygons", "closed line", "water polygon"],
)
def test_the_sea_is_found(tmp_path, shapes, given, area):
    mesh = wc.shoreline(saved(tmp_path, *shapes), **BOX | given)
    assert areas(mesh).sum() == pytest.approx(area)


def test_what_is_finer_than_the_spacing_is_left_out_with_a_note(tmp_path):
    creek = [(800, 300), (990, 300), (990, 310), (800, 310)]
    lagoon = [(800, 300), (850, 300), (850, 100), (950, 100), (950, 310), (800, 310)]
    for inlet, notes in ((creek, 2), (lagoon, 3)):
        south = shapely.LineString([(800, 5), *inlet, (800, 450)])
        north = shapely.LineString([(800, 460), (800, 700)])
        path = saved(tmp_path, south, north, shapely.box(99, 99, 109, 109))
        mesh = wc.shoreline(path, sea=(9, 9), **BOX)
        assert areas(mesh).sum() == pytest.approx(800 * 600, rel=2e-3)
        assert len(mesh.notes) == notes
    for note, word in zip(mesh.notes, ("gaps", "islands", "channels"), strict=True):
        assert word in note


def test_the_box_is_by_default_the_bed_as_far_as_the_shoreline_reaches(tmp_path):
    bed = wc.bed_points([[x, y, beach(x, y)] for x in (-200, 1200) for y in (-400, 900)])
    mesh = wc.shoreline(saved(tmp_path, COAST), spacing=80, bed=bed)
    assert areas(mesh).sum() == pytest.approx(1000 * 700)


def test_a_shapefile_of_polygons_has_its_system_beside_it(tmp_path):
    with shapefile.Writer(tmp_path / "a.shp") as file:
        file.field("name")
        file.shape(shapely.affinity.translate(ISLAND, 5e5, 5e6))
        file.record("island")
    (tmp_path / "a.prj").write_text(CRS(32631).to_wkt("WKT1_ESRI"))
    mesh = wc.shoreline(tmp_path / "a.shp", x=(5e5, 5.01e5), y=(5e6, 5.001e6), spacing=50)
    assert areas(mesh).sum() == pytest.approx(1e6 - ISLAND.area)
    assert wc.projection_of(mesh).crs.to_epsg() == 32631
    data = (tmp_path / "a.shp").read_bytes()
    for kept in range(0, len(data), 23):
        (tmp_path / "a.shp").write_bytes(data[:kept])
        with pytest.raises(wc.InputError, match="not a whole shapefile"):
            read_shores(tmp_path / "a.shp")


def test_a_gmsh_session_of_the_caller_is_left_alone(tmp_path):
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        assert wc.shoreline(saved(tmp_path, ISLAND), **BOX).num_cells() > 100
        assert (gmsh.model.getCurrent(), gmsh.option.getNumber("Mesh.ElementOrder")) == ("mine", 2)
    finally:
        gmsh.finalize()


@pytest.mark.parametrize(
    ("shape", "given", "message"),
    [
        (COAST, {}, r"add sea = \[x, y\]"),
        (COAST, {"sea": (-5, 0)}, "inside the box"),
        (COAST, {"x": (0, 500)}, "has no shoreline between"),
        (COAST, {"y": (0, 999)}, "ends at x = 800, y = 650, inside the box"),
        (COAST, {"y": None}, "give both x and y"),
        (ISLAND, {"spacing": 1e-9}, "limit of 2,000,000"),
        (ISLAND, {"spacing": 0.3, "max_spacing": 0.3}, "limit of 2,000,000"),
        (ISLAND, {"spacing": 2000}, "too wide"),
        (ISLAND, {"max_spacing": 5}, "at least the spacing"),
        (shapely.Point(1, 2), {}, "holds no lines or polygons"),
    ],
)
def test_bad_shorelines_are_refused(tmp_path, shape, given, message):
    with pytest.raises(wc.InputError, match=message):
        wc.shoreline(saved(tmp_path, shape), **BOX | given)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 1000), st.sampled_from([0, 1, 2, 9, 999]), st.text('019 .,-[]{}"e', max_size=3)
)
def test_garbled_geojson_is_valid_or_cleanly_refused(tmp_path_factory, where, cut, noise):
    path = saved(tmp_path_factory.getbasetemp(), COAST, ISLAND)
    at = where * len(text := path.read_text()) // 1000
    path.write_text(text[:at] + noise + text[at + cut :])
    try:
        assert np.isfinite(read_shores(path).points).all()
    except wc.InputError as error:
        assert str(path) in str(error)


def test_the_bay_of_the_demo_meshes_from_a_case(tmp_path):
    (tmp_path / "case.toml").write_text(
        f"[mesh]\nfile = '{DEMOS}/bay_shoreline.geojson'\nspacing = 35\n"
        f"[bed]\nfile = '{DEMOS}/bay_bed.csv'\n"
    )
    case = load_case(tmp_path / "case.toml")
    model = case.model()
    assert 1500 < model.cells < 2500
    assert list(model.boundaries) == ["open", "south", "north", "shore", "island"]
    assert (*case.notes, *model.notes) == ()
    assert "max_spacing = 175" in case.resolved


def test_part_of_the_north_sea_meshes_with_a_bed_in_degrees(shared, tmp_path):
    rows = [
        f"{x},{y},{-5 - 6 * (7 - x) - 3 * (y - 51)}" for x in range(2, 8) for y in range(51, 55)
    ]
    (tmp_path / "bed.csv").write_text("\n".join(["lon,lat,z", *rows]))
    (tmp_path / "case.toml").write_text(
        f"[mesh]\nkind = 'shoreline'\nfile = '{shared}/data/formats/Coastline.shp'\n"
        "x = [3.5, 5.8]\ny = [52, 53.7]\nspacing = 2000\n[bed]\nfile = 'bed.csv'\n"
    )
    case = load_case(tmp_path / "case.toml")
    mesh = case.arguments["mesh"]
    assert {"open", "shore", "island"} <= case.model().boundaries.keys()
    lon, lat = wc.projection_of(mesh).from_metres(*centres(mesh).T)
    assert np.hypot(lon - 4, lat - 53).min() < 0.1  # the open sea
    assert np.hypot(lon - 4.9, lat - 52.2).min() > 0.3  # Holland
