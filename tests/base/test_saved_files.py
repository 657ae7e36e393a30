"""Units, signs, flags and titles in beds, points, series and case files are read or named."""

import numpy as np
import pytest

from wavecurrent.base.errors import InputError
from wavecurrent.base.units import metres_in
from wavecurrent.case.load import load_case
from wavecurrent.inputs.series_files import read_atmosphere_series, read_level_series
from wavecurrent.inputs.tracer_files import read_tracer
from wavecurrent.meshes.bathymetry.beds import bed_profile, read_bed, read_field
from wavecurrent.output.points import read_points


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "end", "z"),
    [
        ("x/km,z/ft\n0,-10\n1,1\n", 1000, -3.048),
        ("x (nmi),z (fathoms)\n0,-10\n1,1\n", 1852, -18.288),
        ("Distance (kilometres),ElevationInches\n0,-10\n1,1\n", 1000, -0.254),
        ("x,zb (mAHD)\n0,–10\n1,1\n", 1, -10),
        ("x,z (m below MSL)\n0,10\n1,1\n", 1, -10),
        ("x,depth (positive down)\n0,10\n1,1\n", 1, -10),
        ("x,depth (negative down)\n0,-10\n1,1\n", 1, -10),
        ("x;z;remark\n0;-5.250;sand, fine\n1.125;1.500;\n", 1.125, -5.25),
        ("Survey 2024 03\nx z\n0 -10\n1 1\n", 1, -10),
        ("* Samples\n0 -10\n> next line\n1 1\n", 1, -10),
    ],
)
def test_a_bed_is_read_as_its_header_says(saved, text, end, z):
    bed = read_bed(saved(text))
    assert (bed.x[1], bed(0)) == (pytest.approx(end), pytest.approx(z))
    told = {"AHD": "heights from AHD", "MSL": "heights from MSL", "remark": "the bed from 'z'"}
    expected = [words for cause, words in told.items() if cause in text]
    assert all(words in note for words, note in zip(expected, bed.notes, strict=True))


def test_a_depth_under_any_name_needs_its_sign(saved):
    with pytest.raises(InputError, match="'Bottom depth'; set positive"):
        read_bed(saved("x,Bottom depth\n0,10\n1,1\n"))


def test_x_and_y_may_say_that_they_are_degrees(saved):
    assert read_bed(saved("x (deg),y (°),z\n0,0,-1\n9,0,-2\n0,9,-3\n")).crs.is_geographic


def test_a_rasters_unit_is_a_length_or_is_left_alone():
    units = ("ft NAVD88", "US survey foot", "fathoms", "mm/h", "cm-3", "K", None)
    assert list(map(metres_in, units)) == [0.3048, 1200 / 3937, 1.8288, 1, 1, 1, 1]


@pytest.mark.parametrize(("header", "value"), [("u (cm/s)", 0.36), ("u_kmh", 10), ("u", 36)])
def test_an_initial_current_has_its_unit(saved, header, value):
    assert read_field(saved(f"x,{header}\n0,36\n1,0\n"), "u")(0) == pytest.approx(value)


def test_a_row_of_units_may_hold_those_of_tracers_and_the_air(saved):
    assert read_tracer(saved("depth,temp\nft,K\n0,290\n10,280\n"), "temperature").profile == [
        pytest.approx(pair) for pair in ((-3.048, 6.85), (0, 16.85))
    ]
    assert read_tracer(saved("x,dye\nkm,mg/l\n0,1\n1,3\n"), "dye")(500) == pytest.approx(2)
    air = read_atmosphere_series(saved("time,pressure,heat_flux\ns,mbar,W/m²\n0,1000,5\n"))
    assert air.at(0) == {"pressure": 1e5, "heat_flux": 5}


def test_points_may_be_eastings_and_northings(saved):
    points = read_points(saved("Easting (km),Northing (km)\n1,2\n"), 2, None)
    assert points.horizontal.tolist() == [[1000, 2000]]


def test_long_flags_are_missing_values(saved):
    bed = read_bed(saved("x,z\n0,-4\n1,-999999\n2,-9999.9\n3,-999.25\n4,0\n"))
    assert bed([1, 2, 3]) == pytest.approx([-3, -2, -1]) and "(3, the first" in bed.notes[0]


def test_a_flag_that_could_be_true_is_named_if_it_stands_alone(saved):
    for found, words in (
        (read_bed(saved("x,z\n-999,-3\n0,-5\n10,-2\n")), "x = -999"),
        (bed_profile([[0, -5], [5, -999], [10, -2]]), "z = -999"),
        (read_points(saved("x,y\n1,-999\n"), 2, None), "y = -999"),
        (read_level_series(saved("t (s),level (cm)\n0,9\n1,-99\n2,20\n")), "(cm) = -99"),
        (read_tracer(saved("z,salinity\n0,30\n-1,99\n-2,31\n"), "salinity"), "value = 99"),
    ):
        assert [words in note for note in found.notes] == [True]
    assert not bed_profile([[x, -1] for x in range(-999, 100, 9)]).notes
    with pytest.raises(InputError, match="line 2: '-999' is not a time"):
        read_level_series(saved("t (s),level\n-999,1\n0,1\n60,2\n"))


@pytest.mark.parametrize("date", ["13MAR2024 13:00", "3/13/2024 1:00:00 p.m."])
@pytest.mark.parametrize("separator", ", ")
def test_more_spellings_of_a_date(saved, date, separator):
    series = read_level_series(saved(f"time{separator}level\n{date}{separator}1\n"))
    assert series.times[0] == np.datetime64("2024-03-13T13:00")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("max_gap = 5 m", "with no unit"),
        ("max_gap = .5", "a digit on each side"),
        ("max_gap =\xa05", "retype its spaces"),
        ("profile = [[0, −5], [9, 1]]", "minus sign"),
        ("[time]\nstart = 13/03/2024", "write dates like"),
        ('file = "data\\bed.csv"', "write paths with /"),
    ],
)
def test_a_slip_in_a_case_file_comes_with_its_cure(saved, line, advice):
    with pytest.raises(InputError, match=advice):
        load_case(saved(f"[mesh]\nspacing = 5\n[bed]\n{line}\n", "case.toml"))


def test_a_case_from_windows_finds_its_files(saved, tmp_path):
    (tmp_path / "data").mkdir()
    path = saved("x,z\n0,-5\n10,1\n", "data/bed.csv")
    case = load_case(saved("[mesh]\nspacing = 5\n[bed]\nfile = 'data\\bed.csv'\n", "case.toml"))
    assert case.tables["bed"]["file"] == path.resolve()
