"""Tracers in result.nc, probes, stations, means, VTK files and figures. Nothing is solved."""

import csv
import io
from dataclasses import replace

import firedrake as fd
import meshio
import netCDF4
import numpy as np
import pytest
from analytic_results import ON_LAND, beach, make_result, on_the_map, with_budget, with_tracers
from helpers import launched
from matplotlib.image import imread

from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import check_tracer_name
from wavecurrent.output.means import TimeMean
from wavecurrent.output.probe import probe_csv
from wavecurrent.output.stations import StationWriter
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.vtk import write_vtk
from wavecurrent.output.writer import ResultWriter
from wavecurrent.plots.report import plot
from wavecurrent.plots.tracer_figures import tracer_plates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def line():
    return fd.IntervalMesh(40, 400.0)


def strip():
    return fd.PeriodicRectangleMesh(20, 15, 400.0, 300.0, direction="y")


def front(x, y, s):
    return 1.0 * (x + 0.3 * y + 150 * s > 200)


def estuary(mesh, **options):
    return with_tracers(
        beach(mesh, **options),
        "mg/l",
        dye=front,
        salinity=lambda x, y, s: 35 - 0.05 * x * (1 + s),
        temperature=lambda x, y, s: 15 + 3 * s,
        density=lambda x, y, s: 1025 - 0.04 * x * (1 + s),
        diffusivity=lambda x, y, s: 1e-3,
    )


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_file_describes_its_tracers(tmp_path):
    with netCDF4.Dataset(estuary(line()).save(tmp_path) / "result.nc") as file:
        found = {n: (v.units, getattr(v, "standard_name", "")) for n, v in file.variables.items()
                 if n in ("dye", "salinity", "temperature", "density")}  # fmt: skip
        assert file["dye"].dimensions == ("time", "sigma", "cell")
    assert found == {
        "dye": ("mg/l", ""),
        "salinity": ("g kg-1", "sea_water_absolute_salinity"),
        "temperature": ("degree_Celsius", "sea_water_conservative_temperature"),
        "density": ("kg m-3", "sea_water_potential_density"),
    }
    with StoredResult(tmp_path) as stored:
        assert list(stored.tracers) == ["dye", "salinity", "temperature"]


def test_no_name_that_an_output_uses_can_be_a_tracers(tmp_path):
    result = with_budget(beach(strip(), time=0), drag=lambda x, y, s: (1.0, 2.0))
    on_the_map(result.mesh, "EPSG:32631", 5e5, 5.8e6)
    mean = TimeMean(0)
    mean.add(result)
    mean.add(replace(result, time=1))
    with netCDF4.Dataset(mean.result().save(tmp_path) / "result.nc") as file:
        names = {*file.variables, *file.dimensions, "z", "height", "bed_stress"}
    write_vtk(tmp_path)
    names |= {*meshio.read(tmp_path / "vtk/000000.vtu").cell_data}
    names |= {name.removeprefix("mean.integral_") for name in mean.state if "integral_" in name}
    for name in *names, "", "2a", "a b", "a.b", "../a", "é", "a\n", "a" * 41, "Salinity", 3:
        with pytest.raises(InputError):
            check_tracer_name(name)
    for name in "dye", "NO3", "e_coli", "U", "salinity":
        check_tracer_name(name)


@pytest.mark.parametrize("mesh", [line, strip])
def test_a_probe_keeps_to_the_range_of_the_wet_cells_it_uses(mesh, tmp_path):
    result = estuary(mesh())
    x, y, sigma = np.random.default_rng(1).uniform((0, 0, -1), (400, 300, 0), (2000, 3)).T
    found = result.probe(x, y, sigma=sigma)
    wet = np.isfinite(found["depth"])
    assert not wet.all() and np.array_equal(wet, np.isfinite(found["dye"]))
    assert (found["dye"][wet].min(), found["dye"][wet].max()) == (0, 1)
    inside = wet & (abs(sigma + 0.5) < 0.45)
    assert found["temperature"][inside] == pytest.approx(15 + 3 * sigma[inside])
    top = result["temperature"][result["depth"] > 1, -1][0]
    assert result.probe(100, 50, sigma=0)["temperature"] == pytest.approx(top)

    points = tmp_path / "points.csv"
    np.savetxt(points, np.c_[x, y, sigma], delimiter=",", header="x,y,sigma", comments="")
    printed = [float(row["dye"] or "nan") for row in rows(probe_csv(result.save(tmp_path), points))]
    assert printed == pytest.approx(found["dye"], abs=1e-9, nan_ok=True)


