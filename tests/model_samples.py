"""One small bay in the formats of other models. Each writer returns the file that a case names.

The bay is 400 m by 200 m, with points every 100 m. Its sea is in the west.
"""

import struct

import netCDF4
import numpy as np

X, Y = np.meshgrid(100.0 * np.arange(5) + 1000, 100.0 * np.arange(3) + 5000)
DEPTH = 9 - (X - 1000) / 50 + (Y - 5000) / 400
NUMBERS = np.arange(1, 16).reshape(3, 5)
QUADS = np.stack([NUMBERS[:-1, :-1], NUMBERS[:-1, 1:], NUMBERS[1:, 1:], NUMBERS[1:, :-1]], -1)
QUADS = QUADS.reshape(-1, 4)
TRIANGLES = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
POINTS = np.column_stack([X.ravel(), Y.ravel(), DEPTH.ravel()])
RIM = [1, 2, 3, 4, 5, 10, 15, 14, 13, 12, 11, 6]
WEST, EAST = [1, 6, 11], [5, 10, 15]


def elevation(x, y):
    return (x - 1000) / 50 - (y - 5000) / 400 - 9


def lines(rows, form="{n} {row}"):
    texts = (" ".join(map(str, row)) for row in np.asarray(rows).tolist())
    return "".join(form.format(n=n, row=row) + "\n" for n, row in enumerate(texts, 1))


def saved(path, text):
    path.write_text(text)
    return path


