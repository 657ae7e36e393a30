"""Rasters in GeoTIFF."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import stated_sign, surest_sign
from wavecurrent.base.heights import unit_in
from wavecurrent.meshes.formats.grids import Raster, Tile, choose, tiled
from wavecurrent.meshes.references import Reference, stated_reference

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNIT_TAGS = ("units", "unit", "unittype", "z_units", "vertical_units")


def read_geotiff(path: Path, variable: str | None, has_crs: bool = False) -> Raster:
    """One band, with what its name, its tags and the vertical part of its system say of it."""
    with _opened(path) as file:
        band, shape, affine = _band(file, variable, path), file.shape, file.transform
        wkt, name = file.crs.to_wkt() if file.crs else "", file.descriptions[band] or ""
        tags = {key.lower(): text for key, text in (file.tags() | file.tags(band + 1)).items()}
        units = [file.units[band], *map(tags.get, _UNIT_TAGS)]
        file.read(1, window=tuple((n - 1, n) for n in shape))  # which fails if its end is lost
    if affine.is_identity or affine.is_degenerate or not np.isfinite(affine[:6]).all():
        raise InputError(f"{path} does not say where it lies; export it as a GeoTIFF")
    is_stated = wkt.startswith(("PROJ", "GEOG", "COMP"))
    stated = stated_reference(wkt, path, has_crs) if is_stated else Reference()
    a, b, c, d, e, f = affine[:6]
    inverse = np.linalg.inv([[b, a], [e, d]])

    def place(row: Array, column: Array) -> tuple[Array, Array]:
        return a * (column + 0.5) + b * (row + 0.5) + c, d * (column + 0.5) + e * (row + 0.5) + f

    def locate(x: Array, y: Array) -> tuple[Array, Array]:
        rows, columns = inverse @ [x - c, y - f]
        return rows, columns

    def read(rows: slice, columns: slice) -> dict[str, Any]:
        with _opened(path) as file:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            z = file.read(band + 1, window=window, masked=True).astype(float).filled(np.nan)
            z = z * file.scales[band] + file.offsets[band]
        row, column = np.r_[rows], np.r_[columns]
        if b or d:  # a rotated grid
            x, y = place(*np.meshgrid(row, column, indexing="ij"))
            return {"x": x, "y": y, "z": z}
        return {"x": place(0 * column, column)[0], "y": place(row, 0 * row)[1], "z": z}

    label = f"{name} {tags.get('long_name', '')} {tags.get('standard_name', '')}"
    unit = next(filter(None, units), "") or unit_in(label)
    return tiled(
        Tile(path, shape, locate, read),
        *place(np.repeat([0, shape[0] - 1], 2), np.tile([0, shape[1] - 1], 2)),
        crs=stated.crs,
        positive=surest_sign(*map(stated_sign, (tags.get("positive", ""), label, unit))),
        unit=unit,
        datum=tags.get("vertical_datum", ""),
        label=label.strip(),
    ).completed(stated)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            file = rasterio.open(path.resolve(), driver="GTiff")
        with file:
            yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(f"{path} is not a whole GeoTIFF; copy or export it again") from error


def _band(file: Any, variable: str | None, path: Path) -> int:
    names = [name or str(i) for i, name in enumerate(file.descriptions, 1)]
    if variable is None and len(names) == 1:
        return 0
    for i, name in enumerate(names):
        if variable in (name, str(i + 1)):
            return i
    raise choose(path, "band", names)
