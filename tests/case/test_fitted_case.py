"""`bed.change`, and the case that a fit leaves. Nothing here is solved."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import wavecurrent as wc
from wavecurrent.base.errors import InputError
from wavecurrent.base.fit_data import FitData, FittedMap, FittedNumber
from wavecurrent.case.fitted import fitted_case, left_out
from wavecurrent.case.fitted_maps import maps_in_use, write_maps
from wavecurrent.case.load import coarser_case, load_case
from wavecurrent.cli.preview import preview_of
from wavecurrent.discrete.domain import Domain
from wavecurrent.meshes.edges import cell_corners, centres
from wavecurrent.output.layout import Layout

DEMOS = Path(__file__).resolve().parents[2] / "demos"
WAVES = "[waves]\nhs = 1.0\nperiod = 8\ncoming_from = 260\n"
PROFILE = "[bed]\nprofile = [[0, -4], [200, 0.5]]\n"
BEACH = f"[mesh]\nspacing = 10\n{PROFILE}{WAVES}"
BAY = f"[mesh]\ncells = 300\n[bed]\nfile = '{DEMOS}/bay_bed.csv'\n{WAVES}"
FROM_MESH = "[mesh]\nfile = 'four.14'\ncrs = 'local'\n[bed]\nfrom_mesh = true\n"
FOUR = "\n".join(
    ["four triangles", "4 5", "1 0 0 4", "2 200 0 1", "3 200 200 1", "4 0 200 4", "5 100 100 3"]
    + [f"{n} 3 {n} {n % 4 + 1} 5" for n in range(1, 5)]
    + ["0"] * 4
)


def on_a_map(crs, cells="spacing = 70"):
    return f"[mesh]\n{cells}\n[bed]\nfile = 'bed{crs}.csv'\ncrs = {crs}\n{WAVES}"


MESHES = {
    "transect": BEACH,
    "graded transect": PROFILE + WAVES,
    "periodic": f"[mesh]\nspacing = 20\ny = [0, 100]\nperiodic_y = true\n{PROFILE}{WAVES}",
    "coast": BAY,
    "from_mesh": FROM_MESH,
    "UTM": on_a_map(32631),
    "feet": on_a_map(2264),
    "degrees": on_a_map(4326),
    "coast in degrees": on_a_map(4326, "cells = 200"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fit").mkdir()
    Path("four.14").write_text(FOUR + "\n")
    for crs, (x, y, size) in {
        32631: (500_000, 5_800_000, 700),
        2264: (2_950_000, 900_000, 2000),
        4326: (4.2, 52.1, 0.008),
    }.items():
        steps = (0, 0.5, 1)
        rows = [f"{x + size * i},{y + size * j},{7 * i - 6.5}" for i in steps for j in steps]
        Path(f"bed{crs}.csv").write_text("\n".join(["x,y,z", *rows]))


def load(text, *changes):
    Path("case.toml").write_text(text)
    return load_case("case.toml", changes)


def domain_of(case):
    return Domain(case.arguments["mesh"], case.arguments["bed"], {}, 0.0, case.arguments["sides"])


def in_order(case, values):
    return Layout(case.arguments["mesh"]).gather(values)


def bed_of(case):
    return in_order(case, domain_of(case).bed.dat.data_ro)


def roughness_of(case):
    return in_order(case, domain_of(case).map_values("drag.z0", case.arguments["drag"].z0))


def made_up(values=None, maps=None, sea_state=None):
    return FitData(
        misfit_before=2.0,
        misfit_after=1.0,
        columns={},
        values={key: FittedNumber(np.float64(v), None, 0.0) for key, v in (values or {}).items()},
        maps={key: FittedMap(*pair, 0 * pair[0], 1.0, 1.0) for key, pair in (maps or {}).items()},
        sea_states=(sea_state or {}, {"water.level": 9.0}),
    )


def left_by(case, fit):
    """The case as it is read back from the folder of a fit."""
    write_maps(Path("fit"), case, fit, Layout(case.arguments["mesh"]).grid)
    Path("fit/case.toml").write_text(fitted_case(case, fit, Path("fit")).resolved)
    return load_case("fit/case.toml")


def with_rough_maps(case, seed=0):
    """A case whose fit has left noise in the bed and in z0, and those two."""
    before, random = bed_of(case), np.random.default_rng(seed)
    bed = before + random.uniform(-0.1, 0.1, len(before))
    z0 = random.uniform(1e-4, 1e-2, len(before))
    return left_by(case, made_up(maps={"bed": (before, bed), "drag.z0": (z0, z0)})), bed, z0


@pytest.mark.parametrize("kind", MESHES)
def test_every_cell_gets_its_fitted_values_back_and_again_after_a_second_fit(kind):
    case = first = load(MESHES[kind])
    for seed in range(2):
        case, bed, z0 = with_rough_maps(case, seed)
        corners = (cell_corners(each.arguments["mesh"]) for each in (case, first))
        assert np.array_equal(*corners)
        assert abs(bed_of(case) - bed).max() < 1e-12
        assert abs(roughness_of(case) / z0 - 1).max() < 1e-12
        assert not [note for note in case.notes if "bed.change" in note]
    assert maps_in_use(Path("fit")) == {Path("fit/bed_change.csv"), Path("fit/drag.z0.csv")}


@pytest.mark.parametrize(
    ("kind", "setting"),
    [
        ("transect", "mesh.spacing=1"),
        ("periodic", "mesh.spacing=4"),
        ("degrees", "mesh.spacing=20"),
        ("coast", "mesh.cells=900"),
        ("coast", None),
    ],
)
def test_the_maps_cover_another_mesh(kind, setting):
    case = load(MESHES[kind])
    before = bed_of(case)
    z0 = np.full(len(before), 0.002)
    case = left_by(case, made_up(maps={"bed": (before, before - 0.25), "drag.z0": (z0, z0)}))
    if setting:
        other, plain = load_case("fit/case.toml", [setting]), load(MESHES[kind], setting)
    else:
        other, plain = coarser_case(case), coarser_case(load(MESHES[kind]))
    assert len(bed_of(other)) != len(before)
    assert bed_of(other) - bed_of(plain) == pytest.approx(-0.25)
    assert roughness_of(other) == pytest.approx(0.002)


def test_a_change_fades_beyond_its_data_and_says_so():
    Path("pit.csv").write_text("x,change (cm)\n80,-40\n90,-60\n100,-20\n")
    case = load(BEACH.replace("spacing = 10", "spacing = 5"), "bed.change=pit.csv")
    x = centres(case.arguments["mesh"])[:, 0]
    change = preview_of(case).bed - np.interp(x, [0, 200], [-4, 0.5])
    places, values = [50, 65, 80, 90, 100, 115, 130], [0, -0.4, -0.4, -0.6, -0.2, -0.2, 0]
    assert change == pytest.approx(np.interp(x, places, values))
    assert any("bed.change fades to nothing in 30 of the 40 cells" in note for note in case.notes)


def test_a_changed_bed_keeps_the_notes_on_its_data():
    Path("lower.csv").write_text("x,change\n0,-0.1\n200,-0.1\n")
    case = load(BEACH, "bed.change=lower.csv", "bed.profile=[[0, -0.5], [200, 4]]")
    assert any("upside down" in note for note in domain_of(case).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z\n0,1\n200,1\n", "has no column named change"),
        ("lon,lat,change\n4,52,1\n5,52,1\n4,53,1\n", "where on the Earth"),
    ],
)
def test_a_faulty_change_names_its_key(text, message):
    Path("change.csv").write_text(text)
    with pytest.raises(InputError, match=f"bed.change.*{message}"):
        load(BEACH, "bed.change=change.csv")


def test_numbers_and_the_first_sea_state_displace_their_rivals():
    case = load(BEACH + "[water]\nlatitude = 52\n[wind]\nstress = [0.1, 0]\n[tracers.mud]\n")
    values = {"drag.z0": 1 / 300, "waves.breaking.gamma": 0.7, "water.coriolis": 1e-5}
    values["tracers.mud.settling_velocity"] = 1e-3
    sea = {"waves.hrms": 0.3, "water.level": 0.2, "wind.speed": 7.0, "wind.coming_from": 365.0}
    given = case.resolved
    fitted = left_by(case, made_up(values, sea_state=sea)).arguments
    assert (fitted["drag"].z0, fitted["waves"].breaking.gamma) == (1 / 300, 0.7)
    assert (fitted["waves"].hrms, fitted["waves"].hs) == (0.3, None)
    assert (fitted["water"].level, fitted["water"].coriolis) == (0.2, 1e-5)
    assert fitted["water"].min_depth == case.tables["water"]["min_depth"]
    assert fitted["wind"] == wc.Wind.from_speed(7, 5)
    assert fitted["tracers"]["mud"].settling_velocity == 1e-3
    assert case.resolved == given


@pytest.mark.parametrize(
    "form", ["speed = 14\ncoming_from = 270", "stress = [{}, 0]", "series = 'wind.csv'"]
)
def test_one_number_of_the_wind_changes_in_any_form(form):
    stress = math.hypot(*wc.Wind.from_speed(14, 270).at(0))
    Path("wind.csv").write_text("time,speed,coming_from\n0,14,270\n3600,5,200\n")
    case = load(f"{BEACH}[wind]\n{form.format(stress)}\n")
    for key, value, expected in [
        ("wind.stress_y", 0.05, (stress, 0.05)),
        ("wind.coming_from", 180, (0, stress)),
        ("wind.speed", 6, wc.Wind.from_speed(6, 270).at(0)),
    ]:
        wind = left_by(case, made_up({key: value})).arguments["wind"]
        assert wind.at(0) == pytest.approx(expected, abs=1e-12)


def test_a_fitted_height_takes_the_place_of_a_series():
    Path("waves.csv").write_text("time,hrms,period,coming_from\n0,0.5,7,250\n3600,1,9,280\n")
    case = load(f"{PROFILE}[waves]\nseries = 'waves.csv'\nconvention = 'nautical'\n")
    waves = left_by(case, made_up({"waves.hs": 0.9})).arguments["waves"]
    assert (waves.hs, waves.period, waves.coming_from, waves.series) == (0.9, 7, 250, None)


def test_a_users_own_key_is_left_to_the_script():
    case, stems = load(BEACH), np.linspace(0, 5, 20)
    fit = made_up({"kelp.height": 1.25, "drag.cd": 0.1}, {"kelp.stems": (stems, stems)})
    assert tomllib.loads(left_by(case, fit).resolved) == tomllib.loads(case.resolved)
    height, _, in_map = left_out(case, fit)
    assert "kelp.height" in height and "1.25 in your script" in height
    assert "kelp.stems.csv" in in_map
    read = domain_of(case).map_values("kelp.stems", "fit/kelp.stems.csv")
    assert np.array_equal(in_order(case, read), stems)


def test_a_file_of_the_users_is_not_replaced():
    Path("fit/drag.z0.csv").write_text("x,z0\n0,0.001\n200,0.002\n")
    with pytest.raises(InputError, match="drag.z0.csv would be replaced"):
        with_rough_maps(load(BEACH))
    assert [path.name for path in Path("fit").iterdir()] == ["drag.z0.csv"]
    assert Path("fit/drag.z0.csv").read_text().startswith("x,z0")
