"""result.nc and checkpoints: what they hold, who can open them, and what they survive."""

import os
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path

import firedrake as fd
import h5py
import meshio
import netCDF4
import numpy as np
import pytest
import xarray as xr
import xugrid
from analytic_results import beach, make_result

from wavecurrent.base.errors import InputError
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.writer import ResultWriter


@pytest.fixture(scope="module")
def line():
    return fd.IntervalMesh(40, 400.0)


def run_script(name, folder, *launcher):
    script = Path(__file__).with_name("output_scripts.py")
    command = [*launcher, sys.executable, script, name, folder]
    # os.environ lacks what MPI has since told this process, which would mislead another mpiexec.
    return subprocess.run(command, env=os.environ, capture_output=True, text=True, timeout=240)


def test_a_transect_opens_in_xarray_and_xugrid(line, tmp_path):
    make_result(line, u=lambda x, y, s: x + s).save(tmp_path, "Plage d'été")
    with xr.open_dataset(tmp_path / "result.nc") as data:
        assert data.attrs["title"] == "Plage d'été"
        assert data.u.dims == ("time", "sigma", "cell")
        assert data.u.dtype == np.float64
        assert data.u.attrs["units"] == "m s-1"
        np.testing.assert_allclose(data.x, np.arange(5, 400, 10))
        np.testing.assert_allclose(data.u[0], data.sigma + data.x)
    with xugrid.open_dataset(tmp_path / "result.nc") as data:
        np.testing.assert_allclose(data.ugrid.grid.edge_length, 10)


@pytest.mark.parametrize("direction", ["x", "y", "both"])
def test_a_periodic_mesh_is_cut_open(direction, tmp_path):
    mesh = fd.PeriodicRectangleMesh(5, 3, 10.0, 9.0, direction=direction)
    make_result(mesh, hrms=lambda x, y: x + 100 * y).save(tmp_path)
    with xugrid.open_dataset(tmp_path / "result.nc") as data:
        grid = data.ugrid.grid
        assert grid.n_node == 6 * 4
        np.testing.assert_allclose(grid.area, 3)
        np.testing.assert_allclose(data.hrms[0], grid.centroids @ [1, 100])
    with StoredResult(tmp_path) as stored:
        assert list(stored.grid.period) == [10 * (direction != "y"), 9 * (direction != "x")]
        assert np.all(stored.grid.sizes > 0), "UGRID wants the corners anticlockwise"


def test_times_become_dates(line, tmp_path):
    start = datetime(1994, 10, 12, 7, tzinfo=timezone(timedelta(hours=-5)))
    writer = ResultWriter(tmp_path, start=start)
    writer.write(beach(line, time=0))
    with xr.open_dataset(tmp_path / "result.nc"):  # a reader does not stop the run
        writer.write(beach(line, time=90))
    with xr.open_dataset(tmp_path / "result.nc") as data:
        dates = data.time.dt.strftime("%F %T").values.tolist()
    assert dates == ["1994-10-12 12:00:00", "1994-10-12 12:01:30"]


def test_records_that_do_not_belong_are_refused(line, tmp_path):
    writer = ResultWriter(tmp_path)
    first = beach(line, time=5)
    writer.write(first)
    for result, words in [
        (first, "must increase"),
        (beach(line), "steady"),
        (beach(line, layers=3, time=6), "layers of the first"),
        (beach(fd.IntervalMesh(40, 300.0), time=6), "another mesh"),
        (replace(first, fields=first.fields | {"dye": first["eta"]}), "dye has no units"),
        (replace(first, fields=first.fields | {"eta": first["eta"][1:]}), "row for each cell"),
    ]:
        with pytest.raises(ValueError, match=words):
            writer.write(result)
    with pytest.raises(InputError, match="triangles"):
        make_result(fd.UnitSquareMesh(2, 2, quadrilateral=True)).save(tmp_path)


def test_a_new_run_leaves_nothing_of_the_last(line, tmp_path):
    writer = ResultWriter(tmp_path)
    for time in 0, 1, 2:
        writer.write(beach(line, time=time))
        writer.checkpoint(beach(line, time=time))
    (tmp_path / "checkpoints" / "mine.h5").touch()
    beach(line).save(tmp_path)
    names = sorted(path.name for path in tmp_path.rglob("*.*"))
    assert names == ["000000.h5", "mine.h5", "result.nc"]
    with StoredResult(tmp_path) as stored:
        assert stored.steady and len(stored.times) == 1


