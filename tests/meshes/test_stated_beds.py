"""What a bed's file says of its sign, unit, datum, mask and map; large rasters; other formats."""

import gzip
import json
import zipfile

import numpy as np
import pytest
import rasterio
from model_samples import POINTS, adcirc, dataset, lines, saved
from pyproj import CRS, Transformer
from rasterio import Affine
from test_bed_files import ESRI, X, Y, check_plane, geotiff, netcdf, plane

import wavecurrent as wc
from wavecurrent.case.load import load_case

NORTH_UP = Affine(10, 0, 0, 0, -10, 30)
Z = plane(X, Y[:, None])
ROWS = np.column_stack([np.tile(X, 3), np.repeat(Y, 4), Z.ravel()])


def described(path, z, crs="EPSG:32631", tags=None, **attributes):
    with rasterio.open(geotiff(path, [z], NORTH_UP, crs=crs), "r+") as file:
        file.update_tags(1, **tags or {})
        for name, text in attributes.items():
            setattr(file, name, (text,))
    return path


def test_a_geotiff_may_state_its_sign_or_leave_it_in_doubt(tmp_path):
    path = tmp_path / "a.tif"
    check_plane(wc.read_bed(described(path, -Z, "EPSG:32631+5715")))
    assert (
        'states positive down, but is read by positive = "up"' in wc.read_bed(path, "up").notes[0]
    )
    check_plane(wc.read_bed(described(path, -Z / (1200 / 3937), "EPSG:26918+6358")))
    check_plane(wc.read_bed(described(path, -Z, tags={"positive": "down"})))
    check_plane(wc.read_bed(described(path, -Z * 100, descriptions="Depth below MSL (cm)")))
    with pytest.raises(wc.InputError, match='set positive = "down"'):
        wc.read_bed(described(path, -Z, descriptions="depth"))


@pytest.mark.parametrize(
    ("name", "attributes"),
    [("depth", {"standard_name": "bathymetry"}), ("z", {"long_name": "water depth"})],
)
def test_a_depth_in_netcdf_that_states_no_sign_is_a_question(tmp_path, name, attributes):
    with pytest.raises(wc.InputError, match='set positive = "down"'):
        wc.read_bed(netcdf(tmp_path / "a.nc", name, -1, **attributes))


UNITS = {"ft NAVD-88": 0.3048, "ftNAVD88": 0.3048, "Foot_US": 1200 / 3937, "cm NAP": 0.01}
UNITS |= {"mAHD": 1, "NAVD88": 1, "metres above chart datum": 1, "FATHOMS": 1.8288}


@pytest.mark.parametrize("unit", UNITS)
def test_a_unit_is_read_whatever_datum_follows_it(tmp_path, unit):
    z = Z / UNITS[unit]
    check_plane(wc.read_bed(described(tmp_path / "a.tif", z, units=unit)))
    text = f"x,y,z ({unit})\n" + lines(ROWS / [1, 1, UNITS[unit]], "{row}").replace(" ", ",")
    check_plane(wc.read_bed(saved(tmp_path / "a.csv", text)))


@pytest.mark.parametrize("unit", ["furlongs", "BRAZAS", "m s-1", "0.1 m", "K"])
def test_a_unit_that_is_not_understood_is_never_metres(tmp_path, unit):
    for path in (
        described(tmp_path / "a.tif", Z, units=unit),
        netcdf(tmp_path / "a.nc", units=unit),
        saved(tmp_path / "z.csv", f"x,z ({unit})\n0,-1\n9,-2\n"),
        saved(tmp_path / "x.csv", f"x ({unit}),z\n0,-1\n9,-2\n"),
    ):
        with pytest.raises(wc.InputError, match="is not known as a length"):
            wc.read_bed(path)


