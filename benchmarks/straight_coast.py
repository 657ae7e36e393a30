"""A straight barred beach on irregular triangles, where every section should equal the transect.

usage: python benchmarks/straight_coast.py FOLDER [sides] [orders] [false_current]

FOLDER holds cases/straight_beach.msh. The tests use the meshes and the measures here too.
"""

import sys
from pathlib import Path

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list

import wavecurrent as wc

WIDTH = 380.0  # m, from the sea to the top of the beach


def barred_bed(x, y=0):
    return -7 + 0.02 * x + 1.0 * np.exp(-(((x - 240) / 35) ** 2))


def moved_nodes(spacing, length, seed=0):
    """Periodic along the shore, with each node moved by up to a quarter of a cell each way."""
    across, along = round(WIDTH / spacing), round(length / spacing)
    i, j = np.mgrid[: across + 1, :along]
    moves = np.random.default_rng(seed).uniform(-0.25, 0.25, (2, *i.shape))
    moves[0, [0, -1]] = 0
    x, y = (i + moves[0]) * WIDTH / across, (j + moves[1]) * length / along
    number = i * along + j
    a, b = number[:-1].ravel(), number[1:].ravel()
    d, c = (np.roll(part, -1, axis=1).ravel() for part in (number[:-1], number[1:]))
    cells = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return _periodic(np.column_stack([x.ravel(), y.ravel()]), cells, length)


def by_gmsh(spacing, length, periodic=True):
    """By gmsh's Delaunay algorithm, the less regular of its two."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for key, value in {"General.Terminal": 0, "Mesh.Algorithm": 5}.items():
            gmsh.option.setNumber(key, value)
        for key in ("Mesh.MeshSizeMin", "Mesh.MeshSizeMax"):
            gmsh.option.setNumber(key, spacing)
        gmsh.model.occ.addRectangle(0, 0, 0, WIDTH, length)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.generate(2)
        numbers, nodes, _ = gmsh.model.mesh.getNodes()
        cells = gmsh.model.mesh.getElementsByType(2)[1].astype(int).reshape(-1, 3) - 1
    finally:
        gmsh.finalize()
    nodes = nodes.reshape(-1, 3)[np.argsort(numbers), :2].round(6)
    if not periodic:
        return fd.Mesh(plex_from_cell_list(2, cells, nodes, fd.COMM_WORLD))
    nodes, same = np.unique(nodes % (2 * WIDTH, length), axis=0, return_inverse=True)
    return _periodic(nodes, same.ravel()[cells], length)


def _periodic(nodes, cells, length):
    glued = fd.Mesh(plex_from_cell_list(2, cells, nodes, fd.COMM_WORLD))
    space = fd.VectorFunctionSpace(glued, "DG", 1, variant="equispaced")
    corners = fd.Function(space).interpolate(glued.coordinates)
    y, own = corners.dat.data_with_halos[:, 1], space.cell_node_map().values_with_halo
    y[own] += length * (y[own] < y[own].max(axis=1, keepdims=True) - length / 2)
    return fd.Mesh(corners)


def beach(mesh, layers, coming_from=250, **more):
    settings = {
        "bed": barred_bed,
        "waves": wc.PeakWaves(hrms=1, period=8, coming_from=coming_from),
        "lateral": 0.5,
        "boundaries": {"west": wc.Open()},
    }
    return wc.Model(mesh, layers=layers, **settings | more)


def fine_transect(layers, spacing=0.5, **more):
    return beach(wc.transect(x=(0, WIDTH), spacing=spacing), layers, **more).solve_steady()


def longshore_error(result, transect, by_volume=False):
    """The root mean square where both are wet, relative to that of the transect's current.

    Each cell counts alike or, `by_volume`, as its depth.
    """
    x, shore = result.centres[:, 0], transect.centres[transect["depth"] > transect.min_depth, 0]
    exact = np.interp(x, transect.centres[:, 0], transect["vbar"])
    wet = (result["depth"] > result.min_depth) & (x < shore.max())
    weight = wet * (result["depth"] if by_volume else 1.0)
    return np.sqrt(weight @ (result["vbar"] - exact) ** 2 / (weight @ exact**2))


def section_errors(result, transect, length, turned=0.0):
    """At five sections: the relative errors of the longshore current, the undertow and the level.

    The mesh was `turned` anticlockwise about the origin, by that many degrees.
    """
    cos, sin = np.cos(np.radians(turned)), np.sin(np.radians(turned))
    x = np.arange(5.0, 351, 5)
    exact, errors = transect.probe(x, sigma=-0.8), []
    for y in length * np.array([0.1, 0.3, 0.5, 0.7, 0.9]):
        found = result.probe(cos * x - sin * y, sin * x + cos * y, sigma=-0.8)
        pairs = (
            (cos * found["vbar"] - sin * found["ubar"], exact["vbar"]),
            (cos * found["u"] + sin * found["v"], exact["u"]),
            (found["eta"], exact["eta"]),
        )
        errors.append([np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in pairs])
    return np.array(errors)


def turn(mesh, degrees):
    """Turn a mesh anticlockwise about the origin, and return the barred bed that turns with it."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    points = mesh.coordinates.dat.data_with_halos
    points[:] = points @ [[cos, sin], [-sin, cos]]
    return lambda x, y: barred_bed(cos * x + sin * y)