def dataset(path, variables, kind="NETCDF3_CLASSIC", **attributes):
    """`variables` has the dimensions, the values and perhaps the attributes of each."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.setncatts(attributes)
        for name, (dimensions, values, *more) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            code = {"f": "f8", "i": "i4", "S": "S1"}[values.dtype.kind]
            variable = file.createVariable(name, code, dimensions.split())
            variable.setncatts(dict(*more))
            variable[...] = values
    return path


def fvcom(folder):
    saved(folder / "bay_dep.dat", "Node Number = 15\n" + lines(POINTS, "{row}"))
    saved(folder / "bay_obc.dat", "OBC Node Number = 3\n" + lines(np.c_[WEST], "{n} {row} 1"))
    body = lines(TRIANGLES[:, ::-1], "{n} {row} 1") + lines(POINTS[:, :2], "{n} {row} 0.0")
    return saved(folder / "bay_grd.dat", "Node Number = 15\nCell Number = 16\n" + body)


def fvcom_netcdf(folder):
    places = {name: ("node", 0 * X.ravel()) for name in ("lon", "lat")}
    places |= {"x": ("node", X.ravel(), {"units": "meters"}), "y": ("node", Y.ravel())}
    mesh = {"h": ("node", DEPTH.ravel()), "nv": ("three nele", TRIANGLES[:, ::-1].T)}
    return dataset(folder / "bay.nc", places | mesh | {"obc_nodes": ("nobc", WEST)})


def selafin(folder, order=">", real="f4", planes=1, unit="M", count=15):
    def record(data):
        return struct.pack(f"{order}i", len(data)) + data + struct.pack(f"{order}i", len(data))

    def numbers(values, kind="i4"):
        return record(np.asarray(values).astype(order + kind).tobytes())

    cells = TRIANGLES if planes == 1 else np.hstack([TRIANGLES, TRIANGLES + 15])
    names = ["BOTTOM FRICTION", "BOTTOM" if planes == 1 else "ELEVATION Z"]
    parts = [record(b"A bay".ljust(80)), numbers([2, 0])]
    parts += [record(f"{name:16}{unit:16}".encode()) for name in names]
    parts += [numbers([1, 0, 1000, 5000, 0, 0, planes * (planes > 1), 0, 0, 1]), numbers([1] * 6)]
    parts += [numbers([16, count * planes, cells.shape[1], 1]), numbers(cells)]
    parts += [numbers([0] * 15 * planes)]
    parts += [numbers(np.tile(v.ravel(), planes), real) for v in (X - 1000, Y - 5000)]
    bed = np.r_[-DEPTH.ravel(), np.zeros(15 * (planes - 1))]
    parts += [numbers([0], real), numbers(0 * bed + 40, real), numbers(bed, real)]
    codes = ["5 4 4" if n in WEST else "4 5 5" if n in EAST else "2 2 2" for n in RIM]
    rows = [[f"{code} 0. 0. 0. 0. 2 0. 0. 0. {n}"] for code, n in zip(codes, RIM, strict=True)]
    saved(folder / "bay.cli", lines(rows, "{row} {n} # a node"))
    (folder / "bay.slf").write_bytes(b"".join(parts))
    return folder / "bay.slf"


def dflow(folder, cells=None):
    links = np.unique(np.sort(np.stack([QUADS, np.roll(QUADS, 1, 1)], -1).reshape(-1, 2)), axis=0)
    variables = {
        "NetNode_x": ("nNetNode", X.ravel(), {"units": "m"}),
        "NetNode_y": ("nNetNode", Y.ravel(), {"units": "m"}),
        "NetNode_z": ("nNetNode", -DEPTH.ravel(), {"standard_name": "sea_floor_depth"}),
        "NetLink": ("nNetLink two", links),
    }
    listed = {} if cells is None else {"NetElemNode": ("nNetElem four", cells)}
    return dataset(folder / "bay_net.nc", variables | listed)


def delft3d(folder):
    rows = "".join(lines(axis, " ETA= {n:4} {row}") for axis in (X, Y))
    saved(folder / "deep.dep", lines(np.pad(DEPTH, (0, 1), constant_values=-999), "{row}"))
    saved(folder / "sea.bnd", "North Sea 2 a b      Z H     1     2     1     3  0.0\n")
    saved(folder / "run.mdf", "Filcco = #bay.grd#\nFildep = #deep.dep#\nFilbnd = #sea.bnd#\n")
    head = "* A bay\nCoordinate System = Cartesian\n  5  3\n 0 0 0\n"
    return saved(folder / "bay.grd", head + rows)


def wavewatch(folder, listed=WEST):
    points = lines(np.c_[listed], "{n} 15 2 0 0 {row}")
    cells = lines(TRIANGLES, "{n}00 2 3 0 {n} 0 {row}")
    sections = {"MeshFormat": "2 0 8\n", "Nodes": f"15\n{lines(POINTS)}"}
    sections["Elements"] = f"{len(listed) + 16}\n{points}{cells}"
    return saved(folder / "bay.msh", "".join(f"${k}\n{v}$End{k}\n" for k, v in sections.items()))


def xbeach(folder):
    """Its own x runs along the world's y, and is turned back by alfa."""
    for name, values in (("x.grd", Y - 5000), ("y.grd", 1000 - X), ("bed.dep", DEPTH)):
        saved(folder / name, lines(values, "{row}"))
    keys = "nx = 4\nny = 2 % across\nvardx = 1\nxori = 1000\nyori = 5000.\nalfa = 90\n"
    saved(folder / "params.txt", f"%%% Grid\n{keys}xfile = x.grd\nyfile = y.grd\ndepfile = bed.dep")
    return folder / "bed.dep"


def roms(folder, land=None):
    grids = {"x_rho": X, "y_rho": Y, "lon_rho": X / 1e5, "lat_rho": Y / 1e5, "h": DEPTH}
    grids["mask_rho"] = 1.0 - (0 * X if land is None else land)
    variables = {name: ("eta_rho xi_rho", values) for name, values in grids.items()}
    return dataset(folder / "grid.nc", variables | {"spherical": ("one", np.array([b"F"]))})


def adcirc(folder, tail="", points=POINTS):
    body = lines(points) + lines(TRIANGLES, "{n} 3 {row}")
    return saved(folder / "fort.14", f"A bay\n16 15\n{body}1\n3\n3\n1\n6\n11\n{tail}")


WRITERS = [fvcom, fvcom_netcdf, selafin, dflow, delft3d, wavewatch, xbeach, roms]
