"""Series in time: built from arrays, and read from files as people save them."""

import pickle
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.series_files import (
    read_discharge_series,
    read_level_series,
    read_wind_series,
)
from wavecurrent.inputs.wave_series import read_wave_series

START = datetime(2024, 3, 13, 12)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "series.csv").write_text(text, encoding)
        return tmp_path / "series.csv"

    return save


def test_values_are_linear_and_directions_turn_the_short_way():
    series = Series([0, 10, 20], {"hrms": [1, 2, 0], "coming_from": [350, 30, 300]})
    assert series.at(2.5) == pytest.approx({"hrms": 1.25, "coming_from": 0})
    assert series.at(15) == pytest.approx({"hrms": 1, "coming_from": 345})
    assert [series.at(t)["hrms"] for t in (0, 10, 20)] == [1, 2, 0]
    assert pickle.loads(pickle.dumps(series)).at(15) == series.at(15)
    with pytest.raises(ValueError, match="read-only"):
        series.columns["hrms"][0] = 3


def test_dates_count_from_the_start_or_else_from_the_first():
    series = Series([START, START + timedelta(hours=1)], {"level": [0, 1]})
    ahead = datetime(2024, 3, 13, 13, 30, tzinfo=timezone(timedelta(hours=1)))
    assert (list(series.since(ahead).times), series.since(ahead).notes) == ([-1800, 1800], ())
    assert list(series.since(None).times) == [0, 3600]
    assert "time zero is 2024-03-13T12:00:00" in series.since(None).notes[0]
    with pytest.raises(InputError, match="still in dates"):
        series.at(0)


def test_a_series_is_never_extrapolated_unless_it_has_one_record():
    series = Series([0, 10], {"level": [0, 1]})
    series.check_covers(0, 10)
    with pytest.raises(InputError, match="covers 0 to 10 s of the run, which needs 0 to 11 s"):
        series.check_covers(0, 11)
    with pytest.raises(InputError, match="needs -1 s"):
        series.at(-1)
    assert Series([5], {"level": [2]}).at(1e6) == {"level": 2}


@pytest.mark.parametrize(
    ("times", "values", "message"),
    [
        ([0, 0], [1, 2], "must rise"),
        ([0, np.nan], [1, 2], "not finite"),
        (["a", "b"], [1, 2], "seconds, or of dates"),
        ([0, START], [1, 2], "seconds, or of dates"),
        ([0, 1], [1], "one finite number for each"),
        ([0, 1], np.ma.masked_equal([1, 2], 2), "one finite number for each"),
        ([], [], "needs times"),
    ],
)
def test_bad_arrays_are_refused(times, values, message):
    with pytest.raises(InputError, match=message):
        Series(times, {"level": values})


@pytest.mark.parametrize(
    "text",
    [
        "time,level\n2024-03-13T12:00:00Z,0.5\n2024-03-13T13:30:00Z,-1\n",
        "time,eta\n2024-03-13 13:00+01:00,0.5\n2024-03-13 08:30:00.000-0500,-1\n",
        "Time (UTC+1),WaterLevel [cm NAP]\n2024/3/13 13:00,50\n2024/3/13 14:30,-100\n",
        "Pegel Süd\n\nDatum;Uhrzeit;Level (m)\n13.03.2024;12:00;0,5\n13.03.2024;13:30;-1\n",
        "Date Time, Water Level, Sigma\n3/13/2024 12:00 PM,0.5,1\n3/13/2024 1:30 PM,-1,1\n",
        "date,level_mm\n13-Mar-24 12:00,500\n13-Mar-24 13:30,-1000\n",
        'date,level\n"March 13, 2024 12:00",0.5\n"Wed, 13 Mar 2024 13:30:00 GMT",-1\n',
        "time level\n2024-03-13 12:00 0,5\n2024-03-13 13:30 -1,0\n",
        "date time level\n13/03/2024 12:00 0.5\n13/03/2024 13:30 -1\n",
        "# time level\n20240313.120000 0.5\n20240313.1330 -1\n",
        "2024-03-13 12:00\t0.5\n2024-03-13 13:30\t-1\n",
        "202403131200 0.5\n202403131330 -1\n",
        ",level\n2024-03-13 12:00,0.5\n2024-03-13 13:30,-1\n",
        "date,time,level\n20240313,1200,0.5\n20240313,1330,-1\n",
        "date,hour,minute,level\n2024-03-13,12,0,0.5\n2024-03-13,13,30,-1\n",
        "year,month,day,hour,minute,tide\n2024,3,13,12,0,0.5\n2024,3,13,13,30,-1\n",
        "time (hours since 2024-03-13 00:00),level\n12,0.5\n13.5,-1\n",
        "unix time,level\n1710331200,0.5\n1710336600,-1\n",
        "date,level\n45364.5,0.5\n45364.5625,-1\n",
        "time,level\nmin,cm\n0,50\n90,-100\n",
        "t_h,z\n0,0.5\n1.5,-1\n",
        "time,level\n00:00,0.5\n01:30:00,-1\n",
        "0 0.5\n5400 -1\n",
    ],
)
def test_every_spelling_gives_the_same_levels(saved, text):
    series = read_level_series(saved(text, "utf-16")).since(START)
    assert list(series.times) == [0, 5400]
    assert series.columns["level"] == pytest.approx([0.5, -1])


