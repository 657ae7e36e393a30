"""Series and wave fields as instruments, agencies and other models write them."""

import model_samples as samples
import numpy as np
import pytest
from model_samples import POINTS, X, Y, dataset
from pyproj import CRS, Transformer

import wavecurrent as wc
from wavecurrent.inputs.series_files import (
    read_atmosphere_series,
    read_discharge_series,
    read_level_series,
    read_wind_series,
)
from wavecurrent.inputs.wave_fields import read_wave_field
from wavecurrent.inputs.wave_series import read_wave_series


@pytest.fixture
def saved(tmp_path):
    return lambda text, name="a.csv": samples.saved(tmp_path / name, text)


def first(series):
    return {name: round(float(values[0]), 3) for name, values in series.columns.items()}


def waves(path, **keys):
    return read_wave_series(path, "nautical", **keys)


@pytest.mark.parametrize(
    ("others", "best"),
    [
        ("direction_1,direction_2,direction_3", "Mean Direction (deg)"),
        ("direction_1,direction_2,direction_3", "Dirp (degrees)"),
        ("direction_1,Direction,dir_std", "mean_direction_deg"),
        ("Wind Direction,Direction of swell,Dir min", "Dir_Tp TRUE"),
    ],
)
def test_the_best_match_is_taken_and_named(saved, others, best):
    series = waves(saved(f"t (s),Hs min,Hs,Tz,Tp,{others},{best}\n0,9,2,5,8,10,20,30,250\n"))
    assert first(series) == {"hrms": 1.414, "period": 8, "coming_from": 250}
    assert "reads hs from 'Hs', tp from 'Tp', " in series.notes[0] and best in series.notes[0]


@pytest.mark.parametrize(
    "rivals", ["dir_1,dir_2", "dir inner,direction outer", "dir sea,dir swell"]
)
def test_a_tie_is_a_question(saved, rivals):
    with pytest.raises(wc.InputError, match="could each be the direction; which is it?"):
        waves(saved(f"t (s),hs,tp,{rivals}\n0,1,8,250,260\n"))


@pytest.mark.parametrize("flag", [-99, -99.9, -99.99, 999, -999.9, 9999])
def test_a_flag_is_bridged_in_every_column(saved, flag):
    rows = f"0,{{0}}\n10,{flag}\n20,{{1}}\n"
    sea = rows.format(350, 10).replace(",", ",1,8,")
    assert waves(saved("t (s),hs,tp,dir\n" + sea)).at(10)["coming_from"] % 360 == 0
    wind = read_wind_series(saved("t (s),speed,dir\n" + rows.format(80, 100).replace(",", ",5,")))
    assert wind.at(10)["coming_from"] == 90
    assert read_level_series(saved("t (s),level\n" + rows.format(0, 1))).at(10)["level"] == 0.5


@pytest.mark.parametrize(
    "header",
    [
        "waveHs,waveTp,waveDp,waveTa",
        "WSSH,WPPE,WPDI,temp",
        "Wave Height (m),Period (s),Direction,Direction spread",
    ],
)
def test_the_names_of_buoy_networks_are_known(saved, header):
    found = first(waves(saved(f"t (s),{header}\n0,2,8,250,20\n")))
    assert (found["hrms"], found["period"], found["coming_from"]) == (1.414, 8, 250)


def test_the_direction_after_a_speed_is_not_that_of_the_waves(saved):
    series = waves(saved("t (s),Hs,Tp,DirTp (magnetic),Speed,Direction\n0,2,8,250,0.3,20\n"))
    assert first(series)["coming_from"] == 250
    assert any("as if from true north" in note for note in series.notes)


def test_a_flag_that_is_possible_is_known_by_the_rest_of_its_column(saved):
    sea = waves(saved("t (s),hs,tp,dir\n0,0.4,8,260\n10,9.99,8,-1\n20,0.6,8,280\n")).at(10)
    assert (sea["hrms"] * 2**0.5, sea["coming_from"]) == pytest.approx((0.5, 270))
    north = waves(saved("t (s),hs,tp,dir\n0,1,8,5\n10,1,8,-1\n20,1,8,3\n"))
    assert north.at(10)["coming_from"] == 359


@pytest.mark.parametrize(
    "text",
    [
        "# Units: feet\nt (s),level\n0,2\n",
        "t (s),level,units\n0,2,ft\n",
        "time,level\ns,ft MLLW\n0,2\n",
        "t (s),level (ft below datum)\n0,-2\n",
        "t (s),nivel,level (pies)\n0,7,2\n",
    ],
)
def test_a_level_has_the_unit_and_the_sign_that_its_file_states_anywhere(saved, text):
    assert first(read_level_series(saved(text))) == {"level": 0.61}


