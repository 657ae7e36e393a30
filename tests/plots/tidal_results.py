"""A tide on a beach that floods and dries, made from formulas."""

import firedrake as fd
import numpy as np
from analytic_results import make_result, with_tracers

from wavecurrent.output.stations import StationWriter
from wavecurrent.output.writer import ResultWriter

PERIOD = 43200.0


def level(time):
    return np.sin(2 * np.pi * time / PERIOD)


def tide(mesh, time, waves=True, units="kg/m3"):
    """The bed rises from -6 m at x = 0 to 2 m at x = 400. A jet runs along y = 150."""

    def flow(x, y, s=0):
        return (
            np.cos(2 * np.pi * time / PERIOD) * (0.2 + np.exp(-(((y - 150) / 30) ** 2))) * (1 + s)
        )

    result = make_result(
        mesh, lambda x, y: x / 50 - 6, 3, time, eta=lambda x, y: level(time), ubar=flow, u=flow,
        vbar=lambda x, y: x / 4000, hrms=lambda x, y: waves * (1 - x / 500),
    )  # fmt: skip
    return with_tracers(result, units, dye=lambda x, y, s: x / 400 + time / PERIOD + s)


def write_tide(folder, dimension=2, records=9, points=None, title="", start=None, **options):
    """One period into `folder`. `points` is the text of a file of stations."""
    mesh = fd.RectangleMesh(20, 15, 400.0, 300.0) if dimension == 2 else fd.IntervalMesh(40, 400.0)
    writers = [ResultWriter(folder, title, start)]
    if points:
        folder.mkdir(exist_ok=True)
        (folder / "points.csv").write_text(points, encoding="utf-8")
        writers.append(StationWriter(folder / "stations.csv", folder / "points.csv", mesh))
    for time in np.linspace(0, PERIOD, records):
        for writer in writers:
            writer.write(tide(mesh, time, **options))
    return folder