def test_a_header_or_a_later_row_settles_day_and_month(saved):
    rows = "01/02/2024,0\n02/02/2024,1\n"
    for header, more, first in (
        ("date (dd/mm/yyyy)", "", "2024-02-01"),
        ("date (mm/dd/yyyy)", "", "2024-01-02"),
        ("date", "13/02/2024,2\n", "2024-02-01"),
    ):
        series = read_level_series(saved(f"{header},level\n{rows}{more}"))
        assert series.times[0] == np.datetime64(first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,level\n01/02/2024,0\n02/02/2024,1\n", "line 2.*01 February.*02 January"),
        ("date,level\n13/02/2024,0\n02/14/2024,1\n", "line 3.*another order"),
        ("date,level\n2024-02-28,0\n2024-02-30,1\n", "line 3.*is no date"),
        ("time,level\n2024-02-01 10:00 CST,0\n2024-02-01 11:00 CST,1\n", "line 2.*offset"),
        ("time,level\n45364.5,0\n45364.6,1\n", "seconds or a coded date"),
        ("time,level\n23:00,0\n00:00,1\n", "line 3: the clock goes back"),
        ("time,level\n0,1\n5,2\n5,3\n", "line 3 and line 4 give different values at 5 s"),
        ("time,level\n0,1\n,2\n5,3\n", "line 3: the time is missing"),
        ("time,level\n0,NaN\n5,-999\n", "too few records"),
        ("time,level (cubits)\n0,1\n5,2\n", "unit of 'level \\(cubits\\)' is not known"),
        ("time (weeks),level\n0,1\n5,2\n", "unit of 'time \\(weeks\\)' is not known"),
        ("time,level_a,level_b\n0,1,2\n5,2,3\n", "could each be the level"),
        ("time,salinity\n0,1\n5,2\n", "no column named level"),
        ("x,level\n0,1\n5,2\n", "no column named time"),
        ("0 1 2\n5 2 3\n", "needs 2 columns"),
    ],
)
def test_a_doubtful_series_is_refused_with_the_reason(saved, text, message):
    with pytest.raises(InputError, match=f"series.csv.*{message}"):
        read_level_series(saved(text))


def test_disorder_repeats_and_gaps_are_mended_and_named(saved):
    rows = ["00:00,", "03:00,3", "01:00,1", "02:00,-999", "03:00,3", "04:00,NaN"]
    series = read_level_series(saved("time,level\n" + "".join(f"2024-03-13 {r}\n" for r in rows)))
    assert list(series.since().times) == [0, 3600, 7200]
    assert list(series.columns["level"]) == [1, 2, 3]
    order, repeats, gaps = series.notes
    assert "line 4" in order and "line 6" in repeats and "(3, the first on line 2)" in gaps


@pytest.mark.parametrize(
    ("header", "value"),
    [("Q (m³/s)", 9999), ("discharge_m3s", 9999), ("Flow [cfs]", 283.14), ("q (l/s)", 9.999)],
)
def test_discharges_come_in_cubic_metres_a_second(saved, header, value):
    series = read_discharge_series(saved(f"time (s),{header}\n0,9999\n1,-999\n2,9999\n"))
    assert series.at(1) == pytest.approx({"discharge": value}, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("speed,coming_from", "10,270"),
        ("Wind speed at 10 m (knots),Wind direction (°)", "19.4384,270"),
        ("wind_speed_km_h,direction going to (deg true)", "36,90"),
        ("U10 (m s-1),dir (rad)", "10,4.71239"),
        ("u10,v10", "10,0"),
    ],
)
def test_every_spelling_gives_the_same_wind(saved, header, row):
    series = read_wind_series(saved(f"time,{header}\n0,{row}\n9,{row}\n"))
    assert series.at(3) == pytest.approx({"speed": 10, "coming_from": 270}, rel=1e-5)


def test_wind_stress_stays_a_vector(saved):
    series = read_wind_series(saved("time,taux (N/m2),tauy (Pa)\n0,0.1,0\n2,-0.1,0.2\n"))
    assert series.at(1) == pytest.approx({"stress_x": 0, "stress_y": 0.1})


