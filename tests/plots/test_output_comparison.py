"""The table and the figures of `compare`, from made-up results."""

import csv
import json
from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from analytic_results import beach, make_result

from wavecurrent.output.differences import differences, extremes
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots.comparison import begin_comparison, is_comparison, write_comparison
from wavecurrent.plots.comparison_figures import comparison_plates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture(scope="module")
def line():
    return fd.IntervalMesh(40, 400.0)


def scaled(result, factor):
    currents = {name: factor * result[name] for name in ("u", "v", "ubar", "vbar")}
    return replace(result, fields=result.fields | currents)


def compared(folder, results, title="", **failures):
    begin_comparison(folder)
    for name, result in results.items():
        result.save(folder / name)
        summary = {"iterations": 7, "seconds": {"total": 1.5}}
        (folder / name / "summary.json").write_text(json.dumps(summary))
    printed = write_comparison(folder, dict.fromkeys(results, "") | failures, title, 0.0)
    with (folder / "comparison.csv").open() as table:
        return printed, {row["formulation"]: row for row in csv.DictReader(table)}


def test_differences_count_by_wet_volume(line, tmp_path):
    def bed(x, y):  # 4 m deep, then 1 m, then land
        return np.select([x < 100, x < 200], [-3.0, 0.0], 2.0)

    same = {"bed": bed, "layers": 3, "v": lambda x, y, s: 2, "vbar": lambda x, y: 2}
    one = make_result(line, eta=lambda x, y: 1, **same)
    other = make_result(
        line,
        eta=lambda x, y: 1.1,
        ubar=lambda x, y: 1.0 * (x > 100),
        u=lambda x, y, s: 1.5 * (s > -0.25),  # the top layer is a quarter of the depth
        **same,
    )
    with (
        StoredResult(one.save(tmp_path / "one")) as reference,
        StoredResult(other.save(tmp_path / "other")) as stored,
    ):
        found = differences(stored, reference, level=0.5)
        assert list(found.values()) == pytest.approx([0.1 / 0.5, 0.2**0.5 / 2, 0.75 / 2])
        assert list(extremes(stored, 0.5).values()) == pytest.approx([0.6, 5**0.5, 2, 2.5])
        assert np.isnan(differences(stored, reference, level=1)["eta_difference"])
        with StoredResult(make_result(line).save(tmp_path)) as unlike:
            with pytest.raises(ValueError, match="different meshes or layers"):
                differences(unlike, reference, 0)


def test_a_failed_reference_gives_way_and_text_stays_text(line, tmp_path):
    results = {"a": beach(line), "b": beach(line), "c": scaled(beach(line), 1.25)}
    printed, rows = compared(tmp_path, results, "<script>$\\x$", a="=1+1 <b>")
    assert list(rows["a"].values()) == ["a", "false", "7", "1.5", *[""] * 8, "'=1+1 <b>"]
    assert rows["c"]["reference"] == "b"
    assert float(rows["c"]["current_difference"]) == pytest.approx(0.25)
    assert printed.splitlines()[1].split() == ["converged", "FAILED", "yes", "yes"]
    assert printed.splitlines()[-2].split()[-3:] == ["-", "0.0%", "25.0%"]
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page and "a failed: =1+1 &lt;b&gt;" in page
    assert {path.stem for path in tmp_path.glob("*.png")} == {"cross_shore", "profiles"}

    assert is_comparison(tmp_path) and not is_comparison(tmp_path / "a")
    _, rows = compared(tmp_path, {"a": beach(line)}, a="no steady state")
    assert list(rows) == ["a"] and not list(tmp_path.glob("*.png"))


def test_triangles_get_maps_and_each_curve_is_its_own_result(tmp_path):
    result = beach(fd.PeriodicRectangleMesh(20, 15, 400.0, 300.0, direction="y"), layers=3)
    with (
        StoredResult(result.save(tmp_path / "a")) as one,
        StoredResult(scaled(result, 2).save(tmp_path / "b")) as other,
    ):
        plates = {p.name: p.figure for p in comparison_plates({"a": one, "b": other}, "ab")}
    maps = [f"{name}_difference" for name in ("level", "current", "bed_current")]
    assert list(plates) == [*maps, "cross_shore", "profiles"]
    first, second, _ = plates["cross_shore"].axes[2].lines
    assert np.nanmin(first.get_ydata()) < -0.5
    np.testing.assert_allclose(second.get_ydata(), 2 * first.get_ydata())
    top = plates["current_difference"].axes[0].collections[1].levels[-1]
    assert top == pytest.approx(np.hypot(result["ubar"], result["vbar"]).max(), rel=0.15)
