"""ESRI's ASCII grids."""

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.grids import MAX_VALUES, Raster, check_pixels
from wavecurrent.meshes.formats.rows import Rows, is_numbers


def read_esri(rows: Rows) -> Raster:
    """Read here, not by GDAL, which takes a damaged value for zero."""
    path = rows.path
    header: dict[str, float] = {}
    keys = "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value".split()
    while rows and not (header and is_numbers(rows.peek(), 1)):
        key, *words = rows.cells() or [""]
        if key.lower() in keys:
            header[key.lower()] = rows.floats(words, 1)[0]
        elif header:
            raise rows.error("is neither a key of an ESRI grid nor a row of numbers; correct it")
    axes = []
    for axis, size in (("x", "ncols"), ("y", "nrows")):
        count, step = header.get(size, 0), header.get(f"d{axis}", header.get("cellsize", 0))
        first = header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", np.nan) + step / 2)
        if not (count >= 1 and count % 1 == 0 and step > 0 and np.isfinite(first)):
            raise InputError(f"{path} needs a valid {size}, {axis}llcorner and cellsize at its top")
        axes.append((first, step, int(count)))
    columns, count = axes[0][2], axes[1][2]
    check_pixels(path, columns, count, MAX_VALUES)
    z = rows.rest()
    if len(z) != columns * count:
        raise InputError(
            f"{path} holds {len(z):,} values, not the {columns} by {count} that it claims; "
            "copy or export it again, whole"
        )
    z[z == header.get("nodata_value", -9999)] = np.nan
    x, y = (first + step * np.arange(n) for first, step, n in axes)
    return Raster(x=x, y=y, z=z.reshape(count, columns)[::-1])
