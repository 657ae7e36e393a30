"""Reading result.nc, without Firedrake."""

from __future__ import annotations

import os
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import described
from wavecurrent.output.files import MEAN_NAME, RESULT_NAME, VERSION_KEY, check_version
from wavecurrent.output.interpolation import Stencil, stencil
from wavecurrent.output.ugrid import BED_DEPTH, TIME_BOUNDS, read_crs, read_grid, read_units


class StoredResult:
    """The result.nc of a folder, open for reading until the `with` block ends."""

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.path = Path(directory) / RESULT_NAME
        if not self.path.is_file():
            raise InputError(f"{directory} holds no {RESULT_NAME}; give the output folder of a run")
        try:
            file = self._file = netCDF4.Dataset(self.path)
        except OSError as error:
            raise InputError(f"cannot read {self.path} ({error.strerror}); run again") from error
        try:
            file.set_auto_mask(False)
            check_version(self.path, file.__dict__)
            if _cut_short(file, self.path):
                raise InputError(f"{self.path} is cut short; copy it again, or run again")
        except BaseException:
            file.close()
            raise
        self.grid = read_grid(file)
        self.crs = read_crs(file)
        self.title: str = file.title
        self.notes: list[str] = getattr(file, "notes", "").splitlines()  # of the first record
        self.min_depth = float(file.min_depth)
        self.steady = bool(file.steady)
        self.unconverged = self.steady and not file.converged
        self.times: Array = file["time"][:]
        self.start = _start_date(file)  # the date at time zero, if the run has one
        self.mean_from = float(file[TIME_BOUNDS][0, 0]) if TIME_BOUNDS in file.variables else None
        self.sigma: Array = np.append(file["sigma_bounds"][:, 0], file["sigma_bounds"][-1, 1])
        self.tracers = read_units(file, "tracers")
        self.user_fields = read_units(file, "user_fields")
        self.fields = described(file.variables, self.tracers, self.user_fields)
        self.layered = {name: file[name].ndim == 3 for name in self.fields}

    def __enter__(self) -> StoredResult:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def read(self, name: str, record: int = -1, layer: int | None = None) -> Array:
        """A 2D field, or one layer of a 3D field, in every cell."""
        return self._file[name][record] if layer is None else self._file[name][record, layer]

    def history(self, name: str, cell: int, layer: int | None = None) -> Array:
        """A 2D field, or one layer of a 3D field, in one cell at every time."""
        return self._file[name][:, cell] if layer is None else self._file[name][:, layer, cell]

    def stencil(self, points: Array, record: int = -1) -> Stencil:
        """The interpolation to `points` from the cells that are wet in this record."""
        return stencil(self.grid, self.read("depth", record), self.min_depth, points)

    def columns(self, name: str, at: Stencil, record: int = -1) -> Array:
        """A field at the points of a stencil: a row for each point, with its layers if 3D."""
        apply = at.apply_bounded if self.fields[name].bounded else at.apply
        if not self.layered[name]:
            return apply(self.read(name, record))
        layers = range(len(self.sigma) - 1)
        return np.column_stack([apply(self.read(name, record, layer)) for layer in layers])


def mean_of(folder: Path) -> Path | None:
    """The result folder of a run's mean over time, if it has one."""
    try:
        with netCDF4.Dataset(folder / MEAN_NAME / RESULT_NAME) as file:
            ours = VERSION_KEY in file.ncattrs() and TIME_BOUNDS in file.variables
    except OSError:
        return None
    return folder / MEAN_NAME if ours else None


def _start_date(file: netCDF4.Dataset) -> datetime | None:
    """A run without a date is written as if it began with 1970."""
    try:
        start = datetime.fromisoformat(file["time"].units.removeprefix("seconds since "))
    except ValueError:  # another program has rewritten the units
        return None
    return None if start == datetime(1970, 1, 1) else start


def _cut_short(file: netCDF4.Dataset, path: Path) -> bool:
    """Whether the end of a classic file is missing, where NetCDF would silently read zeros."""
    if not file.data_model.startswith("NETCDF3"):
        return False
    data = sum(int(np.prod(v.shape)) * v.dtype.itemsize for v in file.variables.values())
    # The size of the header is unknown, but the last variable mirrors the bed.
    return path.stat().st_size < data or bool(np.any(file[BED_DEPTH][-1] != -file["bed"][-1]))
