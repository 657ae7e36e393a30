"""VTK files, means over time, series at stations, and results on a map."""

import csv
import xml.etree.ElementTree as xml
from dataclasses import replace

import firedrake as fd
import meshio
import numpy as np
import pytest
import xarray as xr
import xugrid
from analytic_results import beach, make_result, on_the_map, with_budget

from wavecurrent.base.errors import InputError
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.extras import Extras
from wavecurrent.output.means import TimeMean
from wavecurrent.output.probe import probe_csv
from wavecurrent.output.vtk import write_vtk
from wavecurrent.output.writer import ResultWriter
from wavecurrent.plots.report import plot


@pytest.fixture(scope="module")
def line():
    return fd.IntervalMesh(10, 100.0)


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("name,x,height,time\n=A1,25,1,noon\nfar,500,1,dusk\n")
    return path


def rising(mesh, time):
    return make_result(
        mesh, layers=1, time=time, eta=lambda x, y: time / 10, u=lambda x, y, s: time**2 + x
    )


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def mean_of(results, start, state=None):
    mean = TimeMean(start, state)
    for result in results:
        mean.add(result)
    return mean


@pytest.mark.parametrize("kind", ["quad", "wedge"])
def test_vtk_cells_fill_the_water_and_carry_their_own_values(kind, line, tmp_path):
    mesh = line if kind == "quad" else fd.RectangleMesh(5, 3, 100.0, 30.0)
    result = make_result(
        mesh,
        lambda x, y: x / 50 + y / 30 - 5,
        eta=lambda x, y: x / 200,
        hrms=lambda x, y: x,
        u=lambda x, y, s: x + 2 * y,
        w=lambda x, y, s: s,
    )
    write_vtk(with_budget(result, été=lambda x, y, s: (1, 2)).save(tmp_path))
    read = meshio.read(tmp_path / "vtk/000000.vtu")
    data = {name: values for name, (values,) in read.cell_data.items()}
    x, y, z = read.points[read.cells_dict[kind]].mean(axis=1).T
    assert len(x) == result["u"].size
    depth = x / 200 - (x / 50 + y / 30 - 5)
    expected = np.column_stack([x + 2 * y, 0 * x, (z - x / 200) / depth])
    np.testing.assert_allclose(data["current"], expected, atol=1e-5)
    np.testing.assert_allclose(data["hrms"], x, atol=1e-5)
    np.testing.assert_allclose(data["integrated_budget_été"], np.outer(depth, [1, 2, 0]), atol=1e-5)
    assert "budget_été" in data and "u" not in data


def test_every_wedge_has_its_base_anticlockwise_as_vtk_wants_from_9_7_on(tmp_path):
    mesh = fd.RectangleMesh(5, 3, 100.0, 30.0, diagonal="crossed")
    write_vtk(make_result(mesh, lambda x, y: 0 * x - 5).save(tmp_path))
    read = meshio.read(tmp_path / "vtk/000000.vtu")
    corners = read.points[read.cells_dict["wedge"][:, [0, 2, 1, 3]]]  # as in the file; meshio swaps
    volumes = np.linalg.det(corners[:, 1:4] - corners[:, :1]) / 2
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(100 * 30 * 5)


def test_vtk_lays_dry_cells_on_the_land(line, tmp_path):
    write_vtk(make_result(line, lambda x, y: x / 10 - 6).save(tmp_path))
    read = meshio.read(tmp_path / "vtk/000000.vtu")
    x, _, z = read.points.T
    np.testing.assert_allclose(z[x >= 60], x[x >= 60] / 10 - 6, atol=1e-12)
    assert read.cell_data["wet"][0].tolist() == ([1] * 6 + [0] * 4) * 4


def test_the_mean_is_trapezoidal_from_a_time_between_steps(line):
    results = [rising(line, time) for time in (0, 1, 3, 4, 8)]
    assert mean_of(results[:2], 2).result() is None
    mean = mean_of(results, 2).result()
    np.testing.assert_allclose(mean["eta"], 0.5)
    np.testing.assert_allclose(mean["u"][:, 0] - mean.centres[:, 0], (7 + 12.5 + 160) / 6)
    assert "mean from 2 to 8 s" in repr(mean) and mean.max_speed == mean["u"].max()
    with pytest.raises(ValueError, match="must increase"):
        mean_of(results[::-1], 10)


def test_directions_and_periods_are_averaged_over_the_waves_that_there_were(line):
    def tide(time, level, direction):
        waves = {"hrms": 1, "wave_period": 8, "wave_direction": direction, "eta": level}
        formulas = {name: lambda x, y, value=value: value for name, value in waves.items()}
        return make_result(line, lambda x, y: x / 10 - 6, time=time, **formulas)

    mean = mean_of([tide(0, 0, 350), tide(1, 1, 30)], 0).result()
    order = np.argsort(mean.centres[:, 0])[5:8]  # wet, wet at high water, and dry
    assert mean["wet_fraction"][order].tolist() == [1, 0.5, 0]
    assert mean["wave_direction"][order] == pytest.approx([10, 30, 0])
    assert mean["wave_period"][order] == pytest.approx([8, 8, 0])