@pytest.mark.parametrize("label", ["Elevation in feet", "elevation_ft", "DEM 2019 feet, 3 m grid"])
def test_a_unit_may_stand_in_the_name_of_the_values(tmp_path, label):
    check_plane(wc.read_bed(described(tmp_path / "a.tif", Z / 0.3048, descriptions=label)))
    grid = {"x": ("x", X), "y": ("y", Y), "z": ("y x", Z / 0.3048, {"long_name": label})}
    check_plane(wc.read_bed(dataset(tmp_path / "a.nc", grid)))


def test_heights_with_no_unit_get_a_note_if_something_suggests_one(tmp_path):
    path = tmp_path / "a.tif"
    check_plane(wc.read_bed(described(path, Z, descriptions="Elevation (3 ft grid)")))
    assert "read as metres" in wc.read_bed(described(path, Z, descriptions="z (brazas)")).notes[0]
    assert "map is in the US survey foot" in wc.read_bed(described(path, Z, "EPSG:2264")).notes[0]


@pytest.mark.parametrize(
    ("own", "of_file"),
    [
        ({"Units": "ft", "Positive": "down"}, {}),
        ({"unit": "feet below MSL"}, {}),
        ({}, {"geospatial_vertical_units": "feet", "geospatial_vertical_positive": "down"}),
    ],
)
def test_netcdf_has_many_places_for_a_unit_and_a_sign(tmp_path, own, of_file):
    grid = {"x": ("x", X), "y": ("y", Y), "depth": ("y x", -Z / 0.3048, own)}
    check_plane(wc.read_bed(dataset(tmp_path / "a.nc", grid, **of_file)))


def test_a_compound_crs_gives_the_unit_and_the_sign_that_a_file_does_not(tmp_path):
    z, crs = -Z * 3937 / 1200, "EPSG:26918+6358"
    check_plane(wc.read_bed(described(tmp_path / "a.tif", z, None), crs=crs))
    path = saved(tmp_path / "a.xyz", lines(np.c_[ROWS[:, :2], z.ravel()], "{row}"))
    check_plane(wc.read_bed(path, crs=crs))
    mesh = wc.read_mesh(adcirc(tmp_path, points=POINTS + [500_000, 4e6, 0]), crs=crs)
    assert wc.bed_from_mesh(mesh).dat.data_ro.min() == pytest.approx(-9.5 * 1200 / 3937)
    with pytest.raises(wc.InputError, match='set positive = "down"'):  # on a map of heights
        wc.read_bed(described(tmp_path / "a.tif", z, "EPSG:26918+5703", descriptions="depth"))


def test_the_titles_of_a_table_may_give_its_units_its_sign_and_its_map(tmp_path):
    def read(title, rows):
        return wc.read_bed(saved(tmp_path / "a.xyz", f"# {title}\n" + lines(rows, "{row}")))

    check_plane(read("Units: feet", ROWS / 0.3048))
    far = ROWS + [500_000, 0, 0]
    bed = read("EPSG:32631; depths in cm, positive down; datum NAP", far * [1, 1, -100])
    assert bed(500_015, 15) == pytest.approx(plane(15, 15))
    assert bed.crs.to_epsg() == 32631 and any("from NAP" in note for note in bed.notes)
    in_degrees = read("Units: feet", ROWS / [1e4, 1e4, 0.3048] + [4, 52, 0])
    assert in_degrees(4.0015, 52.0015) == pytest.approx(plane(15, 15))
    moved = read("Converted from EPSG:4326", far)
    assert moved.crs is None and "does not fit its x and y" in moved.notes[0]


def test_a_flag_in_feet_is_a_gap_and_the_datum_is_named(tmp_path):
    z = Z / 0.3048
    z[1, 1] = -9999
    bed = wc.read_bed(described(tmp_path / "a.tif", z, units="ft NAVD88"))
    check_plane(bed)
    assert "has its heights from NAVD88" in bed.notes[0]