@pytest.mark.two_ranks
def test_two_ranks_probe_a_front_as_one_does():
    script = """
import sys
sys.path.insert(0, sys.argv[1])
import firedrake as fd, numpy as np
from test_output_tracers import estuary
x, y = np.random.default_rng(1).uniform(0, 300, (2, 500))
both, one = (
    estuary(fd.RectangleMesh(20, 15, 400.0, 300.0, comm=comm)).probe(x, y, sigma=-0.3)["dye"]
    for comm in (fd.COMM_WORLD, fd.COMM_SELF)
)
assert np.allclose(both, one, atol=1e-12)
"""
    run = launched("-c", script, __file__.rpartition("/")[0], ranks=2)
    assert run.returncode == 0, run.stderr


def test_tracers_are_columns_of_probes_and_stations_that_have_a_height(tmp_path):
    result = with_budget(estuary(line(), time=0), drag=lambda x, y, s: (1.0, 2.0))
    points = tmp_path / "points.csv"
    points.write_text("x,height,dye\n100,1,0.4\n399,0.1,\n")
    StationWriter(tmp_path / "stations.csv", points, result.mesh).write(result)
    wet, dry = rows((tmp_path / "stations.csv").read_text())
    after = list(wet)[list(wet).index("viscosity") + 1 :]
    assert after[:5] == ["diffusivity", "density", "dye", "salinity", "temperature"]
    assert (wet["dye_given"], wet["dye"], dry["dye"]) == ("0.4", "0", "")
    assert "dye" not in result.probe(100)


def test_a_mean_counts_a_tracer_while_its_cell_is_wet():
    mesh, mean = line(), TimeMean(0)
    for time, level in enumerate((0, 0, -1, -1)):
        result = make_result(mesh, lambda x, y: x / 100 - 3, 2, time, eta=lambda x, y, z=level: z)
        mean.add(with_tracers(result, dye=lambda x, y, s, t=time: 2.0 + t))
    result, x = mean.result(), mean.result().centres[:, 0]
    assert result.tracers == {"dye": None}
    assert result["dye"][x < 190] == pytest.approx(3.5)
    assert result["dye"][(x > 200) & (x < 290)] == pytest.approx((0.5 * 2 + 3) / 1.5)
    assert result["dye"][x > 300] == pytest.approx(ON_LAND)


def test_vtk_has_each_tracer_as_a_scalar(tmp_path):
    result = with_tracers(beach(line()), patch_x=front, patch_y=lambda x, y, s: 2.0)
    write_vtk(result.save(tmp_path))
    data = meshio.read(tmp_path / "vtk/000000.vtu").cell_data
    assert "patch" not in data and {*data["patch_x"][0][data["wet"][0] == 1]} == {0, 1}


def test_a_run_gets_maps_sections_and_series_whatever_the_units_say(tmp_path):
    mesh, writer = strip(), ResultWriter(tmp_path)
    for time in 0, 30, 60:
        writer.write(with_tracers(beach(mesh, 3, time), r"$\oops{<b>$ per m", dye=front))
    page, *figures = plot(tmp_path)
    assert [path.stem for path in figures[4:]] == ["map_dye", "times_dye", "section_dye", "series"]
    assert all(imread(path)[..., :3].std() > 0.05 for path in figures[4:])
    assert "<b>$" not in page.read_text()


@pytest.mark.parametrize(
    "result, names",
    [
        (lambda: estuary(line()), "dye salinity temperature density"),
        (lambda: with_tracers(beach(line(), 1), dye=lambda x, y, s: 1e-9 * front(x, y, s)), "dye"),
        (lambda: with_tracers(beach(strip(), 1), dye=lambda x, y, s: 0.0), "dye dye"),
        (lambda: with_tracers(beach(line()), salinity=lambda x, y, s: 35 + 1e-14 * x), "salinity"),
        (lambda: with_tracers(make_result(strip(), lambda x, y: 1.0), dye=front), ""),
    ],
    ids=["estuary", "faint, in one layer", "none yet", "uniform", "drained"],
)
def test_the_colours_span_the_water_and_not_the_land(result, names, tmp_path):
    result = result()
    with StoredResult(result.save(tmp_path)) as stored:
        plates = list(tracer_plates(stored))
    assert [plate.name.partition("_")[2] for plate in plates] == names.split()
    for plate in plates:
        values = result[plate.name.partition("_")[2]][result["depth"] >= result.min_depth]
        (levels,) = [c.levels for c in plate.figure.axes[0].collections if getattr(c, "filled", 0)]
        span = np.ptp(levels)
        assert levels[0] - 0.1 * span <= values.min() and values.max() <= levels[-1] + 0.1 * span
        assert span < 1.3 * np.ptp(values) if np.ptp(values) > 1e-10 else 0.1 < span < 2


def test_a_tracer_with_nan_is_not_drawn(tmp_path):
    with pytest.raises(InputError, match="left NaN in dye"):
        plot(with_tracers(beach(line()), dye=lambda x, y, s: np.nan).save(tmp_path))
