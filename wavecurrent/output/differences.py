"""What a comparison measures: the strength of one result's flow, and how far it is from another."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.output.stored import StoredResult

_NOTHING = 1e-9  # m or m/s: a reference this small gives a difference no scale


def extremes(stored: StoredResult, level: float) -> dict[str, float]:
    """The greatest values in the wet cells of the last record. Set-up is above `level`."""
    wet = stored.read("depth") >= stored.min_depth

    def speed(layer: int) -> Array:
        return np.hypot(stored.read("u", layer=layer), stored.read("v", layer=layer))

    fields = {
        "max_setup": stored.read("eta") - level,
        "max_mean_current": np.hypot(stored.read("ubar"), stored.read("vbar")),
        "max_bed_current": speed(0),
        "max_surface_current": speed(-1),
    }
    return {name: float(v[wet].max()) if wet.any() else math.nan for name, v in fields.items()}


def differences(stored: StoredResult, reference: StoredResult, level: float) -> dict[str, float]:
    """The RMS of each difference over that of the reference, in the water that both have.

    Cells count by their volume in the reference. One layer is read at a time.
    """
    grid, other = reference.grid, stored.grid
    if not (
        np.array_equal(grid.cells, other.cells)
        and np.allclose(grid.nodes, other.nodes, rtol=0, atol=1e-9 * np.ptp(grid.nodes))
        and np.array_equal(reference.sigma, stored.sigma)
    ):
        raise ValueError(f"{stored.path} and {reference.path} have different meshes or layers")
    depth = reference.read("depth")
    wet = (depth >= reference.min_depth) & (stored.read("depth") >= stored.min_depth)
    volume = grid.sizes * depth * wet

    def ratio(parts: Iterable[tuple[str, int | None, float]], zero: float = 0.0) -> float:
        apart = size = 0.0
        for name, layer, share in parts:
            base = reference.read(name, layer=layer)
            apart += share * float(volume @ (stored.read(name, layer=layer) - base) ** 2)
            size += share * float(volume @ (base - zero) ** 2)
        return math.sqrt(apart / size) if size > _NOTHING**2 * volume.sum() else math.nan

    layers = list(enumerate(np.diff(reference.sigma)))
    return {
        "eta_difference": ratio([("eta", None, 1.0)], level),
        "mean_current_difference": ratio([("ubar", None, 1.0), ("vbar", None, 1.0)]),
        "current_difference": ratio((name, *layer) for name in "uv" for layer in layers),
    }
