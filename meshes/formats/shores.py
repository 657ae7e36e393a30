"""Shorelines in GeoJSON and shapefiles."""

import json
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.text import check_file, read_text
from wavecurrent.meshes.crs import fits_degrees, sidecar_crs, stated_crs
from wavecurrent.meshes.formats.detect import first_bytes
from wavecurrent.meshes.projection import LONLAT, parse_crs

MAX_MEGABYTES = 256

_SHAPEFILE = struct.pack(">i", 9994)


@dataclass(frozen=True, repr=False)
class Shores:
    lines: list[Array]
    polygons: list[list[Array]]  # the rings of each, the outer one first
    crs: CRS | None

    @property
    def points(self) -> Array:
        return np.concatenate([*self.lines, *(ring for rings in self.polygons for ring in rings)])


def read_shores(path: Path) -> Shores:
    """The lines and polygons of a file. Its points, and all properties, are passed over."""
    is_shapefile = first_bytes(path).startswith(_SHAPEFILE) or path.suffix.lower() == ".shp"
    data = _shapes(path) if is_shapefile else _json(path)
    lines, polygons = [], []
    try:
        for kind, part in _parts(data):
            if kind == "linestring":
                lines.append(_line(part, 2))
            elif kind == "polygon":
                polygons.append([_line(ring, 3) for ring in part])
        named = data.get("crs") and data["crs"]["properties"]["name"]
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{path} has a damaged feature after {len(lines) + len(polygons)} sound lines and "
            "polygons; each needs a type and coordinates [[x, y], ...], so export it again"
        ) from error
    if not lines and not polygons:
        raise InputError(f"{path} holds no lines or polygons; export the shoreline as either")
    crs = sidecar_crs(path) if is_shapefile else stated_crs(named, path) if named else None
    shores = Shores(lines, polygons, crs)
    # GeoJSON is in degrees by its standard, yet is often written in metres.
    if not is_shapefile and not crs and fits_degrees(*shores.points.T):
        return Shores(lines, polygons, parse_crs(LONLAT))
    return shores


def _json(path: Path) -> Any:
    text = read_text(path, MAX_MEGABYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is neither a shapefile nor valid GeoJSON ({error!s:.80}); export it again"
        ) from error


def _shapes(path: Path) -> Any:
    import shapefile

    check_file(path, MAX_MEGABYTES)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            code, words = struct.unpack(">4s20xi", file.read(28))
            if code != _SHAPEFILE or 2 * words > path.stat().st_size:
                raise ValueError("cut short")
            shapes = shapefile.Reader(shp=file).iterShapes()
            found = [shape.__geo_interface__ for shape in shapes if len(shape.points) > 1]
    except Exception as error:  # pyshp fails on a damaged file in whichever way it happens to
        raise InputError(f"{path} is not a whole shapefile; copy or export it again") from error
    return {"type": "GeometryCollection", "geometries": found}


def _parts(item: Any) -> Iterator[tuple[str, Any]]:
    kind = item["type"].lower()
    if kind in ("featurecollection", "geometrycollection"):
        for member in item["features" if kind == "featurecollection" else "geometries"]:
            yield from _parts(member)
    elif kind == "feature":
        yield from _parts(item["geometry"]) if item["geometry"] else ()
    elif (single := kind.removeprefix("multi")) in ("point", "linestring", "polygon"):
        parts = [item["coordinates"]] if single == kind else item["coordinates"]
        yield from ((single, part) for part in parts if part)
    else:
        raise ValueError(kind)


def _line(points: Any, least: int) -> Array:
    line = np.array([point[:2] for point in points], dtype=float)
    if line.shape[1:] != (2,) or len(line) < least or not (np.abs(line) < 1e12).all():
        raise ValueError(line.shape)
    return line
