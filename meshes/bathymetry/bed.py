"""Beds, and other fields given at points, as callables `bed(x, y) -> z` on arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.surfaces import EXTENT_TOLERANCE, Grid, Points, Sample
from wavecurrent.meshes.crs import Span, fits_degrees, in_metres, outline
from wavecurrent.meshes.projection import LONLAT, Projection, parse_crs, projection_of

_DEGREE = 111_195.0  # m along a meridian
_MOSTLY = 2 / 3  # of the cells: with more than this dry, a bed looks upside down


@dataclass(frozen=True, repr=False)
class Profile:
    """Linear in x and the same at every y. It is never carried past its ends."""

    x: Array
    z: Array

    def sample(self, at: Array) -> Sample:
        x, none = at[:, 0], np.full(len(at), np.nan)
        gap = np.abs(x - x.clip(self.x[0], self.x[-1]))
        gap[gap <= EXTENT_TOLERANCE * np.ptp(self.x)] = 0
        spacing = np.interp(x, self.x, np.gradient(self.x))
        return Sample(np.interp(x, self.x, self.z), gap, none, none, spacing)


@dataclass(frozen=True, repr=False)
class Unread:
    """A raster too large to hold. `read` gives the bed of the window that holds a box."""

    read: Callable[[Span, Span], "Bed"]


@dataclass(frozen=True, repr=False)
class Bed:
    """Elevations, interpolated linearly between data points, and in gaps only near them.

    `x` and `y` are its extent in its own `crs`. A call is collective over `comm` (by default, all
    ranks), so that a point far from data raises InputError on every rank.
    """

    source: str
    x: Span
    y: Span | None  # None for a profile
    data: Any  # a Profile, a Grid, Points, or Unread
    notes: tuple[str, ...] = ()
    comm: Any = None
    crs: CRS | None = None
    positive: str = "up"  # as the file was read; the values here are always elevations
    max_gap: float | None = None  # m from data; by default, three of their spacings
    local: bool = False  # whether the user said that x and y are the mesh's own metres
    projection: Projection | None = None  # of the x and y of a call, if they are not in `crs`
    level: float = np.inf  # data above it are land

    def __call__(self, x: ArrayLike, y: ArrayLike = 0.0) -> Array:
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        bed = self.around(xs.ravel(), ys.ravel())
        z = bed.interpolate(xs.ravel(), ys.ravel()).reshape(xs.shape)
        mine = min(zip(xs[np.isnan(z)], ys[np.isnan(z)], strict=True), default=None)
        if outside := [point for point in self._gather(mine) if point]:
            raise bed._no_data(*min(outside))
        return z

    def __repr__(self) -> str:
        return f"Bed({self.source!r}, x={self.x}, y={self.y})"

    def around(self, x: Array, y: Array) -> "Bed":
        """The bed with its data read round these places and the other ranks'. Collective."""
        if not isinstance(self.data, Unread):
            return self
        box = [[f(values) for values in (x, y)] for f in (np.min, np.max)] if len(x) else []
        return self.within(*np.reshape(sum(self._gather(box), []), (-1, 2)).T)

    def within(self, x: Array, y: Array) -> "Bed":
        """The same on this rank alone, for the box that holds these places."""
        if not isinstance(self.data, Unread):
            return self
        xs, ys = outline(*((v.min(), v.max()) if len(v) else (0, 0) for v in (x, y)))
        own = np.nan_to_num(self._own(xs.ravel(), ys.ravel()))
        reach = (self.max_gap or 0) / self._scale
        low, high = own.min(axis=0) - reach, own.max(axis=0) + reach
        part = self.data.read((low[0], high[0]), (low[1], high[1]))
        assert self.y and part.y
        is_beside = (high < (self.x[0], self.y[0])).any() or (low > (self.x[1], self.y[1])).any()
        spans: dict[str, Any] = {} if is_beside else {"x": part.x, "y": part.y}
        return replace(self, data=part.data, notes=(*self.notes, *part.notes), **spans)

    def interpolate(self, x: Array, y: Array) -> Array:
        """The values on this rank alone, with NaN far from data."""
        sample, near, land = self.sample(x, y)
        return np.where(near | land, sample.z, np.nan)

    def on(self, mesh: Any, level: float = 0.0) -> "Bed":
        """The bed in the coordinates of a mesh, with `notes` on its gaps and sign there.

        `level` is that of the water. Collective.
        """
        from wavecurrent.meshes.edges import cell_corners, centres

        bed = replace(self.placed(projection_of(mesh), level), comm=mesh.comm)
        x, y = centres(mesh).T
        if isinstance(bed.data, Unread):
            corners = cell_corners(mesh).reshape(-1, mesh.geometric_dimension)
            bed = bed.around(*np.pad(corners, ((0, 0), (0, 2 - corners.shape[1]))).T)
        sample, near, land = bed.sample(x, y)
        notes = list(bed.notes)
        for cells, what in (
            (near & (sample.gap > 0), "are filled from the data nearby"),
            (land & ~near, "are taken as land, like the data around them"),
        ):
            found = np.column_stack([sample.gap.round(6), x, y])[cells]
            if len(found := np.concatenate(bed._gather(found))):
                gap, east, north = max(found.tolist())
                notes.append(
                    f"{bed.source} has gaps under {len(found)} cells, which {what}; the farthest "
                    f"from data, by {gap:.3g} m, is at x = {east:.8g}, y = {north:.8g}"
                )
        notes += question_sign(sample.z[near], level, bed.source, bed.positive, mesh.comm)
        return replace(bed, notes=tuple(dict.fromkeys(notes)))

    def placed(self, projection: Projection | None, level: float = 0.0) -> "Bed":
        """The bed as a function of the metres of `projection`."""
        crs, notes = self.crs, self.notes
        if projection is None and crs and not in_metres(crs):
            raise InputError(
                f"{self.source} is in {crs.name}, but nothing says where on the Earth the mesh "
                'lies; set the crs of the mesh or, if the bed is in its metres, crs = "local"',
                "crs",
            )
        if projection and not crs and self.y and not self.local:
            crs = projection.source or projection.crs
            in_degrees = fits_degrees(self.x, self.y) and not fits_degrees(*projection.centre)
            if crs.is_geographic != in_degrees:
                crs = projection.crs if crs.is_geographic else parse_crs(LONLAT)
                notes += (f"{self.source} states no crs, and is taken to be in {crs.name}",)
        return replace(self, crs=crs, notes=notes, projection=projection, level=level)

    @cached_property
    def _scale(self) -> Array:
        """The metres in a unit of x and of y."""
        if self.crs and self.y and self.crs.is_geographic:
            return _DEGREE * np.array([np.cos(np.radians(np.mean(self.y))), 1])
        return np.full(2, self.crs.axis_info[0].unit_conversion_factor if self.crs else 1.0)

    @cached_property
    def _surface(self) -> Any:
        if isinstance(self.data, Profile) or (self._scale == 1).all():
            return self.data
        return self.data.scaled(self._scale)

    def _scaled(self, x: Array, y: Array) -> Array:
        """Rows of x and y in the bed's own system, in metres."""
        return np.nan_to_num(self._own(x, y) * self._scale, nan=1e15)

    def _own(self, x: Any, y: Any) -> Array:
        """Rows of x and y in the bed's own system."""
        if self.projection and self.crs:
            x, y = self.projection.from_metres(x, y, self.crs)
            if self.crs.is_geographic:
                x += 360 * np.round((np.mean(self.x) - x) / 360)
        return np.column_stack([x, y])

    def sample(self, x: Array, y: Array) -> tuple[Sample, Any, Any]:
        """The values, where they are near enough to data, and where they are blank land."""
        if isinstance(self.data, Unread):
            return self.within(x, y).sample(x, y)
        sample = self._surface.sample(self._scaled(x, y))
        reach = sample.reach if self.max_gap is None else self.max_gap
        return sample, (sample.gap == 0) | (sample.gap <= reach), sample.beside > self.level

    def nearest_of(self, data: Grid | Points, x: Array, y: Array) -> Array:
        """The nearest values of other `data`, whose places are in this bed's own system."""
        return data.scaled(self._scale).nearest(self._scaled(x, y))

    def distance_to(self, data: Points, x: Array, y: Array) -> tuple[Array, Array]:
        """The metres to the nearest of other `data`, as for `nearest_of`, and its value."""
        return data.scaled(self._scale).distance(self._scaled(x, y))

    def _gather(self, value: Any) -> list[Any]:
        from mpi4py import MPI

        return (self.comm or MPI.COMM_WORLD).allgather(value)

    def _no_data(self, x: float, y: float) -> InputError:
        where, span = f"x = {x:.10g}", "x = {:.10g} to {:.10g}".format(*self.x)
        advice = "shrink the mesh or extend the data"
        if self.y:
            where += f", y = {y:.10g}"
            span += ", y = {:.10g} to {:.10g}".format(*self.y)
            gap = self.sample(np.array([x]), np.array([y]))[0].gap[0]
            advice = f"shrink the mesh, add data, or set max_gap above the {gap:.3g} m to them"
        if self.crs and not self.projection and not in_metres(self.crs):
            advice = f"it is in {self.crs.name}, so give the model bed.on(mesh)"
        elif self.crs and self.projection and self.crs != self.projection.crs:
            where += ", which is {:.8g}, {:.8g} in its own system".format(*self._own(x, y)[0])
        return InputError(
            f"{self.source} has no data at {where} (its points span {span}); {advice}"
        )


def is_gap(z: Array, metres: float = 1.0) -> Any:
    """Where heights in a unit of so many metres are missing, flags, or beyond any on the Earth."""
    is_flag = np.isin(z, (-999, -9999, 9999, -32767, -32768, -99999))
    return is_flag | ~(np.abs(z * metres) < 12_000)


def question_sign(
    z: Array, level: float, source: str, positive: str, comm: Any, whole: str = "the mesh"
) -> list[str]:
    """A note, if the elevations `z` look like depths with the wrong sign. Collective."""
    dry, total = np.sum(comm.allgather(((z > level).sum(), len(z))), axis=0)
    if dry <= _MOSTLY * total:
        return []
    other = "down" if positive == "up" else "up"
    return [
        f"is {source} upside down? {dry / total:.0%} of {whole} is above the water. It was read "
        f'as positive {positive}; if that is wrong, set positive = "{other}"'
    ]
