"""The parts of the output tests that need a process of their own: `python FILE NAME FOLDER`."""

import os
import resource
import signal
import sys
from pathlib import Path
from unittest.mock import patch

import firedrake as fd
import numpy as np
import pytest
from analytic_results import beach

from wavecurrent.base.errors import InputError
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.extras import Extras
from wavecurrent.output.layout import Layout
from wavecurrent.output.writer import ResultWriter


def two_records(folder):
    """A writer that has written two records, and the third."""
    mesh, writer = fd.IntervalMesh(40, 400.0), ResultWriter(folder)
    for time in 0, 10:
        writer.write(beach(mesh, time=time))
    return writer, beach(mesh, time=20)


def before_the_last_layers(action):
    gather, calls = Layout.gather, iter(range(60))

    def failing(self, values):
        if next(calls, None) is None:
            action()
        return gather(self, values)

    return patch.object(Layout, "gather", failing)


def full_disk(folder):
    writer, third = two_records(folder)
    size = (folder / "result.nc").stat().st_size
    for room in range(0, 20000, 3000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size + room, resource.RLIM_INFINITY))
        with pytest.raises(OSError, match="result.nc"):
            writer.write(third)
    for room in 100, 3000, 12000:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        with pytest.raises(OSError):
            writer.checkpoint(third)
        with pytest.raises(OSError):
            ResultWriter(folder).write(third)


def interrupt(folder):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    writer, third = two_records(folder)
    with before_the_last_layers(lambda: signal.raise_signal(signal.SIGINT)):
        with pytest.raises(KeyboardInterrupt):
            writer.write(third)


def kill(folder):
    writer, third = two_records(folder)
    with before_the_last_layers(lambda: os.kill(os.getpid(), signal.SIGKILL)):
        writer.write(third)


def parallel(folder):
    meshes = {
        "line": fd.IntervalMesh(20, 400.0),
        "ring": fd.PeriodicIntervalMesh(21, 400.0),
        "box": fd.RectangleMesh(9, 7, 400.0, 300.0, diagonal="crossed"),
        "strip": fd.PeriodicRectangleMesh(9, 7, 400.0, 300.0, direction="y"),
    }
    for kind, mesh in meshes.items():
        result = beach(mesh)
        result.save(folder / kind)
        found = result.probe(np.linspace(0, 400, 50), np.linspace(0, 300, 50), sigma=-0.3)
        if mesh.comm.rank == mesh.comm.size - 1:
            np.save(folder / kind / "probe.npy", list(found.values()))
        state = read_checkpoint(folder.parent / "1" / kind / "checkpoints/000000.h5", mesh).state
        np.testing.assert_allclose(state["current"], result.state["current"], atol=1e-12)

    points = folder.with_suffix(".csv")
    points.write_text("name,x,y,sigma\nbar,290,150,-0.3\nland,395,20,-0.5\n")
    extras = Extras(folder / "run", mesh, vtk=True, mean_from=5, stations=points)
    writer = ResultWriter(folder / "run")
    for time in 0, 10:
        writer.write(beach(mesh, time=time))
        extras.observe(beach(mesh, time=time))
        extras.record()

    blocked = ResultWriter(folder / kind / "result.nc")
    for method in blocked.write, blocked.checkpoint:
        with pytest.raises(OSError):
            method(result)
    if mesh.comm.size > 1:
        with pytest.raises(InputError, match="different points"):
            result.probe(mesh.comm.rank, 0)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
