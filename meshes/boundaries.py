"""Which parts of a mesh's edge are open sea, and which are walls."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any, ClassVar, Protocol

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.crs import fits_degrees
from wavecurrent.meshes.edges import Edges, exterior_edges
from wavecurrent.meshes.projection import projection_of
from wavecurrent.meshes.sides import sides_in_water

# The names by which a mesh says that an edge is solid, alone or as in `land_2` and `sea wall`.
_LAND = re.compile(r"(?<![a-z])((main|is)?land|shore|coast|wall|closed)(s|line)?(?![a-z])", re.I)


class Boundary(Protocol):
    """A part of the mesh's edge."""

    kind: ClassVar[str]

    @property
    def box(self) -> Sequence[float] | None: ...

    def agrees_with(self, other: Any) -> bool: ...


@dataclass(frozen=True)
class Marked:
    """The kind of every exterior facet. The masks are over the rows of `edges`."""

    edges: Edges
    is_open: Mask
    masks: dict[str, Mask]  # of each boundary, given or chosen
    kinds: dict[str, str]
    chosen_walls: Mask  # walls by default: neither given, nor named as land by the mesh
    notes: tuple[str, ...] = ()  # repairs of the mesh and choices, for the user to hear of

    @property
    def any_open(self) -> bool:
        return bool(self.is_open.any())

    @property
    def open(self) -> Any:
        """A Function in CG1 (transect) or CR1: 1 at the middle of each open facet, else 0."""
        import firedrake as fd

        indicator = fd.Function(self.edges.space, name="open")
        indicator.dat.data_wo[:] = self.on_faces(self.is_open)
        return indicator

    def on_faces(self, values: Any) -> Array:
        """Rows for the edges, as rows for all the facets that this rank owns."""
        edges, space = self.edges, self.edges.space
        spread = np.zeros((space.node_set.size, *values.shape[1:]))
        mine = edges.rank == space.comm.rank
        spread[edges.node[mine]] = values[mine]
        return spread

    def from_faces(self, values: Array) -> Array:
        """The inverse of `on_faces`, and its transpose. Collective."""
        edges = self.edges
        mine = values[edges.node[edges.rank == edges.space.comm.rank]]
        return np.concatenate(edges.space.comm.allgather(mine))


def mark_boundaries(
    mesh: Any,
    boundaries: Mapping[Any, Boundary] | None,
    bed: Any,
    sides: str | None = None,
    level: float = 0.0,
) -> Marked:
    """Apply the given boundaries, then the defaults, to a mesh with the DG0 `bed`. Collective.

    A name is a physical name or a tag of the mesh, a side (`west`, `east`, `south`, `north`), or
    free if the boundary has a box. Boxes go before names, and a part before its whole. Of the
    facets left over, those named `open` are open or, if the mesh has no such name, the deepest
    side of a transect or rectangle. With `sides="open"`, so is every side that cuts the water.
    """
    if sides not in (None, "open"):
        raise InputError(f'sides must be "open", or be left out, not {sides!r}', "mesh.sides")
    edges = exterior_edges(mesh, bed)
    physical = {
        name: edges.tags[tag]
        for name, tag in getattr(mesh, "boundary_names", {}).items()
        if tag in edges.tags
    }
    tagged = {str(tag): mask for tag, mask in edges.tags.items()}
    named = physical | {n: m for n, m in (edges.sides | tagged).items() if n not in physical}
    given = {str(name): boundary for name, boundary in (boundaries or {}).items()}
    masks = {name: _select(name, boundary, named, edges) for name, boundary in given.items()}
    masks = _parts_first(given, masks)
    _check_overlaps(given, masks)

    is_open = np.zeros(len(edges.length), dtype=bool)
    left = ~is_open
    for name in sorted(given, key=lambda name: given[name].box is None):
        masks[name] = masks[name] & left
        if given[name].kind == "river" and not masks[name].any():
            raise InputError(f"other boundaries cover all of {name!r}", f"boundaries.{name}")
        is_open[masks[name]] = given[name].kind == "open"
        left &= ~masks[name]
    kinds = {name: boundary.kind for name, boundary in given.items()}

    sea = [name for name in physical if name.lower() == "open"]
    notes = list(getattr(mesh, "notes", ()))
    if not sea and edges.rectangular and edges.sides:
        deepest = _deepest_sides(edges)
        sea = deepest[:1] if len(deepest) == 1 or not is_open.any() else []
        named = named | edges.sides
        if len(deepest) > 1 and sea and (left & named[sea[0]]).any():
            notes.append(
                f"the sides {', '.join(deepest)} are equally deep, so {sea[0]} is taken as "
                "the sea; name the boundaries to choose otherwise"
            )
    is_land = _named_as_land(mesh, physical, len(left))
    opened = left & np.any([np.zeros_like(left), *(named[name] for name in sea)], axis=0)
    if sides:
        cutting = left & ~opened & sides_in_water(edges, level, is_land)
        if not cutting.any():
            notes.append("mesh.sides has no use: no side that cuts the water is left to open")
        opened |= cutting
    is_open |= opened
    chosen_walls = left & ~opened & ~is_land

    rest = [*sea, *physical, *(edges.sides if edges.rectangular else tagged), "other"]
    for name in rest:
        mask = left & named.get(name, ~opened)
        if (mask & ~opened).any():  # any opened part of it is among the "sides"
            mask &= ~opened
        if mask.any():
            label = f"rest of {name}" if name in kinds else name
            kinds[label], masks[label] = "open" if opened[mask].all() else "wall", mask
            left &= ~mask
    if (left := left & opened).any():
        label = "rest of sides" if "sides" in kinds else "sides"
        kinds[label], masks[label] = "open", left

    return Marked(edges, is_open, masks, kinds, chosen_walls, tuple(notes))


