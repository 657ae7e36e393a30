"""Writing a run's results and checkpoints into its folder."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, cast

import netCDF4
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.result_data import ResultData
from wavecurrent.output import ugrid
from wavecurrent.output.checkpoint import checkpoints_in, read_label, write_checkpoint
from wavecurrent.output.files import RESULT_NAME, SUMMARY_NAME, draft_of, flush, publish, writing
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.output.ownership import holds_result, is_run, not_ours, remove_page
from wavecurrent.output.stored import StoredResult

_COUNT = slice(4, 8)  # the bytes of a classic NetCDF file that hold its number of records


class ResultWriter:
    """Writes result.nc and checkpoints/ in `directory`, in place of those of an earlier run.

    It refuses to replace files that are not wavecurrent's. `start` is the date at time zero. Every
    rank of the mesh calls each method. Rank 0 does the writing, one layer at a time, and an error
    there is raised on all ranks.
    """

    def __init__(
        self, directory: str | os.PathLike[str], title: str = "", start: datetime | None = None
    ) -> None:
        self.directory = Path(directory)
        self._title = title
        self._start = start
        self._layout: Layout | None = None
        self._times: list[float | None] = []
        self._contents: object = None
        self._checkpoints = 0

    @property
    def times(self) -> list[float | None]:
        """Those of this run's records."""
        return list(self._times)

    def resume(self, checkpoint: Path, result: ResultData) -> None:
        """Go on with the run that wrote `checkpoint`, whose state is `result`.

        Whatever came later is dropped. The record of a steady state stays until it is replaced.
        """
        self._checkpoints = int(checkpoint.stem) + 1
        self._contents = _contents(result)
        comm = self._layout_of(result).comm
        self._times = on_root(comm, _drop_after, self.directory, checkpoint, result.time)

    def write(self, result: ResultData) -> Path:
        """Append `result` to result.nc, and return that file's path."""
        layout = self._layout_of(result)
        layout.check(result.fields)
        self._check_record(result)
        record = _Record(self.directory / RESULT_NAME, first=not self._times)
        try:
            with writing(record.path):
                self._fill(record, result, layout)
        except BaseException:
            if layout.comm.rank == 0:
                record.abandon()
            raise
        self._times.append(result.time)
        return record.path

    def _fill(self, record: _Record, result: ResultData, layout: Layout) -> None:
        comm, index = layout.comm, len(self._times)
        fields = result.fields | {ugrid.BED_DEPTH: -result.fields["bed"]}
        on_root(comm, record.open)
        if record.first:
            on_root(comm, lambda: ugrid.define(
                record.file, layout.grid, result, self._title, self._start
            ))  # fmt: skip
        for name in sorted(fields):
            for layer in np.ndindex(fields[name].shape[1:]):
                values = layout.gather(fields[name][:, *layer])
                on_root(comm, record.put, name, (index, *layer), values)
        on_root(comm, record.put, "time", (index,), result.time or 0.0)
        if result.mean_from is not None:
            window = np.array([result.mean_from, result.time])
            on_root(comm, record.put, ugrid.TIME_BOUNDS, (index,), window)
        on_root(comm, record.finish)
        if record.first:
            on_root(comm, self._make_way)
            on_root(comm, publish, record.path)

    def checkpoint(
        self, result: ResultData, label: Mapping[str, Any] | None = None, rolling: bool = False
    ) -> Path:
        """Write the state of `result` to the next file in checkpoints/, and return its path.

        Of the `rolling` ones, only the latest two are kept.
        """
        layout = self._layout_of(result)
        path = self.directory / "checkpoints" / f"{self._checkpoints:06d}.h5"
        records = sum((time or 0.0) <= (result.time or 0.0) for time in self._times)
        about = {**(label or {}), "records": records, "rolling": int(rolling)}
        write_checkpoint(path, result, layout, about)
        if not self._times and not self._checkpoints:
            on_root(layout.comm, self._drop_earlier_run, path)
        self._checkpoints += 1
        if rolling:
            on_root(layout.comm, _roll, self.directory)
        return path

    def _layout_of(self, result: ResultData) -> Layout:
        if self._layout is None:
            on_root(result.mesh.comm, _check_replaceable, self.directory)
            self._layout = Layout(result.mesh)
        if result.mesh is not self._layout.mesh:
            raise ValueError("a result on another mesh needs a ResultWriter of its own")
        return self._layout

    def _check_record(self, result: ResultData) -> None:
        known = result.described
        for name, values in result.fields.items():
            if name not in known:
                raise ValueError(f"the field {name} has no units: add it to output.fields.FIELDS")
            if values.shape[1:] not in [(), (len(result.sigma) - 1,)]:
                raise ValueError(f"{name} must have one value for each cell, or for each layer")
        contents = _contents(result)
        if not self._times:
            self._contents = contents
            return
        last = self._times[-1]
        if last is None or result.time is None or result.mean_from is not None:
            raise ValueError(
                "a steady or mean result is the only record of its file; use another folder"
            )
        if not result.time > last:
            raise ValueError(f"times must increase, but {result.time:g} s follows {last:g} s")
        if contents != self._contents:
            raise ValueError("every record must have the fields and the layers of the first")

    def _drop_earlier_run(self, written: Path) -> None:
        """Remove the files that would pass for this run's, of which `written` is the first."""
        for path in {self.directory / RESULT_NAME, *checkpoints_in(self.directory)} - {written}:
            path.unlink(missing_ok=True)

    def _make_way(self) -> None:
        """Remove what tells of an earlier result.nc, so that it is never beside this one."""
        if is_run(self.directory):
            (self.directory / SUMMARY_NAME).unlink(missing_ok=True)
        for path in () if self._checkpoints else checkpoints_in(self.directory):
            path.unlink()
        remove_page(self.directory)


