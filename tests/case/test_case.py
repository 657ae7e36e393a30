"""Case files: their keys, their defaults, `--set`, and what is refused."""

import inspect
import re
import tomllib
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.case.schema import SECTIONS

DOCS = Path(__file__).resolve().parents[2] / "docs" / "case-file.md"
BEACH = """
[mesh]
spacing = 20
[bed]
profile = [[0, -4], [200, 1]]
[waves]
hs = 1
period = 8
coming_from = 260
[drag]
law = "quadratic"
cd = 0.002
z0 = 0.01
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    (folder / "terms.py").write_text("def push(state):\n    return -1e-3 * state.u\n")
    (folder / "broken.py").write_text("a = 1\nb = a / 0\n")
    (folder / "eta.csv").write_text("x,eta\n0,0\n200,0.2\n")
    (folder / "grid.xyz").write_text("0 0 4\n100 0 1\n0 60 4\n100 60 1\n")

    def load(*changes, text=BEACH):
        (folder / "beach.toml").write_text(text, encoding="utf-8")
        return load_case(folder / "beach.toml", changes)

    return load


def test_the_defaults_are_those_of_the_python_objects(load):
    arguments = load(text=BEACH.partition("[drag]")[0]).arguments
    assert arguments["waves"] == wc.PeakWaves(hs=1, period=8, coming_from=260)
    defaults = inspect.signature(wc.Model).parameters
    for name in "layers layer_spacing water formulation drag mixing lateral wind".split():
        assert arguments[name] == defaults[name].default


def test_latitude_wind_speed_dates_and_initial_files_are_converted(load):
    case = load(
        *("water.latitude=-30", "wind.speed=10", "wind.coming_from=270", "initial.eta=eta.csv"),
        *("time.end=60", "time.start=1994-10-12T13:00:00-05:00"),
    )
    assert case.arguments["water"].coriolis == pytest.approx(-7.292e-5, rel=1e-4)
    assert case.arguments["wind"] == wc.Wind.from_speed(10, 270)
    assert case.arguments["initial"].eta(100) == pytest.approx(0.1)
    assert case.time.start == datetime(1994, 10, 12, 18)


def test_a_rectangle_takes_the_extent_of_a_bed_of_depths(load):
    case = load("mesh.kind=rectangle", "bed.file=grid.xyz", "bed.positive=down")
    assert tomllib.loads(case.resolved)["mesh"]["y"] == [0, 60]
    assert case.arguments["mesh"].num_cells() == 30
    assert case.arguments["bed"](50, 30) == pytest.approx(-2.5)


def test_the_resolved_case_resolves_to_itself_from_another_folder(load, tmp_path):
    case = load(
        *("forcing.extra=['terms.py:push']", "initial.eta=eta.csv", "time.end=9", "title=Été"),
        *("time.start=2001-02-03", "solver.petsc.ksp_rtol=1e-9", "waves.breaking.law=none"),
        "boundaries.a={kind='wall', box=[199, 0, 201, 0]}",
    )
    (tmp_path / "case.toml").write_text(case.resolved, encoding="utf-8")
    again = load_case(tmp_path / "case.toml")
    assert again.resolved == case.resolved
    assert again.arguments["waves"] == case.arguments["waves"]
    assert [term.__name__ for term in again.arguments["extra"]] == ["push"]
    roller = tomllib.loads(case.resolved)["waves"]["roller"]
    assert roller == {"fraction": 1, "sin_beta": "steepness"}


def test_setting_a_choice_drops_the_keys_of_the_old_one(load):
    case = load("drag.rate=0.003", "drag.law=linear", "waves.hrms=0.5")
    assert case.arguments["drag"] == wc.LinearDrag(rate=0.003, z0=0.01)
    assert case.arguments["waves"].hrms == 0.5
    assert case.notes == ("--set drops drag.cd, waves.hs from the case",)


def test_keys_with_no_use_are_named(load):
    case = load("mesh.layers=1", "mixing.closure=kpp", "mixing.lateral=1", "output.every=5")
    assert case.notes == (
        "one layer has no use for mixing.closure",
        "a steady solve has no use for output.every",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("waves.perod=8", "with --set: waves.perod is not a known key; did you mean period?"),
        ("wavse.period=8", "did you mean waves?"),
        ("water.layers=3", "it belongs under [mesh]"),
        ("waves.period=-8", "waves.period must be above zero, not -8"),
        ("waves.period=long", "waves.period must be a finite number, not 'long'"),
        ("waves.hs=nan", "waves.hs must be a finite number"),
        ("waves.current_effects=no", "must be true or false"),
        ("waves.breaking=none", "write [waves.breaking], and under it law = 'none'"),
        ("drag.law=quadatic", "did you mean 'quadratic'?"),
        ("drag.rate=1", 'drag.rate has no use with law = "quadratic"; remove it, or choose linear'),
        ("wind.speed=5", "wind.coming_from is missing"),
        ("water={latitude=5, coriolis=0}", "water: give coriolis or latitude, not both"),
        ("mixing.smagorinsky_coefficient=-1", "mixing.smagorinsky_coefficient must be 0 or more"),
        ("mesh.spacing=1e-9", "mesh.spacing: a spacing of 1e-09 m gives more than the limit"),
        ("mesh.kind=rectangle", "mesh.y is missing"),
        ("mesh.max_spacing=9", 'has no use with kind = "transect"; remove it, or choose shoreline'),
        ("bed.crs=EPSG:4326", "bed.crs has no use without a file"),
        ("bed={file='grid.xyz', crs='Mars'}", "bed.crs 'Mars' is not a known coordinate system"),
        ("mesh.layers=2.5", "mesh.layers must be a whole number"),
        ("mesh.x=[0, 400]", "the bed profile has no data at x = 210"),
        ("bed.file=nowhere.csv", "nowhere.csv: no such file"),
        ("boundaries.north.kind=open", "the mesh has no boundary 'north'"),
        ("boundaries.west.box=[0, 0, 1, 1]", "boundaries.west.kind is missing"),
        ("time.step=1", "time.end is missing"),
        ("forcing.extra=['terms.py:pull']", "has no function pull; it has push"),
        ("forcing.extra=['broken.py:f']", "broken.py, line 2: ZeroDivisionError"),
        ("version=3", "reads versions 1 and 2"),
        ("mesh.x=[0,", "is not valid TOML"),
        ("waves.period", "--set takes KEY=VALUE"),
        ("waves.period.x=1", "waves.period has no keys"),
    ],
)
def test_bad_input_names_its_key(load, change, message):
    with pytest.raises(wc.InputError, match=re.escape(message)):
        load(change).model()


def test_bad_toml_names_its_line_and_a_byte_order_mark_is_harmless(load):
    with pytest.raises(wc.InputError, match="line 8.*write decimals with a point"):
        load(text=BEACH.replace("period = 8", "period = 8,5"))
    assert load(text="\ufeff" + BEACH).resolved == load().resolved


KEYS = [f"{name}.{key}".strip(".") for name, section in SECTIONS.items() for key in section.keys]
VALUES = "0 -1 3 1e400 nan 9999999999999999999999 true none '' [] [1,2] [[1],[2]] {} {a=1} 12:00:00"


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([*KEYS, *SECTIONS]), st.sampled_from(VALUES.split()))
def test_any_value_of_any_key_is_taken_or_cleanly_refused(load, key, value):
    try:
        case = load(f"{key}={value}")
    except wc.InputError as error:
        assert "beach.toml" in str(error) or "--set" in str(error)
    else:
        assert load(text=case.resolved).resolved == case.resolved


def test_the_reference_has_every_key_and_choice():
    pages = (DOCS, DOCS.with_name("meshes-and-beds.md"), DOCS.with_name("tracers.md"))
    page = "".join(p.read_text("utf-8") for p in pages)
    for section in SECTIONS.values():
        for name in [*section.keys, *section.options]:
            assert re.search(rf"[`.\"]{name}[`.\"]", page), name


@pytest.mark.parametrize("name", ["duck94", "lip1b", "lstf", "plane_beach", "rip"])
def test_the_reference_cases_have_one_open_side(shared, name):
    model = load_case(shared / "cases" / f"{name}.toml").model()
    assert sorted(model.boundaries.values()) == ["open", "wall"]
