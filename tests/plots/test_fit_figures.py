"""A fit's part of the page, and its figures."""

import re
import shutil

import firedrake as fd
import numpy as np
import pytest
from analytic_results import beach
from made_up_fits import comparison, fitted_maps, make_fit
from matplotlib.contour import ContourSet
from matplotlib.image import imread

from wavecurrent.output.fit_files import write_fit
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots.fit_figures import fit_plates
from wavecurrent.plots.fit_map_figures import MOST_DRAWN
from wavecurrent.plots.fit_page import fit_html
from wavecurrent.plots.report import plot

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
X = np.array([100.0, 50.0, 300.0, 200.0])


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = beach(fd.IntervalMesh(40, 400.0), layers=1).save(tmp_path_factory.mktemp("line"))
    with StoredResult(folder) as stored:
        yield stored


@pytest.fixture(scope="module")
def strip(tmp_path_factory):
    mesh = fd.PeriodicRectangleMesh(20, 15, 400.0, 300.0, direction="y")
    with StoredResult(beach(mesh, layers=1).save(tmp_path_factory.mktemp("strip"))) as stored:
        yield stored


def maps_of(stored):
    return fitted_maps(stored.grid.centres, stored.read("bed"))


def figures(stored, **changes):
    return {plate.name: plate.figure for plate in fit_plates(stored, make_fit(**changes))}


def text_of(stored, **changes):
    return "\n".join(fit_html(stored, make_fit(**changes)))


