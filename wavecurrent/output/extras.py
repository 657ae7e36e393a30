"""What a run writes only when asked: VTK files, a mean over time, and series at stations."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.result_data import AnyResult, ResultData
from wavecurrent.output.files import CASE_NAME, MEAN_NAME, RESULT_NAME
from wavecurrent.output.fit_files import forget_fit
from wavecurrent.output.layout import on_root
from wavecurrent.output.means import TimeMean
from wavecurrent.output.ownership import is_run, remove_page
from wavecurrent.output.stations import STATIONS_NAME, StationWriter, drop_rows, is_series
from wavecurrent.output.stored import StoredResult, mean_of
from wavecurrent.output.vtk import keep_vtk, remove_vtk, write_vtk
from wavecurrent.output.writer import ResultWriter


class Extras:
    """A run's optional outputs. Making one checks its input, and writes nothing. Collective.

    `start` is the date at time zero. `restart` is the state of the checkpoint that the run goes
    on from, if it does.
    """

    def __init__(
        self,
        folder: Path,
        mesh: Any,
        *,
        title: str = "",
        start: datetime | None = None,
        vtk: bool = False,
        mean_from: float | None = None,
        stations: Path | None = None,
        restart: Mapping[str, Array] | None = None,
    ) -> None:
        self._folder, self._comm, self._vtk = folder, mesh.comm, vtk
        self._title, self._start = title, start
        self._mean = None if mean_from is None else TimeMean[ResultData](mean_from, restart)
        self._stations = None
        self._points = stations
        if stations is not None:
            try:
                self._stations = StationWriter(
                    folder / STATIONS_NAME, stations, mesh, resume=restart is not None
                )
            except InputError as error:
                raise InputError(str(error), "output.stations") from error

    @property
    def notes(self) -> list[str]:
        return self._stations.notes if self._stations else []

    @property
    def each_step(self) -> bool:
        """Whether `observe` needs the result of every time step."""
        return bool(self._mean or self._stations)

    def check_folder(self) -> None:
        """Refuse to write over the user's own files."""
        if self._mean:
            on_root(self._comm, _check_mean, self._folder)
        if self._points is not None:
            on_root(self._comm, _check_series, self._folder / STATIONS_NAME, self._points)

    def remove_earlier(self) -> None:
        """Remove the extras and the fit of an earlier run, which would pass for this one's."""
        on_root(self._comm, _remove, self._folder)

    def check_restart(self, result: ResultData) -> None:
        """Refuse a mean or a series that cannot go on from `result`, that of the checkpoint."""
        if self._mean:
            self._mean.check_beginning(result)
        if self._stations:
            self._stations.check_columns(result)

    def drop_after(self, time: float, records: int) -> None:
        """Follow result.nc, which has been cut back to this many records, up to `time`."""
        on_root(self._comm, _drop_after, self._folder, time, records)

    def observe(self, result: ResultData) -> None:
        if self._mean and result.time is not None:
            self._mean.add(result)
        if self._stations:
            self._stations.write(result)

    def record(self) -> None:
        """Catch up with the record just added to result.nc, whose result has been observed."""
        folders = [self._folder]
        if self._mean and (mean := self._mean.result()) is not None:
            folders.append(self._folder / MEAN_NAME)
            ResultWriter(folders[-1], self._title, self._start).write(mean)
        for folder in folders if self._vtk else ():
            on_root(self._comm, write_vtk, folder, -1)

    def with_state(self, result: AnyResult) -> AnyResult:
        """The result last observed, with what a restart needs to go on with the mean."""
        return replace(result, state=result.state | self._mean.state) if self._mean else result


def forget_run(folder: Path) -> None:
    """Remove the case, extras and fit of a run whose result.nc has been replaced from Python."""
    forget_fit(folder)
    if is_run(folder):
        _remove(folder)
        (folder / CASE_NAME).unlink()


def _check_series(path: Path, points: Path) -> None:
    if path.exists() and (path.samefile(points) or not is_series(path)):
        raise InputError(f"the series at the stations would replace {path}; rename that file")


def _check_mean(folder: Path) -> None:
    if (folder / MEAN_NAME / RESULT_NAME).exists() and not mean_of(folder):
        raise InputError(f"the mean would replace {folder / MEAN_NAME}; rename that folder")


def _remove(folder: Path) -> None:
    forget_fit(folder)
    if is_series(folder / STATIONS_NAME):
        (folder / STATIONS_NAME).unlink()
    remove_vtk(folder)
    if mean := mean_of(folder):
        _remove_mean(mean)


def _drop_after(folder: Path, time: float, records: int) -> None:
    if is_series(folder / STATIONS_NAME):
        drop_rows(folder / STATIONS_NAME, time)
    keep_vtk(folder, records)
    if mean := mean_of(folder):
        remove_page(mean)
        with StoredResult(mean) as stored:
            later = stored.times[-1] > time
        if later:
            _remove_mean(mean)


def _remove_mean(mean: Path) -> None:
    remove_page(mean)
    remove_vtk(mean)
    (mean / RESULT_NAME).unlink()
    with suppress(OSError):  # it holds more than we wrote
        mean.rmdir()
