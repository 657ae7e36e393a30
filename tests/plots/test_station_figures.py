"""The series at stations in the report."""

from datetime import datetime

import numpy as np
import pytest
from matplotlib.dates import date2num
from tidal_results import PERIOD, level, write_tide

from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import station_series
from wavecurrent.plots.report import plot
from wavecurrent.plots.station_figures import station_panels, station_plates
from wavecurrent.plots.station_series import read_series

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def series_in(folder):
    with StoredResult(folder) as stored:
        return read_series(folder / "stations.csv", stored)


def figures_of(folder):
    with StoredResult(folder) as stored:
        return {plate.name: plate.figure for plate in station_plates(stored, series_in(folder))}


def test_the_lines_are_the_series_on_their_dates_with_gaps_where_dry(tmp_path):
    start = datetime(2024, 3, 9, 18)
    write_tide(tmp_path, points="name,x,y\nsea,100,150\nflat,325,50\nfar,900,0\n", start=start)
    figures = figures_of(tmp_path)
    sea, flat = figures["stations"].axes[0].lines
    times = np.linspace(0, PERIOD, 9)
    assert sea.get_xdata() - date2num(start) == pytest.approx(times / 86400)
    assert sea.get_ydata() == pytest.approx(level(times), abs=1e-9)
    assert list(np.isfinite(flat.get_ydata())) == list(level(times) > 0.5)
    assert [sea.get_label(), flat.get_label()] == ["1 sea", "2 flat"]
    assert figures["stations_map"].axes[0].lines[0].get_xydata().tolist() == [[100, 150], [325, 50]]


@pytest.mark.parametrize("points", ["x\n100\n", "x,sigma\n100,-0.5\n"])
def test_a_station_has_waves_and_tracers_with_or_without_a_height(points, tmp_path):
    with StoredResult(write_tide(tmp_path, 1, points=points)) as stored:
        *_, waves, dye = station_panels(stored, series_in(tmp_path))
    assert waves.values == pytest.approx(0.8)
    assert dye.values[:, 0] == pytest.approx(dye.times / PERIOD - 0.25)


@pytest.mark.parametrize(
    "points, names, x",
    [
        ("x (km);Station name;time\n0,125;=A;3\n0,2;B, north;4\n", ["=A", "B, north"], [125, 200]),
        ('place,chainage\n"#pier",50\nbar,60\n', ["", ""], [50, 60]),
        ("number,chainage\n7,50\n8,60\n", ["", ""], [50, 60]),
        ("gauge,x,bed\npier,50,-5\npier,50,-5\n", ["pier", "pier"], [50, 50]),
    ],
)
def test_stations_keep_the_names_and_places_of_any_file_of_points(points, names, x, tmp_path):
    series = series_in(write_tide(tmp_path, 1, 3, points))
    assert series.names == names and series.points[:, 0] == pytest.approx(x)


@pytest.mark.parametrize("count, names", [(1, ""), (7, "stations_2"), (100, "")])
def test_any_number_of_stations_takes_a_few_figures(count, names, tmp_path):
    points = "x\n" + "".join(f"{x}\n" for x in np.linspace(10, 390, count))
    figures = figures_of(write_tide(tmp_path, 1, 3, points))
    assert list(figures) == ["stations_map", "stations", *names.split()]
    if count == 100:
        assert figures["stations"].axes[0].collections[0].get_array().shape == (100, 3)


def test_a_long_series_is_thinned_evenly_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(station_series, "MOST_TIMES", 5)
    series = series_in(write_tide(tmp_path, 1, 15, "x\n10\n20\n"))
    assert series.stride == 4
    assert series.times == pytest.approx(np.array([0, 4, 8, 12, 14]) * PERIOD / 14)


def test_a_file_cut_short_is_drawn_and_a_damaged_one_is_named(tmp_path):
    path = write_tide(tmp_path, 1, 4, "x\n10\n20\n") / "stations.csv"
    text = path.read_text()
    path.write_text(text[:-5])
    assert len(series_in(tmp_path).times) == 3
    path.write_text(text.replace("\n14400,", "\nnoon,"))
    page, *figures = plot(tmp_path)
    assert "The stations are not drawn" in page.read_text()
    assert "stations" not in [figure.stem for figure in figures]
