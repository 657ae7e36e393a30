"""Cases with a coast mesh, `mesh.refine`, `mesh.sides`, their versions, and `check --plot`."""

import re
import tomllib
from pathlib import Path

import matplotlib.colors
import matplotlib.image
import numpy as np
import pytest

import wavecurrent as wc
from wavecurrent import cli
from wavecurrent.case.geometry import COAST_LAYERS
from wavecurrent.case.load import coarser_case, load_case
from wavecurrent.cli.preview import preview_of
from wavecurrent.discrete.domain import sample
from wavecurrent.meshes.boundaries import mark_boundaries
from wavecurrent.meshes.edges import cell_corners
from wavecurrent.plots.preview import KIND_COLOURS, SURF

DEMOS = Path(__file__).resolve().parents[2] / "demos"
WAVES = "[waves]\nhs = 1.4\nperiod = 9\ncoming_from = 255\n"
BAY = f"[bed]\nfile = '{DEMOS}/bay_bed.csv'\n{WAVES}"
BEACH = f"[bed]\nprofile = [[0, -8], [450, 1]]\n{WAVES}"
SHORELINE = f"[mesh]\nfile = '{DEMOS}/bay_shoreline.geojson'\nspacing = 90\n{BAY}"
REFINE = "mesh.refine=[{box=[200, 200, 500, 500], spacing=30}]"


@pytest.fixture
def load(tmp_path):
    def load(text, *changes):
        (tmp_path / "case.toml").write_text(text)
        return load_case(tmp_path / "case.toml", changes)

    return load


def corners(case):
    return cell_corners(case.arguments["mesh"])


def sizes(case):
    points = corners(case)
    return np.linalg.norm(points - np.roll(points, 1, axis=1), axis=2).mean(axis=1)


def marks(mesh, bed, boundaries=None, sides=None):
    return mark_boundaries(mesh, boundaries, sample(mesh, bed, "bed"), sides)


def test_a_map_and_a_sea_state_are_a_whole_case_which_its_resolved_one_rebuilds(load):
    case = load(BAY, REFINE)
    assert case.version == 2 and case.tables["mesh"]["kind"] == "coast"
    assert isinstance(case.arguments["waves"], wc.DirectionalWaves)
    assert case.arguments["layers"] == COAST_LAYERS and case.solver.if_unsteady == "mean"
    again = load(case.resolved)
    assert again.resolved == case.resolved and again.notes == case.notes
    assert np.array_equal(corners(again), corners(case))


def test_python_makes_the_mesh_of_the_case(load):
    tide = "boundaries.open={kind='open', tide=[{amplitude=0.5, period=44714}]}"
    case = load(BAY, "mesh.cells=500", "water.level=0.3", tide)
    assert case.tables["mesh"]["levels"] == pytest.approx((-0.2, 0.8))
    given = {name: case.arguments[name] for name in ("waves", "boundaries")}
    mesh = wc.coast(wc.read_bed(DEMOS / "bay_bed.csv"), level=0.3, cells=500, **given)
    assert np.array_equal(cell_corners(mesh), corners(case))


def test_a_profile_has_a_transect_with_peak_waves_unless_it_is_given_a_y(load):
    case = load(BEACH)
    assert corners(case).shape[2] == 1 and isinstance(case.arguments["waves"], wc.PeakWaves)
    assert np.array_equal(corners(load(case.resolved)), corners(case))
    assert corners(load(BEACH, "mesh.y=[0, 200]", "mesh.cells=300")).shape[2] == 2


@pytest.mark.parametrize(("text", "ratio"), [(BAY, 4), (BEACH, 2)])
def test_the_coarser_case_has_cells_twice_as_wide(load, text, ratio):
    case = load(text, "mesh.cells=3000", REFINE, "tracers.dye.initial=1")
    coarser = coarser_case(case)
    # The margin of dry land is a cell or so wide on both, so its count only halves.
    wet = [(c.model()._depth > 0).sum() for c in (case, coarser)]
    assert wet[0] / wet[1] == pytest.approx(ratio, rel=0.15)
    assert np.median(sizes(coarser)) == pytest.approx(2 * np.median(sizes(case)), rel=0.1)
    assert coarser.model().boundaries["open"] == "open"
    assert coarser_case(load(BEACH, "mesh.spacing=10")) is None


