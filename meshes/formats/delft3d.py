"""The curved grids of Delft3D 4: a .grd, with the .dep, .bnd, .dry and .enc files that go with it.

Its files count a cell by the corner that has the highest indices, from 1. Depths point down.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array, Indices, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.meshes.formats.rows import MAX_MEGABYTES, Rows, is_numbers, number
from wavecurrent.meshes.formats.strings import named_strings
from wavecurrent.meshes.formats.structured import (
    cell_corners,
    check_grid,
    grid_elements,
    node_numbers,
)
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import beside, is_named
from wavecurrent.meshes.triangulation import Elements

_NO_VALUES = re.compile(r"(?im)\bETA= *\d+|^[ \t]*\*.*")  # the mark of a row, and comments
_NAME = re.compile(r"(?m)^.{0,60}?[ \t](?=[A-Za-z] +[A-Za-z]( +\d+){4})")  # of a boundary
_KEYS = {"grd": "filcco", "dep": "fildep", "bnd": "filbnd", "dry": "fildry", "enc": "filgrd"}
_KEYS |= {"thd": "filtd"}
_SETTING = re.compile(r"(?m)^[ \t]*(\w+)[ \t]*=[ \t]*(?:#([^#\n]*)#|(\S+))")
_STRUCTURES = {"filtd": "thin dams", "fil2dw": "weirs", "fillwl": "weirs", "filbar": "barriers"}
_STRUCTURES |= {"filcdw": "walls", "filgat": "gates", "filppl": "porous plates"}
_FLOWS = "CQT"  # kinds of boundary: a current or a discharge


def files_with(path: Path) -> tuple[dict[str, Path], dict[str, str]]:
    """The files of a model by kind, and the settings of its .mdf by their keys in lower case.

    They are those that an .mdf names along with this one, or else those of the same name.
    """
    for mdf in sorted(p for p in path.parent.iterdir() if p.suffix.lower() == ".mdf"):
        try:
            found = _SETTING.findall(read_text(mdf, 1))
        except InputError:
            continue
        keys = {key.lower(): (text or word).strip() for key, text, word in found}
        if any(is_named(path, keys.get(key, "")) for key in ("filcco", "fildep")):
            named = {kind: keys[key] for kind, key in _KEYS.items() if keys.get(key)}
            files = {kind: beside(path, name) for kind, name in named.items()}
            for name in (named[kind] for kind in named if not files[kind]):
                raise InputError(f"{mdf} names {name!r:.80}, which is not there; copy it too")
            return {k: file for k, file in files.items() if file}, keys
    return {kind: file for kind in _KEYS if (file := beside(path, f"{path.stem}.{kind}"))}, {}


def read_grid(path: Path) -> tuple[Array, Array, CRS | None]:
    """The x and y of a .grd, by row and column, with NaN where there is no point."""
    rows = Rows(path, _NO_VALUES.sub("", read_text(path, MAX_MEGABYTES)))
    missing, crs = 0.0, None
    while rows and not is_numbers(rows.peek(), 2):
        key, _, value = rows.text().lower().partition("=")
        if "missing" in key:
            missing = rows.floats(value.split(), 1)[0]
        elif "spherical" in value:
            crs = parse_crs(LONLAT)
    columns, count = rows.ints(2)
    check_grid(count, columns, path)
    values = rows.rest()
    size = 2 * columns * count
    if min(columns, count) < 1 or len(values) - size not in (0, 3):  # three unused ones may lead
        raise InputError(
            f"{path} holds {len(values):,} values, not the x and y of the {columns} by {count} "
            "points that it claims; copy or export it again, whole"
        )
    x, y = values[-size:].reshape(2, count, columns)
    absent = np.isclose(x, missing, 1e-6, 0) & np.isclose(y, missing, 1e-6, 0)
    return np.where(absent, np.nan, x), np.where(absent, np.nan, y), crs


def read_delft3d(path: Path, kind: str = "grd") -> Elements:
    """The mesh of the model that has this file of this kind, which is "grd" or "dep"."""
    files, keys = files_with(path)
    files[kind] = path
    if "grd" not in files:
        raise InputError(f"{path} needs its grid; name that as Filcco in the .mdf file")
    x, y, crs = read_grid(files["grd"])
    z, active = np.full(x.shape, _setting(keys, "depuni")), _active(files, *x.shape)
    notes = _unused(files["grd"], keys | ({"filtd": files["thd"].name} if "thd" in files else {}))
    if "dep" in files:
        rule = (keys.get("dpsopt") or keys.get("dryflp", "")).upper().removesuffix("_DPD")
        z = _depths(files["dep"], *x.shape)
        z = z[1:-1, 1:-1] if rule == "DP" else z[:-1, :-1]
        notes.append(f"{files['grd']}: reads the depths in {files['dep']}")
        active &= cell_corners(np.isfinite(x)).all(axis=-1)
        if kind == "grd":
            z, active, fates = _without_gaps(z, active, rule)
            notes += [f"{files['dep']}: cells that lack a depth are {fate}" for fate in fates]
    has_sides = "bnd" not in files
    mesh = grid_elements(x, y, z, active, files["grd"], sides=has_sides)
    mesh = replace(mesh, positive="down", crs=crs, notes=tuple(notes), assumed_names=("land",))
    if has_sides:
        return mesh
    listed = Rows(files["bnd"], _NAME.sub("", read_text(files["bnd"], 1)))
    groups = _boundaries(listed, node_numbers(x), mesh.numbers)
    return replace(mesh, **named_strings(groups, files["bnd"], *notes), assumed_names=())


def _setting(keys: dict[str, str], key: str) -> float:
    return number(keys.get(key, "0")) or 0.0


def _unused(grid: Path, keys: dict[str, str]) -> list[str]:
    """Notes on what a model states of its grid that a mesh does not take."""
    notes = [
        f"{grid}: its {what} are not walls here; water passes those in {keys[key]!r:.80}"
        for key, what in _STRUCTURES.items()
        if keys.get(key)
    ]
    if angle := _setting(keys, "grdang"):
        notes.append(f"{grid}: its .mdf has Grdang = {angle:g}, but directions here are from +y")
    return notes


def _without_gaps(z: Array, active: Mask, rule: str) -> tuple[Array, Mask, list[str]]:
    """Depths and active cells with no gap in them, and what became of the cells that had one.

    To Delft3D such a cell is land, unless the `rule` in its Dpsopt takes the deepest corner.
    """
    gaps = np.isnan(z)[..., None] if rule == "DP" else cell_corners(np.isnan(z))
    lacking = active & gaps.any(axis=-1)
    land = lacking if rule in ("DP", "MEAN", "MIN") else active & gaps.all(axis=-1)
    if (filled := lacking & ~land).any():
        deepest = np.pad(np.fmax.reduce(cell_corners(z), axis=-1), 1, constant_values=np.nan)
        z = np.where(np.isnan(z), np.fmin.reduce(cell_corners(deepest), axis=-1), z)
    fates = {"left out": land.sum(), "filled from their other corners": filled.sum()}
    return z, active & ~land, [f"{fate} ({count})" for fate, count in fates.items() if count]


def _depths(path: Path, rows: int, columns: int) -> Array:
    values = Rows(path).rest()
    if len(values) != (rows + 1) * (columns + 1):
        raise InputError(
            f"{path} holds {len(values):,} values, but its grid needs {columns + 1} by {rows + 1}; "
            "export it again for that grid"
        )
    return np.where(values == -999, np.nan, values).reshape(rows + 1, columns + 1)


def _listed(path: Path, width: int) -> list[list[int]]:
    if not read_text(path, 64).strip():
        return []
    rows, table = Rows(path), []
    while rows:
        table.append(rows.ints(width))
    return table


def _active(files: dict[str, Path], rows: int, columns: int) -> Mask:
    """The cells inside the enclosure, less the dry points."""
    import shapely

    n, m = np.mgrid[2 : rows + 1, 2 : columns + 1]
    active = np.full(m.shape, "enc" not in files)
    ring: list[list[int]] = []
    for point in _listed(files["enc"], 2) if "enc" in files else ():
        ring.append(point)
        if len(ring) > 3 and point == ring[0]:  # its own line lies on cells that are not active
            area = shapely.Polygon(ring)
            is_hole = active[shapely.intersects_xy(area, m, n)].any()
            if is_hole:
                active &= ~shapely.intersects_xy(area, m, n)
            else:
                active |= shapely.contains_xy(area, m, n)
            ring = []
    if ring:
        raise InputError(f"{files['enc']} ends within a polygon; copy or export it again, whole")
    for m1, n1, m2, n2 in _listed(files["dry"], 4) if "dry" in files else ():
        active &= ~shapely.intersects_xy(shapely.LineString([(m1, n1), (m2, n2)]).buffer(0.1), m, n)
    return active


def _boundaries(rows: Rows, at: Indices, used: Indices) -> dict[str, list[Indices]]:
    """A boundary is a line of cells just outside the grid. Its nodes are their corners."""
    groups: dict[str, list[Indices]] = {"open": [], "flow": []}
    while rows:
        words = rows.cells()
        m1, n1, m2, n2 = rows.wholes(words[2:], 4)
        if number(words[0]) is not None or not (
            0 < min(m1, m2, n1, n2) and max(n1, n2) <= len(at) + 1 and max(m1, m2) <= len(at.T) + 1
        ):
            raise rows.error("should be a boundary on this grid; correct it")
        steps = max(abs(m2 - m1), abs(n2 - n1)) + 1
        cells = np.linspace((m1, n1), (m2, n2), steps).round().astype(int)
        corners = [at[max(n - 2, 0) : n, max(m - 2, 0) : m].ravel() for m, n in cells]
        kind = "flow" if words[0].upper() in _FLOWS else "open"
        groups[kind].append(np.intersect1d(np.concatenate(corners), used))
    return groups
