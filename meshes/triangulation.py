"""What a mesh file holds, whatever its format, and its repair into sound triangles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError

MAX_CELLS = 2_000_000  # horizontal
MAX_ENTRIES = 3 * MAX_CELLS  # in a file's list of nodes, edges or elements


@dataclass(frozen=True, repr=False, kw_only=True)
class Elements:
    """A mesh as its file has it. Cells, lines and strings refer to nodes by their `numbers`."""

    numbers: Indices
    nodes: Array  # x, y, z
    cells: Indices  # a row of corners for each; a short row repeats its last
    cell_numbers: Indices
    lines: Indices = field(default_factory=lambda: np.empty((0, 3), int))  # two nodes and a tag
    strings: Sequence[tuple[int, Indices]] = ()  # a tag, for the boundary edges between some nodes
    rest: int | None = None  # the tag of the boundary edges that get no other
    names: dict[str, int] = field(default_factory=dict)  # of the tags
    assumed_names: tuple[str, ...] = ()  # those that the reader gave, where the file says nothing
    cell_z: Array | None = None  # for a bed that is given on the cells
    positive: str | None = "up"  # the way in which z points, if the format says
    unit: str = ""  # of z, as the file states it
    pairs: Indices = field(default_factory=lambda: np.empty((0, 2), int))  # on periodic sides
    turns_either_way: bool = False  # whether clockwise cells are as the format has them
    crs: Any = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Triangulation:
    """Anticlockwise triangles, each once, that use every node."""

    nodes: Array  # x, y, z
    triangles: Indices
    lines: Indices  # two nodes and a tag
    cell_z: Array | None
    notes: tuple[str, ...]
    pairs: Indices  # of nodes on periodic sides


def check_size(cells: float, spacing: float) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"a spacing of {spacing:g} m gives more than the limit of {MAX_CELLS:,} cells; "
            "use a wider one",
            "spacing",
        )


def past_limit(count: int, what: str) -> str:
    """The complaint about a header that claims more than `MAX_ENTRIES`."""
    return (
        f"claims {count:,} {what}, past the limit of {MAX_ENTRIES:,}; correct the count, or "
        "coarsen the mesh"
    )


def check_entries(count: int, what: str, source: object) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{source} {past_limit(count, what)}")


def triangulate(data: Elements, source: str) -> Triangulation:
    """Split, check and repair the cells. Each repair has a note."""
    nodes, notes = data.nodes, list(data.notes)
    if not len(data.cells) or not len(nodes):
        raise InputError(f"{source} holds no triangles or quadrilaterals; export it with its cells")
    if (wild := ~(np.abs(nodes[:, :2]) < 1e12).all(axis=1)).any():
        raise InputError(f"{source}: node {data.numbers[wild][0]} has no finite position; mend it")
    order = np.argsort(data.numbers)
    known = data.numbers[order]
    if (twice := known[1:] == known[:-1]).any():
        raise InputError(f"{source} lists node {known[1:][twice][0]} twice; renumber its nodes")

    def find(numbers: Indices, users: Indices | None = None) -> Indices:
        at = np.searchsorted(known, numbers).clip(max=len(known) - 1)
        if len(lost := np.argwhere(known[at] != numbers)):
            user = "a boundary" if users is None else f"element {users[lost[0, 0]]}"
            raise InputError(
                f"{source}: {user} has node {numbers[tuple(lost[0])]}, which the file does not "
                "list; export the mesh again"
            )
        return order[at]

    triangles, parent = _split(nodes, find(data.cells, data.cell_numbers))
    if len(triangles) > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells; coarsen it")

    def note(numbers: Indices, what: str, kind: str = "element") -> None:
        if len(numbers := np.unique(numbers)):
            notes.append(f"{source}: {what} ({len(numbers)}, the first is {kind} {numbers[0]})")

    def refuse(which: Indices, problem: str) -> InputError:
        x, y = nodes[triangles[which[0]], :2].mean(axis=0)
        named = " and ".join(f"element {n}" for n in np.unique(data.cell_numbers[parent[which]]))
        return InputError(f"{source}: {named}, at x = {x:.10g}, y = {y:.10g}, {problem}")

    note(data.cell_numbers[np.bincount(parent) > 1], "cells of four or more sides are split")
    shape = _shape(nodes, triangles)
    if len(flat := np.flatnonzero(np.abs(shape) <= 1e-9)):
        raise refuse(flat[:1], "has no area; remove it, or mesh again")
    if not data.turns_either_way:
        note(data.cell_numbers[parent[shape < 0]], "clockwise cells are turned round")
    triangles = np.where(shape[:, None] > 0, triangles, triangles[:, ::-1])
    first = np.zeros(len(triangles), bool)
    first[np.unique(np.sort(triangles), axis=0, return_index=True)[1]] = True
    note(data.cell_numbers[parent[~first]], "repeated cells are left out")
    triangles, parent = triangles[first], parent[first]
    note(np.delete(data.numbers, triangles.ravel()), "unused nodes are left out", "node")

    # Nodes in one place are a seam if they part the mesh, and otherwise the faces of a thin wall.
    _, leader, place = np.unique(nodes[:, :2], axis=0, return_index=True, return_inverse=True)
    same, part = leader[place.ravel()], _parts(triangles)
    twins = data.numbers[triangles[same[triangles] != triangles]]
    if len(twins) and (joined := _parts(same[triangles])).max() < part.max():
        note(twins, "nodes in the place of another are joined to it", "node")
        triangles, part = same[triangles], joined
    else:
        note(twins, "nodes in the place of another are kept apart, as a thin wall", "node")
        same = np.arange(len(nodes))

    sides = _sides(triangles)
    _, at, count = np.unique(_keys(sides), return_index=True, return_counts=True)
    if count.max() > 1:
        rivals = np.flatnonzero((sides == sides[at[count.argmax()]]).all(axis=1))[:2] // 3
        raise refuse(rivals, "overlap; mesh again")
    outer = np.flatnonzero(~np.isin(_keys(sides), _keys(sides[:, ::-1])))
    strings = [(tag, same[find(string)]) for tag, string in data.strings]
    lines = np.column_stack([same[find(data.lines[:, :2])], data.lines[:, 2]])
    lines = _tagged(sides[outer], lines, strings, data.rest)

    sea = [tag for name, tag in data.names.items() if name.lower() == "open"]
    is_open = np.isin(_keys(np.sort(sides)), _keys(np.sort(lines[np.isin(lines[:, 2], sea), :2])))
    at_sea = part[outer[is_open[outer]] // 3]
    area = np.bincount(part, _twice_area(_vectors(nodes, triangles)))
    main = max(np.unique(at_sea) if len(at_sea) else range(len(area)), key=area.__getitem__)
    kept = np.isin(part, np.append(at_sea, area.argmax()))
    for which, fate in ((~kept, "left out"), (kept & (part != main), "kept as other waters")):
        note(data.cell_numbers[parent[which]], f"cells that are cut off from the rest are {fate}")
    used, triangles = np.unique(triangles[kept], return_inverse=True)
    lines = lines[np.isin(lines[:, :2], used).all(axis=1)]
    lines[:, :2] = np.searchsorted(used, lines[:, :2])
    cell_z = None if data.cell_z is None else data.cell_z[parent[kept]]
    pairs = same[find(data.pairs)]
    pairs = np.searchsorted(used, pairs[np.isin(pairs, used).all(axis=1)])
    return Triangulation(nodes[used], triangles.reshape(-1, 3), lines, cell_z, tuple(notes), pairs)


def _vectors(nodes: Array, triangles: Indices) -> Array:
    """Along each side of each triangle."""
    return nodes[np.roll(triangles, -1, axis=-1), :2] - nodes[triangles, :2]


def _twice_area(sides: Array) -> Array:
    return sides[..., 0, 0] * sides[..., 1, 1] - sides[..., 0, 1] * sides[..., 1, 0]


def _shape(nodes: Array, triangles: Indices) -> Array:
    """Twice the signed area over the sum of the squared sides."""
    sides = _vectors(nodes, triangles)
    return _twice_area(sides) / np.maximum((sides**2).sum(axis=(-1, -2)), 1e-300)


def _split(nodes: Array, cells: Indices) -> tuple[Indices, Indices]:
    """Each cell as the fan of triangles whose worst is best, and the cell of each triangle."""
    distinct = cells != np.roll(cells, 1, axis=1)
    count = distinct.sum(axis=1)
    triangles, parents = [cells[count < 3, :3]], [np.flatnonzero(count < 3)]
    for n in np.unique(count[count >= 3]):
        which = np.flatnonzero(count == n)
        corners = cells[which][distinct[which]].reshape(-1, n)
        fan = np.array([(0, i, i + 1) for i in range(1, n - 1)])
        fans = corners[:, (fan + np.arange(n if n > 4 else n - 2)[:, None, None]) % n]
        shape = _shape(nodes, fans)
        worst = np.maximum(shape.min(axis=2), (-shape).min(axis=2)).round(6)
        triangles.append(fans[np.arange(len(which)), worst.argmax(axis=1)].reshape(-1, 3))
        parents.append(np.repeat(which, n - 2))
    order = np.argsort(np.concatenate(parents), kind="stable")
    return np.concatenate(triangles)[order], np.concatenate(parents)[order]


def _sides(triangles: Indices) -> Indices:
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)


def _keys(pairs: Indices) -> Indices:
    return pairs[:, 0] * 2**31 + pairs[:, 1]


def _parts(triangles: Indices) -> Indices:
    """A number for each triangle, which is shared by those that water can pass between."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    side = np.unique(_keys(np.sort(_sides(triangles))), return_inverse=True)[1]
    touch = coo_array((np.ones(len(side)), (np.arange(len(side)) // 3, side))).tocsr()
    return connected_components(touch @ touch.T, directed=False)[1]


def _tagged(
    outer: Indices, lines: Indices, strings: list[tuple[int, Indices]], rest: int | None
) -> Indices:
    """The lines, then the tags of the boundary edges that no line lies on."""
    outer = outer[~np.isin(_keys(np.sort(outer)), _keys(np.sort(lines[:, :2])))]
    masks = [(tag, np.isin(outer, string).all(axis=1)) for tag, string in strings]
    if rest is not None:
        masks.append((rest, ~np.any([np.zeros(len(outer), bool), *(m for _, m in masks)], axis=0)))
    return np.concatenate([lines, *(np.insert(outer[m], 2, tag, axis=1) for tag, m in masks)])