def test_a_mesh_that_was_resolved_for_other_waves_says_so(load):
    notes = " ".join(load(load(BEACH).resolved, "waves.hs=4").notes)
    assert "may rise to" in notes and "these waves begin to break in about" in notes


def test_a_restart_with_other_waves_keeps_the_mesh(tmp_path, capsys):
    (tmp_path / "beach.toml").write_text(BEACH + "[mesh]\nlayers = 1\n")
    run = ["run", str(tmp_path / "beach.toml"), "--out", str(tmp_path / "out")]
    assert cli.main([*run, "--set", "time.end=1"]) == 0
    before = tomllib.loads((tmp_path / "out/case.toml").read_text())["mesh"]
    assert cli.main([*run, "--set", "time.end=2", "--set", "waves.hs=2", "--restart"]) == 0
    assert tomllib.loads((tmp_path / "out/case.toml").read_text())["mesh"] == before
    assert "may rise to" in capsys.readouterr().out


def test_version_1_keeps_the_defaults_of_the_first_release(load):
    assert load(BEACH, "version=1", "mesh.spacing=10").solver.if_unsteady == "fail"
    with pytest.raises(wc.InputError, match=r"\[mesh\] is missing; a case of version 1"):
        load(BAY, "version=1")
    with pytest.raises(wc.InputError, match="mesh.spacing is missing"):
        load(BEACH, "version=1", "mesh.layers=3")
    old = load(BAY, "version=1", "mesh.kind=coast", "mesh.cells=200")
    assert isinstance(old.arguments["waves"], wc.PeakWaves) and old.arguments["layers"] == 20


def test_a_run_in_time_has_no_use_for_if_unsteady(load):
    case = load(BEACH, "time.end=1", "solver.if_unsteady=fail")
    assert case.notes == ("a run in time has no use for solver.if_unsteady",)


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (BAY, "mesh.cells=50", "mesh.cells must be 100 or more"),
        (BAY, "mesh.cells=0", "mesh.cells must be a whole number"),
        (BAY, "mesh={cells=1900000, layers=20}", "mesh.layers: 1,900,000 cells times 20"),
        (BAY, "mesh={kind='coast', spacing=5}", 'mesh.spacing has no use with kind = "coast"'),
        (BAY, "mesh.periodic_y=true", "remove it, or choose rectangle"),
        (BAY, "mesh.x=[5000, 6000]", "mesh.x leaves out all of"),
        (BAY, "water.level=-30", "water.level: the whole bed is dry"),
        (BAY, "bed={from_mesh=true}", "bed.from_mesh needs a mesh.file"),
        (BAY, "mesh.refine=[{box=[0, 0, 1], spacing=1}]", "mesh.refine has a fault: in entry 1"),
        (BAY, "mesh.refine=[{box=[0, 0, 1, 1], size=1}]", "size is not a known key"),
        (BAY, "mesh.refine=[{box=[0, 0, 2e3, 2e3], spacing=0.1}]", "passes the limit"),
        (BEACH, "mesh.x=[0, 900]", "has no data at x = 900"),
        (BEACH, "mesh.crs=EPSG:4326", "mesh.crs has no use with the transect"),
        (BEACH + "[mesh]\nspacing = 5", REFINE, "remove it, or choose shoreline or coast"),
        (BEACH, "mesh.sides=closed", "mesh.sides"),
        (BEACH, "solver.if_unsteady=average", "solver.if_unsteady"),
        (SHORELINE, "mesh.refine=[{box=[0, 0, 2e3, 2e3], spacing=0.1}]", "passes the limit"),
    ],
)
def test_bad_input_names_its_key(load, text, change, message):
    with pytest.raises(wc.InputError, match=re.escape(message)):
        load(text, change)


