"""A boundary's tide on its edges, as a complex amplitude for each frequency."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array, Indices, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.sides import chains_of
from wavecurrent.inputs.constituents import equilibrium, frequency_of
from wavecurrent.inputs.tide_files import TideAtPoints, TideTable
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.meshes.nearest import tree_of
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.boundaries import Open

# A point may be this far from the open boundary: the greater of a share of that boundary's length,
# and a number of lengths of the nearest edge. On a transect, it is a share of the transect.
FAR_SHARE, FAR_EDGES = 0.05, 2.0

# By frequency in rad/s, Z on each exterior edge: the tide is the sum of Re(Z exp(i frequency t)).
Harmonics = dict[float, AnyArray]


def harmonics_of(name: str, sea: Open, marked: Marked, start: datetime | None) -> Harmonics:
    """The tide of the boundary `name`, which is zero on other edges. `start` is time zero."""
    mask, found = marked.masks[name], Harmonics()
    parts: list[tuple[str | float, Any]]
    if table := sea.tide_table:
        try:
            along = _AlongBoundary(table, marked, mask)
            parts = [(part.constituent, along.interpolated(part)) for part in table.parts]
        except InputError as error:
            raise InputError(str(error), f"boundaries.{name}.tide") from error
    else:
        parts = [(t.constituent, _complex(t.amplitude, t.phase)) for t in sea.uniform_tide]
    for constituent, values in parts:
        if isinstance(constituent, str):
            frequency = frequency_of(constituent)
            values = values * (equilibrium(constituent, start) if start else 1)
        else:
            frequency = 2 * np.pi / constituent
        found[frequency] = found.get(frequency, 0) + mask * values
    return found


def notes_on_phases(seas: Sequence[Open], start: datetime | None) -> list[str]:
    """What the phases of named constituents are taken to mean."""
    kinds = {isinstance(constituent, str) for sea in seas for constituent in sea.constituents}
    if True not in kinds:
        return []
    if start is None:
        return [
            "time.start is not set, so the phases of named constituents count from time zero, "
            "with no nodal corrections; set it if they are Greenwich lags"
        ]
    return [
        "the phases of named constituents are Greenwich lags, with the nodal corrections of "
        f"{start:%Y-%m-%d}" + ("; those with a period count from time zero" * (False in kinds))
    ]


def _complex(amplitude: Any, phase: Any) -> Any:
    return amplitude * np.exp(-1j * np.radians(phase))


class _AlongBoundary:
    """Interpolates by the distance along each unbroken stretch of the mesh's open boundary.

    So boundaries that share a file agree where they meet.
    """

    def __init__(self, table: TideTable, marked: Marked, mask: Mask) -> None:
        self._table, self._edges, self._mask = table, marked.edges, mask
        edges, self._open = marked.edges, np.flatnonzero(marked.is_open)
        self._open = self._open[np.lexsort(edges.middle[self._open].T)]
        self._stretches = _stretches(marked)
        self._on_transect = edges.middle.shape[1] == 1
        self._reach = np.maximum(
            FAR_SHARE * edges.length[self._open].sum(), FAR_EDGES * edges.length
        )
        if self._on_transect:
            self._reach[:] = FAR_SHARE * np.ptp(edges.middle)

    def interpolated(self, part: TideAtPoints) -> AnyArray:
        """The complex amplitudes on the edges. They are constant beyond the outermost points."""
        edges = self._edges
        nearest, ahead, away = self._placed(part)
        given, values = _complex(part.amplitudes, part.phases), np.zeros(len(self._mask), complex)
        for rows, is_loop in self._stretches:
            if not self._mask[rows].any():
                continue
            places = np.zeros(len(values))
            places[rows] = np.cumsum(edges.length[rows]) - edges.length[rows] / 2
            own = np.flatnonzero(np.isin(nearest, rows))
            if not len(own):
                middle = _spelt(edges.middle[rows[len(rows) // 2]])
                raise InputError(
                    f"{self._table.path} has no point with {_label(part)} on the stretch of the "
                    f"boundary through {middle}; add one, or make that stretch a wall"
                )
            own = own[np.argsort(away[own], kind="stable")]  # of points abreast, the nearest counts
            at, first = np.unique((places[nearest] + ahead)[own].round(3), return_index=True)
            period = edges.length[rows].sum() if is_loop else None
            values[rows] = np.interp(places[rows], at, given[own[first]], period=period)
        return values

    def _placed(self, part: TideAtPoints) -> tuple[Indices, Array, Array]:
        """Each point's nearest open edge, how far along that it lies, and how far from it."""
        edges, points = self._edges, self._in_metres(part.points)
        away, found = tree_of(edges.middle[self._open]).query(np.nan_to_num(points, nan=1e15))
        nearest = self._open[found]
        for row in np.flatnonzero(away > self._reach[nearest]):
            distance = f"{away[row]:,.0f} m" if away[row] < 1e14 else "far"
            raise InputError(
                f"{self._table.path}, line {part.lines[row]}: the point is {distance} from the "
                f"open boundary, and may be {self._reach[nearest[row]]:,.0f} m at most; check its "
                "coordinates, or remove the line"
            )
        if self._on_transect:
            return nearest, np.zeros(len(points)), away
        tangents = edges.normal[nearest, ::-1] * [-1, 1] / edges.length[nearest, None]
        return nearest, ((points - edges.middle[nearest]) * tangents).sum(axis=1), away

    def _in_metres(self, points: Array) -> Array:
        path, projection = self._table.path, projection_of(self._edges.space.mesh())
        if self._table.in_degrees:
            if projection is None:
                raise InputError(
                    f"{path} gives lon and lat, but the mesh has no coordinate system to place "
                    "them in; give x and y in metres, or set mesh.crs"
                )
            points = np.column_stack(projection.to_metres(*points.T))
        elif not self._on_transect and np.isnan(points[:, 1]).any():
            raise InputError(f"{path} has no column y, which a mesh of triangles needs; add it")
        return points[:, : self._edges.middle.shape[1]]


def _stretches(marked: Marked) -> list[tuple[Indices, bool]]:
    """The edges of each stretch of open boundary, anticlockwise, and whether it is a loop."""
    edges, left = marked.edges, marked.is_open.copy()
    if edges.middle.shape[1] == 1:
        return [(np.array([row]), False) for row in np.flatnonzero(left)]
    found = [(rows, False) for rows in chains_of(edges.middle, edges.normal, left)]
    for rows, _ in found:
        left[rows] = False
    while left.any():  # a loop has no end until it is cut
        cut = np.flatnonzero(left)[np.lexsort(edges.middle[left].T)[0]]
        left[cut] = False
        rows = np.concatenate([[cut], *chains_of(edges.middle, edges.normal, left)])
        left[rows] = False
        found.append((rows, True))
    return found


def _label(part: TideAtPoints) -> str:
    key = part.constituent
    return key if isinstance(key, str) else f"the period {key:g} s"


def _spelt(point: Array) -> str:
    return ", ".join(f"{axis} = {value:.8g}" for axis, value in zip("xy", point, strict=False))