def _named_as_land(mesh: Any, physical: dict[str, Mask], count: int) -> Mask:
    """The facets that the mesh's file or its mesher calls land, a shore, an island or a wall."""
    assumed = getattr(mesh, "assumed_names", ())
    solid = [m for name, m in physical.items() if _LAND.search(name) and name not in assumed]
    return np.any([np.zeros(count, dtype=bool), *solid], axis=0)


def _select(name: str, boundary: Boundary, named: dict[str, Mask], edges: Edges) -> Mask:
    key = f"boundaries.{name}"
    if isinstance(boundary, type) or not hasattr(boundary, "box"):
        kinds = "Open(), Wall() or River(...)"
        raise InputError(f"boundary {name!r} must be {kinds}, not {boundary!r}", key)
    if not named and not len(edges.length):
        raise InputError(f"the mesh is periodic all round, so it has no boundary {name!r}", key)
    if boundary.box is None:
        if name not in named:
            raise InputError(
                f"the mesh has no boundary {name!r}; it has {', '.join(named) or 'no names'}. "
                "Any other part of its edge needs box = [xmin, ymin, xmax, ymax]",
                key,
            )
        return named[name]
    middle, projection = edges.middle, projection_of(edges.space.mesh())
    corners = np.reshape(boundary.box, (2, 2))[:, : middle.shape[1]]
    if projection and fits_degrees(*corners.T) and not _within(middle, corners).any():
        middle = np.column_stack(projection.from_metres(*middle.T))
        middle[:, 0] += 360 * np.round((corners[:, 0].mean() - middle[:, 0]) / 360)
    inside = _within(middle, corners)
    if not inside.any():
        spans = zip("xy", middle.min(0), middle.max(0), strict=False)
        raise InputError(
            f"the box of {name!r} holds the middle of no boundary facet; these span "
            + ", ".join(f"{axis} = {a:.10g} to {b:.10g}" for axis, a, b in spans),
            f"{key}.box",
        )
    return inside


def _within(points: Array, corners: Array) -> Mask:
    slack = 1e-9 * np.abs(points).max()
    return np.asarray(((points >= corners[0] - slack) & (points <= corners[1] + slack)).all(axis=1))


def _parts_first(given: dict[str, Boundary], masks: dict[str, Mask]) -> dict[str, Mask]:
    """Take from each named boundary the differing ones that are part of it, as a side of `open`."""
    names = [name for name, boundary in given.items() if boundary.box is None]
    left = dict(masks)
    for part, whole in permutations(names, 2):
        is_part = (masks[part] <= masks[whole]).all() and masks[part].sum() < masks[whole].sum()
        if is_part and not given[part].agrees_with(given[whole]):
            left[whole] = left[whole] & ~masks[part]
    return left


def _check_overlaps(given: dict[str, Boundary], masks: dict[str, Mask]) -> None:
    for a, first in given.items():
        for b, second in given.items():
            peers = (first.box is None) == (second.box is None)
            if peers and not first.agrees_with(second) and (masks[a] & masks[b]).any():
                raise InputError(
                    f"boundaries {a!r} and {b!r} overlap, and differ; remove or narrow one",
                    f"boundaries.{b}",
                )


def _deepest_sides(edges: Edges) -> list[str]:
    """The sides with the lowest mean bed. There are several if they tie."""
    means = {n: np.average(edges.bed[m], weights=edges.length[m]) for n, m in edges.sides.items()}
    return [name for name, mean in means.items() if mean <= min(means.values()) + 1e-9]
