"""XBeach's grids: a file of depths, which the params.txt beside it places and gives a sign."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.meshes.formats.delft3d import read_grid
from wavecurrent.meshes.formats.grids import Raster
from wavecurrent.meshes.formats.rows import Rows, number
from wavecurrent.meshes.formats.structured import check_grid, grid_elements
from wavecurrent.meshes.references import beside, is_named
from wavecurrent.meshes.triangulation import Elements

_PARAMETERS = "params.txt"


def read_xbeach(path: Path) -> Raster | None:
    """The grid of a params.txt, or of the depths that one names; None if there is neither.

    Without a params.txt, a .dep file may have x.grd and y.grd beside it, and then has no sign.
    """
    if listed := beside(path, _PARAMETERS):
        keys = _Keys(listed)
        if path.name == listed.name or is_named(path, keys.text("depfile")):
            return _described(keys)
    x_file, y_file = (beside(path, f"{axis}.grd") for axis in "xy")
    if path.suffix.lower() != ".dep" or not (x_file and y_file):
        return None
    width = len(Rows(x_file).peek())
    x = Rows(x_file).rest()
    if len(x) % width:
        raise InputError(f"{x_file} has rows of different lengths; copy or export it again, whole")
    shape = len(x) // width, width
    check_grid(*shape, x_file)
    y, z = _matrix(y_file, shape), _matrix(path, shape)
    return Raster(x=x.reshape(shape), y=y, z=z, positive="either")


def xbeach_mesh(raster: Raster, path: Path) -> Elements:
    """The cells between the grid's points. The first column is XBeach's offshore boundary."""
    mesh = grid_elements(raster.x, raster.y, raster.z, True, path)
    names, notes = dict(mesh.names), raster.notes
    keys = _Keys(listed) if (listed := beside(path, _PARAMETERS)) else None
    if keys and keys.text("front").lower() in ("wall", "2"):
        notes += (f"{keys.path} has a wall at its front, so no boundary is named open",)
    else:
        names["open"] = names["first_column"]
    if keys and keys.number("cyclic", 0):
        notes += (f"{keys.path} is cyclic, but its first and last rows are not joined here",)
    return replace(
        mesh,
        names=names,
        positive=None if raster.positive == "either" else raster.positive,
        crs=raster.crs,
        notes=notes,
    )


class _Keys:
    def __init__(self, path: Path) -> None:
        self.path = path
        found = re.findall(r"(?m)^[ \t]*(\w+)[ \t]*=[ \t]*([^\s%#!]+)", read_text(path, 4))
        self._texts = {key.lower(): text for key, text in reversed(found)}

    def text(self, key: str) -> str:
        return str(self._texts.get(key, ""))

    def number(self, key: str, default: float | None = None) -> float:
        value = number(self.text(key).replace(",", ".")) if self.text(key) else default
        if value is None or not abs(value) < 1e9:
            raise InputError(f"{self.path} needs a number for {key}; add or correct it")
        return value

    def file(self, key: str) -> Path:
        if not (found := self.text(key) and beside(self.path, self.text(key))):
            raise InputError(f"{self.path}: its {key}, {self.text(key)!r:.80}, is missing; add it")
        return found


def _described(keys: _Keys) -> Raster:
    crs, notes = None, []
    if keys.text("gridform").lower() == "delft3d":
        x, y, crs = read_grid(keys.file("xyfile"))
        values = Rows(listed := keys.file("depfile")).rest()
        spare = int(len(values) != x.size)  # Delft3D's row and column
        z = _shaped(values, (len(x) + spare, len(x.T) + spare), listed)[: len(x), : len(x.T)]
    else:
        shape = int(keys.number("ny", 2)) + 1, int(keys.number("nx", 50)) + 1
        check_grid(*shape, keys.path)
        z = _matrix(keys.file("depfile"), shape)
        if keys.number("vardx", 0):
            has_y = shape[0] > 1 or keys.text("yfile")
            along = _matrix(keys.file("xfile"), shape)
            across = _matrix(keys.file("yfile"), shape) if has_y else 0 * along
        else:
            row, column = np.indices(shape).astype(float)
            along = column * keys.number("dx")
            across = row * keys.number("dy", 0 if len(z) < 2 else None)
        place = (along + 1j * across) * np.exp(1j * np.radians(keys.number("alfa", 0))).round(15)
        x, y = place.real + keys.number("xori", 0), place.imag + keys.number("yori", 0)
        if len(z) == 1 and np.ptp(y) > 0:
            x, y = np.abs(place - place[0, 0]), 0 * y
            notes.append(f"{keys.path}: its one row is a profile, with x from its offshore end")
    positive = "down" if keys.number("posdwn", 1) > 0 else "up"
    notes.append(f"{keys.path} places the bed in {keys.text('depfile')}, as positive {positive}")
    return Raster(x=x, y=y, z=z, crs=crs, positive=positive, notes=tuple(notes))


def _matrix(path: Path, shape: tuple[int, int]) -> Array:
    return _shaped(Rows(path).rest(), shape, path)


def _shaped(values: Array, shape: tuple[int, int], path: Path) -> Array:
    if min(shape) < 1 or len(values) != shape[0] * shape[1]:
        raise InputError(
            f"{path} holds {len(values):,} values, but its grid has {shape[1]} by {shape[0]} "
            "points; correct nx and ny, or export it again"
        )
    return values.reshape(shape)
