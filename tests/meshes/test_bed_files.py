"""Beds in GeoTIFF, NetCDF and ESRI ASCII files."""

import netCDF4
import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from rasterio import Affine

import wavecurrent as wc

# The plane z = x / 10 + y / 100 - 9, at the middles of cells of 10 m.
ESRI = """ncols 4
nrows 3
xllcorner 0
yllcorner 0
cellsize 10
NODATA_value -99
-8.25 -7.25 -6.25 -5.25
-8.35 -99 -6.35 -5.35
-8.45 -7.45 -6.45 -5.45
"""
X, Y = np.array([5.0, 15, 25, 35]), np.array([25.0, 15, 5])


def plane(x, y):
    return x / 10 + y / 100 - 9


def check_plane(bed, x=np.array([12, 16, 24.0]), y=np.array([14, 19, 11.0])):
    assert bed(x, y) == pytest.approx(plane(x, y), abs=1e-5)


def geotiff(path, bands, transform, **more):
    shape = dict(zip(("count", "height", "width"), np.shape(bands), strict=True))
    with rasterio.open(
        path, "w", "GTiff", dtype="float32", transform=transform, **shape, **more
    ) as f:
        f.write(np.asarray(bands))
    return path


def netcdf(path, name="elevation", sign=1, kind="NETCDF4", **attributes):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for axis, values in (("time", [0]), ("x", X), ("y", Y)):
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", axis)[:] = values
        file.createVariable("error", "f4", ("y", "x"))[:] = 1
        bed = file.createVariable(name, "i2", ("time", "x", "y"), fill_value=77)
        bed.setncatts({"scale_factor": 0.01, **attributes})
        bed[0] = sign * plane(X[:, None], Y)
        bed[0, 1, 1] = np.ma.masked
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (ESRI, "utf-8"),
        (ESRI.replace("corner 0", "center 5").replace(".", ",").upper(), "utf-16"),
        (ESRI.replace("5 -", "5\r\n-").replace("cellsize", "dy 10\ndx"), "utf-8-sig"),
    ],
)
def test_an_esri_grid_has_its_north_row_first_and_its_system_beside_it(tmp_path, text, encoding):
    (tmp_path / "a.asc").write_bytes(text.encode(encoding))
    (tmp_path / "a.prj").write_text(CRS(28992).to_wkt("WKT1_ESRI"))
    bed = wc.read_bed(tmp_path / "a.asc")
    check_plane(bed)
    assert (bed.x, bed.y, bed.crs.to_epsg()) == ((5, 35), (5, 25), 28992)
    assert bed(0, 0) == pytest.approx(-8.45)  # a cell's value holds to its edge


@pytest.mark.parametrize(
    "transform",
    [Affine(10, 0, 0, 0, -10, 30), Affine(10, 0, 0, 0, 10, 0), Affine(9, 4, -9, -4, 9, 7)],
    ids=["north first", "south first", "rotated"],
)
def test_a_geotiff_lies_where_it_says(tmp_path, transform):
    a, b, c, d, e, f = transform[:6]
    i, j = np.meshgrid(np.arange(5) + 0.5, np.arange(4) + 0.5)
    z = plane(a * i + b * j + c, d * i + e * j + f)
    z[1, 1] = -77
    bed = wc.read_bed(geotiff(tmp_path / "a.tif", [z], transform, nodata=-77, crs="EPSG:32631"))
    check_plane(bed)
    assert bed.crs.to_epsg() == 32631


def test_a_band_is_chosen_and_its_scale_and_unit_apply(tmp_path):
    z = plane(X, Y[:, None]) / 0.3048 / 2
    path = geotiff(tmp_path / "a.tif", [0 * z, z], Affine(10, 0, 0, 0, -10, 30))
    with rasterio.open(path, "r+") as file:
        file.scales, file.units, file.descriptions = (1, 2), ("m", "ft"), ("error", "bed")
    with pytest.raises(wc.InputError, match="set variable to the band .* error, bed"):
        wc.read_bed(path)
    check_plane(wc.read_bed(path, variable="bed"))


def test_netcdf_gives_the_variable_that_is_named_like_a_bed_with_its_sign(tmp_path):
    path = tmp_path / "a.nc"
    check_plane(wc.read_bed(netcdf(path)))
    check_plane(wc.read_bed(netcdf(path, "depth", -1, positive="down")))
    with pytest.raises(wc.InputError, match='set positive = "down"'):
        wc.read_bed(netcdf(path, "depth", -1))
    check_plane(wc.read_bed(path, "down"))
    with pytest.raises(wc.InputError, match="set variable to .* error, survey"):
        wc.read_bed(netcdf(path, "survey"))
    check_plane(wc.read_bed(path, variable="survey"))


