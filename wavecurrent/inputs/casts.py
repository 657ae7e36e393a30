"""A field in three dimensions, from vertical profiles at a few places."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.surfaces import Points
from wavecurrent.meshes.nearest import tree_of
from wavecurrent.meshes.projection import LONLAT, parse_crs, projection_of, transform

_THIN = 0.02  # of their length: casts that lie within this of a line are a section


@dataclass(frozen=True, eq=False, repr=False)
class Casts:
    """A function of arrays x, y and z. One cast is a profile that holds everywhere.

    Each cast is linear in z, and held beyond its ends. At one z, values are linear between the
    casts, and outside them are those of the nearest point of their outline.
    """

    source: str
    places: Array  # a row of x and y for each cast
    cast: Index  # of each sample; they are sorted by this, then by z
    z: Array
    values: Array
    in_degrees: bool = False
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Casts({self.source!r}, n={len(self.places)})"

    def __call__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
        if self.in_degrees and not self.profile:
            raise InputError(f"{self.source} is in degrees, so give the model casts.on(mesh)")
        xs, ys, zs = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in (x, y, z)))
        points = np.column_stack([xs.ravel(), ys.ravel()])
        points, which = np.unique(points, axis=0, return_inverse=True)
        casts, weights = _shares(self.places, points)
        casts, weights = casts[which.ravel()], weights[which.ravel()]
        found = self._in_casts(casts, zs.reshape(-1, 1))
        mixed = (weights * found).sum(axis=1).clip(found.min(axis=1), found.max(axis=1))
        return mixed.reshape(xs.shape)

    @property
    def profile(self) -> list[tuple[float, float]] | None:
        """Pairs of z and the value, if there is only one cast."""
        pairs = zip(self.z.tolist(), self.values.tolist(), strict=True)
        return list(pairs) if len(self.places) == 1 else None

    def on(self, mesh: Any) -> "Casts":
        """The casts in the coordinates of a mesh, which they must lie near. Collective."""
        from wavecurrent.meshes.edges import centres

        if self.profile:
            return self
        placed = self._projected(projection_of(mesh))
        cells = np.concatenate(mesh.comm.allgather(centres(mesh)))
        gap = tree_of(cells).query(placed.places)[0].min()
        if gap > max(np.hypot(*np.ptp(points, axis=0)) for points in (cells, placed.places)):
            raise InputError(
                f"the nearest cast of {self.source} lies {gap:.3g} m from the mesh; give x and y "
                "in the mesh's coordinates, or give one profile"
            )
        return placed

    def _projected(self, projection: Any) -> "Casts":
        if projection is None and self.in_degrees:
            raise InputError(
                f"{self.source} gives lon and lat, but the mesh has no coordinate system to place "
                "them in; give x and y in metres, or set mesh.crs"
            )
        if projection is None:
            return self
        x, y = self.places.T
        outline = Bed(self.source, (x.min(), x.max()), (y.min(), y.max()), Points(self.places, x))
        outline = replace(outline, crs=parse_crs(LONLAT) if self.in_degrees else None)
        outline = outline.placed(projection)  # which settles their system as it does a bed's
        assert outline.crs is not None
        places = np.column_stack(transform(x, y, outline.crs, projection.crs))
        if not np.isfinite(places).all():
            raise InputError(f"{self.source} has a cast at no place on the mesh's map; correct it")
        return replace(self, places=places, in_degrees=False, notes=self.notes + outline.notes)

    def _in_casts(self, casts: Index, z: Array) -> Array:
        """The casts are laid end to end, so that one call interpolates in them all."""
        first, last = np.searchsorted(self.cast, casts), np.searchsorted(self.cast, casts, "right")
        z, shift = z.clip(self.z[first], self.z[last - 1]), np.ptp(self.z) + 1
        return np.interp(z + shift * casts, self.z + shift * self.cast, self.values)


def _shares(places: Array, points: Array) -> tuple[Index, Array]:
    """The casts that make up each point, and their weights."""
    centre = places.mean(axis=0)
    places, points = places - centre, points - centre
    if len(places) == 1:
        return np.zeros((len(points), 1), np.intp), np.ones((len(points), 1))
    _, (length, width), (along, _) = np.linalg.svd(places, full_matrices=False)
    if width <= _THIN * length:
        order = np.argsort(places @ along)
        rank = np.interp(points @ along, places[order] @ along, np.arange(len(order)))
        before = np.minimum(rank.astype(np.intp), len(order) - 2)
        part = rank - before
        return order[np.column_stack([before, before + 1])], np.column_stack([1 - part, part])
    from scipy.spatial import Delaunay

    triangles = Delaunay(places)
    inside = triangles.find_simplex(points)
    affine = triangles.transform[inside]
    two = np.einsum("pij,pj->pi", affine[:, :2], points - affine[:, 2])
    casts, weights = triangles.simplices[inside], np.column_stack([two, 1 - two.sum(axis=1)])
    nearest = np.where(inside < 0, np.inf, -1.0)
    for start, end in triangles.convex_hull:
        side, offsets = places[end] - places[start], points - places[start]
        part = (offsets @ side / (side @ side)).clip(0, 1)
        distance = np.hypot(*(offsets - np.outer(part, side)).T)
        closer = distance < nearest
        nearest[closer], casts[closer] = distance[closer], (start, end, end)
        weights[closer] = np.column_stack([1 - part, part, 0 * part])[closer]
    return casts, weights