def test_a_unit_may_be_a_multiple_but_not_a_scale(saved):
    assert first(read_discharge_series(saved("t,q (1000 cfs)\n0,1\n"))) == {"discharge": 28.317}
    assert first(read_wind_series(saved("t,speed (0.1 m/s),dir\n0,55,90\n")))["speed"] == 5.5
    with pytest.raises(wc.InputError, match="the unit of 'speed .BFT.' is not known"):
        read_wind_series(saved("t,speed (BFT),dir\n0,5,90\n"))


def test_an_impossible_value_is_refused_but_a_turn_through_north_is_not(saved):
    with pytest.raises(wc.InputError, match="line 3: dir is 500, outside -360 to 360"):
        waves(saved("t,hs,tp,dir\n0,1,8,270\n1,1,8,500\n2,1,8,280\n"))
    with pytest.raises(wc.InputError, match="line 3: level is -88.8, outside"):
        read_level_series(saved("t,level\n0,0.2\n1,-88.8\n2,0.3\n"))
    assert waves(saved("t,hs,tp,dir\n0,1,8,350\n1,1,8,375\n")).at(1)["coming_from"] == 15
    assert first(waves(saved("t,hs,tp,dir\n0,1,8,-99\n1,1,8,-80\n")))["coming_from"] == 261


@pytest.mark.parametrize(
    ("header", "cells", "hour"),
    [
        ("datetime,tz_cd", "2024-07-10 08:00,CST", 14),
        ("datetime,tz", "2024-07-10 08:00,Europe/Lisbon", 7),
        ("date,time,UTC offset", "2024-07-10,08:00,2", 6),
        ("time (AEST)", "2024-07-10 18:00", 8),
        ("Date/Time (UTC-03:00)", "2024-07-10 08:00", 11),
        ("Time zone: EST\ntime", "2024-07-10 08:00", 13),
        ("time_utc_plus_2", "2024-07-10 08:00", 6),
        ("time (local),time (UTC)", "2024-07-10 08:00,2024-07-10 03:00", 3),
        ("time", "2024-07-10 08:00 CEST", 6),
        ("datetime,tz_cd", "45483.25,EDT", 10),  # a spreadsheet's day number
        ("date (UTC+2)", "45483.25", 4),
        ("hours since 2024-07-10,time zone", "8,CEST", 6),
        ("hours since 2024-07-10 00:00 +02:00,time zone", "8,CEST", 6),
        ("unix time,time zone", "1720598400,CEST", 8),
        ("Date/Time (GMT),Tz (s),zone", "10-Jul-2024 08:00:00,5,31", 8),
    ],
)
def test_a_stated_zone_moves_the_times_to_utc(saved, header, cells, hour):
    series = read_level_series(saved(f"{header},level\n{cells},0.5\n"))
    assert series.times[0] == np.datetime64(f"2024-07-10T{hour:02}:00")


@pytest.mark.parametrize("flag", [-1, -9, -9.9, -99.9])
def test_a_missing_wave_period_is_no_zone(saved, flag):
    series = waves(saved(f"time,hs,tp,dir,Tz\n2024-07-10 08:00,1,8,270,{flag}\n"))
    assert series.times[0] == np.datetime64("2024-07-10T08:00")
    assert not any("zone in" in note for note in series.notes)


def test_a_zone_that_could_be_several_is_not_guessed(saved):
    series = read_level_series(saved("time,time zone,level\n2024-07-10 08:00,IST,0.5\n"))
    assert series.times[0] == np.datetime64("2024-07-10T08:00") and "not moved" in series.notes[0]


def test_a_usgs_file_gives_its_discharge_across_the_end_of_summer_time(saved):
    head = (
        "# Provisional\nagency_cd\tdatetime\ttz_cd\t71_00060\t71_00060_cd\n5s\t20d\t6s\t14n\t10s\n"
    )
    rows = "USGS\t2023-11-05 01:30\tEDT\t100\tP\nUSGS\t2023-11-05 01:30\tEST\t200\tP\n"
    series = read_discharge_series(saved(head + rows)).since()
    assert series.at(1800)["discharge"] == pytest.approx(150 * 0.3048**3)
    assert "the quality flags in '71_00060_cd' are not applied" in series.notes[1]


def test_a_table_of_fixed_width_may_have_blanks(saved):
    path = saved(
        "YEAR MO DY HR MN   Hs   Tp   Dp    Depth   Ta    Pres   Temp   Temp\n"
        "      UTC           m   sec  deg     m     sec    mB    Air(C) Sfc(C)\n"
        "2019 11 30 23 30  2.00 12.50 281           7.10 1009.0          11.0\n"
        "2019 12 01 00 00  2.20       283           7.20 1008.0\n"
        "2019 12 01 00 30  2.40 13.50 285           7.30 1007.0          11.0\n"
    )
    assert waves(path).columns["period"].tolist() == [12.5, 13, 13.5]
    assert first(read_atmosphere_series(path)) == {"pressure": 100_900}