def sides(folder):
    boundaries = dict.fromkeys(("sea", "south", "north"), wc.Open())
    for name, angle, end, more in (
        ("peak waves", 0, None, {}),
        ("directional", 0, None, {"waves": wc.DirectionalWaves(hrms=1, period=8, coming_from=250)}),
        ("wind", 0, None, {"wind": wc.Wind.from_speed(10, 180)}),
        ("turned", 30, None, {}),
        ("after an hour", 0, 3600, {}),
    ):
        mesh = wc.read_mesh(Path(folder, "cases/straight_beach.msh"))
        model = beach(mesh, 6, 250 - angle, bed=turn(mesh, angle), boundaries=boundaries, **more)
        if end:
            *_, result = model.march(end)
            *_, transect = beach(wc.transect(x=(0, WIDTH), spacing=1), 6).march(end)
        else:
            result, transect = model.solve_steady(), fine_transect(6, **more)
        worst = section_errors(result, transect, 800, angle).max(axis=0)
        print("{}: longshore {:.1%}, undertow {:.1%}, set-up {:.1%}".format(name, *worst))


def orders(_):
    spacings = WIDTH / np.array([40, 80, 160, 320])
    for layers in (1, 8):
        transect = fine_transect(layers, 0.25)
        for mesh in (moved_nodes, by_gmsh):
            models = (beach(mesh(spacing, 6 * spacing), layers) for spacing in spacings)
            results = [
                model.solve_steady(tolerance=1e-5, check_stability=False) for model in models
            ]
            for by_volume in (False, True):
                errors = [longshore_error(result, transect, by_volume) for result in results]
                order = np.polyfit(np.log(spacings), np.log(errors), 1)[0]
                listed = ", ".join(f"{error:.3%}" for error in errors)
                print(f"{mesh.__name__}, {layers=}, {by_volume=}: {listed}; order {order:.2f}")


def false_current(_):
    for layers in (1, 8):
        for mesh in (moved_nodes, by_gmsh):
            result = beach(mesh(16, 800), layers, 270).solve_steady(check_stability=False)
            x, y = np.meshgrid(np.arange(5.0, 351, 5), np.arange(10.0, 791, 5))
            v = 1000 * result.probe(x, y)["vbar"]
            print(
                f"{mesh.__name__}, {layers} layers, in mm/s: the mean along the shore is at most "
                f"{np.abs(np.nanmean(v, axis=0)).max():.1f}; RMS {np.sqrt(np.nanmean(v**2)):.1f}"
            )


if __name__ == "__main__":
    for part in sys.argv[2:] or ("sides", "orders", "false_current"):
        {"sides": sides, "orders": orders, "false_current": false_current}[part](sys.argv[1])