def test_a_mean_and_a_series_go_on_from_a_checkpoint(line, points, tmp_path):
    def run(folder, times, restart=None):
        extras = Extras(tmp_path / folder, line, mean_from=0.5, stations=points, restart=restart)
        for time in times:
            extras.observe(result := rising(line, time))
            if time == 2 / 3:
                ResultWriter(tmp_path).checkpoint(extras.with_state(result))
        extras.record()

    run("unbroken", [0, 2 / 3, 3, 4])
    run("broken", [0, 2 / 3, 2.5])
    with (tmp_path / "broken/stations.csv").open("a") as cut:
        cut.write("0.")
    state = read_checkpoint(tmp_path / "checkpoints/000000.h5", line).state
    run("broken", [2 / 3, 3, 4], state)
    for name in "stations.csv", "mean/result.nc":
        assert len({(tmp_path / f / name).read_bytes() for f in ("broken", "unbroken")}) == 1
    for start, kept in (0.25, state), (0.5, {}):
        with pytest.raises(InputError, match="set it to 0.666667 or later"):
            mean_of([rising(line, 2 / 3)], start, kept)


def test_a_run_with_every_extra_is_read_by_probe_and_plot_and_then_replaced(line, points, tmp_path):
    out = tmp_path / "out"
    writer = ResultWriter(out)
    extras = Extras(out, line, vtk=True, mean_from=0, stations=points)
    assert extras.each_step and extras.notes[0].endswith("left empty: line 3")
    for time in 0, 1, 2:
        extras.observe(result := rising(line, time))
        if time != 1:
            writer.write(result)
            extras.record()

    listed = [item.attrib for item in xml.parse(out / "result.pvd").iter("DataSet")]
    assert [float(item["timestep"]) for item in listed] == [0, 2]
    assert meshio.read(out / listed[1]["file"]).points[:, 2].max() == pytest.approx(0.2)
    rows = rows_of(out / "stations.csv")
    assert [(row["time"], row["u"]) for row in rows[::2]] == [("0", "25"), ("1", "26"), ("2", "29")]
    assert (rows[0]["name"], rows[0]["time_given"], rows[1]["u"]) == ("'=A1", "noon", "")

    probed = next(csv.DictReader(probe_csv(out / "mean", points).splitlines()))
    assert float(probed["u"]) == pytest.approx(26.5)
    with pytest.raises(InputError, match="a mean over time"):
        probe_csv(out / "mean", points, time=2)
    with xr.open_dataset(out / "mean/result.nc", decode_times=False) as data:
        assert data.time_bounds.values.tolist() == [[0, 2]] and data.u.cell_methods == "time: mean"
    assert out / "mean/cross_shore.png" in plot(out)
    assert "Mean from 0 to 2 s" in (out / "mean/report.html").read_text()

    extras.check_folder()
    Extras(out, line).remove_earlier()
    assert not {"mean", "vtk", "result.pvd", "stations.csv"} & {p.name for p in out.iterdir()}


def test_extras_refuse_bad_stations_and_keep_the_users_files(line, points, tmp_path):
    own = points.rename(tmp_path / "stations.csv")
    beach(line).save(tmp_path / "mean")
    for asked in {"stations": own}, {"mean_from": 0}:
        with pytest.raises(InputError, match="would replace"):
            Extras(tmp_path, line, **asked).check_folder()
    Extras(tmp_path, line).remove_earlier()
    assert own.exists() and (tmp_path / "mean/result.nc").exists()
    own.write_text("x\n500\n")
    with pytest.raises(InputError, match="no station lies on the mesh") as caught:
        Extras(tmp_path, line, stations=own)
    assert caught.value.key == "output.stations"


@pytest.mark.parametrize(
    ("crs", "x", "y", "degrees"),
    [  # the origin of each projection; CF has no name for the second
        ("EPSG:32631", 500_000, 0, "3,0"),
        ("EPSG:28992", 155_000, 463_000, "5.387206,52.155174"),
    ],
)
def test_a_result_on_a_map_keeps_its_crs_and_is_probed_in_degrees(crs, x, y, degrees, tmp_path):
    mesh = on_the_map(fd.RectangleMesh(4, 4, 400.0, 400.0), crs, x - 100, y - 300)
    result = make_result(mesh, ubar=lambda east, _: east - x, vbar=lambda _, north: north - y)
    result.save(tmp_path)
    with xugrid.open_dataset(tmp_path / "result.nc") as data:
        assert data.ugrid.grid.crs == (crs if crs == "EPSG:32631" else None)
        middle = [float(data.lon.mean()), float(data.lat.mean())]
    assert middle == pytest.approx([float(part) for part in degrees.split(",")], abs=0.002)
    points = tmp_path / "points.csv"
    points.write_text(f"Longitude (deg),Lat\n{degrees}\n")
    (row,) = csv.DictReader(probe_csv(tmp_path, points).splitlines())
    assert [float(row["ubar"]), float(row["vbar"])] == pytest.approx([0, 0], abs=1)
    Extras(tmp_path, mesh, stations=points).observe(replace(result, time=0))
    assert rows_of(tmp_path / "stations.csv") == [{"time": "0"} | row]

    points.write_text("lon,lat\n3,0\n52,463000\n")
    with pytest.raises(InputError, match="line 3.*degrees east and north"):
        probe_csv(tmp_path, points)
    make_result(fd.UnitSquareMesh(2, 2)).save(tmp_path)
    with pytest.raises(InputError, match="no coordinate system.*mesh.crs"):
        probe_csv(tmp_path, points)