def test_a_buoy_file_gives_wind_and_waves(saved):
    path = saved(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES\n"
        "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa\n"
        "2024 03 13 12 00 200  5.0  6.0  1.00  8.00  5.00 350 1010.0\n"
        "2024 03 13 12 30 999 99.0 99.0 99.00 99.00    MM 999 9999.0\n"
        "2024 03 13 13 00 220  7.0  9.0  3.00 10.00  6.00  20 1010.0\n"
    )
    assert read_wind_series(path).since(START).at(1800) == {"speed": 6, "coming_from": 210}
    waves = read_wave_series(path, "nautical").since(START).at(1800)
    assert waves == pytest.approx({"hrms": 2**0.5, "period": 9, "coming_from": 5})


@pytest.mark.parametrize(
    ("header", "convention", "outcome"),
    [
        ("coming_from", None, 30),
        ("dir", "nautical", 30),
        ("dir", "cartesian", 240),
        ("dir (cartesian)", None, 240),
        ("direction_to_deg_true", None, 210),
        ("dir", None, "does not say"),
        ("direction (deg relative to north)", None, "does not say"),
        ("direction_to", "nautical", "where the waves go to"),
        ("coming_from", "cartesian", "states that its directions are nautical"),
        ("dir", "oceanic", "must be"),
    ],
)
def test_a_convention_is_stated_or_asked_for(saved, header, convention, outcome):
    path = saved(f"time,hrms,period,{header}\n0,1,8,30\n1,1,8,30\n")
    if isinstance(outcome, int):
        assert read_wave_series(path, convention).at(0)["coming_from"] == outcome
    else:
        with pytest.raises(InputError, match=outcome) as caught:
            read_wave_series(path, convention)
        assert caught.value.key == "waves.convention"


@pytest.mark.parametrize(("name", "low", "high"), [("Tm-1,0", -1, 0), ("Tm01", 0, 1), ("Tz", 0, 2)])
def test_the_peak_period_of_a_jonswap_sea_is_found_from_a_mean_one(saved, name, low, high):
    f = np.linspace(0.02, 5, 50_000)
    peak = np.exp(-((10 * f - 1) ** 2) / (2 * np.where(f < 0.1, 0.07, 0.09) ** 2))
    density = f**-5 * np.exp(-1.25 * (10 * f) ** -4) * 3.3**peak
    mean = (density @ f**low / (density @ f**high)) ** (1 / (high - low))
    series = read_wave_series(saved(f"t (s);Hs;{name};coming_from\n0;1;{mean};0\n1;1;{mean};0\n"))
    assert series.at(0)["period"] == pytest.approx(10, rel=1e-3)
    assert "JONSWAP" in series.notes[0]


def test_wave_series_name_what_is_wrong(saved):
    with pytest.raises(InputError, match="no direction; add DIR"):
        read_wave_series(saved("time,hs,tp,dir_wind\n0,1,8,0\n1,1,8,0\n"), "nautical")
    with pytest.raises(InputError, match="line 3: hs is 150, outside 0 to 40 m"):
        read_wave_series(saved("time,hs,tp,dir\n0,1,8,0\n1,150,8,0\n"), "nautical")


def test_a_tpar_spread_that_may_be_a_power_is_left_out(saved):
    path = saved("TPAR\n20240313.1200 2 8 0 4\n20240313.13 2 10 0 4\n")
    series = read_wave_series(path, "cartesian").since(START)
    assert series.at(1800) == pytest.approx({"hrms": 2**0.5, "period": 9, "coming_from": 270})
    assert "power of the cosine" in series.notes[0]


def test_the_sandy_tpar_file(shared):
    path = shared / "data/formats/TPAR1.txt"
    with pytest.raises(InputError, match="does not say"):
        read_wave_series(path)
    series = read_wave_series(path, "nautical").since(datetime(2012, 10, 1))
    assert list(series.times) == list(10800 * np.arange(249))
    last = {"hrms": 2.87 / 2**0.5, "period": 11.01, "coming_from": 336, "spread": 20}
    assert series.at(31 * 86400) == pytest.approx(last)


def test_the_duck_series(shared):
    folder, start = shared / "data/duck94_oct12", datetime(1994, 10, 12)
    level = read_level_series(folder / "water_level.csv").since(start)
    assert level.at(17 * 3600 + 300) == pytest.approx({"level": (0.6387 + 0.6586) / 2})
    wind = read_wind_series(folder / "wind_pier.csv").since(start)
    assert wind.at(600) == pytest.approx({"speed": 11.44, "coming_from": 28.9})
    waves = read_wave_series(folder / "waves_8m_array.csv").since(start)
    assert waves.at(0) == pytest.approx(
        {"hrms": 1.489 / 2**0.5, "period": 6.98, "coming_from": 57.9}
    )