def _check_replaceable(folder: Path) -> None:
    if holds_result(folder):
        return
    if (folder / RESULT_NAME).exists():
        raise not_ours(folder / RESULT_NAME)
    for path in checkpoints_in(folder):
        with suppress(InputError):
            if read_label(path):
                continue
        raise not_ours(path)


def _contents(result: ResultData) -> object:
    return list(result.sigma), {name: array.ndim for name, array in result.fields.items()}


def _roll(folder: Path) -> None:
    rolling = [path for path in checkpoints_in(folder) if (read_label(path) or {}).get("rolling")]
    for path in rolling[:-2]:
        path.unlink()


def _drop_after(folder: Path, checkpoint: Path, time: float | None) -> list[float | None]:
    """Returns the times of the records that are left. The next ones overwrite the others."""
    for path in checkpoints_in(folder):
        if path.name > checkpoint.name:
            path.unlink()
    if time is None:
        return []
    with StoredResult(folder) as stored:
        times = stored.times[stored.times <= time].tolist()
    with (folder / RESULT_NAME).open("r+b") as file:
        file.seek(_COUNT.start)
        file.write(len(times).to_bytes(4, "big"))
    flush(folder / RESULT_NAME)
    return times


class _Record:
    """One time being added to result.nc: it gets there whole, or not at all.

    The classic NetCDF format makes that possible. Appending changes none of the old bytes but
    the count of records, which is written last, and it takes no lock that a reader could hold.
    """

    file: netCDF4.Dataset

    def __init__(self, path: Path, first: bool) -> None:
        self.path = path
        self.first = first
        self._before: tuple[bytes, int] | None = None

    def open(self) -> None:
        if self.first:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.file = netCDF4.Dataset(draft_of(self.path), "w", format="NETCDF3_64BIT_OFFSET")
        else:
            with self.path.open("rb") as old:
                self._before = old.read(_COUNT.stop), old.seek(0, os.SEEK_END)
            self.file = netCDF4.Dataset(self.path, "a")
        self.file.set_fill_off()

    def put(self, name: str, where: tuple[int, ...], values: Array | float) -> None:
        # A file that is opened again knows a name only in the form that NetCDF stores.
        known = name if name in self.file.variables else unicodedata.normalize("NFC", name)
        variable = self.file.variables[known]
        variable.set_auto_maskandscale(False)  # no field has either, and looking is slow
        variable[where] = values

    def finish(self) -> None:
        self.file.sync()
        self._close()
        if not self.first:
            flush(self.path)  # before any checkpoint that counts on it

    def abandon(self) -> None:
        self._close()
        with suppress(OSError):
            if self._before is None:
                draft_of(self.path).unlink()
                return
            head, size = self._before
            with self.path.open("r+b") as old:
                old.truncate(size)
                old.write(head)

    def _close(self) -> None:
        # After an error, netCDF4's public close() leaves a freed file marked open, and the
        # process crashes when that is collected. This is the close that it uses itself then.
        if hasattr(self, "file") and self.file.isopen():
            cast(Any, self.file)._close(False)
