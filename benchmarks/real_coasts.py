"""Real beds with the default settings: their times, their meshes' errors, and their open sides.

usage: python benchmarks/real_coasts.py FOLDER OUT [times] [finer] [cropped] [stalled]

`finer` and `cropped` compare with the results of `times`, which must be in OUT.
"""

import json
import tomllib

import numpy as np
from runs import FOLDER, OUT, main, probe, run

from wavecurrent.output.stored import StoredResult

COASTS = "delilah", "australia"
QUICK, LOOSE = "solver.check_stability=false", "solver.tolerance=1e-4"


def nodes_of(name):
    with StoredResult(OUT / name) as stored:
        return stored.grid.nodes


def difference(name, reference, low, high):
    """Of the depth-mean current on a lattice between two corners, RMS over the reference's RMS."""
    lattice = np.stack(np.meshgrid(*np.linspace(low, high, 152)[1:-1].T), axis=-1).reshape(-1, 2)
    np.savetxt(points := OUT / "lattice.csv", lattice, delimiter=",", header="x,y", comments="")
    one, other = (probe(result, points) for result in (name, reference))
    one, other = (fields["ubar"] + 1j * fields["vbar"] for fields in (one, other))
    wet = np.isfinite(one + other)
    return np.linalg.norm((one - other)[wet]) / np.linalg.norm(other[wet])


def times():
    for case, ranks in (("delilah", 1), ("egmond", 1), ("australia", 2)):
        run(case, case, ranks=ranks)


def finer():
    for case in COASTS:
        summary = json.loads((OUT / case / "summary.json").read_text())
        cells = tomllib.loads((OUT / case / "case.toml").read_text())["mesh"]["cells"]
        run(case, f"{case}_finer", f"mesh.cells={round(2.5 * cells)}", QUICK, LOOSE)
        nodes = nodes_of(case)
        found = difference(case, f"{case}_finer", nodes.min(axis=0), nodes.max(axis=0))
        print(f"  mesh_error {summary['mesh_error']:.3f}; {found:.3f} off 2.5 times the cells")


def cropped():
    """Cuts a tenth of the length from each end, and then a fifth of the width from the sea."""
    for case, sea_end, *crs in (("delilah", 1), ("australia", 0, "mesh.crs=EPSG:32750")):
        nodes = nodes_of(case)
        box, size = np.array([nodes.min(axis=0), nodes.max(axis=0)]), np.ptp(nodes, axis=0)
        middle = box + np.outer([1, -1], [0, size[1] / 3])
        box[:, 1] += np.array([1, -1]) * size[1] / 10
        for name in ("shorter", "narrower"):
            spans = (f"mesh.{axis}={span}" for axis, span in zip("xy", box.T.tolist(), strict=True))
            run(case, f"{case}_{name}", *spans, *crs, QUICK, LOOSE)
            print(f"  the middle third moves by {difference(f'{case}_{name}', case, *middle):.1%}")
            box[sea_end, 0] += (1 - 2 * sea_end) * size[0] / 5


def stalled():
    for name, case, *settings in (
        ("raster", "cases/australia", "mesh.spacing=60"),
        ("delilah_10m", "data/delilah_oct07/case", "mesh.layers=8"),
        ("egmond_20m", "data/egmond_nov1998/case"),
        (
            "windy",
            "data/egmond_oct1998_transect/case_high",
            "wind.speed=4.8",
            "wind.coming_from=194",
        ),
        ("shoals", "faults/peak-default-shoals/case"),
    ):
        run(f"../{case}", name, *settings)
    text = (FOLDER / "cases/shinnecock_waves.toml").read_text().partition("[boundaries")[0]
    text = text.replace('model = "directional"', "").replace("../", f"{FOLDER.resolve()}/")
    (OUT / "shinnecock.toml").write_text(text)
    run(OUT.resolve() / "shinnecock", "shinnecock")


if __name__ == "__main__":
    main(times, finer, cropped, stalled)
