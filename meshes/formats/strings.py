"""Boundaries as the strings of nodes that ADCIRC, FVCOM, TELEMAC and Delft3D list."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Indices


def named_strings(
    groups: Mapping[str, Sequence[Indices]], path: Path, *told: str
) -> dict[str, Any]:
    """The arguments of `Elements` for strings that are `open`, `flow`, `weir` or `island`.

    Those of the first three kinds are also named one by one. The rest of the edge is `land`.
    The notes on them come after those that are `told`.
    """
    names = {"open": 1, "land": 2, "island": 3}
    wholes = {"open": "open", "island": "island", "weir": "land"}
    strings = [(names[wholes[kind]], s) for kind in wholes for s in groups.get(kind, ())]
    for kind in ("open", "flow", "weir"):
        for i, string in enumerate(groups.get(kind, ()), 1):
            names[f"{kind}_{i}"] = len(names) + 1
            strings.append((len(names), string))

    def span(kind: str) -> str:
        count = len(groups[kind])
        return f"{kind}_1" + (f" to {kind}_{count}" if count > 1 else "")

    notes = list(told)
    if groups.get("flow"):
        notes.append(
            f"{path} marks a flow through {span('flow')}, but not its size; such a boundary is a "
            "wall unless you give it a kind"
        )
    if groups.get("weir"):
        notes.append(
            f"{path} has a weir or barrier at {span('weir')}, which is taken as a wall: no water "
            "passes over its crest, and a basin behind it is left out, boundaries and all. To let "
            "water pass, mesh the crest as part of the bed"
        )
    return {"strings": strings, "rest": names["land"], "names": names, "notes": tuple(notes)}


def rim_of(cells: Indices) -> Indices:
    """The edges that belong to one cell only, each in the direction that its cell gives it."""
    edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges = edges[edges[:, 0] != edges[:, 1]]
    keys = np.sort(edges) @ [2**31, 1]
    _, at, count = np.unique(keys, return_index=True, return_counts=True)
    return np.asarray(edges[at[count == 1]])


def runs_along(rim: Indices, nodes: Indices) -> list[Indices]:
    """The nodes in groups that are joined along the rim, in the order of each group's first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    known, first = np.unique(nodes, return_index=True)
    ends = np.searchsorted(known, rim[np.isin(rim, known).all(axis=1)])
    links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(known),) * 2)
    run = connected_components(links, directed=False)[1] if len(known) else known
    runs = (known[run == number] for number in dict.fromkeys(run[np.argsort(first)].tolist()))
    return [group for group in runs if len(group) > 1]
