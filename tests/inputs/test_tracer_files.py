"""Files of tracers and of the atmosphere: profiles, maps and casts."""

import re

import firedrake as fd
import numpy as np
import pytest
import xarray as xr
from analytic_results import on_the_map

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.scalar_files import read_atmosphere_field
from wavecurrent.inputs.series_files import read_wind_series
from wavecurrent.inputs.tracer_files import read_tracer

CORNERS = [(0, 0), (100, 0), (0, 100), (100, 100)]


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return tmp_path / "data.csv"

    return file


def table(header, rows):
    return "\n".join([header, *(",".join(f"{value:.12g}" for value in row) for row in rows)])


def linear(x, y, z):
    return 20 + 0.05 * x - 0.02 * y - z


def casts(places, header="x,y,z,salinity"):
    depths = [(0, -4, -10), (0, -10), (-10, -7, -1, 0)]
    return table(
        header,
        [(x, y, z, linear(x, y, z)) for n, (x, y) in enumerate(places) for z in depths[n % 3]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "z,temperature\n0,20\n-10,10\n",
        "Cast 7\nDepth (m);Temp (°C);Salinity (PSU)\n0;20,0;30\n5;;31\n10;10,0;32\n",
        "depth_cm,T (K)\n0,293.15\n1000,283.15\n",
        "z,temperature (degF)\n0,68\n-5,-999\n-10,50\n-10,50\n",
        "# z temperature\n0 20\n-10 10\n",
        "# depth value\n0 20\n10 10\n",
        "lon,lat,z,ct\n4,52,0,20\n4,52,-10,10\n",
    ],
)
def test_a_profile_however_it_is_spelt(file, text):
    field = read_tracer(file(text), "temperature")
    assert np.array(field.profile) == pytest.approx(np.array([[-10, 10], [0, 20]]))
    assert field(3, 4, [-20, -5, 1]) == pytest.approx([10, 15, 20])


def test_depth_counts_from_the_level_and_a_tracers_own_units_are_kept(file):
    field = read_tracer(file("depth,NO3 (ug cm-3)\n0,1\n2,3\n"), "NO3", level=0.5)
    assert field.profile == [(-1.5, 3), (0.5, 1)] and "from z = 0.5 m" in field.notes[0]


@pytest.mark.parametrize("z", ["", ",z"])
def test_points_at_no_depth_or_one_are_a_map(file, z):
    rows = [(x, y, x + y, -1)[: 3 + bool(z)] for x, y in CORNERS]
    field = read_tracer(file(table("x,y,east_dye" + z, rows)), "east_dye")
    assert field([30, 150], [20, 100]) == pytest.approx([50, 200])
    assert bool(field.notes) == bool(z)
    with pytest.raises(InputError, match="no data at x = 900.*check their coordinates"):
        field(900, 0)


def test_casts_are_linear_between_and_held_beyond(file):
    field = read_tracer(file(casts([*CORNERS, (40, 70)])), "salinity")
    x, y, z = np.random.default_rng(0).uniform((-50, -50, -15), (150, 150, 2), (300, 3)).T
    expected = linear(x.clip(0, 100), y.clip(0, 100), z.clip(-10, 0))
    assert field(x, y, z) == pytest.approx(expected)
    assert field(x[:, None], y[:, None], [-1, -2]).shape == (300, 2)


def test_casts_on_a_line_do_not_vary_across_it(file):
    field = read_tracer(file(casts([(100, 0), (0, 0), (30, 0)])), "salinity")
    x = np.array([-9, 10, 60, 120])
    assert field(x, 500, -3) == pytest.approx(linear(x.clip(0, 100), 0, -3))


def test_casts_are_put_on_the_map_and_must_lie_near_the_mesh(file):
    plain = fd.RectangleMesh(2, 2, 100.0, 100.0)
    mesh = on_the_map(fd.RectangleMesh(2, 2, 100.0, 100.0), "EPSG:32631", 5e5, 5.8e6)
    rows = [
        (*mesh.projection.from_metres(5e5 + x, 5.8e6 + y), z, linear(x, y, z))
        for x, y in CORNERS
        for z in (0, -10)
    ]
    field = read_tracer(file(table("lon,lat,z,salinity", rows)), "salinity")
    assert field.on(mesh)(5e5 + 20, 5.8e6 + 30, -2) == pytest.approx(linear(20, 30, -2), abs=1e-4)
    with pytest.raises(InputError, match="the mesh has no coordinate system"):
        field.on(plain)
    with pytest.raises(InputError, match="nearest cast of .* m from the mesh"):
        read_tracer(file(casts([(400, 400), (410, 400)])), "salinity").on(plain)