def curves(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def colours(axes):
    return next(item for item in axes.collections if isinstance(item, ContourSet))


def test_the_page_begins_with_the_fit_and_a_new_result_loses_it(line, tmp_path):
    shutil.copy(line.path, tmp_path)
    write_fit(tmp_path, make_fit(maps={"drag.z0": maps_of(line)["drag.z0"]}, notes=("a < b",)))
    page, *images = plot(tmp_path)
    assert [
        path.stem for path in images
    ] == "fit_data fit_map_drag_z0 fit_history cross_shore".split()
    assert all(imread(path)[..., :3].std() > 0.05 for path in images)
    text = page.read_text()
    assert re.search(r"</h1>\s*<p[^>]*>The fit took the misfit from 412.5 to 6.25, over 12 ", text)
    assert '<p class="warning">Warning: a &lt; b</p>' in text and "NOT " not in text
    assert "<td>waves.breaking.gamma</td><td>0.4</td><td>0.52</td><td>0.013</td>" in text
    assert "<td>1.1</td><td>left open by the data</td>" in text
    beach(fd.IntervalMesh(4, 400.0), layers=1).save(tmp_path)
    assert list(tmp_path.glob("fit*")) == []


def test_the_errors_are_tabled_and_names_are_only_text(line):
    data = comparison(X)
    columns = {"<b>$^$": data._replace(before=data.measured + 0.5, after=data.measured - 0.125)}
    cells = "<td>&lt;b&gt;$^$</td><td>m</td><td>4</td><td>0.5</td><td>0.125</td>"
    assert cells in text_of(line, columns=columns)
    figures(line, columns=columns)["fit_data"].draw_without_rendering()


def test_a_fit_that_ended_early_says_so(line):
    assert 'warning">NOT CONVERGED' in text_of(line, converged=False)
    text = text_of(line, finished=False)
    assert 'warning">NOT FINISHED' in text and "not yet known" in text


def test_a_score_has_one_series_and_no_history(line):
    score = {"values": {}, "history": (6.25,)}
    [figure] = figures(line, **score).values()
    assert {text.get_text() for text in figure.legends[0].texts} == {"model", "measured"}
    text = text_of(line, **score)
    assert "The misfit is 6.25" in text and "before" not in text and text.count("<table") == 1


def test_points_on_a_line_are_drawn_in_order_with_their_bars(line):
    data, order = comparison(X), np.argsort(X)
    drawn = figures(line, columns={"hs": data})
    [axes] = drawn["fit_data"].axes
    np.testing.assert_equal(curves(axes)["first guess"], [X[order], data.before[order]])
    np.testing.assert_equal(curves(axes)["fitted"], [X[order], data.after[order]])
    bars = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(bars, data.measured[:, None] + [-0.05, 0.05])
    assert list(drawn["fit_history"].axes[0].lines[0].get_ydata()) == [412.5, 40, 7.5, 6.25]


@pytest.mark.parametrize(
    "data, label",
    [
        (comparison(X, 20 + X / 3), "x (m)"),
        (comparison(np.full(4, 290), X), "y (m)"),
        (comparison([10, 10, 20]), "x (m)"),
        (comparison([10, 10, 20])._replace(after=np.arange(3.0)), "Measured (m)"),
        (comparison(X, [0, 90, 0, 0]), "Measured (m)"),
        (comparison(X, states=[0, 1, 0, 1]), "Measured (m)"),
        (comparison([10]), "Measured (m)"),
    ],
    ids=["slanting", "alongshore", "repeated", "stacked", "spread", "two sea states", "one"],
)
def test_only_one_curve_is_drawn_along_a_line(line, data, label):
    [axes] = figures(line, columns={"hs": data})["fit_data"].axes
    assert axes.get_xlabel() == label
    if label.startswith("Measured"):
        np.testing.assert_equal(curves(axes)["fitted"], [data.measured, data.after])
        assert axes.get_xlim() == axes.get_ylim()


def test_a_transect_has_profiles_of_each_map(line):
    drawn = figures(line, maps=(maps := maps_of(line)))
    top, change, sensitivity = drawn["fit_map_bed"].axes
    bed = maps["bed"]
    np.testing.assert_equal(curves(top)["first guess"][1], bed.before)
    np.testing.assert_equal(change.lines[1].get_ydata(), bed.after - bed.before)
    np.testing.assert_equal(sensitivity.lines[1].get_ydata(), bed.sensitivity)
    assert sorted(top.lines[-1].get_xdata()) == list(np.linspace(40, 340, 7))
    ratio = drawn["fit_map_drag_z0"].axes[1]
    greatest = ratio.yaxis.get_major_formatter()(ratio.lines[1].get_ydata().max())
    assert float(greatest) == pytest.approx(4, rel=0.03)


def test_maps_share_a_scale_and_a_spike_does_not_wash_out_the_sensitivity(strip):
    bed = maps_of(strip)["bed"]
    sensitivity = np.where(np.arange(len(bed.after)) == 100, 1.0, 3e-7)
    maps, columns = {"bed": bed._replace(sensitivity=sensitivity)}, {"hs": comparison(X, 350.0)}
    panels = figures(strip, maps=maps, columns=columns)["fit_map_bed"].axes
    before, after, change, sensitive = map(colours, panels[:4])
    np.testing.assert_equal(before.levels, after.levels)
    assert change.levels[[0, -1]] == pytest.approx([-0.4, 0.4], rel=0.1)
    assert sensitive.levels[-1] == pytest.approx(3, rel=0.1) and sensitive.extend == "both"
    assert "10^{7}" in panels[-1].get_ylabel()
    assert list(panels[2].lines[0].get_ydata()) == [50.0] * 4  # across the periodic side


def test_a_map_that_is_uniform_and_unchanged_is_drawn(strip):
    z0 = maps_of(strip)["drag.z0"]
    still = z0._replace(after=z0.before, sensitivity=0 * z0.before)
    figure = figures(strip, maps={"drag.z0": still})["fit_map_drag_z0"]
    figure.draw_without_rendering()
    assert figure.axes[3].get_title().endswith("none")
    assert colours(figure.axes[0]).levels[[0, -1]] == pytest.approx(1, rel=0.02)
    assert "1" in [label.get_text() for label in figure.axes[6].get_yticklabels()]


def test_the_maps_of_another_mesh_are_left_out(line, strip):
    assert list(figures(line, maps=maps_of(strip))) == ["fit_data", "fit_history"]
    assert "The maps are not drawn" in text_of(line, maps=maps_of(strip))


def test_a_large_survey_is_drawn(strip):
    x, y = np.random.default_rng(0).uniform(0, 300, (2, 7200))
    survey = {
        "columns": {f"c{n}": comparison(x, y, np.arange(7200) % 200) for n in range(14)},
        "sea_states": ({},) * 200,
        "maps": {"bed": maps_of(strip)["bed"]},
    }
    assert "over 100,800 measurements in 200 sea states" in text_of(strip, **survey)
    drawn = figures(strip, **survey)
    assert [curves(axes)["fitted"].shape for axes in drawn["fit_data"].axes] == [(2, 7200)] * 14
    marks = [sum(len(m.get_xdata()) for m in axes.lines) for axes in drawn["fit_map_bed"].axes[:4]]
    assert marks == [MOST_DRAWN, 0, 0, 0]