def test_a_mask_is_land_if_it_says_which_value_is(tmp_path):
    grid = {"x": ("x", X), "y": ("y", Y), "elevation": ("y x", Z)}
    mask = "y x", (Z > -6).astype(int)
    for words in (
        {"standard_name": "land_binary_mask"},
        {"long_name": "Land-sea mask: 0 water, 1 land"},
        {"comment": "land = 1, sea = 0"},
        {"flag_values": "0, 1", "flag_meanings": "sea land"},
    ):
        marked = {"mask": (*mask, words)}
        assert wc.read_bed(dataset(tmp_path / "a.nc", grid | marked))(35, 15) >= 5
    bed = wc.read_bed(dataset(tmp_path / "a.nc", grid | {"mask": mask}))
    assert "does not say which value is land" in bed.notes[0] and bed(35, 15) < 0


def test_the_prj_beside_a_table_places_it(tmp_path):
    corner = np.array([500_000, 5_800_000, 0])
    path = saved(tmp_path / "a.xyz", lines(ROWS * [30, 30, 1] + corner, "{row}"))
    saved(tmp_path / "a.PRJ", CRS(23031).to_wkt("WKT1_ESRI"))
    x, y = Transformer.from_crs(23031, 32631).transform(500_600, 5_800_450)
    mesh = wc.rectangle(x=(x - 50, x + 50), y=(y - 50, y + 50), spacing=50, crs="EPSG:32631")
    assert np.hypot(x - 500_600, y - 5_800_450) > 100
    assert wc.read_bed(path).on(mesh)(x, y) == pytest.approx(plane(20, 15), abs=1e-3)


def test_arcinfos_keywords_are_read_and_crs_replaces_a_prj_that_is_not(tmp_path):
    path = saved(tmp_path / "a.asc", ESRI)
    keys = "Projection UTM\nZone 55\nDatum WGS84\nZunits FEET\nUnits METERS\nYshift 10000000\n"
    saved(tmp_path / "a.prj", keys + "Parameters\n")
    bed = wc.read_bed(path)
    assert (bed.crs.to_epsg(), bed(5, 5)) == (32755, pytest.approx(-8.45 * 0.3048))
    saved(tmp_path / "a.prj", keys.replace("FEET", "100") + "Parameters\n")
    assert wc.read_bed(path)(5, 5) == pytest.approx(-0.0845)
    saved(tmp_path / "a.prj", "The harbour's own grid")
    with pytest.raises(wc.InputError, match="a.prj states an unknown coordinate system"):
        wc.read_bed(path)
    assert "crs stands in its place" in wc.read_bed(path, crs="EPSG:32755").notes[0]


def test_repeated_soundings_are_averaged_but_a_step_in_a_profile_is_not(tmp_path):
    rows = [*ROWS, ROWS[5] + [0, 0, 0.3], ROWS[5] + [0, 0, 0.3]]
    bed = wc.read_bed(saved(tmp_path / "a.xyz", lines(rows, "{row}")))
    assert bed(15, 15) == pytest.approx(plane(15, 15) + 0.2)
    assert "repeated soundings are averaged" in bed.notes[0]
    assert wc.read_bed(saved(tmp_path / "a.csv", "x,z\n0,-3\n0,-3.2\n9,0\n"))(0) == -3.1
    with pytest.raises(wc.InputError, match="two values at x = 9"):
        wc.read_bed(saved(tmp_path / "a.csv", "x,z\n0,-3\n9,-1\n9,2\n"))


def test_the_bed_is_not_taken_from_its_error_and_its_columns_are_named(tmp_path):
    text = "x,elevation_std,bed level 2019\n0,0.1,-3\n9,0.2,-1\n"
    bed = wc.read_bed(saved(tmp_path / "a.csv", text))
    assert bed(0) == -3 and bed.notes[0].endswith("the bed from 'bed level 2019'")


def slope(x, y):
    return (x - 520_000) / 50 - 6 + np.sin(y / 40) / 4


