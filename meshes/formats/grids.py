"""Values on a grid or at points as a file has them, and grids that are read by window."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.crs import Span
from wavecurrent.meshes.references import Reference

MAX_VALUES = 50_000_000  # that are read of one variable or raster
MAX_PIXELS = 5_000_000_000  # of a raster that is read by window
WINDOWED_FROM = 4_000_000  # pixels
_MARGIN = 16  # pixels round a window, for the gaps at its edge


@dataclass(frozen=True, repr=False)
class Tile:
    """A grid that is still on the disk."""

    path: Path
    shape: tuple[int, int]  # rows and columns
    locate: Callable[[Array, Array], tuple[Array, Array]]  # the rows and columns of some x and y
    read: Callable[[slice, slice], dict[str, Any]]  # x, y, z and perhaps land, of rows and columns


@dataclass(frozen=True, repr=False, kw_only=True)
class Raster:
    """A grid, with x and y for the columns and rows of z; or points, with all three alike.

    Of a `tile`, x and y are only those of its corners, and z is empty.
    """

    x: Array
    y: Array
    z: Array = field(default_factory=lambda: np.empty(0))  # in `unit`, and NaN where there is none
    crs: CRS | None = None
    positive: str | None = None  # "up" or "down" as stated, "either" for a depth, else None
    unit: str = ""
    datum: str = ""
    label: str = ""  # the name of the values, in the file's words
    land: Mask | None = None  # where the file's mask has land
    notes: tuple[str, ...] = ()
    tile: Tile | None = None

    def completed(self, stated: Reference) -> "Raster":
        """The raster with what a coordinate system states of heights, where it is silent itself."""
        return replace(
            self,
            positive=stated.sign_of(self.positive),
            unit=self.unit or stated.unit,
            datum=self.datum or stated.datum,
            notes=self.notes + stated.notes,
        )

    def whole(self) -> "Raster":
        """The raster with all its values."""
        if not self.tile:
            return self
        rows, columns = self.tile.shape
        check_pixels(self.tile.path, columns, rows, MAX_VALUES)
        return replace(self, tile=None, **self.tile.read(slice(0, rows), slice(0, columns)))

    def within(self, x: Span, y: Span) -> "Raster":
        """The window of a tile that holds a box, or else lies nearest to it."""
        assert self.tile
        corners = self.tile.locate(np.repeat(x, 2), np.tile(y, 2))
        spans = []
        for at, count in zip(corners, self.tile.shape, strict=True):
            first, last = np.clip([at.min(), at.max()], 0, count).astype(int)
            spans.append(slice(max(first - _MARGIN, 0), min(last + _MARGIN, count)))
        rows, columns = (span.stop - span.start for span in spans)
        if rows * columns > MAX_VALUES:
            raise InputError(
                f"the mesh covers {columns:,} by {rows:,} values of {self.tile.path}, past the "
                f"limit of {MAX_VALUES:,}; narrow mesh.x and mesh.y, or resample the file"
            )
        return replace(self, tile=None, **self.tile.read(*spans))


def tiled(tile: Tile, x: Array, y: Array, **stated: Any) -> Raster:
    """The raster of a tile that spans `x` and `y`. A small one is read at once."""
    rows, columns = tile.shape
    check_pixels(tile.path, columns, rows, MAX_PIXELS)
    raster = Raster(x=x, y=y, tile=tile, **stated)
    return raster if rows * columns > WINDOWED_FROM else raster.whole()


def check_pixels(path: Path, columns: float, rows: float, limit: int) -> None:
    if columns * rows > limit:
        raise InputError(
            f"{path} claims {columns:,.0f} by {rows:,.0f} values, past the limit of {limit:,}; "
            "cut out the part that you need"
        )


def choose(path: Path, what: str, names: list[str]) -> InputError:
    """The question of which band or variable is meant."""
    return InputError(
        f"{path}: set variable to the {what} that is the bed, out of {', '.join(names):.300}",
        "variable",
    )
