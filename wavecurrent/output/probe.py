"""`wavecurrent probe`: a table of points in, and the same table out with the fields added."""

from __future__ import annotations

import logging
import os
from functools import partial
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.output.points import read_points
from wavecurrent.output.sampling import sample
from wavecurrent.output.spreadsheets import as_csv
from wavecurrent.output.stored import StoredResult

_log = logging.getLogger(__name__)


def probe_csv(
    directory: str | os.PathLike[str],
    points_path: str | os.PathLike[str],
    time: float | None = None,
) -> str:
    """The points' own columns and the fields there, as CSV; empty cells out of the water.

    `time` is in seconds, and is the last by default. Between records, values are linear in time.
    """
    with StoredResult(directory) as stored:
        shares = _records(stored, time)
        points = read_points(Path(points_path), stored.grid.dimension, stored.crs)
        for note in points.notes:
            _log.warning("note: %s", note)
        found: dict[str, Array] = {}
        for record, share in shares.items():
            at = stored.stencil(points.horizontal, record)
            columns = partial(stored.columns, at=at, record=record)
            sampled = sample(columns, stored.fields, stored.layered, stored.sigma, points.position)
            for name, values in sampled.items():
                found[name] = found.get(name, 0.0) + share * values
        if stored.unconverged:
            _log.warning("warning: %s is from a solve that did not converge", stored.path)
    return as_csv(points.table_with(found))


def _records(stored: StoredResult, time: float | None) -> dict[int, float]:
    """The records that make up `time`, each with its weight."""
    times = stored.times
    if time is None:
        return {len(times) - 1: 1.0}
    if stored.steady or stored.mean_from is not None:
        kind = "a steady state" if stored.steady else "a mean over time"
        raise InputError(f"{stored.path} is {kind}, which has no times; leave out --time")
    nearest = int(np.argmin(abs(times - time)))
    if abs(times[nearest] - time) <= 1e-9 * abs(times).max():
        return {nearest: 1.0}
    if not times[0] < time < times[-1]:
        raise InputError(
            f"{stored.path} has no time {time:.10g} s; "
            f"give one from {times[0]:.10g} to {times[-1]:.10g} s"
        )
    after = int(np.searchsorted(times, time))
    share = (time - times[after - 1]) / (times[after] - times[after - 1])
    return {after - 1: 1 - share, after: share}