@pytest.mark.parametrize("failure", ["full_disk", "interrupt", "kill"])
def test_finished_records_survive(failure, line, tmp_path):
    run = run_script(failure, tmp_path)
    assert run.returncode == (-9 if failure == "kill" else 0), run.stderr
    with xr.open_dataset(tmp_path / "result.nc", decode_times=False) as data:
        assert data.time.values.tolist() == [0, 10]
        assert data.u[1].max() == beach(line, time=10)["u"].max()
    assert not list(tmp_path.rglob("*.part"))


def test_a_checkpoint_gives_the_state_back(line, tmp_path):
    result = beach(line, time=30)
    path = ResultWriter(tmp_path).checkpoint(result)
    found = read_checkpoint(path, line)
    assert found.time == 30
    np.testing.assert_equal((found.sigma, found.state), (result.sigma, result.state))
    for other in fd.IntervalMesh(40, 300.0), fd.PeriodicIntervalMesh(40, 400.0):
        with pytest.raises(InputError, match="another mesh"):
            read_checkpoint(path, other)


def test_a_newer_format_is_refused(line, tmp_path):
    beach(line).save(tmp_path)
    checkpoint = tmp_path / "checkpoints" / "000000.h5"
    with netCDF4.Dataset(tmp_path / "result.nc", "a") as file, h5py.File(checkpoint, "a") as state:
        file.wavecurrent_format = state.attrs["wavecurrent_format"] = 2
    with pytest.raises(InputError, match="format 2.*upgrade"):
        StoredResult(tmp_path)
    with pytest.raises(InputError, match="format 2.*upgrade"):
        read_checkpoint(checkpoint, line)


def test_a_missing_foreign_or_cut_file_is_named(line, tmp_path):
    with pytest.raises(InputError, match="holds no result.nc"):
        StoredResult(tmp_path)
    path = beach(line).save(tmp_path) / "result.nc"
    whole = path.read_bytes()
    for length in 3, len(whole) // 2, len(whole) - 500:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="run again"):
            StoredResult(tmp_path)
    netCDF4.Dataset(path, "w").close()
    with pytest.raises(InputError, match="not written by wavecurrent"):
        StoredResult(tmp_path)


@pytest.mark.two_ranks
def test_two_ranks_write_what_one_does_and_share_its_errors(tmp_path):
    for ranks in "1", "2":
        run = run_script("parallel", tmp_path / ranks, "mpiexec", "-n", ranks)
        assert run.returncode == 0, run.stderr
    one, two = tmp_path / "1", tmp_path / "2"
    for kind in "line", "ring", "box", "strip":
        with (
            xr.open_dataset(one / kind / "result.nc") as first,
            xr.open_dataset(two / kind / "result.nc") as second,
        ):
            xr.testing.assert_allclose(first, second, rtol=0, atol=1e-12)
        with (
            h5py.File(one / kind / "checkpoints/000000.h5") as first,
            h5py.File(two / kind / "checkpoints/000000.h5") as second,
        ):
            for name in "cells", "nodes", "state/current":
                np.testing.assert_allclose(first[name], second[name], rtol=0, atol=1e-12)
        probes = [np.load(folder / kind / "probe.npy") for folder in (one, two)]
        assert np.nanmax(abs(probes[0])) > 0.1
        np.testing.assert_allclose(*probes, rtol=0, atol=1e-12)

    series = [np.genfromtxt(f / "run/stations.csv", delimiter=",")[1:] for f in (one, two)]
    assert len(series[0]) == 4
    np.testing.assert_allclose(*series, rtol=0, atol=1e-10)
    first, second = (meshio.read(f / "run/mean/vtk/000000.vtu") for f in (one, two))
    np.testing.assert_allclose(first.points, second.points, rtol=0, atol=1e-10)
    np.testing.assert_allclose(first.cell_data["current"], second.cell_data["current"], atol=1e-6)
