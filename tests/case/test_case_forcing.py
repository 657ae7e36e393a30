"""The keys of directional and file waves, tides, rivers, series and tracers. Nothing is solved."""

import re
import tomllib
from datetime import datetime

import pytest

import wavecurrent as wc
from wavecurrent.case.load import load_case

BEACH = """
mesh = { spacing = 20 }
bed = { profile = [[0, -4], [200, -1]] }
waves = { hs = 1, period = 8, coming_from = 260 }
boundaries.west.kind = "open"
"""
FILES = {
    "waves.csv": "time,hs,tp,dir\n2024-03-13 12:00,1,8,260\n2024-03-13 15:00,2,9,270\n",
    "level.csv": "time,level\n2024-03-13 13:00,0\n2024-03-13 16:00,0.6\n",
    "wind.csv": "time,speed,coming_from\n0,5,270\n3600,10,280\n",
    "flow.csv": "time,discharge\n0,0.1\n3600,0.3\n",
    "air.csv": "time (h);MSLP (hPa);rain (mm/h)\n0;1003,25;3,6\n1;1001;0\n",
    "cast.csv": "depth,temperature\n0,18\n4,12\n",
    "sea.sp1": "SWAN 1\nLOCATIONS\n1\n0 0\nAFREQ\n3\n0.1\n0.15\n0.2\nQUANT\n2\nVaDens\nm2/Hz\n-99\n"
    "NDIR\ndegr\n-999\nLOCATION 1\n0.2 260\n0.5 265\n0.1 270\n",
    "field.csv": "x,y,hs,tp,coming_from\n"
    + "".join(f"{x},{y},1,8,270\n" for x in (0, 100, 200) for y in (-50, 50)),
}
TIDE = "boundaries.west.tide="
SERIES = "waves.series=waves.csv", "waves.convention=nautical"
FIELD = "waves.model=file", "waves.file=field.csv"


@pytest.fixture
def load(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "beach.toml").write_text(BEACH)
    return lambda *changes: load_case(tmp_path / "beach.toml", changes)


@pytest.mark.parametrize(
    "changes",
    [
        ["waves.model=directional"],
        ["waves.model=directional", "waves.spread=12", "waves.directions=48"],
        [*SERIES, "time.end=60"],
        [*SERIES, "waves.model=directional"],
        [*FIELD, "waves.roller.area=okayasu"],
        ["wind.series=wind.csv"],
        [TIDE + "[{amplitude=1, period=44714}, {amplitude=0.2, period=43200, phase=30}]"],
        ["boundaries.west.series=level.csv", "time.end=60"],
        ["boundaries.east={kind='river', discharge=0.5}"],
        ["boundaries.east={kind='river', series='flow.csv'}"],
        ["waves.model=prescribed", "wind.pressure_stress=[0.1, 0]"],
        ["waves.spectrum=jonswap", "wind={speed=5, coming_from=270, pressure_stress=[0.1, 0]}"],
        ["waves.spectrum=sea.sp1", "waves.model=directional"],
        ["atmosphere={series='air.csv', heat_flux=50}", "tracers.temperature.initial=cast.csv"],
        ["tracers.salinity={initial=[[-4, 35], [0, 30]], boundary={west=35}}"],
        ["tracers.dye={units='g m-3', sources=[{x=50, z=-1, rate=2}]}"],
        ["tracers.salinity.initial=35", "water.equation_of_state=teos-10"],
    ],
    ids=" ".join,
)
def test_the_resolved_case_builds_the_same_model(load, tmp_path, changes):
    case = load(*changes)
    model = case.model()
    case = case.dated(model.start)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/case.toml").write_text(case.resolved)
    again = load_case(tmp_path / "out/case.toml")
    assert again.resolved == case.resolved
    assert again.model().start == model.start
    for name in "waves", "wind", "boundaries", "tracers", "atmosphere":
        assert again.arguments[name] == case.arguments[name]
    assert not [note for note in again.notes if "no use" in note]


