"""The model's whole state as one HDF5 file, the same from any number of ranks."""

from __future__ import annotations

import io
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.result_data import ResultData
from wavecurrent.output.files import (
    NUMBERED,
    VERSION,
    VERSION_KEY,
    check_version,
    draft_of,
    publish,
    writing,
)
from wavecurrent.output.layout import Layout, on_root


class Checkpoint(NamedTuple):
    """The contents of a file, with the `state` on this rank's cells."""

    path: Path
    time: float | None
    sigma: Array  # of the layer interfaces
    state: dict[str, Array]
    numbers: dict[str, float]
    outside: dict[str, Array]  # the state beyond the open sides, whole; or nothing


class _PatientFile(io.FileIO):
    """A file that keeps a failed write to itself until asked: HDF5 does not survive one."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = error
            return 0

    def check(self) -> None:
        if self._error:
            raise self._error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off a KeyboardInterrupt. Within a write, h5py would drop it, and the bytes with it."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    came: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: came.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if came:
        raise KeyboardInterrupt


def checkpoints_in(folder: Path) -> list[Path]:
    """The checkpoint files of the run in `folder`, the oldest first."""
    return sorted(folder.glob(f"checkpoints/{NUMBERED}.h5"))


def read_label(path: Path) -> dict[str, Any] | None:
    """The label that a file was written with, and its `time`. None if the file is damaged."""
    try:
        with h5py.File(path, "r") as file:
            check_version(path, file.attrs)
            label = file["label"].attrs if "label" in file else {}
            return {"time": file.attrs.get("time"), **label}
    except (OSError, KeyError, RuntimeError):
        return None


def write_checkpoint(
    path: Path, result: ResultData, layout: Layout, label: Mapping[str, Any]
) -> None:
    """Write `result.state`, one value of each cell at a time. Collective.

    `label` holds numbers and texts about the run, of which the model needs none.
    """
    layout.check(result.state)
    if not result.state:
        raise ValueError("this result holds no state, so it cannot be a checkpoint")
    disk: Any = None
    file: Any = None
    stored: dict[str, Any] = {}

    def begin() -> None:
        nonlocal disk, file
        path.parent.mkdir(parents=True, exist_ok=True)
        disk = _PatientFile(draft_of(path), "w+")
        file = h5py.File(disk, "w")
        file.attrs[VERSION_KEY] = VERSION
        if result.time is not None:
            file.attrs["time"] = float(result.time)
        file.create_group("numbers").attrs.update(result.numbers)
        file.create_group("label").attrs.update(label)
        grid = layout.grid
        file["sigma"] = result.sigma
        file["nodes"], file["cells"], file["period"] = grid.nodes, grid.cells, grid.period
        for name, values in result.outside.items():
            file[f"outside/{name}"] = values
        for name, values in result.state.items():
            shape = (len(grid.cells), *values.shape[1:])
            chunks = (len(grid.cells), *[1] * (values.ndim - 1)) if all(shape) else None
            stored[name] = file.create_dataset(f"state/{name}", shape, values.dtype, chunks=chunks)

    def put(name: str, column: tuple[int, ...], values: Array) -> None:
        stored[name].id.write_direct_chunk((0, *column), values)  # a column is one chunk
        disk.check()

    def finish() -> None:
        file.close()
        disk.close()
        disk.check()
        publish(path)

    try:
        with _uninterrupted(), writing(path):
            on_root(layout.comm, begin)
            for name, values in sorted(result.state.items()):
                for column in np.ndindex(values.shape[1:]):
                    on_root(layout.comm, put, name, column, layout.gather(values[:, *column]))
            on_root(layout.comm, finish)
    finally:
        if file is not None:
            file.close()
            disk.close()
            draft_of(path).unlink(missing_ok=True)


def read_checkpoint(path: Path, mesh: Any) -> Checkpoint:
    """Read a file that was written on `mesh`. Collective."""
    layout = Layout(mesh)
    on_root(layout.comm, _check, path, layout)
    state = {}
    with h5py.File(path, "r") as file:
        for name, stored in file["state"].items():
            state[name] = np.empty((len(layout.places), *stored.shape[1:]), stored.dtype)
            for column in np.ndindex(stored.shape[1:]):
                state[name][:, *column] = stored[:, *column][layout.places]
        numbers = {name: float(value) for name, value in file["numbers"].attrs.items()}
        time = float(file.attrs["time"]) if "time" in file.attrs else None
        outside = {
            f"{kind}/{name}": values[()]
            for kind, group in file.get("outside", {}).items()
            for name, values in group.items()
        }
        return Checkpoint(path, time, file["sigma"][:], state, numbers, outside)


def _check(path: Path, layout: Layout) -> None:
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise InputError(
            f"{path} is missing or is not HDF5; give a file of checkpoints/"
        ) from error
    with file:
        check_version(path, file.attrs)
        grid = layout.grid
        near = 1e-9 * np.ptp(grid.nodes, axis=0).max()
        if not np.array_equal(file["cells"], grid.cells) or not all(
            np.allclose(file[name], getattr(grid, name), rtol=0, atol=near)
            for name in ("nodes", "period")
        ):
            raise InputError(
                f"{path} belongs to another mesh; use the mesh of the run that wrote it"
            )
