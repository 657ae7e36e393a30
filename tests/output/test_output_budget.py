"""The momentum budget in a result, its file, its probes and its figures."""

import csv
from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
import xarray as xr
from analytic_results import beach, make_result, with_budget

from wavecurrent.base.errors import InputError
from wavecurrent.output.probe import probe_csv
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.writer import ResultWriter
from wavecurrent.plots.budget_figures import budget_plates
from wavecurrent.plots.report import plot

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture(scope="module")
def line():
    return fd.IntervalMesh(40, 400.0)


def surf(x):
    return np.exp(-(((x - 290) / 50) ** 2))


SURF_ZONE = {
    "breaking": lambda x, y, s: (4e-3 * surf(x) * np.exp(3 * s), 1e-3 * surf(x) * np.exp(3 * s)),
    "drag": lambda x, y, s: (1e-4 * surf(x), -1e-3 * surf(x) * np.exp(3 * s)),
    "coriolis": lambda x, y, s: (1e-6, 0),
    "set_down": lambda x, y, s: (2e-5 * (x - 290) * surf(x), 0),
    "bernoulli_head": lambda x, y, s: (1e-4 * s * surf(x), 0),
}


def plates_of(result, folder):
    with StoredResult(result.save(folder)) as stored:
        return {plate.name: plate for plate in budget_plates(stored)}


def curves(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


def test_a_result_gives_its_terms_or_says_how_to_get_them(line):
    result = with_budget(make_result(line), push=lambda x, y, s: (x, s))
    assert list(result.budget) == ["pressure", "push"]
    assert result.budget["push"].shape == (40, 4, 2)
    np.testing.assert_allclose(result.budget["push"][:, 0, 0], result.centres[:, 0])
    assert "budget: pressure, push" in repr(result) and "budget_push_x" not in repr(result)
    with pytest.raises(InputError, match="budget=True"):
        _ = make_result(line).budget


@pytest.mark.parametrize("name", ["posidonie_été", "海草", "push_x", "push_x_integral", "\u2126"])
def test_a_term_of_any_name_is_stored_record_after_record(line, name, tmp_path):
    writer = ResultWriter(tmp_path)
    for time in 0, 1:
        writer.write(with_budget(make_result(line, time=time), **{name: lambda x, y, s: (x, 2)}))
    name = name.replace("\u2126", "\u03a9")  # NetCDF takes the sign for ohms as an omega
    with xr.open_dataset(tmp_path / "result.nc") as data:
        assert data[f"budget_{name}_x"].units == "m s-2"
        assert data[f"budget_{name}_y_integral"].units == "m2 s-2"
        np.testing.assert_allclose(data[f"budget_{name}_y_integral"], 10)
        np.testing.assert_allclose(data[f"budget_{name}_x"][1, 2], data.x)


def test_probe_adds_turbulence_and_then_the_budget(line, tmp_path):
    result = with_budget(make_result(line), push=lambda x, y, s: (x + s, 2))
    turbulence = {"turbulent_energy": result["u"] + 3, "turbulent_length": result["u"] + 4}
    result = replace(result, fields=result.fields | turbulence)
    result.save(tmp_path)
    (tmp_path / "points.csv").write_text("x,sigma\n100,-0.25\n")
    (row,) = csv.DictReader(probe_csv(tmp_path, tmp_path / "points.csv").splitlines())
    assert list(row)[-11:-8] == ["viscosity", "turbulent_energy", "turbulent_length"]
    assert float(row["budget_push_x"]) == pytest.approx(99.75)
    assert float(row["budget_pressure_y_integral"]) == pytest.approx(-10)
    assert list(result.probe(100, sigma=-0.25)) == list(row)[2:]
    assert [name for name in result.probe(100) if "push" in name] == [
        "budget_push_x_integral",
        "budget_push_y_integral",
    ]


def test_the_balances_close_and_name_what_they_leave_out(line, tmp_path):
    def meadow(x, y, s):
        return 0, 1e-7 * np.exp(-(((x - 60) / 20) ** 2))

    result = with_budget(beach(line), **SURF_ZONE, _meadow=meadow, 海草=lambda x, y, s: (0, 0))
    plates = plates_of(result, tmp_path)
    assert list(plates) == ["budget", "budget_sections"]
    across, split, along, _ = plates["budget"].figure.axes
    total = "total pressure gradient"
    assert list(curves(across)) == [total, "breaking", "bed drag", "meadow", "your term 1"]
    assert list(curves(along)) == ["breaking", "bed drag", "meadow", "your term 1"]
    assert f"in (a), Coriolis; in (c), {total}, Coriolis" in plates["budget"].caption
    assert "“your term 1” is 海草" in plates["budget"].caption
    assert across.get_xlim()[0] < 40, "the meadow lies outside the surf zone"

    whole, *parts = (curve.get_ydata() for curve in curves(split).values())
    assert len(parts) == 3
    np.testing.assert_allclose(sum(parts), whole, atol=1e-9)
    assert "10^{-3}" in across.get_ylabel()
    drawn = np.nanmax(curves(across)["breaking"].get_ydata())
    assert drawn == pytest.approx(1e3 * result["budget_breaking_x_integral"].max(), rel=0.02)


def test_sections_count_the_stresses_at_the_ends_as_mixing(line, tmp_path):
    terms = dict.fromkeys(("vertical_mixing", "drag", "wind"), lambda x, y, s: (1e-3, 0))
    figure = plates_of(with_budget(beach(line), **terms), tmp_path)["budget_sections"].figure
    assert {axes.get_title() for axes in figure.axes[:-1]} == {
        "Cross-shore: pressure gradient",
        "Cross-shore: vertical mixing, with bed drag and wind",
    }


def test_triangles_get_maps_too_and_a_result_without_a_budget_loses_them(tmp_path):
    result = beach(fd.PeriodicRectangleMesh(20, 15, 400.0, 300.0, direction="y"), layers=1)
    paths = plot(with_budget(result, breaking=SURF_ZONE["breaking"]).save(tmp_path))
    assert [path.stem for path in paths[-2:]] == ["budget", "budget_maps"]
    plot(result.save(tmp_path))
    assert not list(tmp_path.glob("budget*"))


def test_round_off_is_not_drawn_as_a_balance(line, tmp_path):
    result = with_budget(make_result(line), drag=lambda x, y, s: (1e-19 * np.sin(x), 0))
    plates = plates_of(result, tmp_path)
    assert list(plates) == ["budget"]
    assert "in (a), every term; in (b), every term" in plates["budget"].caption