def test_the_atmosphere_is_read_in_the_units_of_its_header(load):
    air = load("atmosphere.series=air.csv").arguments["atmosphere"]
    assert air.records.at(0) == pytest.approx({"pressure": 100325, "freshwater_flux": 1e-6})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("tracers.salinity.units=psu", "tracers.salinity.initial is missing"),
        ("tracers.Temperature.initial=10", "write temperature"),
        ("tracers.dye.sources=[{x=50}]", "rate"),
        ("tracers.dye.initial=cast.csv", "no column named dye or value"),
        ("atmosphere.pressure=1013", "atmosphere.pressure must be from 50000"),
        ("atmosphere.heat_flux=100", "needs a tracer named temperature"),
        ("waves.spectrum=jonswop", 'must be "jonswap" or a SWAN spectrum file'),
        ("waves.spectrum=wind.csv", "is not a SWAN spectral file"),
    ],
)
def test_a_faulty_tracer_atmosphere_or_spectrum_is_named(load, change, message):
    with pytest.raises(wc.InputError, match=re.escape(message)):
        load(change).model()


def test_time_zero_is_the_first_date_that_all_series_cover(load):
    case = load(*SERIES, "boundaries.west.series=level.csv", "time.end=60")
    start = case.model().start
    assert start == datetime(2024, 3, 13, 13)
    assert tomllib.loads(case.dated(start).resolved)["time"]["start"] == start
    assert "waves.series has no use for waves.hs, waves.period, waves.coming_from" in case.notes


def test_a_steady_solve_says_that_it_holds_the_tide_still(load):
    case = load(TIDE + "[{amplitude=1, period=44714}]")
    assert case.arguments["boundaries"]["west"].tide == [wc.Tide(amplitude=1, period=44714)]
    assert case.notes == ("a steady solve holds boundaries.west.tide as at time zero",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([TIDE + "1"], "boundaries.west.tide must be a list of tables"),
        ([TIDE + "{amplitude=1, period=9}"], "boundaries.west.tide must be a list of tables"),
        ([TIDE + "[{amplitude=1}]"], "in entry 1, period is missing"),
        ([TIDE + "[{amplitude=1, period=9, phse=3}]"], "phse is not a known key"),
        ([TIDE + "[{amplitude=1, period=90}, {amplitude=-1, period=90}]"], "entry 2, amplitude"),
        ([TIDE + "[{amplitude=1, period=0}]"], "period must be above zero"),
        ([TIDE + "[{amplitude=true, period=9}]"], "amplitude must be a finite number"),
        ([TIDE + "[{amplitude=1, period='M2'}]"], "period must be a finite number"),
        (["boundaries.east={kind='wall', tide=[]}"], 'tide has no use with kind = "wall"'),
        (["boundaries.east.kind=river"], "a river needs discharge or series"),
        (["boundaries.east={kind='river', discharge=-1}"], "boundaries.east.discharge must be"),
        (["boundaries.west.series=absent.csv"], "boundaries.west.series: "),
        (["boundaries.west.series=level.csv", "time={end=9, start=2020-01-01}"], "level.csv"),
        (["waves.spread=20"], 'waves.spread has no use with model = "peak"'),
        (["waves.model=directional", "waves.directions=3"], "waves.directions must be"),
        (["waves.series=waves.csv"], "waves.convention"),
        (["waves.convention=nautical"], "waves.convention is that of a series file"),
        ([*SERIES, "waves.convention=compass"], "waves.convention must be"),
        ([*SERIES, "waves.period=long"], "waves.period must be a finite number"),
        (["waves.model=file"], "waves.file is missing"),
        ([*FIELD, "waves.series=waves.csv"], 'waves.series has no use with model = "file"'),
        (["waves.roller.area=okayasu"], "area is for the roller of prescribed waves"),
        (["wind={series='wind.csv', speed=3}"], "give speed or series, not both"),
        (["wind.series=flow.csv"], "wind.series: "),
    ],
)
def test_bad_forcing_names_its_key(load, changes, message):
    with pytest.raises(wc.InputError, match=re.escape(message)):
        load(*changes).model()


def test_set_turns_the_haringvliet_case_to_swans_own_waves(shared, tmp_path):
    changes = ["waves.model=file", "waves.file=../data/haringvliet/f32har01.mat"]
    with pytest.raises(wc.InputError, match="waves.convention"):
        load_case(shared / "cases/haringvliet.toml", changes)
    case = load_case(shared / "cases/haringvliet.toml", [*changes, "waves.convention=nautical"])
    assert "--set drops waves.hs, waves.period, waves.coming_from, waves.spread" in case.notes[0]
    assert any("total dissipation" in note for note in case.model().notes)
    (tmp_path / "case.toml").write_text(case.resolved)
    assert load_case(tmp_path / "case.toml").resolved == case.resolved
