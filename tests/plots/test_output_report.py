"""The figures and the page, for every kind of result."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import firedrake as fd
import matplotlib.style
import numpy as np
import pytest
from analytic_results import beach, make_result
from matplotlib.image import imread
from matplotlib.quiver import Quiver, QuiverKey
from matplotlib.text import Text

from wavecurrent.base.errors import InputError
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.writer import ResultWriter
from wavecurrent.plots import style
from wavecurrent.plots.map_panels import view_shift
from wavecurrent.plots.maps import map_plates
from wavecurrent.plots.report import plot
from wavecurrent.plots.sea import incident_waves
from wavecurrent.plots.section import Section, main_section
from wavecurrent.plots.transects import transect_plates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def line():
    return fd.IntervalMesh(40, 400.0)


def strip():
    return fd.PeriodicRectangleMesh(20, 15, 400.0, 300.0, direction="y")


@pytest.mark.parametrize(
    "result, names",
    [
        (lambda: beach(line(), sea="east"), "cross_shore sections profiles"),
        (lambda: make_result(line()), "cross_shore sections profiles"),
        (lambda: make_result(line(), lambda x, y: 1.0), "cross_shore"),
        (lambda: beach(strip()), "maps currents sections profiles"),
        (lambda: make_result(strip(), layers=1), "maps currents"),
        (lambda: make_result(strip(), lambda x, y: 1.0), "maps currents"),
    ],
    ids=["sea to the east", "still", "drained", "rip", "still map of one layer", "drained map"],
)
def test_each_kind_of_result_gets_its_figures(result, names, tmp_path):
    page, *figures = plot(result().save(tmp_path))
    assert [path.stem for path in figures] == names.split()
    for path in figures:
        assert f'<img src="{path.name}"' in page.read_text()
        assert imread(path)[..., :3].std() > 0.05


def test_a_run_in_time_gets_series_and_the_next_run_loses_them(tmp_path):
    mesh, writer = line(), ResultWriter(tmp_path)
    for time in 0, 30, 60:
        writer.write(beach(mesh, layers=1, time=time))
    assert [path.name for path in plot(tmp_path)] == [
        "report.html",
        "cross_shore.png",
        "series.png",
    ]
    plot(beach(mesh, layers=1).save(tmp_path))
    assert not (tmp_path / "series.png").exists()


def test_the_section_is_of_the_surf_zone(tmp_path):
    with StoredResult(beach(line()).save(tmp_path)) as stored:
        section = Section(stored, np.zeros(1), np.ones(1))
    assert 150 < section.s[0] < 210
    assert section.wet[0] and not section.wet[-1]


def test_a_slanting_coast_is_cut_square_through_the_strongest_current(tmp_path):
    def jet(x, y, s=0):
        return np.exp(-((x - 220) ** 2 + (y - 120) ** 2) / 50**2)

    mesh = fd.RectangleMesh(20, 15, 400.0, 300.0)
    make_result(mesh, lambda x, y: (x + y) / 100 - 6, ubar=jet, vbar=jet, u=jet, v=jet).save(
        tmp_path
    )
    with StoredResult(tmp_path) as stored:
        plates = {plate.name: plate.figure for plate in map_plates(stored)}
        along, across = Section(stored, np.array([220.0, 120]), np.full(2, 0.5**0.5)).current()
    x, y = plates["currents"].axes[0].lines[0].get_data()
    assert x - y == pytest.approx([100, 100], abs=15)
    assert np.nanmax(along) == pytest.approx(2**0.5, rel=0.1)
    assert np.nanmax(abs(across)) < 1e-12


def test_the_page_keeps_markup_as_text_and_admits_a_failed_solve(tmp_path):
    replace(beach(line(), layers=1), converged=False).save(tmp_path, "<script>$\\x$</script>")
    summary = {"converged": False, "<b>": "<i>", "seconds": {"total": 12.345}}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    page = plot(tmp_path)[0].read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert "<th>&lt;b&gt;</th><td>&lt;i&gt;</td>" in page
    assert "total 12.3" in page and "NOT CONVERGED" in page
    (tmp_path / "summary.json").write_text("{")
    with pytest.raises(InputError, match="summary.json is not valid JSON"):
        plot(tmp_path)


def test_reading_results_needs_neither_firedrake_nor_mpi(tmp_path):
    beach(line(), layers=1).save(tmp_path)
    (tmp_path / "points.csv").write_text("x\n10\n")
    script = (
        "import sys\n"
        "from wavecurrent.output import probe\n"
        "from wavecurrent.plots import report\n"
        "probe.probe_csv('.', 'points.csv'), report.plot('.')\n"
        "print({'firedrake', 'mpi4py', 'petsc4py'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout == "set()\n", run.stderr


def test_a_result_that_blew_up_is_not_drawn(tmp_path):
    with pytest.raises(InputError, match="NaN in vbar"):
        plot(make_result(line(), vbar=lambda x, y: np.nan).save(tmp_path))


@pytest.mark.parametrize(
    "sea, way, direction", [("west", "onshore", 260), ("east", "offshore", 80)]
)
def test_figures_state_the_waves_and_the_signs(sea, way, direction, tmp_path):
    with StoredResult(beach(line(), sea=sea).save(tmp_path)) as stored:
        plates = {plate.name: plate.figure for plate in transect_plates(stored)}
        waves = incident_waves(stored)
    assert re.fullmatch(rf"Waves in 7.4 m of water: Hrms 1.3[89] m, from {direction}°", waves)
    assert plates["sections"].axes[0].get_title().endswith(f"positive {way}")
    assert any(axes.get_title().endswith(way) for axes in plates["cross_shore"].axes)
    assert plates["profiles"].legends[0].get_texts()[0].get_text().endswith(way)


@pytest.mark.parametrize("sea, crest", [("west", 290), ("east", 110)])
def test_a_station_lies_at_the_strongest_undertow(sea, crest, tmp_path):
    with StoredResult(beach(line(), sea=sea).save(tmp_path)) as stored:
        section = Section(stored, np.zeros(1), np.ones(1))
        stations = section.stations()
    places = {reason: section.s[column] for column, reason in stations.items()}
    assert len(stations) == 6
    assert places["strongest undertow"] == pytest.approx(crest, abs=6)


@pytest.mark.parametrize("low, high", [(0.0, 1.0), (-1.0, 0.0), (-0.2, 1.0)])
def test_a_colour_bar_spans_only_what_occurs_and_is_white_at_zero(low, high):
    look = style.signed(np.linspace(low, high, 50))
    assert look["levels"][[0, -1]] == pytest.approx([low, high])
    assert look["norm"](0.0) == 0.5


@pytest.mark.parametrize("channel, slides", [(0, True), (150, False)])
def test_a_map_slides_to_show_a_jet_on_the_seam_whole(channel, slides, tmp_path):
    def jet(x, y):
        return -0.3 * (1 + np.cos(2 * np.pi * (y - channel) / 300))

    with StoredResult(make_result(strip(), layers=1, ubar=jet).save(tmp_path)) as stored:
        shift = view_shift(stored)
        limits = [plate.figure.axes[0].get_ylim() for plate in map_plates(stored)]
    assert shift[0] == 0 and (abs(shift[1]) > 100 if slides else shift[1] == 0)
    assert np.allclose(limits, [shift[1], shift[1] + 300])


def long_beach(mesh, offshore):
    """A surf zone 100 m wide, whose longshore current is strongest at the side y = 0."""

    def surf(x, y, s=0):
        return np.exp(-(((offshore(x, y) - 60) / 40) ** 2))

    def jet(x, y, s=0):
        return surf(x, y) * (0.5 + np.exp(-y / 200))

    return make_result(
        mesh,
        lambda x, y: -offshore(x, y) / 40,
        layers=2,
        hrms=lambda x, y: 1.0,
        breaking_dissipation=surf,
        vbar=jet,
        v=jet,
    )


@pytest.mark.parametrize("width, height", [(400, 4000), (400, 600), (400, 200), (400, 20)])
def test_no_words_overlap_on_a_map_of_any_shape(width, height, tmp_path):
    result = long_beach(fd.RectangleMesh(20, 12, width, height), lambda x, y: 380 - x)
    with StoredResult(result.save(tmp_path)) as stored, matplotlib.style.context(style.STYLE):
        for name, figure, *_ in map_plates(stored):
            if name in ("sections", "profiles"):
                continue
            figure.suptitle("A title\nof two lines\nand the waves", fontsize=10.5)
            figure.draw_without_rendering()
            keys = [key.text for key in figure.findobj(QuiverKey)]
            titles = [text for text in figure.findobj(Text) if text.get_text().startswith("(")]
            labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
            words = [text for text in {*figure.texts, *keys, *titles, *labels} if text.get_text()]
            boxes = [thing.get_window_extent() for thing in (*words, *figure.axes)]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), name


def test_the_section_crosses_the_shore_away_from_the_sides(tmp_path):
    result = long_beach(fd.RectangleMesh(20, 40, 400, 2000), lambda x, y: 380 - x)
    with StoredResult(result.save(tmp_path)) as stored:
        section, _ = main_section(stored)
    assert section.axis == "x" and section.shore == 1
    assert 250 < section.point[1] < 400


def test_a_narrow_surf_zone_gets_arrows_and_a_close_up(tmp_path):
    result = long_beach(fd.RectangleMesh(70, 70, 3000, 3000), lambda x, y: (3600 - x - y) / 2**0.5)
    with StoredResult(result.save(tmp_path)) as stored:
        maps = {plate.name: plate.figure.axes[0] for plate in map_plates(stored)}
    (arrows,) = maps["currents"].findobj(Quiver)
    assert (arrows.V > 0.3).sum() >= 10
    assert np.ptp(maps["currents_close"].get_xlim()) < 600
