"""Grids and scattered points in NetCDF, such as GEBCO's and those of ROMS."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.units import plain
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.formats.grids import MAX_PIXELS, MAX_VALUES, Raster, Tile, choose, tiled
from wavecurrent.meshes.formats.netcdf import attribute


def read_netcdf_grid(dataset: Any, path: Path, name: str | None) -> Raster:
    """The variable `name`, or else the one that is named as a bed is, with the mask of its land."""
    placed = _placed(dataset, path)
    masks = [n for n in placed if n != name and _is_mask(dataset[n])]
    names = [n for n in placed if n not in masks] or masks
    likely = netcdf.likely_beds([dataset[n] for n in names]) if name is None else []
    if name is None and 1 in (len(names), len(likely)):
        name = likely[0].name if likely else names[0]
    if name not in placed:
        raise choose(path, "variable", names)
    bed, (x, y) = dataset[name], placed[name]
    masks = [n for n in masks if {*_spans(dataset[n])} == {*_spans(bed)} and n != name]
    marks = {n: mark for n in masks if (mark := _land_mark(dataset[n])) is not None}
    notes = [
        f"{path}: its mask {n!r} does not say which value is land, and is not used"
        for n in masks
        if not marks
    ]
    if likely and len(names) > 1:
        notes.append(f"{path}: reads the bed from {name!r}")
    is_straight = len(_spans(x)) == len(_spans(y)) == 1 and len(_spans(bed)) == 2
    netcdf.check_count(bed, path, MAX_PIXELS if is_straight else MAX_VALUES)
    reference = netcdf.reference_of(dataset, x, bed, y)
    xs, ys = (axis.squeeze() for axis in netcdf.coordinates(x, y, reference.crs, path))
    order = list(dict.fromkeys((*_spans(y), *_spans(x))))
    stated: dict[str, Any] = {
        "crs": reference.crs,
        "positive": reference.sign_of(netcdf.positive_of(bed)),
        "unit": netcdf.unit_of(bed) or reference.unit,
        "datum": reference.datum or attribute(bed, "vertical_datum"),
        "label": attribute(bed, "long_name"),
        "notes": tuple(notes),
    }

    def cut(source: Any, window: dict[str, slice]) -> dict[str, Any]:
        land: Mask | None = None
        for mask, mark in list(marks.items())[:1]:
            land = _window(source[mask], order, window) == mark
        return {"z": _window(source[name], order, window), "land": land}

    if not (is_straight and np.isfinite(xs).all() and np.isfinite(ys).all()):
        netcdf.check_count(bed, path)
        return Raster(x=xs, y=ys, **cut(dataset, {}), **stated)
    if reference.crs and reference.crs.is_geographic:
        xs = np.unwrap(xs, period=360)

    def read(rows: slice, columns: slice) -> dict[str, Any]:
        with netcdf.opened(path) as again:
            window = dict(zip(order, (rows, columns), strict=True))
            return {"x": xs[columns], "y": ys[rows], **cut(again, window)}

    tile = Tile(path, (len(ys), len(xs)), lambda x, y: (_index(ys, y), _index(xs, x)), read)
    return tiled(tile, xs, ys, **stated)


def _spans(variable: Any) -> tuple[str, ...]:
    return tuple(d for d, n in zip(variable.dimensions, variable.shape, strict=True) if n != 1)


def _placed(dataset: Any, path: Path) -> dict[str, tuple[Any, Any]]:
    """The coordinates of each variable that has some. Those in a known system go first."""
    axes = [(netcdf.axis_of(v), v) for v in dataset.variables.values()]
    pairs = [
        (x, y)
        for wanted in (("x", "y"), ("lon", "lat"))
        for first, x in axes
        for second, y in axes
        if (first, second) == wanted
    ]
    pairs.sort(key=lambda pair: netcdf.crs_of(dataset, pair[0], pair[0], pair[1]) is None)
    if "xi_rho" in dataset.dimensions:  # ROMS keeps both kinds, and fills the unused with anything
        flag = dataset.variables.get("spherical")
        if flag is not None and np.ravel(flag[...])[0] in (b"F", b"f", "F", "f", 0):
            pairs.sort(key=lambda pair: netcdf.axis_of(pair[0]) != "x")
        pairs.sort(key=lambda pair: not netcdf.is_place(pair[0], pair[1], path))
    placed = {
        variable.name: (x, y)
        for x, y in reversed(pairs)
        for axis, variable in axes
        if not axis and _spans(variable) and {*_spans(variable)} == {*_spans(x), *_spans(y)}
    }
    if not placed:
        raise InputError(
            f"{path} has no variable on x and y, or on lon and lat, alone; name its coordinates "
            "so, and keep one time"
        )
    return placed


def _is_mask(variable: Any) -> bool:
    words = plain(f"{variable.name} {attribute(variable, 'standard_name')}").split()
    return any(word.endswith("mask") or word == "lsm" for word in words)


def _land_mark(mask: Any) -> float | None:
    """The value that a mask has on land, by its attributes or its name."""
    meanings = attribute(mask, "flag_meanings").lower().split()
    flags = re.findall(r"-?\d+\.?\d*", attribute(mask, "flag_values"))
    if "land" in meanings and len(flags) == len(meanings):
        return float(flags[meanings.index("land")])
    for value in (0, 1):
        if attribute(mask, f"option_{value}").lower() == "land":
            return value
    told = plain(" ".join(attribute(mask, key) for key in ("long_name", "description", "comment")))
    legend = re.findall(r"\b(?:[01]|land|sea|water|ocean|wet)\b", told)[-4:]
    if sorted(filter(str.isdigit, legend)) == ["0", "1"] and legend.count("land") == 1:
        at = legend.index("land") ^ 1  # the other of its pair, in `0 land, 1 sea` or `land 0, ...`
        if len(legend) == 4 and legend[at].isdigit():
            return int(legend[at])
    by_name = {"land_binary_mask": 1, "sea_binary_mask": 0, "mask_rho": 0, "lsm": 1}
    return by_name.get(attribute(mask, "standard_name"), by_name.get(mask.name))


def _window(variable: Any, order: list[str], window: dict[str, slice]) -> Array:
    """Part of a variable, with its dimensions in this order, and NaN where a value is missing."""
    index = tuple(window.get(d, slice(None)) if d in order else 0 for d in variable.dimensions)
    values = np.ma.filled(np.ma.asarray(variable[index]).astype(float), np.nan)
    return np.asarray(values.transpose([_spans(variable).index(d) for d in order]))


def _index(axis: Array, at: Array) -> Array:
    order = np.argsort(axis)
    return np.interp(at, axis[order], order)
