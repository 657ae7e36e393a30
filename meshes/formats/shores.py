"""Shorelines in GeoJSON, shapefiles, GeoPackage and KML."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.meshes.crs import fits_degrees
from wavecurrent.meshes.formats.vectors import MAX_MEGABYTES, read_vectors
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import Reference, stated_reference


@dataclass(frozen=True, repr=False)
class Shores:
    lines: list[Array]
    polygons: list[list[Array]]  # the rings of each, the outer one first
    crs: CRS | None
    notes: tuple[str, ...] = ()

    @property
    def points(self) -> Array:
        return np.concatenate([*self.lines, *(ring for rings in self.polygons for ring in rings)])

    def turned_toward(self, longitude: float) -> "Shores":
        """Shores in degrees, each moved by whole turns if that brings it near this longitude."""

        def turns(line: Array) -> list[Array]:
            low, high = line[:, 0].min() - 90, line[:, 0].max() + 90
            return [np.array([t, 0]) for t in (-360, 0, 360) if low + t < longitude < high + t]

        lines = [np.unwrap(line, period=360, axis=0) for line in self.lines]
        lines = [line + turn for line in lines for turn in turns(line)]
        areas = [[ring + by for ring in area] for area in self.polygons for by in turns(area[0])]
        return replace(self, lines=lines, polygons=areas)


def read_shores(path: Path, has_crs: bool = False) -> Shores:
    """The lines and polygons of a file. Its points, and all properties, are passed over."""
    found = read_vectors(path, has_crs)
    data, stated = found or (_json(path), Reference())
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
    stated = stated_reference(named, path, has_crs) if named else stated
    shores = Shores(lines, polygons, stated.crs, stated.notes)
    # GeoJSON is in degrees by its standard, yet is often written in metres.
    if not found and not stated.crs and fits_degrees(*shores.points.T):
        return replace(shores, crs=parse_crs(LONLAT))
    return shores


def _json(path: Path) -> Any:
    """Read here, not by GDAL, which drops a damaged geometry and goes on."""
    text = read_text(path, MAX_MEGABYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is neither a shapefile nor valid GeoJSON ({error!s:.80}), GeoPackage or KML; "
            "export it again"
        ) from error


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
