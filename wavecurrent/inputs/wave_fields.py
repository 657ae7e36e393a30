"""The wave field of another model, at any place and for each of its records."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.errors import InputError
from wavecurrent.base.heights import header_metres
from wavecurrent.base.tables import MAX_MEGABYTES
from wavecurrent.base.text import check_file, read_text
from wavecurrent.base.units import plain, stated_factor
from wavecurrent.inputs import wave_output
from wavecurrent.inputs.cover import Cover
from wavecurrent.inputs.directions import check_convention
from wavecurrent.inputs.field_table import table_output
from wavecurrent.inputs.field_values import Values, field_values
from wavecurrent.inputs.quantities import choose_sea_state
from wavecurrent.inputs.series import DIRECTION
from wavecurrent.inputs.swan_block import block_output, is_block
from wavecurrent.inputs.swan_matlab import matlab_output
from wavecurrent.inputs.swan_spectra import is_spectral
from wavecurrent.inputs.swan_table import read_any_table
from wavecurrent.inputs.times import Times, as_times, check_cover, seconds_since
from wavecurrent.inputs.wave_netcdf import netcdf_output
from wavecurrent.inputs.wave_output import WaveOutput
from wavecurrent.meshes.formats.netcdf import SIGNATURES

_SHORTEST = 20  # wave heights: no model's area is narrower than this


@dataclass(frozen=True, eq=False, repr=False)
class WaveField:
    """Waves at the points of a file, linear between them."""

    source: str
    times: Times  # of the records, as dates or seconds; empty if stationary
    points: Array  # (point, 2)
    in_degrees: bool  # whether these, and the places to ask for, are longitude and latitude
    notes: tuple[str, ...]
    _values: Values  # by record and point
    _cover: Cover
    on_nodes: bool = False  # then its north is that of the mesh's file
    crs: Any = None  # the map of the points, if the file states one

    @property
    def names(self) -> tuple[str, ...]:
        """The keys that `at` gives."""
        return tuple(self._values)

    def greatest(self, name: str) -> float:
        """The greatest value of one of `names`, over all places and records."""
        return float(np.nanmax(self._values[name]))

    @property
    def highest_record(self) -> int:
        """The record with the highest waves."""
        return int(np.nan_to_num(self._values["hrms"]).max(axis=1).argmax())

    def since(self, start: datetime | None = None) -> "WaveField":
        """The field with its times in seconds from `start`, or else from its first date."""
        seconds, notes = seconds_since(self.times, start, self.source)
        return replace(self, times=seconds, notes=self.notes + notes)

    def check_covers(self, first: float, last: float) -> None:
        """Raise InputError unless there are records from `first` to `last`, in seconds."""
        check_cover(self.times, first, last, self.source)

    def at(self, x: ArrayLike, y: ArrayLike = 0.0, record: int = 0) -> dict[str, Array]:
        """One record at these places, in SI units, with NaN far outside the file's points.

        Dissipations are over the water's density, in m3/s3. A masked point has the height of the
        nearest that is not. Where there are no waves, the period, direction, spread and wavelength
        are those of the nearest waves.
        """
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        corners, weights = self._cover.weights(np.column_stack([xs.ravel(), ys.ravel()]))
        found = {}
        for name in self._values:
            values = self._filled(name, record)[corners]
            if name == DIRECTION:
                heading = (np.exp(1j * np.radians(values)) * weights).sum(axis=1)
                found[name] = (np.degrees(np.angle(heading)) % 360).reshape(xs.shape)
            else:
                found[name] = (values * weights).sum(axis=1).reshape(xs.shape)
        return found

    def surroundings(self, x: Array, y: Array, record: int = 0) -> tuple[Index, Array]:
        """For each place, the point that counts most, and the weight of the masked points."""
        corners, weights = self._cover.weights(np.column_stack([x, y]))
        weights = np.nan_to_num(weights)
        masked = (np.isnan(self._values["hrms"][record][corners]) * weights).sum(axis=1)
        return corners[np.arange(len(corners)), weights.argmax(axis=1)], masked

    def _filled(self, name: str, record: int) -> Array:
        records = self._values[name]
        values = records[record].astype(float)
        if np.isnan(values).all():  # a sea at rest, as at the start of a run
            lively = np.flatnonzero(~np.isnan(records).all(axis=1))
            values = records[lively[np.abs(lively - record % len(records)).argmin()]].astype(float)
        if len(gaps := np.flatnonzero(np.isnan(values))):
            values[gaps] = values[self._cover.nearest(~np.isnan(values), gaps)]
        return values

    def __repr__(self) -> str:
        size = f"points={len(self.points)}, records={len(self.times) or 1}"
        return f"WaveField({self.source!r}; {', '.join(self.names)}; {size})"


def read_wave_field(
    path: str | Path, convention: str | None = None, nodes: ArrayLike | None = None
) -> WaveField:
    """Read SWAN's TABLE, BLOCK or MATLAB output, a NetCDF file, or a table of points.

    `convention` is "nautical" or "cartesian", for a file that does not state its own. `nodes` are
    the mesh's, as (n, 2) in the order of its file, for output that has no coordinates.
    """
    check_convention(convention)
    output = read_output(Path(path))
    placed = "x" in output.values and "y" in output.values
    on_nodes = not placed and nodes is not None and not output.gridded
    if output.values and all(values.shape[1] == 1 for values in output.values.values()):
        raise InputError(
            f"{path} has waves at one point only; use it as waves.series, or have SWAN write "
            "XP YP HSIGN TPS DIR on its whole grid"
        )
    sea_state = choose_sea_state(output.labels, path, placed or on_nodes)
    values, notes = field_values(output, sea_state, convention)
    if on_nodes:
        points, in_degrees = _on_nodes(path, nodes, values["hrms"].shape[1]), False
        notes.append(f"{path} has no coordinates, so its values are put at the mesh's nodes")
    else:
        points, in_degrees = own_points(output, float(np.nanmax(values["hrms"])), notes)
    kept = _distinct(path, points, np.nan_to_num(values["hrms"]), notes)
    if len(kept) < len(points):
        points, values = points[kept], {name: array[:, kept] for name, array in values.items()}
    values = {name: array for name, array in values.items() if not np.isnan(array).all()}
    cover = Cover(points, in_degrees, path)
    if cover.is_line:
        notes.append(f"{path}: its points lie on one line, so its waves do not vary across it")
    times = as_times(output.times, str(path)) if len(values["hrms"]) > 1 else np.empty(0)
    told, crs = (*output.notes, *notes), None if in_degrees else output.crs
    return WaveField(str(path), times, points, in_degrees, told, values, cover, on_nodes, crs)


def binary_output(path: Path) -> WaveOutput | None:
    """The contents of a NetCDF or MATLAB file, whose first bytes tell which; None for text."""
    try:
        check_file(path, wave_output.MAX_MEGABYTES)
        with path.open("rb") as file:
            head = file.read(128)
        if head.startswith(SIGNATURES):
            return netcdf_output(path)
        if head[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or path.suffix.lower() == ".mat":
            return matlab_output(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return None


def read_output(path: Path) -> WaveOutput:
    """The contents of a file of any format."""
    if output := binary_output(path):
        return output
    text = read_text(path, MAX_MEGABYTES)
    if is_spectral(text) or text.lstrip()[:4].upper() == "TPAR":
        raise InputError(
            f"{path} holds the waves at a boundary, not a field; use it as waves.series, or have "
            "SWAN write XP YP HSIGN TPS DIR on its whole grid"
        )
    return block_output(path, text) if is_block(text) else table_output(read_any_table(path, text))


def _on_nodes(path: object, nodes: ArrayLike | None, count: int) -> Array:
    points = np.array(nodes, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"nodes must be an array of shape (n, 2), not {points.shape}")
    if len(points) != count:
        raise InputError(
            f"{path} has no coordinates, and its {count} points are not the mesh's {len(points)} "
            "nodes; add XP YP to SWAN's output quantities"
        )
    return points


def own_points(output: WaveOutput, height: float, notes: list[str]) -> tuple[Array, bool]:
    """The file's points, NaN for its exception values, and whether they are in degrees."""
    path, label = output.path, output.labels["x"]
    with np.errstate(invalid="ignore"):
        points = np.column_stack([output.values[key][0].astype(float) for key in "xy"])
        points[~(np.abs(points) < 1e9).all(axis=1)] = np.nan
    known = points[~np.isnan(points[:, 0])]
    geographic = bool(len(known) and (np.abs(known) <= (360, 90)).all())
    if "lon" in plain(label) or stated_factor(label, "deg") == 1:
        if not geographic:
            raise InputError(f"{path}: {label!r} and its partner are not longitude and latitude")
        return points, True
    if stated_factor(label, "m") is None and geographic:
        extent = np.ptp(known, axis=0)
        if extent.min() > 0 and extent.max() < _SHORTEST * height:
            notes.append(
                f"{path} gives no unit for its coordinates; they are read as longitude and "
                "latitude, since in metres they would span only a few wave heights"
            )
            return points, True
    return points * [header_metres(output.labels[key], path) for key in "xy"], False


def _distinct(path: object, points: Array, hrms: Array, notes: list[str]) -> Index:
    """The points to keep: those with coordinates, and the first at each place."""
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if lost := np.delete(hrms, placed, axis=1).any(axis=0).sum():
        notes.append(f"{path}: {lost} points have waves but no coordinates, and are left out")
    _, first, twin = np.unique(points[placed] @ [1, 1j], return_index=True, return_inverse=True)
    kept = np.sort(placed[first])
    if len(kept) < 2 or not hrms[:, kept].any():
        raise InputError(f"{path} needs waves at two or more places; check its coordinates")
    if len(kept) < len(placed):
        differ = np.abs(hrms[:, placed] - hrms[:, placed[first][twin]]).max(axis=0)
        if differ.max() > 0.1 * hrms.max():
            x, y = points[placed[differ.argmax()]]
            raise InputError(
                f"{path} has two different wave heights at x = {x:.10g}, y = {y:.10g}; remove "
                "one, or add TIME to SWAN's output quantities if they are of different times"
            )
        notes.append(f"{path}: {len(placed) - len(kept)} repeated points are read once")
    return kept