def test_the_pressure_of_an_ndbc_buoy_is_read(saved):
    head = "#YY  MM DD hh mm WSPD   PRES PTDY\n#yr  mo dy hr mn  m/s    hPa  hPa\n"
    rows = "2020 01 02 03 00  4.0  998.5 -1.0\n2020 01 02 04 00  4.0 9999.0   MM\n"
    series = read_atmosphere_series(saved(head + rows + "2020 01 02 05 00 4 999.5 MM\n"))
    assert series.columns["pressure"].tolist() == [99_850, 99_900, 99_950]


def test_the_spread_of_a_tpar_file_may_be_a_power(saved):
    def tpar(value):
        return saved(f"TPAR\n20200101.0000 1 9 260 {value}\n20200102.0000 1 9 260 {value}\n")

    assert "spread" not in waves(tpar(50)).columns
    assert "Set waves.tpar_spread" in waves(tpar(50)).notes[0]
    assert first(waves(tpar(50), tpar_spread="degrees"))["spread"] == 50
    for power, degrees in {2: 31.5, 10: 17.1, 60: 7.3, 400: 2.9}.items():  # SWAN's manual
        given = wc.DirectionalWaves(series=tpar(power), convention="nautical", tpar_spread="power")
        assert given.records.columns["spread"] == pytest.approx(degrees, abs=0.05)
    with pytest.raises(wc.InputError, match="tpar_spread is for a TPAR file"):
        wc.DirectionalWaves(hs=1, period=8, coming_from=270, tpar_spread="power")


@pytest.mark.parametrize(("names", "step", "digits"), [("x,y", 0.4, 0), ("lon,lat", 0.0003, 3)])
def test_a_table_whose_points_are_rounded_together_is_refused(saved, names, step, digits):
    def table(digits):
        rows = (f"{5 + i * step:.{digits}f},50,{1 - i / 40},8,270\n" for i in range(30))
        return saved(f"{names},hs,tp,coming_from\n{''.join(rows)}")

    with pytest.raises(wc.InputError, match="is rounded to .* too coarse for its grid"):
        read_wave_field(table(digits))
    assert len(read_wave_field(table(digits + 1)).points) == 30


@pytest.mark.parametrize(
    ("names", "unit"),
    [
        ("xp yp Hwave Pwave_top Dwave Dissip_break", "Watts meter-2"),
        ("x y hsign tps dir dissip", "n/m/sec"),
    ],
    ids=["ROMS", "D-Waves"],
)
def test_the_fields_of_other_models_are_read_in_their_units(tmp_path, names, unit):
    values = X, Y, 0 * X + 2, 0 * X + 9, 0 * X + 255, 0 * X + 41
    units = "meter", "meter", "meter", "second", "degrees", unit
    found = zip(names.split(), values, units, strict=True)
    variables = {name: ("eta xi", array, {"units": text}) for name, array, text in found}
    sea = read_wave_field(dataset(tmp_path / "a.nc", variables), "nautical").at(1100, 5050)
    loss = sea.pop("breaking_dissipation", None) or sea.pop("total_dissipation")
    assert sea == pytest.approx({"hrms": 2**0.5, "period": 9, "coming_from": 255})
    assert loss == pytest.approx(41 / 1025)


def direction_on(mesh, path):
    sea = wc.FileWaves(file=path, convention="nautical")
    return wc.Model(mesh, bed=-9, layers=1, waves=sea).result()["wave_direction"]


def test_waves_on_the_nodes_of_a_mesh_in_degrees_are_from_true_north(tmp_path, saved):
    points = (POINTS - [1000, 5000, 0]) / [1e5, 1e5, 1] + [-0.2, 65, 0]  # 2.8 from UTM's meridian
    mesh = wc.read_mesh(samples.adcirc(tmp_path, points=points), crs="EPSG:4326")
    path = saved("hs,tp,dir\n" + "1,8,270\n" * 15)
    assert direction_on(mesh, path) == pytest.approx(270 - 2.8 * np.sin(np.radians(65)), abs=0.01)


def test_waves_on_another_map_are_moved_and_turned(tmp_path):
    x, y = Transformer.from_crs(32631, 32632).transform(X + 690_000, Y + 6_000_000)
    mapping = {"crs": ("", np.int32(0), {"crs_wkt": CRS(32632).to_wkt()})}
    fields = {"x": x, "y": y, "hs": 0 * x + 1, "tp": 0 * x + 8, "dir": 0 * x + 270}
    path = dataset(tmp_path / "a.nc", {k: ("j i", v) for k, v in fields.items()} | mapping)
    box = {"x": (691_050, 691_350), "y": (6_005_050, 6_005_150), "crs": "EPSG:32631"}
    turn = np.degrees(np.arctan2(y[0, -1] - y[0, 0], x[0, -1] - x[0, 0]))
    assert direction_on(wc.rectangle(**box, spacing=50), path) == pytest.approx(
        270 + turn, abs=0.01
    )
    assert abs(turn) > 4