@pytest.fixture(scope="module", params=["tile.tif", "tile.nc"])
def tile(request, tmp_path_factory):
    """Of 30,000 by 20,000 pixels of 2 m, which have values only near x = 520,000, y = 5,790,000."""
    path = tmp_path_factory.mktemp("tiles") / request.param
    x, y = 500_001 + 2.0 * np.arange(30_000), 5_799_999 - 2.0 * np.arange(20_000)
    z = slope(x[9900:10300], y[4800:5100, None])
    if path.suffix == ".tif":
        shape = {"width": len(x), "height": len(y), "count": 1, "dtype": "float32"}
        place = {"transform": Affine(2, 0, 500_000, 0, -2, 5_800_000), "crs": "EPSG:32631"}
        sparse = {"tiled": True, "sparse_ok": True, "nodata": -9999}
        with rasterio.open(path, "w", "GTiff", **shape, **place, **sparse) as file:
            file.write(z, 1, window=((4800, 5100), (9900, 10300)))
        return path
    import netCDF4

    with netCDF4.Dataset(dataset(path, {"x": ("x", x), "y": ("y", y)}, "NETCDF4"), "a") as file:
        file.createVariable("z", "f4", ("y", "x"), chunksizes=(99, 99))[4800:5100, 9900:10300] = z
    return path


BOX = {"x": [520_000, 520_400], "y": [5_790_000, 5_790_200]}


@pytest.mark.parametrize("keys", ['kind = "rectangle"\nspacing = 25', "cells = 300"])
def test_a_large_raster_is_read_only_under_the_mesh(tile, tmp_path, keys):
    box = "".join(f"{axis} = {span}\n" for axis, span in BOX.items())
    case = f"[mesh]\nlayers = 1\n{keys}\n{box}[bed]\nfile = {json.dumps(str(tile))}\n"
    model = load_case(saved(tmp_path / "a.toml", case)).model()
    assert 5.5 < model.depth_range[1] < 6.25 and not any("gaps" in note for note in model.notes)
    with pytest.raises(wc.InputError, match="30,000 by 20,000 values .* narrow mesh.x and mesh.y"):
        load_case(saved(tmp_path / "a.toml", case.replace(box, "")))


def test_a_large_raster_is_a_function_like_any_bed(tile):
    x, y = np.linspace(*BOX["x"], 7), np.linspace(*BOX["y"], 7)
    bed = wc.read_bed(tile)
    assert bed.x == (500_001, 559_999) and bed(x, y) == pytest.approx(slope(x, y), abs=1e-3)
    with pytest.raises(wc.InputError, match="nothing but gaps where it is read"):
        bed(510_000, 5_780_000)


def zipped(path, name):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(name, "x,z")
    return path.read_bytes()


def test_a_format_that_is_not_read_is_called_by_its_name(tmp_path):
    path = tmp_path / "a.dat"
    for start, name in {
        zipped(path, "[Content_Types].xml"): "Excel",
        gzip.compress(b"x,z"): "gzip",
        b"DHI_DFS_ MIKE Zero\0": "MIKE dfs",
        b"GRIB\0\0\0\2": "GRIB",
        b"LASF\0\0": "LAS",
        b"DSAA\n3 3\n0 9\n0 9\n": "Surfer",
        b"north: 30\nsouth: 0\n": "GRASS",
        b'<?xml version="1.0"?>\n<gpx version="1.1">': "GPX",
        b"# vtk DataFile Version 3.0\n": "VTK",
        b"version https://git-lfs.github.com/spec/v1\n": "Git LFS",
    }.items():
        path.write_bytes(start)
        for read in (wc.read_bed, wc.read_mesh):
            with pytest.raises(wc.InputError, match=f"a.dat is .*{name}.*, which is not read; "):
                read(path)
    with pytest.raises(wc.InputError, match="is a polyline file of Delft3D, which is not read"):
        wc.shoreline(saved(tmp_path / "a.ldb", "L1\n2 2\n0 0\n9 9\n"), spacing=1)
    with pytest.raises(wc.InputError, match="is a raster, not a mesh; give it as bed.file"):
        wc.read_mesh(described(tmp_path / "a.tif", Z))
