"""What a file, or the .prj beside it, states of its map and of its heights."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from pyproj import CRS
from pyproj.exceptions import ProjError

from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import surest_sign
from wavecurrent.base.text import read_text
from wavecurrent.meshes.crs import is_local
from wavecurrent.meshes.projection import parse_crs

_PER_METRE = {1: "m", 3.28: "ft", 10: "dm", 100: "cm", 1000: "mm"}


class Reference(NamedTuple):
    """A map, and the unit, the way and the datum of heights. Each is empty if it is not stated."""

    crs: CRS | None = None
    unit: str = ""
    positive: str | None = None
    datum: str = ""
    notes: tuple[str, ...] = ()

    def sign_of(self, said: str | None) -> str | None:
        """The way of values whose own words have `said` this. A map of heights may hold depths."""
        return said if said and self.positive == "up" else surest_sign(said, self.positive)


def stated_reference(text: Any, path: Path, is_replaced: bool = False) -> Reference:
    """The system that a file names. An unknown one is refused, unless the user's replaces it."""
    try:
        whole = CRS.from_user_input(text)
        crs = parse_crs(whole)
    except (InputError, ProjError, ValueError) as error:
        problem = f"{path} states an unknown coordinate system, {text!r:.60}"
        if is_replaced:
            return Reference(notes=(f"{problem}, and crs stands in its place",))
        raise InputError(f"{problem}; correct that, or set crs") from error
    for axis in whole.axis_info[2:] if whole.is_compound else ():
        positive = "down" if axis.direction == "down" else "up"
        return Reference(crs, axis.unit_name, positive, whole.sub_crs_list[-1].name)
    return Reference(crs)


def given_reference(crs: Any) -> Reference:
    """What the user's `crs` states, which is nothing if it is absent or local."""
    if crs is None or is_local(crs):
        return Reference()
    parse_crs(crs)  # whose message names the key
    return stated_reference(crs, Path())


def titled_reference(code: str, path: Path, in_degrees: bool) -> Reference:
    """The system whose code stands above a table, if it is of the kind that the numbers are."""
    found = stated_reference(code, path, is_replaced=True)
    if found.crs and found.crs.is_geographic == in_degrees:
        return found._replace(notes=(f"{path} is in {code}, as it says above the table",))
    return Reference(notes=(f"{path} names {code}, which does not fit its x and y; set crs",))


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder, in any letter case."""
    wanted = path.parent / name.replace("\\", "/")
    try:
        if wanted.is_file():
            return wanted
        files = (other for other in sorted(wanted.parent.iterdir()) if other.is_file())
        return next((other for other in files if other.name.lower() == wanted.name.lower()), None)
    except (OSError, ValueError):
        return None


def is_named(path: Path, name: str) -> bool:
    """Whether another file in its folder means this one by `name`, such as `./BED.DEP`."""
    found = beside(path, name)
    return bool(found and found.resolve() == path.resolve())


def sidecar(path: Path, is_replaced: bool = False) -> Reference:
    """What the .prj file beside a file states, as WKT or in the keywords of ArcInfo."""
    if not (prj := beside(path, f"{path.stem}.prj")):
        return Reference()
    text = read_text(prj, 1).strip()
    if not text.lower().startswith("projection"):
        return stated_reference(text, prj, is_replaced)
    keys = dict(words[:2] for line in text.lower().split("\n") if len(words := line.split()) > 1)
    unit = keys.get("zunits", "no")
    found = stated_reference(_from_arcinfo(text) or text, prj, is_replaced)
    if re.fullmatch(r"\d+\.?\d*", unit):  # how many make a metre
        unit = _PER_METRE.get(round(float(unit), 2), f"{unit} per m")
    return found._replace(unit="" if unit == "no" else unit)


def _from_arcinfo(text: str) -> str | None:
    """The system in ArcInfo's keywords. GDAL reads them only beside a grid, so it gets one."""
    import rasterio

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        grid = Path(folder, "a.asc")
        grid.write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n")
        grid.with_suffix(".prj").write_text(text + "\n", "ascii", errors="replace")
        try:
            with rasterio.open(grid, driver="AAIGrid") as file:
                code = file.crs and file.crs.to_epsg()
                return f"EPSG:{code}" if code else file.crs and str(file.crs.to_wkt()) or None
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
            return None
