"""Says how near one residual comes to the machine's memory bandwidth, for docs/performance.md.

usage: python benchmarks/bandwidth.py [--spacings 12 2] [--layers 20]

The case is the `rip_currents` demo, on a mesh of each spacing. Each update and assembly must read
each of its input fields once and write its output once. Those are its bytes: the mesh's tables, and
any second visit to a number, are not counted. The measure is STREAM's triad, a = b + 3 c, on
arrays as large in all as the residual's fields, at 24 bytes an element. Times are the least CPU
times of one core.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

CASE = Path(__file__).resolve().parents[1] / "demos" / "rip_currents.toml"
TRIAD = """
void triad(long count, double *restrict a, const double *b, const double *c) {
  for (long i = 0; i < count; i++) a[i] = b[i] + 3 * c[i];
}
"""


def least_seconds(*runs: Callable[[], object]) -> list[float]:
    """Of each function. They take turns, to meet the same load, and each runs twice in a row."""
    costs = np.zeros((20, len(runs)))
    for row in costs:
        for i, run in enumerate(runs):
            run()
            start = time.process_time()
            run()
            row[i] = time.process_time() - start
    return list(costs.min(axis=0))


def size(fields: Iterable[Any], columns: Any) -> int:
    """Their bytes. A field that is the same in every column has next to none."""
    kept = [field for field in fields if columns.parts_of(field)[0].kind != "layer"]
    return sum(dat.data_ro.nbytes for field in kept for dat in field.dat)


def measure(spacing: float, layers: int) -> None:
    from wavecurrent.case.load import load_case
    from wavecurrent.discrete.updates import fields_in
    from wavecurrent.kernels.loops import call, library

    model = load_case(CASE, [f"mesh.layers={layers}", f"mesh.spacing={spacing}"]).model()
    system = model._simulation.system
    equations, columns = system.equations, system.grid.columns
    x = system.first_guess(np.zeros(model.cells))
    x[system.currents] += 0.05 * np.random.default_rng(0).normal(size=system.currents.stop)

    forms = {"currents": equations.currents}
    forms |= {name: block.equation.residual for name, block in equations.blocks.items()}
    steps = [{*update.inputs, update.output} for update in system.all.updates]
    steps += [{*fields_in(form), system._tested[name]} for name, form in forms.items()]
    moved, held = sum(size(step, columns) for step in steps), size(set().union(*steps), columns)

    triad, arrays = library(TRIAD, system.comm).triad, np.ones((3, held // 24))
    residual, stream = least_seconds(
        lambda: system.residual(x, system.all), lambda: call(triad, held // 24, *arrays)
    )
    ours, most = moved / residual / 1e9, held / stream / 1e9
    print(
        f"{model.cells:,} triangles by {layers} layers, whose fields take {held / 1e6:.0f} MB\n"
        f"  residual: {len(steps)} steps move {moved / 1e6:.0f} MB in {1e3 * residual:.1f} ms, "
        f"{ours:.1f} GB/s\n"
        f"  triad: {most:.1f} GB/s, of which the residual reaches {ours / most:.0%}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--spacings", type=float, nargs="+", default=[12, 2], help="of meshes, m")
    parser.add_argument("--layers", type=int, default=20)
    options = parser.parse_args()
    os.environ["PETSC_OPTIONS"] = "-options_left 0"  # read as Firedrake is imported
    for each in options.spacings:
        measure(each, options.layers)
