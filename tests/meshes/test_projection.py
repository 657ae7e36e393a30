"""Longitude and latitude, and other systems, as metres."""

import firedrake as fd
import numpy as np
import pytest
from pyproj import Geod

import wavecurrent as wc
from wavecurrent.meshes.edges import centres

EARTH = Geod(ellps="WGS84")


def quadrangle(folder, x, y):
    corners = [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]
    nodes = "".join(f"{i} {a} {b} 0\n" for i, (a, b) in enumerate(corners, 1))
    (folder / "a.msh").write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n{nodes}$EndNodes\n"
        "$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n"
    )
    return folder / "a.msh"


@pytest.mark.parametrize(
    ("x", "y", "crs", "epsg"),
    [
        ((5.5, 5.51), (52, 52.01), None, 32631),
        ((5.5, 5.51), (52, 52.01), "EPSG:28992", 28992),
        ((284, 284.5), (36, 36.5), "EPSG:4326", 32618),
        ((179.9, -179.95), (-17, -16.9), 4326, 32760),
    ],
)
def test_a_mesh_in_degrees_has_its_true_area(tmp_path, x, y, crs, epsg):
    mesh = wc.read_mesh(quadrangle(tmp_path, x, y), crs=crs)
    area, _ = EARTH.polygon_area_perimeter([*x, *x[::-1]], np.repeat(y, 2))
    assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(area, rel=2e-3)
    assert wc.projection_of(mesh).crs.to_epsg() == epsg
    assert f"EPSG:{epsg}" in mesh.notes[-1]


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2264"], ids=["stretched", "in feet"])
def test_a_map_that_is_not_in_true_metres_is_projected_again(tmp_path, crs):
    x, y = ((2e6, 2.001e6), (8e6, 8.001e6)) if "3857" in crs else ((2.9e6, 2.901e6), (9e5, 9.01e5))
    mesh = wc.read_mesh(quadrangle(tmp_path, x, y), crs=crs)
    side = 1000 / np.cosh(8e6 / 6378137) if "3857" in crs else 304.8
    assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(side**2, rel=5e-3)


def test_degrees_are_never_taken_for_metres_in_silence(tmp_path):
    path = quadrangle(tmp_path, (30, 30.5), (40, 40.5))
    with pytest.raises(wc.InputError, match="could be in degrees or in metres"):
        wc.read_mesh(path)
    mesh = wc.read_mesh(path, crs="local")
    assert (wc.projection_of(mesh), fd.assemble(1 * fd.dx(mesh))) == (None, pytest.approx(0.25))


@pytest.mark.parametrize(
    ("x", "y", "crs", "message"),
    [
        ((0, 900), (0, 500), 4326, "not in the degrees of WGS 84"),
        ((-32, -31), (115, 116), 4326, "Put longitude first"),
        ((0, 100), (0, 50), 4326, "too much for one flat map"),
        ((0, 900), (0, 500), "EPSG:0", "not a known coordinate system"),
        ((0, 900), (0, 500), "EPSG:5709", "neither a map projection nor degrees"),
    ],
)
def test_a_wrong_system_is_refused(x, y, crs, message):
    with pytest.raises(wc.InputError, match=message):
        wc.rectangle(x=x, y=y, spacing=100, crs=crs)


@pytest.mark.parametrize(("lon", "lat"), [(5.8, 52), (0.2, 52), (115.6, -32.6), (3, 40)])
def test_a_true_bearing_is_turned_to_the_grid(lon, lat):
    box = {"x": (lon - 0.01, lon + 0.01), "y": (lat - 0.01, lat + 0.01)}
    projection = wc.projection_of(wc.rectangle(**box, spacing=500, crs="EPSG:4326"))
    east, north, _ = EARTH.fwd(lon, lat, 250, 100)
    x, y = np.diff(projection.to_metres([lon, east], [lat, north], "EPSG:4326")).ravel()
    assert projection.to_grid_direction(250) == pytest.approx(np.degrees(np.arctan2(x, y)) + 360)
    assert (projection.to_grid_direction(250) == 250) == (lon == 3)


@pytest.mark.parametrize(("header", "west"), [("Lat,Lon,z", -76), ("Lat,Lon,z", 284), ("", -76)])
def test_a_bed_in_degrees_lies_under_a_mesh_in_metres(tmp_path, header, west):
    rows = [(36 + j, west + i, 3 * i - j - 9) for i in (0, 1) for j in (0, 1)]
    rows = rows if header else [(lon, lat, z) for lat, lon, z in rows]
    (tmp_path / "a.csv").write_text("\n".join([header, *(",".join(map(str, r)) for r in rows)]))
    mesh = wc.rectangle(x=(430e3, 440e3), y=(400e4, 401e4), spacing=5000, crs="EPSG:32618")
    x, y = centres(mesh).T
    lon, lat = wc.projection_of(mesh).from_metres(x, y)
    bed = wc.read_bed(tmp_path / "a.csv", crs=None if header else 4326)
    assert bed.on(mesh)(x, y) == pytest.approx(3 * (lon + 76) - (lat - 36) - 9)
    with pytest.raises(wc.InputError, match="nothing says where on the Earth the mesh lies"):
        bed.on(wc.rectangle(x=(0, 9), y=(0, 9), spacing=3))
    with pytest.raises(wc.InputError, match=r"bed.on\(mesh\)"):
        bed(x, y)


def test_a_bed_with_no_system_takes_that_of_the_mesh_and_a_box_may_be_in_degrees():
    mesh = wc.rectangle(x=(5, 5.1), y=(52, 52.1), spacing=1000, crs="EPSG:4326")
    bed = wc.bed_points([[x, y, 90 * (5 - x) - 1] for x in (5, 5.1) for y in (52, 52.1)]).on(mesh)
    boundaries = {"gap": wc.Open(box=[4.9, 52.04, 5.01, 52.06])}
    model = wc.Model(mesh, bed=bed, boundaries=boundaries)
    assert bed(*wc.projection_of(mesh).to_metres(5.05, 52.05)) == pytest.approx(-5.5)
    assert list(model.boundaries.items())[:2] == [("gap", "open"), ("east", "open")]
