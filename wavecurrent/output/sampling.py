"""The values that `probe` reports, whether the fields are in a file or in memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import FIELDS, Field
from wavecurrent.base.result_data import ResultData
from wavecurrent.output.interpolation import in_column, in_water, stencil
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.output.log_profile import is_logarithmic, log_weights

VERTICAL = ("z", "height", "sigma")


def sample(
    columns: Callable[[str], Array],
    fields: Mapping[str, Field],
    layered: Mapping[str, bool],
    sigma: Array,
    position: Mapping[str, Array],
) -> dict[str, Array]:
    """The probed fields at some points, with NaN for those out of the water.

    `columns` interpolates a field horizontally, and `layered` says which fields are 3D. Those are
    reported if `position` has one of the vertical coordinates.
    """
    names = [name for name, field in fields.items() if field.probed]
    found = {name: columns(name) for name in names if not layered[name]}
    level = None
    if "sigma" in position:
        level = position["sigma"]
    elif "height" in position:
        level = position["height"] / found["depth"] - 1
    elif "z" in position:
        level = (position["z"] - found["eta"]) / found["depth"]
    if level is not None:
        for name in filter(layered.get, names):
            if is_logarithmic(name, fields, sigma):
                found[name] = (log_weights(sigma, level)[0] * columns(name)).sum(axis=1)
            else:
                found[name] = in_column(sigma, columns(name), level, fields[name].bounded)
        found = {name: np.where(in_water(level), found[name], np.nan) for name in found}
    return {
        name: found[name] if fields[name].signed else np.maximum(found[name], 0.0)
        for name in sorted(found, key=lambda name: not (name in FIELDS or fields[name].bounded))
    }


def probe_result(result: ResultData, given: Mapping[str, ArrayLike | None]) -> dict[str, Array]:
    """`Result.probe`. Collective."""
    comm = result.mesh.comm
    asked = {name: value for name, value in given.items() if value is not None}
    first = comm.bcast(asked)
    same = asked.keys() == first.keys() and all(
        np.array_equal(np.asarray(asked[name], str), np.asarray(first[name], str)) for name in asked
    )
    if not all(comm.allgather(same)):
        raise InputError("probe was given different points on different ranks; give all the same")
    axes = "xy"[: result.mesh.geometric_dimension]
    shape, position = _flatten(asked, axes)
    found = sample_result(result, Layout(result.mesh), position)
    return {name: values.reshape(shape) for name, values in found.items()}


def sample_result(
    result: ResultData, layout: Layout, position: Mapping[str, Array]
) -> dict[str, Array]:
    """`sample`, where each rank adds up the share of its own cells. Collective."""
    comm, axes = layout.comm, "xy"[: result.mesh.geometric_dimension]
    depth = layout.gather(result.fields["depth"])
    points = np.column_stack([position[axis] for axis in axes])
    whole = on_root(comm, lambda: stencil(layout.grid, depth, result.min_depth, points))
    own = whole._replace(weights=whole.weights[:, layout.places])
    fields = result.described

    def columns(name: str) -> Array:
        found = comm.allreduce(own.apply(result.fields[name]))
        if not fields[name].bounded:
            return found
        low, high = own.bounds(result.fields[name])
        return np.clip(found, comm.allreduce(low, np.minimum), comm.allreduce(high, np.maximum))

    return sample(
        columns,
        fields,
        {name: values.ndim == 2 for name, values in result.fields.items()},
        result.sigma,
        position,
    )


def _flatten(asked: Mapping[str, ArrayLike], axes: str) -> tuple[tuple[int, ...], dict[str, Array]]:
    if sum(name in asked for name in VERTICAL) > 1:
        raise InputError("probe takes one vertical position; give only one of z, height and sigma")
    if any(axis not in asked for axis in axes):
        raise InputError(f"probe needs {' and '.join(axes)} on this mesh")
    try:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in asked.values()))
    except (TypeError, ValueError) as error:
        raise InputError(f"probe needs numbers, or arrays of matching shapes: {error}") from error
    position = {name: array.ravel() for name, array in zip(asked, arrays, strict=True)}
    for name, values in position.items():
        if not np.isfinite(values).all():
            raise InputError(f"probe was given a {name} that is not a finite number; leave it out")
    return arrays[0].shape, position
