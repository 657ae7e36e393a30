"""Coefficients that vary in space: on the cells, beyond open sides, in cases, and on two ranks."""

import re
import tomllib
from dataclasses import fields
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
import rasterio
import straight_coast as coast
from helpers import CLOSED, last, launched
from pyop2 import compilation

import wavecurrent as wc
from wavecurrent import cli
from wavecurrent.base.parameters import PARAMETERS
from wavecurrent.case.load import coarser_case, load_case
from wavecurrent.case.schema import SECTIONS
from wavecurrent.discrete.parameters import Parameters

ROOT = Path(__file__).resolve().parents[2]
SEA = {"hrms": 0.8, "period": 8, "coming_from": 255}
FIELDS = ("u", "v", "eta", "hrms")


def geotiff(path, formula, x=(0, 400), y=(-200, 200), count=40, **about):
    dx, dy = np.ptp(x) / count, np.ptp(y) / count
    middles = np.arange(count) + 0.5
    east, north = np.meshgrid(x[0] + dx * middles, y[1] - dy * middles)
    about |= {"width": count, "height": count, "count": 1, "dtype": "float64"}
    place = rasterio.Affine(dx, 0, x[0], 0, -dy, y[1])
    with rasterio.open(path, "w", driver="GTiff", transform=place, **about) as file:
        file.write(formula(east, north) + 0 * east, 1)
    return path


def slope(x, y):
    return x / 50 - 6


def beach(mesh=None, **options):
    mesh = mesh or wc.transect(x=(0, 320), spacing=10)
    return wc.Model(mesh, bed=slope, **{"layers": 3} | options)


def on_cells(model, key="drag.z0"):
    """x, and the values that the model has for a key."""
    given = model._physics.coefficients[key]
    return model._domain.centres[:, 0], model._domain.map_values(key, given)


def assert_same(one, other, names=FIELDS, tolerance=1e-11):
    for name in names:
        np.testing.assert_allclose(one[name], other[name], atol=tolerance, rtol=0, err_msg=name)


@pytest.fixture
def compiled(monkeypatch):
    """The distinct sources that have gone to the C compiler, or to its cache on disk."""
    sources, load = set(), compilation.make_so
    monkeypatch.setattr(compilation, "make_so", lambda *a, **k: sources.add(a[1]) or load(*a, **k))
    return sources


