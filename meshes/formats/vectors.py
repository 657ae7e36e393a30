"""The geometries in shapefiles, GeoPackage and KML, zipped or not, by way of GDAL."""

import re
import shutil
import struct
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wavecurrent.base.errors import InputError
from wavecurrent.base.text import check_file, decoded
from wavecurrent.meshes.formats.detect import first_bytes
from wavecurrent.meshes.projection import transform
from wavecurrent.meshes.references import Reference, sidecar, stated_reference

MAX_MEGABYTES = 256  # unpacked

_SHAPEFILE = struct.pack(">i", 9994)
# A ring outside a polygon is made a line, since GDAL hands on no geometry for it.
_RING = re.compile(r"(?s)<Polygon\b.*?(?:</Polygon>|\Z)|(</?)LinearRing\b")
_NAMES = {".shp": "shapefile", ".gpkg": "GeoPackage", ".kml": "KML file"}


def read_vectors(path: Path, has_crs: bool) -> tuple[Any, Reference] | None:
    """All the geometries as one collection of GeoJSON, and their system; None for another format.

    GDAL gets a copy in a folder of its own. It would write beside the file, and would follow a
    file of another format to whatever that refers to.
    """
    head, suffix = first_bytes(path), path.suffix.lower()
    is_zip = head.startswith(b"PK\x03\x04")
    if not (is_zip or (kind := _kind(head) or (suffix if suffix in _NAMES else ""))):
        return None
    check_file(path, MAX_MEGABYTES)
    with tempfile.TemporaryDirectory() as folder:
        source = _unpacked(path, Path(folder)) if is_zip else path
        kind = source.suffix if is_zip else kind
        damaged = InputError(f"{path} is not a whole {_NAMES[kind]}; copy or export it again")
        if not _is_whole(source, kind):
            raise damaged
        copy = Path(folder, f"copy{kind}")
        if kind == ".kml":
            text = re.sub(r"^\s*<\?xml[^>]*>", "", decoded(source.read_bytes()))
            text = _RING.sub(lambda tag: f"{tag[1]}LineString" if tag[1] else tag[0], text)
            copy.write_text(f'<?xml version="1.0" encoding="UTF-8"?>{text}', "utf-8")
        else:
            shutil.copyfile(source, copy)
        if kind == ".shp" and not _write_index(copy):
            raise damaged
        try:
            layers = _layers(copy)
        except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
            raise damaged from error
        stated = sidecar(source, has_crs) if kind == ".shp" else None
    return _gathered(layers, stated, path, has_crs, is_noted=kind == ".gpkg")


def _kind(head: bytes) -> str:
    if head.startswith(_SHAPEFILE):
        return ".shp"
    if head.startswith(b"SQLite format 3\0"):
        return ".gpkg"
    return ".kml" if b"<kml" in head.replace(b"\0", b"") else ""


def _is_whole(path: Path, kind: str) -> bool:
    head = first_bytes(path)
    if _kind(head) != kind or b"VRTData" in head.replace(b"\0", b"") or len(head) < 100:
        return False
    return kind != ".shp" or 2 * int.from_bytes(head[24:28], "big") <= path.stat().st_size


def _write_index(path: Path) -> bool:
    """Write the .shx that GDAL needs and users leave behind. False if the records do not fit."""
    data, at, entries = path.read_bytes(), 100, []
    end = 2 * int.from_bytes(data[24:28], "big")
    while at + 8 <= end:
        words = int.from_bytes(data[at + 4 : at + 8], "big")
        entries.append(struct.pack(">2I", at // 2, words))
        at += 8 + 2 * words
    length = struct.pack(">i", 50 + 4 * len(entries))
    path.with_suffix(".shx").write_bytes(data[:24] + length + data[28:100] + b"".join(entries))
    return at == end


def _unpacked(path: Path, folder: Path) -> Path:
    """The one shapefile, GeoPackage or KML file in an archive, with its .prj."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {m.filename.lower(): m for m in archive.infolist()}
            names = [n for n in members if Path(n).suffix in _NAMES and "__macosx" not in n]
            if len(names) != 1:
                raise InputError(
                    f"{path} is a zip archive of {len(names)} shapefiles, GeoPackages or KML "
                    "files; unpack it, and name the one of the shoreline"
                )
            main = Path(names[0])
            for name in {names[0], str(main.with_suffix(".prj"))} & members.keys():
                if members[name].file_size > MAX_MEGABYTES * 1e6:
                    raise InputError(f"{path} unpacks to over the limit of {MAX_MEGABYTES} MB")
                (folder / f"packed{Path(name).suffix}").write_bytes(archive.read(members[name]))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is not a whole zip archive; copy or export it again") from error
    return folder / f"packed{main.suffix}"


def _layers(path: Path) -> dict[str, tuple[Any, Any]]:
    """Of each layer that has lines or polygons: these, and the system that it states."""
    import pyogrio

    layers = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number, (name, kind) in enumerate(pyogrio.list_layers(path)):
            if kind is not None:
                about, _, blobs, _ = pyogrio.raw.read(path, layer=number, columns=[], force_2d=True)
                shapes = shapely.from_wkb(blobs, on_invalid="fix")  # which closes an open ring
                if len(shapes := shapes[shapely.get_dimensions(shapes) > 0]):
                    layers[f"{name} {number}" if name in layers else name] = shapes, about["crs"]
    return layers


def _gathered(
    layers: dict[str, tuple[Any, Any]],
    stated: Reference | None,
    path: Path,
    has_crs: bool,
    is_noted: bool,
) -> tuple[Any, Reference]:
    """The layers as one, in the system of the first."""
    found: list[Any] = []
    for shapes, text in layers.values():
        is_stated = text and "undefined" not in text.lower()
        own = stated_reference(text, path, has_crs) if is_stated else Reference()
        stated = stated or own
        if (source := own.crs) and (target := stated.crs) and source != target:
            x, y = shapely.get_coordinates(shapes).T
            moved = transform(x, y, source, target)
            shapes = shapely.set_coordinates(shapes, np.column_stack(moved))
        found += [shape.__geo_interface__ for shape in shapes]
    stated = stated or Reference()
    if is_noted and len(layers) > 1:
        note = f"{path}: all its layers of lines and polygons are shores: {', '.join(layers):.200}"
        stated = stated._replace(notes=(*stated.notes, note))
    return {"type": "GeometryCollection", "geometries": found}, stated
