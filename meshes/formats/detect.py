"""Which reader a mesh or a raster needs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.foreign import HEAD as HEAD_BYTES
from wavecurrent.base.text import check_file
from wavecurrent.meshes.formats import delft3d, fvcom, geotiff, netcdf
from wavecurrent.meshes.formats.adcirc import read_adcirc
from wavecurrent.meshes.formats.dflow import read_net
from wavecurrent.meshes.formats.esri import read_esri
from wavecurrent.meshes.formats.grids import Raster, choose
from wavecurrent.meshes.formats.mike import read_mike
from wavecurrent.meshes.formats.msh import read_msh
from wavecurrent.meshes.formats.msh_binary import HEAD, read_binary_msh
from wavecurrent.meshes.formats.netcdf_grids import read_netcdf_grid
from wavecurrent.meshes.formats.rows import MAX_MEGABYTES, Rows
from wavecurrent.meshes.formats.selafin import is_selafin, read_selafin
from wavecurrent.meshes.formats.sms import read_sms
from wavecurrent.meshes.formats.structured import cells_around
from wavecurrent.meshes.formats.triangle import read_triangle
from wavecurrent.meshes.formats.ugrid import read_ugrid, topologies
from wavecurrent.meshes.formats.xbeach import read_xbeach, xbeach_mesh
from wavecurrent.meshes.references import sidecar
from wavecurrent.meshes.triangulation import Elements, triangulate

MAX_BINARY_MEGABYTES = 100_000  # of NetCDF, GeoTIFF and Selafin, whose limit is on what is read

_MESH_SUFFIXES = (".14", ".gr3", ".ll", ".mesh")
_MESH_MARKS = (b"$meshformat", b"mesh2d", b"cell number", b"eta=")


def first_bytes(path: Path) -> bytes:
    try:
        check_file(path, MAX_BINARY_MEGABYTES)
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_elements(path: Path) -> Elements:
    """Read a mesh by its contents or, for a format that has no mark, by its name."""
    head, suffix = first_bytes(path), path.suffix.lower()
    if head.startswith(netcdf.SIGNATURES):
        return _netcdf_elements(path)
    if is_selafin(head):
        return read_selafin(path)
    if head.startswith(geotiff.SIGNATURES) or b"ncols" in _letters(head):
        raise InputError(f"{path} is a raster, not a mesh; give it as bed.file, with no mesh.file")
    check_file(path, MAX_MEGABYTES)
    if HEAD.match(head):
        return read_binary_msh(path)
    if suffix in (".node", ".ele", ".poly"):
        return read_triangle(path)
    if raster := read_xbeach(path):
        return xbeach_mesh(raster, path)
    if b"eta=" in _letters(head):
        return delft3d.read_delft3d(path)
    rows = Rows(path)
    starts = {word.upper() for ahead in range(20) for word in rows.peek(ahead)[:1]}
    if "$MESHFORMAT" in starts:
        return read_msh(rows)
    if starts & {"MESH2D", "E3T", "E4Q", "ND"}:
        return read_sms(rows)
    if fvcom.is_fvcom(rows):
        return fvcom.read_fvcom(rows)
    return read_mike(rows) if suffix == ".mesh" else read_adcirc(rows)


def read_raster(path: Path, variable: str | None, has_crs: bool = False) -> Raster | None:
    """The values of a raster, a model's grid or a mesh; None for any other file.

    `has_crs` says that the user gives a system, so that the file's need not be understood.
    """
    head = first_bytes(path)
    if head.startswith(geotiff.SIGNATURES):
        raster: Raster | None = geotiff.read_geotiff(path, variable, has_crs)
    elif head.startswith(netcdf.SIGNATURES):
        raster = _netcdf_raster(path, variable)
    elif (raster := _plain_raster(path, head)) and variable is not None:
        raise InputError(f"variable has no use with {path}; remove it", "variable")
    if raster is None or raster.crs:
        return raster
    stated = sidecar(path, has_crs)
    return replace(raster.completed(stated), crs=stated.crs)


def _letters(head: bytes) -> bytes:
    """The start of a text in lower case, whether it is in UTF-8 or UTF-16."""
    return head.replace(b"\0", b"").lower()


def _plain_raster(path: Path, head: bytes) -> Raster | None:
    text, suffix = _letters(head), path.suffix.lower()
    if b"ncols" in text:
        return read_esri(Rows(path))
    if raster := read_xbeach(path):
        return raster
    if suffix == ".dep" and (grid := delft3d.files_with(path)[0].get("grd")):
        if b"eta=" in _letters(first_bytes(grid)):
            return _values_of(delft3d.read_delft3d(path, "dep"), path)
    starts = [line.lstrip() for line in text.splitlines()]
    is_marked = any(line.startswith(_MESH_MARKS) for line in starts)
    if is_selafin(head) or is_marked or suffix in _MESH_SUFFIXES:
        return _values_of(read_elements(path), path)
    return None


def _unstructured(dataset: Any, path: Path, variable: str | None) -> Elements | None:
    names = dataset.variables.keys()
    faces = [netcdf.attribute(t, "face_node_connectivity") for t in topologies(dataset)]
    if variable in (None, "NetNode_z") and {"NetNode_x", "NetNode_y", "NetLink"} <= names:
        if not (faces and faces[0] in names and dataset[faces[0]].size):
            return read_net(dataset, path)
    if variable in (None, "h") and "nv" in names and dataset["nv"].ndim == 2:
        if faces in ([], ["nv"]):
            return fvcom.read_fvcom_netcdf(dataset, path)
    return read_ugrid(dataset, path, variable) if faces else None


def _netcdf_elements(path: Path) -> Elements:
    with netcdf.opened(path) as dataset:
        if found := _unstructured(dataset, path, None):
            return found
        if "h" in dataset.variables and "xi_rho" in dataset["h"].dimensions:
            return cells_around(read_netcdf_grid(dataset, path, "h").whole(), path)
    raise InputError(
        f"{path} holds no mesh of UGRID, D-Flow FM, FVCOM or ROMS; if it is a raster, give it as "
        "bed.file, with no mesh.file"
    )


def _netcdf_raster(path: Path, variable: str | None) -> Raster:
    with netcdf.opened(path) as dataset:
        if not (mesh := _unstructured(dataset, path, variable)):
            return read_netcdf_grid(dataset, path, variable)
        if variable is None and mesh.cell_z is None and not mesh.nodes[:, 2].any():
            raise choose(path, "variable", [n for n, v in dataset.variables.items() if v.ndim == 1])
    return _values_of(mesh, path, is_named=variable is not None)


def _values_of(mesh: Elements, path: Path, is_named: bool = False) -> Raster:
    """A mesh's values at its nodes, or at the centres of its triangles."""
    x, y, z = mesh.nodes.T
    if mesh.cell_z is not None:
        cells = triangulate(mesh, str(path))
        assert cells.cell_z is not None
        (x, y, _), z = cells.nodes[cells.triangles].mean(axis=1).T, cells.cell_z
    elif not (is_named or z.any()):
        raise InputError(f"{path} is a mesh that holds no bed; give a file that has one")
    return Raster(x=x, y=y, z=z, crs=mesh.crs, positive=mesh.positive or "either", unit=mesh.unit)