def test_the_page_has_the_table():
    page = (ROOT / "docs" / "parameters.md").read_text("utf-8")
    found = re.findall(r"^\| `(\w+\.[\w.]+)` \| (.*) \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert found == [(key, p.units, p.limits, p.meaning) for key, p in PARAMETERS.items()]


def test_every_number_of_a_law_is_in_the_table_under_its_case_key():
    found = set()
    for name in "bed drag mixing forcing waves.breaking waves.roller water tracers.*".split():
        section = SECTIONS[name]
        for item in (
            f for c in (*section.parts, *section.options.values()) if c for f in fields(c)
        ):
            key = f"{name.replace('*', 'NAME')}.{item.name}"
            if not item.metadata.get("of_table", True):  # the law is given it by another table
                continue
            if "key" in item.metadata:
                assert item.metadata["key"] == key
                found.add(key)
            elif name not in ("bed", "water", "tracers.*") and key != "drag.reference_height":
                assert not isinstance(item.default, float), key
    assert found == set(PARAMETERS)


def reef_model(z0, mesh=None):
    """Gmsh's triangles, with open sides."""
    mesh = mesh or coast.by_gmsh(20, 120, periodic=False)
    laws = {"waves": wc.DirectionalWaves(**SEA), "drag": wc.SoulsbyDrag(z0=z0)}
    return beach(mesh, layers=2, sides="open", **laws)


def coral(x, y):
    return np.where((x > 150) & (x < 260) & (y > 60), 0.05, 0.001)


def test_a_reef_from_a_geotiff(tmp_path, compiled):
    mesh = coast.by_gmsh(20, 120, periodic=False)
    number = reef_model(0.004, mesh).solve_steady(tolerance=1e-9)
    model = reef_model(geotiff(tmp_path / "even.tif", lambda x, y: 0.004), mesh)
    assert len(model._domain.sides) == 2
    uniform = model.solve_steady(tolerance=1e-9)
    print({name: np.nanmax(abs(uniform[name] - number[name])) for name in FIELDS})
    assert_same(uniform, number)

    before = len(compiled)
    model = reef_model(geotiff(tmp_path / "reef.tif", coral), mesh)
    reef = model.solve_steady(tolerance=1e-9)
    print(model.cells, "cells; kernels", before, "then", len(compiled) - before)
    assert before > 0 and len(compiled) == before
    x, y = reef.centres.T
    behind = (abs(x - 240) < 15) & (y > 90)
    assert reef["hrms"][behind].mean() < 0.95 * uniform["hrms"][behind].mean()

    beyond = model._simulation._sides.simulation.system
    z0, (x, y) = beyond.grid.read(beyond.equations.state.z0), beyond.grid.read(beyond.grid.centre).T
    clear = (abs(x - 150) > 30) & (abs(x - 260) > 30)
    assert z0[clear] == pytest.approx(coral(x, y)[clear]) and z0[clear].max() > 0.04


def test_a_function_on_the_users_mesh_reaches_the_sides_and_a_users_term():
    mesh = coast.by_gmsh(20, 120, periodic=False)
    field = fd.Function(fd.FunctionSpace(mesh, "CG", 1)).assign(0.002)

    def solve(value):
        def kelp(state):
            return -state.grid.parameter("kelp.rate", value) * state.u

        wind = wc.Wind(stress=(0, 0.2))
        return beach(mesh, layers=1, sides="open", wind=wind, extra=[kelp]).solve_steady()

    assert_same(solve(field), solve(0.002), ("u", "v"))


def vortex_laws(m):
    roller = wc.Roller(fraction=m(0.7), sin_beta=m(0.12))
    return {
        "waves": wc.DirectionalWaves(
            **SEA, breaking=wc.ThorntonGuza(b=m(0.9), gamma=m(0.45)), roller=roller
        ),
        "formulation": wc.VortexForce(breaking_scale=m(0.3), streaming_scale=m(2)),
        "drag": wc.GrantMadsenDrag(z0=m(0.002)),
        "mixing": wc.KPP(breaking_coefficient=m(0.04), breaking_scale=m(1), bed_stirring=m(0.02)),
        "lateral": wc.Smagorinsky(m(0.2), m(0.5)),
        "water": wc.Water(coriolis=m(1e-4)),
    }


def mellor_laws(m):
    return {
        "waves": wc.PeakWaves(**SEA, breaking=wc.BattjesJanssen(gamma=m(0.6))),
        "formulation": wc.Mellor2021(surface_fraction=m(0.4)),
        "drag": wc.QuadraticDrag(cd=m(0.004), z0=m(0.003)),
        "mixing": wc.ParabolicMixing(velocity=m(0.02)),
        "lateral": m(0.3),
    }


def stratified_laws(m):
    waves = {"breaking": wc.BattjesJanssen(gamma=m(0.5)), "roller": wc.Roller(fraction=m(0.5))}
    return {
        "waves": wc.PrescribedWaves(**SEA | {"hrms": 0.2}, **waves),
        "drag": wc.LinearDrag(rate=m(0.002)),
        "mixing": wc.ConstantMixing(viscosity=m(0.02), diffusivity=m(0.001)),
        "water": wc.Water(thermal_expansion=m(3e-4), haline_contraction=m(7e-4)),
        "tracers": {
            "temperature": wc.Tracer(initial=lambda x, y, z: 15 + x / 100 + z),
            "salinity": wc.Tracer(initial=lambda x, y, z: 33 - x / 100, settling_velocity=m(1e-4)),
        },
    }


@pytest.mark.parametrize("laws", [vortex_laws, mellor_laws, stratified_laws])
def test_uniform_maps_of_all_coefficients_give_what_numbers_do(laws):
    def solve(kind):
        return last(beach(**laws(kind)).march(2, step=1, tolerance=1e-10))

    assert_same(solve(lambda n: lambda x, y: n), solve(float), tolerance=1e-9)


def test_each_cell_feels_its_own_value():
    """With no lateral mixing, the wind along a straight coast balances the drag in each column."""
    model = beach(
        layers=1,
        wind=wc.Wind(stress=(0, 0.1025)),
        drag=wc.LinearDrag(rate=lambda x, y: 0.001 + x / 1e5),
        lateral=0,
        boundaries=CLOSED,
    )
    result = model.solve_steady(tolerance=1e-9)
    x = result.centres[:, 0]
    wet = (result["depth"] > 1) & (x > 50)  # the first-order end cell mixes with its neighbours
    assert result["vbar"][wet] == pytest.approx(1e-4 / (0.001 + x[wet] / 1e5), rel=1e-3)


def test_a_parameter_is_one_object(tmp_path):
    path = geotiff(tmp_path / "z0.tif", coral)
    model = beach(drag=wc.SoulsbyDrag(z0=path))
    parameter = Parameters(model._domain, model._simulation.system.grid)
    assert parameter("drag.z0", path) is parameter("drag.z0", str(path))
    assert parameter("drag.z0", 0.5) is parameter("drag.z0", 0.5)
    assert parameter("drag.z0", 0.5) is not parameter("drag.cd", 0.5)
    for key, value in (("a.b", np.nan), ("a.b", None), ("drag.z0", 2), ("a.b", "none.tif")):
        with pytest.raises(wc.InputError, match=f"{key} must be"):
            parameter(key, value)


def test_sharp_classes_are_not_overshot_and_land_may_have_gaps(tmp_path):
    def classes(x, y):
        checks = np.where((x // 30 + y // 30) % 2, 1.0, 1e-5)
        return np.select([x > 350, x > 300], [np.nan, 0], checks)

    mesh = coast.by_gmsh(10, 120, periodic=False)
    model = beach(mesh, drag=wc.SoulsbyDrag(z0=geotiff(tmp_path / "z0.tif", classes)))
    _, z0 = on_cells(model)
    assert (z0.min(), z0.max()) == (1e-5, 1)
    assert sum("are left out" in note or "dry at the start" in note for note in model.notes) == 2


@pytest.mark.parametrize(
    ("formula", "extent", "words"),
    [
        (lambda x, y: np.where(abs(x - 105) < 5, np.nan, 0.01), 400, "no value .* x = 105, .*fill"),
        (lambda x, y: np.where(x < 20, -9999, 0.01), 400, "no value .* 2 of the wet .* x = 5,"),
        (lambda x, y: 0.01, 200, "no value .* x = 205, .*span x = 2.5 to 197.5.*extend"),
        (lambda x, y: np.where(x > 100, 3, 0.01), 400, "at most 1 m.* x = 105, .* is 3; correct"),
        (lambda x, y: -2, 400, "holds -2, and no value that is above 0"),
    ],
)
def test_a_faulty_raster_is_refused_as_the_model_is_built(tmp_path, formula, extent, words):
    path = geotiff(tmp_path / "z0.tif", formula, x=(0, extent))
    with pytest.raises(wc.InputError, match=words) as caught:
        beach(drag=wc.SoulsbyDrag(z0=path))
    assert caught.value.key == "drag.z0"
    assert str(caught.value).startswith("drag.z0 ") and str(path) in str(caught.value)


def test_a_mask_of_land_may_reach_into_the_shallows(tmp_path):
    def masked(x, y):
        return np.where(slope(x, y) > -0.3, np.nan, 0.01)

    model = beach(drag=wc.SoulsbyDrag(z0=geotiff(tmp_path / "z0.tif", masked)))
    assert on_cells(model)[1] == pytest.approx(0.01)
    assert any("take that of the nearest cell" in note for note in model.notes)


def test_a_users_map_of_a_patch_has_a_fill_around_it(tmp_path):
    patch = geotiff(tmp_path / "stems.tif", lambda x, y: 5 + 0 * x, x=(100, 200))

    def stems(state, fill=0):
        return state.grid.parameter("kelp.stems", patch, fill=fill)

    own = wc.Equation("own", outputs={"stems": ("m-2", stems)})
    result = next(beach(equations=[own]).march(1))
    assert result["stems"] == pytest.approx(5 * (abs(result.centres[:, 0] - 150) < 50))
    with pytest.raises(wc.InputError, match="fill=0"):
        beach(extra=[lambda state: stems(state, None) * state.u]).check()


def test_faulty_functions_are_refused():
    short = fd.Function(fd.FunctionSpace(fd.IntervalMesh(40, 100.0), "CG", 1)).assign(0.01)
    for value, words in (
        (lambda x, y: 0.01 - x / 1e4, "above 0 .* x = 105,"),
        (lambda x, y: np.sqrt(x - 20) / 100, "no value .* x = 5,"),
        (lambda state: 0.01, "arrays x and y; TypeError"),
        (lambda x, y: x[:3], "arrays x and y; ValueError"),
        (short, "no value .* x = 105,"),
        (fd.SpatialCoordinate(fd.UnitSquareMesh(1, 1))[0], "on the model's mesh"),
        (fd.SpatialCoordinate(fd.UnitSquareMesh(1, 1)), "must be a scalar"),
        (wc.SoulsbyDrag, "a finite number or a map"),
        ("rough", "there is no file 'rough'"),
    ):
        with pytest.raises(wc.InputError, match=words):
            beach(drag=wc.SoulsbyDrag(z0=value))


def test_a_function_of_another_mesh_and_a_bed_are_maps():
    other = fd.IntervalMesh(7, 320.0)
    field = fd.Function(fd.FunctionSpace(other, "CG", 1))
    field.interpolate(0.001 + fd.SpatialCoordinate(other)[0] / 1e4)
    for value in (field, wc.bed_profile([[0, 0.001], [320, 0.033]])):
        x, z0 = on_cells(beach(drag=wc.SoulsbyDrag(z0=value)))
        assert z0 == pytest.approx(0.001 + x / 1e4)


CASE = """
[bed]
file = "bed.tif"
[mesh]
cells = 600
layers = 1
[waves]
hs = 1
period = 8
coming_from = 260
[drag]
z0 = "z0.tif"
"""


def test_a_map_in_degrees_lies_on_a_coast_mesh_and_its_coarser_one(tmp_path):
    box = {"x": (500_000, 500_400), "y": (5_800_000, 5_800_400), "crs": "EPSG:32631"}
    geotiff(tmp_path / "bed.tif", lambda x, y: slope(x - 500_000, y), **box)
    degrees = {"x": (2.99, 3.02), "y": (52.34, 52.36), "crs": "EPSG:4326"}
    geotiff(tmp_path / "z0.tif", lambda lon, lat: (lon - 2.99) + (lat - 52.34), **degrees)
    (tmp_path / "case.toml").write_text(CASE)
    case = load_case(tmp_path / "case.toml")
    for model in (case.model(), coarser_case(case).model()):
        domain = model._domain
        lon, lat = wc.projection_of(domain.mesh).from_metres(*domain.centres.T)
        assert on_cells(model)[1] == pytest.approx(lon - 2.99 + lat - 52.34)
    with pytest.raises(wc.InputError, match="drag.z0 .* set the crs of the mesh"):
        beach(drag=wc.SoulsbyDrag(z0=tmp_path / "z0.tif"))


PROFILE = "[mesh]\nspacing = 10\nlayers = 3\n[bed]\nprofile = [[0, -6], [320, 0.4]]\n"
PROFILE += "[waves]\nhs = 1\nperiod = 8\ncoming_from = 260\n"
CHOICES = {
    "drag.rate": "drag.law=linear",
    "drag.cd": "drag.law=quadratic",
    "waves.breaking.b": "waves.breaking.law=thornton-guza",
    "waves.breaking.decay": "waves.regular=true",
    "forcing.surface_fraction": "forcing.formulation=mellor-2021",
    "mixing.velocity": "mixing.closure=parabolic",
    "mixing.viscosity": "mixing.closure=constant",
    "mixing.diffusivity": "mixing.closure=constant",
}


@pytest.mark.parametrize("key", [key.replace("NAME", "mud") for key in PARAMETERS])
def test_every_key_takes_a_file_in_a_case(key, tmp_path):
    (tmp_path / "map.csv").write_text(f"x,{key.split('.')[-1]}\n0,0.001\n320,0.0042\n")
    (tmp_path / "case.toml").write_text(PROFILE)
    settings = [CHOICES.get(key, "title=Maps"), f"{key}=map.csv"]
    case = load_case(tmp_path / "case.toml", settings)
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "case.toml").write_text(case.resolved)
    again = load_case(tmp_path / "elsewhere" / "case.toml")
    assert tomllib.loads(again.resolved) == tomllib.loads(case.resolved)
    x, values = on_cells(again.model(), key)
    assert values == pytest.approx(0.001 + x / 1e5)
    with pytest.raises(wc.InputError, match=f"--set: {key} must be a finite number.*no file"):
        load_case(tmp_path / "case.toml", [settings[0], f"{key}=mop.csv"])


def test_a_run_with_a_map_restarts_as_it_would_have_gone_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("z0.csv").write_text("x,z0\n0,0.001\n320,0.1\n")
    Path("case.toml").write_text(PROFILE + '[drag]\nz0 = "z0.csv"\n[time]\nend = 4\nstep = 1\n')
    assert cli.main("run case.toml --out whole".split()) == 0
    assert cli.main("run case.toml --out parts --set time.end=2".split()) == 0
    assert cli.main("run case.toml --out parts --restart".split()) == 0
    ends = [max(Path(name).glob("checkpoints/*.h5")) for name in ("whole", "parts")]
    whole, parts = (load_case("case.toml").model().restore(path) for path in ends)
    assert whole.time == parts.time == 4
    assert_same(whole, parts, tolerance=1e-6)


def reef_at_points(folder):
    """The currents at some points, and the refusal of a map that one rank's cells lie outside."""
    mesh = wc.rectangle(x=(0, 360), y=(0, 120), spacing=20)
    with pytest.raises(wc.InputError) as caught:
        reef_model(Path(folder) / "short.tif", mesh)
    model = reef_model(Path(folder) / "reef.tif", mesh)
    found = model.solve_steady(tolerance=1e-9).probe([120, 200, 250, 270], [10, 60, 110, 30])
    return [*found["vbar"].tolist(), *found["hrms"].tolist()], [str(caught.value), *model.notes]


@pytest.mark.two_ranks
def test_two_ranks_agree_with_one(tmp_path):
    geotiff(tmp_path / "reef.tif", lambda x, y: np.where(x > 300, np.nan, coral(x, y)))
    geotiff(tmp_path / "short.tif", coral, x=(30, 400))
    script = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
        "import firedrake as fd, test_parameter_maps as t\n"
        f"found = t.reef_at_points({str(tmp_path)!r})\n"
        "fd.COMM_WORLD.rank or print(found)"
    )
    ran = launched("-c", script, ranks=2)
    assert ran.returncode == 0, ran.stderr
    (values, words), (expected, said) = eval(ran.stdout), reef_at_points(tmp_path)
    print("two ranks differ by", np.abs(np.subtract(values, expected)).max())
    assert values == pytest.approx(expected, abs=1e-6) and words == said
