"""Which reader a mesh file needs."""

from pathlib import Path

from wavecurrent.base.errors import InputError
from wavecurrent.base.text import check_file
from wavecurrent.meshes.formats.adcirc import read_adcirc
from wavecurrent.meshes.formats.mike import read_mike
from wavecurrent.meshes.formats.msh import read_msh
from wavecurrent.meshes.formats.msh_binary import HEAD, read_binary_msh
from wavecurrent.meshes.formats.netcdf import SIGNATURES
from wavecurrent.meshes.formats.rows import MAX_MEGABYTES, Rows
from wavecurrent.meshes.formats.sms import read_sms
from wavecurrent.meshes.formats.triangle import read_triangle
from wavecurrent.meshes.formats.ugrid import read_ugrid
from wavecurrent.meshes.triangulation import Elements

MAX_BINARY_MEGABYTES = 100_000  # of NetCDF and GeoTIFF, whose limit is on the values that are read


def first_bytes(path: Path) -> bytes:
    try:
        check_file(path, MAX_BINARY_MEGABYTES)
        with path.open("rb") as file:
            return file.read(1024)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_elements(path: Path) -> Elements:
    """Read a mesh by its contents or, for MIKE and Triangle, which have no mark, by its suffix."""
    head, suffix = first_bytes(path), path.suffix.lower()
    if head.startswith(SIGNATURES):
        return read_ugrid(path)
    check_file(path, MAX_MEGABYTES)
    if HEAD.match(head):
        return read_binary_msh(path)
    if suffix in (".node", ".ele", ".poly"):
        return read_triangle(path)
    rows = Rows(path)
    starts = {word.upper() for ahead in range(20) for word in rows.peek(ahead)[:1]}
    if "$MESHFORMAT" in starts:
        return read_msh(rows)
    if starts & {"MESH2D", "E3T", "E4Q", "ND"}:
        return read_sms(rows)
    return read_mike(rows) if suffix == ".mesh" else read_adcirc(rows)