def test_netcdf_may_be_on_a_curved_grid_of_degrees(tmp_path):
    i, j = np.meshgrid(np.arange(5), np.arange(4))
    lon, lat = 4 + i / 100 + j**2 / 2000, 52 + j / 100
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        dimensions = file.createDimension("eta", 4).name, file.createDimension("xi", 5).name
        for name, values in (("lon_rho", lon), ("lat_rho", lat), ("h", lon + lat)):
            file.createVariable(name, "f8", dimensions)[:] = values
    bed = wc.read_bed(tmp_path / "a.nc", "down")
    assert (bed.crs.to_epsg(), bed(4.02, 52.01)) == (4326, pytest.approx(-56.03))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ncols 4", "ncols 1000000000", "past the limit of 50,000,000"),
        (" -5.45\n", "", "holds 11 values, not the 4 by 3"),
        ("-6.35", "-6.3S", "line 8: .* should hold 4 numbers"),
        ("cellsize 10\n", "", "cellsize"),
    ],
)
def test_bad_esri_grids_are_refused(tmp_path, old, new, message):
    (tmp_path / "a.asc").write_text(ESRI.replace(old, new))
    with pytest.raises(wc.InputError, match=message):
        wc.read_bed(tmp_path / "a.asc")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("beds")
    (folder / "a.asc").write_text(ESRI)
    geotiff(folder / "a.tif", [plane(X, Y[:, None])], Affine(10, 0, 0, 0, -10, 30))
    netcdf(folder / "3.nc", kind="NETCDF3_CLASSIC")
    netcdf(folder / "4.nc")
    return folder


@pytest.mark.parametrize("name", ["a.tif", "3.nc", "4.nc"])
def test_a_binary_file_that_is_cut_short_is_refused(samples, name):
    data = (samples / name).read_bytes()
    for length in np.linspace(4, len(data) - 4, 12).astype(int):
        (samples / "cut").write_bytes(data[:length])
        with pytest.raises(wc.InputError, match="cut is not a whole"):
            wc.read_bed(samples / "cut")


@pytest.mark.parametrize("name", ["a.asc", "a.tif", "3.nc"])
@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 1000), st.text("019 .,-\nn\0\x7f", min_size=1, max_size=3), st.booleans())
def test_a_garbled_bed_is_valid_or_cleanly_refused(samples, name, where, noise, cut):
    data, path = (samples / name).read_bytes(), samples / "garbled"
    at = where * len(data) // 1000
    path.write_bytes(data[:at] + noise.encode() + data[at + len(noise) :] * (not cut))
    try:
        bed = wc.read_bed(path)
    except wc.InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite([*bed.x, *(bed.y or ())]).all()


def test_a_case_needs_no_file_but_a_real_geotiff(shared, tmp_path):
    from wavecurrent.case.load import load_case

    path = tmp_path / "case.toml"
    path.write_text(f"[mesh]\nspacing = 100\n[bed]\nfile = '{shared}/data/formats/bathy.tif'\n")
    case = load_case(path)
    model = case.model()
    assert model.boundaries == {"west": "open", "east": "wall", "south": "wall", "north": "wall"}
    assert 16 < model.depth_range[1] < 17.05
    assert "filled from" in model.notes[0]
    assert "taken as land" in model.notes[1]
    flipped = load_case(path, ["bed.positive=down", "bed.max_gap=999"]).model()
    assert any("upside down" in note for note in flipped.notes)
    path.write_text(case.resolved)
    assert load_case(path).resolved == case.resolved


def test_real_netcdf_beds_match_their_values(shared):
    folder = shared / "data" / "formats"
    path = folder / "gebco_2020_n56.3_s55.2_w12.2_e13.1.nc"
    with netCDF4.Dataset(path) as file:
        lon, lat, z = file["lon"][100], file["lat"][60], file["elevation"][60, 100]
    mesh = wc.rectangle(x=(12.3, 13), y=(55.3, 56.2), spacing=5000, crs="EPSG:4326")
    assert wc.read_bed(path).on(mesh)(*wc.projection_of(mesh).to_metres(lon, lat)) == pytest.approx(
        z
    )
    with netCDF4.Dataset(folder / "elevation_nl.nc") as file:
        x, y, z = (file[n][::500] for n in ("mesh2d_face_x", "mesh2d_face_y", "elevation"))
    assert wc.read_bed(folder / "elevation_nl.nc")(x, y) == pytest.approx(z.data, abs=1e-3)
