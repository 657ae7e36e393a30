"""The names of the formats that users bring, by their first bytes, for those that are not read."""

import re
from pathlib import Path

from wavecurrent.base.errors import InputError

_TABLE, _RASTER = "save it as CSV", "convert it to GeoTIFF, as gdal_translate does"
_MESH, _UNPACK = "export the mesh as Gmsh, 2dm or UGRID", "unpack it first"
_VECTOR = "convert it to GeoPackage, as ogr2ogr does"
_TEXT = "give a file of text, such as CSV"
_FORMATS = (  # a pattern for the start of the file, the name, and what to do
    (rb"(?s)PK\x03\x04.*(\[Content_Types\]|xl/|_rels/)", "an Excel or Office file", _TABLE),
    (rb"(?s)PK\x03\x04.*opendocument", "an OpenDocument file", _TABLE),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a compressed archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Excel or Office file of before 2007", _TABLE),
    (rb"PAR1\x15", "a Parquet table", _TABLE),
    (rb"\x93NUMPY", "a NumPy array", _TABLE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _TABLE),
    (rb"LASF", "a LAS or LAZ point cloud", "grid it, or export its points as XYZ"),
    (rb"(?s)GRIB...[\x01\x02]", "a GRIB file", "convert it to NetCDF, as cdo or wgrib2 does"),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _RASTER),
    (rb"DHI_DFS_", "a MIKE dfs file (dfsu, dfs0, dfs2)", "export a .mesh or a table from MIKE"),
    (rb"(?s).{0,80}NEFIS", "a NEFIS file of Delft3D", "give its .grd, or write NetCDF"),
    (rb"DSAA\s|DSBB|DSRB", "a Surfer grid", _RASTER),
    (rb"EHFA_HEADER_TAG", "an ERDAS Imagine raster", _RASTER),
    (rb"\0\0\0\x0cjP  ", "a JPEG 2000 image", _RASTER),
    (rb"\x89PNG|\xff\xd8\xff", "a picture (PNG or JPEG)", "give the data that it shows"),
    (rb"%PDF-", "a PDF document", "give the data that it shows"),
    (rb"AC10\d\d\0|\s*0\r?\nSECTION\r?\n", "a CAD drawing (DWG or DXF)", "convert it with ogr2ogr"),
    (rb"\d{5}3LE1", "an S-57 chart", "export its soundings or its coastline with ogr2ogr"),
    (rb"# vtk DataFile|(?:<\?xml[^>]*>\s*)?<VTKFile", "a VTK file", _MESH),
    (rb"(?s)solid\b.*facet normal|ply\r?\nformat ", "an STL or PLY surface", _MESH),
    (rb"\s*MeshVersionFormatted", "a Medit mesh", _MESH),
    (rb"(?s).*\nPoint ?\(\d+\) ?= ?\{", "a Gmsh script", "run gmsh -2 on it, and give the .msh"),
    (rb"(?s)#{5,}.*:FileType ", "a Blue Kenue file", "export it as Selafin or XYZ"),
    (rb"(?s).{0,200}<(?:OGR)?VRTData", "a GDAL virtual file", "give the file that it refers to"),
    (rb"fgb\x03", "a FlatGeobuf file", _VECTOR),
    (rb"(?s)\s*<.{0,600}opengis\.net/gml", "a GML file", _VECTOR),
    (rb"(?s)\s*<.{0,200}gpx\b", "a GPX file", _VECTOR),
    (rb"(?i)version +\d{3,4}\s+charset", "a MapInfo MIF file", _VECTOR),
    (rb"(?i)\s*north: *\S+\s+south:", "a GRASS ASCII grid", _RASTER),
    (rb"ENVI\r?\n|BYTEORDER\s", "the header of an ENVI or BIL raster", _RASTER),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
    # Those that are read, but only for some purposes.
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a NetCDF or HDF5 file", _TEXT),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF raster", _TEXT),
    (rb"\0\0\x27\x0a", "a shapefile", _TEXT),
    (rb"SQLite format 3", "a GeoPackage or SQLite database", _TEXT),
    (rb"(?s).{0,200}<kml\b", "a KML file", _TEXT),
    (rb"\0\0\0P|P\0\0\0", "a Selafin file of TELEMAC", _TEXT),
)
_SUFFIXES = {  # of formats that have no mark
    ".ldb .pol .pli .pliz": ("a polyline file of Delft3D", "export it as a shapefile"),
    ".bil .bip .bsq .flt .hgt": ("a raster of bare numbers (BIL, FLT or SRTM)", _RASTER),
    ".sdat .sgrd": ("a SAGA grid", _RASTER),
    ".adf": ("an ArcInfo binary grid", _RASTER),
}
HEAD = 1024  # bytes that are looked at


def foreign_format(head: bytes) -> tuple[str, str] | None:
    """The name of the format that a file begins like, and what a user can do with it."""
    return next(((name, fix) for mark, name, fix in _FORMATS if re.match(mark, head[:HEAD])), None)


def refuse_foreign(path: Path, head: bytes) -> None:
    """Refuse by name a file that begins like a known format, where plain text is wanted."""
    by_name = (kind for ends, kind in _SUFFIXES.items() if path.suffix.lower() in ends.split())
    if found := foreign_format(head) or next(by_name, None):
        name, fix = found
        what = f"not a text file but {name}" if b"\0" in head else name
        raise InputError(f"{path} is {what}, which is not read{' here' * (fix == _TEXT)}; {fix}")