def test_rasters_are_maps_and_netcdf_goes_by_name_and_unit(file, tmp_path):
    grid = "ncols 2\nnrows 2\nxllcenter 0\nyllcenter 0\ncellsize 10\n3e4 4e4\n1e4 2e4\n"
    assert read_tracer(file(grid), "coli")(5, 5) == pytest.approx(2.5e4)
    ones = np.ones((2, 2))
    xr.Dataset(
        {
            "elevation": (("y", "x"), -ones),
            "a": (("y", "x"), 290 * ones, {"standard_name": "sea_water_temperature", "units": "K"}),
            "msl": (("y", "x"), 990 * ones, {"units": "hPa"}),
            "salt": (("z", "y", "x"), [ones, ones]),
        },
        {"x": [0.0, 10.0], "y": [0.0, 10.0]},
    ).to_netcdf(path := tmp_path / "sea.nc")
    assert read_tracer(path, "temperature")(5, 5) == pytest.approx(16.85)
    assert read_atmosphere_field(path, "pressure")(5, 5) == pytest.approx(99000)
    with pytest.raises(InputError, match="no variable named dye"):
        read_tracer(path, "dye")
    with pytest.raises(InputError, match="one map of salt, with no other time, depth"):
        read_tracer(path, "salinity")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,30\n-5,35\n", "needs a header: z,salinity for a profile"),
        ("z,temperature\n0,20\n-5,10\n", "no column named salinity or value"),
        ("dbar,salinity\n0,30\n5,35\n", "does not say where its values lie"),
        ("z,salinity\n0,30\n5,35\n", "name the column depth"),
        ("depth,salinity\n0,30\n-5,35\n", "name the column z"),
        ("z,salinity\n0,30\n-5,35\n0,31\n", "lines 2 and 4 give different values"),
        ("z,salinity\n0,30\n-5,-35\n", "line 3: salinity is -35, outside 0 to 300 g/kg"),
        ("z,salinity (mS/cm)\n0,30\n-5,35\n", "the unit of 'salinity (mS/cm)' is not known"),
        ("z,salinity\n0,\n-5,\n", "no row with all its values"),
        ("x,y,z,salinity\n0,0,-1,30\n1,0,-2,31\n2,1,-3,32\n", "only one depth at most of its"),
        (casts(CORNERS, "station,y,z,salinity"), "has a column y, but no x"),
    ],
)
def test_a_file_that_could_mislead_is_refused(file, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_tracer(file(text), "salinity")


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("pressure", "0 101000\n10 100000\n", 100500),
        ("pressure", "x,Pressure (hPa)\n0,1010\n10,1000\n", 100500),
        ("heat_flux", "x,heat_flux (W/m²)\n0,-100\n10,300\n", 100),
        ("freshwater_flux", "x,rain (mm/day)\n0,0\n10,172.8\n", 1e-6),
    ],
)
def test_the_atmosphere_comes_in_its_usual_units(file, name, text, value):
    assert read_atmosphere_field(file(text), name)(5) == pytest.approx(value)


def test_hectopascals_do_not_pass_for_pascals(file):
    with pytest.raises(InputError, match="line 2: pressure is 1010, outside.*state its unit"):
        read_atmosphere_field(file("x,pressure\n0,1010\n10,1000\n"), "pressure")


def test_a_wind_series_may_have_the_stress_that_goes_into_waves(file):
    pair, more = "pressure_stress_x,pressure_stress_y", {"pressure_stress_x", "pressure_stress_y"}
    alone = read_wind_series(file(f"time,{pair}\n0,0.1,0\n10,0.3,0.2\n"))
    assert alone.at(5) == pytest.approx({"pressure_stress_x": 0.2, "pressure_stress_y": 0.1})
    for others in "speed,coming_from", "stress_x,stress_y":
        series = read_wind_series(file(f"time,{others},{pair}\n0,5,9,0.1,0\n"))
        assert {*series.columns} == {*others.split(","), *more}
    with pytest.raises(InputError, match="needs both pressure_stress_x and"):
        read_wind_series(file("time,stress_x,stress_y,pressure_stress_x\n0,1,1,1\n"))
    with pytest.raises(InputError, match="names speed and coming_from"):
        read_wind_series(file(f"time,speed,{pair}\n0,5,0.1,0\n"))