def test_a_shoreline_mesh_is_refined_and_has_its_sides_opened(load):
    case = load(SHORELINE, REFINE, "mesh.sides=open")
    inside = (abs(corners(case).mean(axis=1) - 350) < 140).all(axis=1)
    assert sizes(case)[inside].mean() == pytest.approx(30, rel=0.1)
    kinds = case.model().boundaries
    assert [name for name in kinds if kinds[name] == "wall"] == ["shore", "island"]
    assert load(case.resolved).resolved == case.resolved

    marked = marks(case.arguments["mesh"], case.arguments["bed"], {"north": wc.Wall()})
    assert (marked.chosen_walls == marked.masks["south"]).all()


@pytest.mark.parametrize("end", [300, 240])
@pytest.mark.parametrize("degrees", [0, 30])
def test_open_sides_leave_the_landward_one_a_wall(degrees, end):
    mesh = wc.rectangle(x=(0, end), y=(0, 200), spacing=20)
    turn = np.exp(1j * np.radians(degrees))
    points = mesh.coordinates.dat.data.view(complex)
    points *= turn
    marked = marks(mesh, lambda x, y: ((x + 1j * y) / turn).real / 50 - 5, sides="open")
    is_landward = np.isclose((marked.edges.middle @ [1, 1j] / turn).real, end)
    assert (marked.is_open != is_landward).all() and (marked.chosen_walls == is_landward).all()
    assert sum(mask.sum() for mask in marked.masks.values()) == len(is_landward)


def test_given_boundaries_go_before_open_sides():
    mesh, walls = wc.rectangle(x=(0, 100), y=(0, 100), spacing=20), {"north": wc.Wall()}
    kinds = wc.Model(mesh, bed=lambda x, y: x / 50 - 9, boundaries=walls, sides="open").boundaries
    assert kinds == {"north": "wall", "west": "open", "east": "open", "south": "open"}
    with pytest.raises(wc.InputError, match='sides must be "open"'):
        wc.Model(mesh, bed=-5, sides="all")


@pytest.mark.parametrize("name", ["australia", "delilah", "egmond"])
def test_the_reference_coasts_are_open_wherever_they_are_wet(shared, name):
    preview = preview_of(load_case(shared / "cases" / f"{name}.toml"))
    kinds = {name: kind for name, (kind, _) in preview.boundaries.items()}
    assert kinds == {"open": "open"} | ({} if name == "egmond" else {"shore": "wall"})
    assert preview.is_land.any() and preview.is_surf.sum() > 2000


@pytest.mark.parametrize("text", [BAY + "[mesh]\ncells = 500", BEACH])
def test_a_picture_shows_a_case_even_if_it_is_refused(text, tmp_path, capsys):
    case, picture = tmp_path / "case.toml", tmp_path / "case.png"
    case.write_text(text)
    walled = ["--set", "boundaries.open.kind=wall"]
    assert cli.main(["check", str(case), "--plot", str(picture), *walled]) == 2
    assert picture.is_file() and "open boundary" in capsys.readouterr().err
    assert cli.main(["check", str(case), "--plot", str(picture)]) == 0
    assert tomllib.loads(capsys.readouterr().out)["mesh"]["kind"] == "coast"
    pixels = matplotlib.image.imread(picture)
    for colour in (SURF, KIND_COLOURS["open"]):
        assert (abs(pixels - matplotlib.colors.to_rgba(colour)).max(axis=2) < 0.02).sum() > 2000


@pytest.mark.parametrize("name", ["case.txt", "nowhere/case.png"])
def test_a_picture_that_cannot_be_written_is_refused_first(name, tmp_path, capsys):
    assert cli.main(["check", "no_case.toml", "--plot", str(tmp_path / name)]) == 2
    assert "--plot" in capsys.readouterr().err
