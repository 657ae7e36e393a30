"""Shorelines in GeoPackage, KML and zip archives, and across the date line."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapefile
import shapely
from helpers import areas
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS

import wavecurrent as wc
from wavecurrent.meshes.formats import vectors
from wavecurrent.meshes.formats.shores import read_shores

COAST = [(4.02, 51.99), (4.018, 52.005), (4.02, 52.02)]
ISLAND = [(4.005, 52.004), (4.005, 52.006), (4.008, 52.006), (4.005, 52.004)]
NAMES = ["a.shp", "a.gpkg", "a.kml", "a.kmz", "a.zip"]


def kml():
    coast, island = (" ".join(f"{x},{y},0" for x, y in line) for line in (COAST, ISLAND))
    marks = (
        f"<LineString><coordinates>{line}</coordinates></LineString>" for line in (coast, island)
    )
    folders = "".join(f"<Folder><Placemark>{mark}</Placemark></Folder>" for mark in marks)
    head = '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{head}<Document><name>Côte</name>{folders}</Document></kml>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shores")
    with shapefile.Writer(folder / "a") as file:
        file.field("name")
        for line in (COAST, ISLAND):
            file.line([line]), file.record("a")
    (folder / "a.shx").unlink()
    (folder / "a.prj").write_text(CRS(4326).to_wkt("WKT1_ESRI"))
    for layer, line in {"coast": COAST, "island": ISLAND}.items():
        shapes = np.array([shapely.LineString(line).wkb], dtype=object)
        kind = {"geometry_type": "LineString", "crs": "EPSG:4326"}
        pyogrio.raw.write(folder / "a.gpkg", shapes, [], [], layer=layer, **kind)
    (folder / "a.kml").write_text(kml(), "utf-16")
    with zipfile.ZipFile(folder / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml())
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        for name in ("a.shp", "a.prj"):
            archive.write(folder / name, f"Coast/{name.upper()}")
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_each_format_gives_its_lines_and_its_system(folder, name):
    before = sorted(folder.iterdir())
    shores = read_shores(folder / name)
    assert shores.points == pytest.approx(np.array(COAST + ISLAND))
    assert shores.crs.equals(4326, ignore_axis_order=True) and sorted(folder.iterdir()) == before
    assert bool(shores.notes) == (name == "a.gpkg")  # whose layers may be of anything


@pytest.mark.parametrize(
    ("start", "end", "count"),
    [
        ("<LinearRing>", "</LinearRing>", 4),
        ("<Polygon><outerBoundaryIs><LinearRing>", "</LinearRing></outerBoundaryIs></Polygon>", 3),
    ],
)
def test_kml_may_have_a_bare_or_unclosed_ring_and_a_line_of_one_point(tmp_path, start, end, count):
    island = " ".join(f"{x},{y}" for x, y in ISLAND[:count])
    marks = [f"{start}<coordinates>{island}</coordinates>{end}"]
    marks += ["<LineString><coordinates>4,52</coordinates></LineString>"]
    body = "".join(f"<Placemark>{mark}</Placemark>" for mark in marks)
    (tmp_path / "a.kml").write_text(f"<kml><Document>{body}</Document></kml>")
    assert read_shores(tmp_path / "a.kml").points == pytest.approx(np.array(ISLAND))


@pytest.mark.parametrize("name", NAMES)
def test_each_format_has_a_limit(folder, name, monkeypatch):
    monkeypatch.setattr(vectors, "MAX_MEGABYTES", 3.9e-4 if name == "a.kmz" else 2e-4)
    with pytest.raises(wc.InputError, match="the limit of"):
        read_shores(folder / name)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 999), st.text("019 .,<>\nn\0\x7f", min_size=1, max_size=3), st.booleans())
def test_a_garbled_shoreline_is_sound_or_cleanly_refused(folder, name, where, noise, cut):
    data, path = (folder / name).read_bytes(), folder.parent / f"garbled.{name[2:]}"
    at = where * len(data) // 1000
    path.write_bytes(data[:at] + (noise.encode() + data[at + len(noise) :]) * (not cut))
    try:
        shores = read_shores(path)
    except wc.InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(shores.points).all() and not cut


def test_a_shoreline_may_cross_the_date_line(tmp_path):
    def meshed(middle):
        coast = [((middle + east + 180) % 360 - 180, -17.0) for east in (-0.1, -0.01, 0.01, 0.1)]
        (tmp_path / "a.json").write_text(json.dumps({"type": "LineString", "coordinates": coast}))
        box = {"x": (middle - 0.02, middle + 0.02), "y": (-17.02, -16.99), "sea": (middle, -17.01)}
        return areas(wc.shoreline(tmp_path / "a.json", spacing=400, **box)).sum()

    assert meshed(180) == pytest.approx(meshed(174), rel=1e-3)
