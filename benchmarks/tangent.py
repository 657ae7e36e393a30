"""Steady solves whose Newton steps come from differences of the residual, and from its tangent.

usage: python benchmarks/tangent.py [FIRST END [STRIDE]]

The cases are those of random_cases.py. No time counts the compiling.
"""

import sys
import time

import numpy as np
from random_cases import case

import wavecurrent as wc
from wavecurrent.discrete.linearisation import Linearisation
from wavecurrent.solvers.krylov import Krylov

WAYS = "differences", "tangent"


def solve(seed, way):
    """The iterations, or NaN if it failed; and the seconds."""
    model = case(seed)[1]
    simulation = model._simulation
    system = simulation.system
    if way == "tangent":
        linear = Linearisation(system)
        linear.tangent(np.zeros(len(simulation.x)), system.all)
        simulation._solver = Krylov(
            system, {}, lambda change, _, of: linear.tangent(change, of) * system.scale[of.rows]
        )
    times = []
    try:
        iterations = model.solve_steady(
            check_stability=False, progress=lambda _: times.append(time.process_time())
        ).iterations
    except wc.SolveError:
        iterations = np.nan
    return iterations, np.median(np.diff(times)) * (len(times) - 1)


if __name__ == "__main__":
    found = []
    for seed in range(*map(int, sys.argv[1:] or [200])):
        found.append([solve(seed, way) for way in WAYS])
        print(
            seed, *(f"{n:.0f} iterations, {seconds:.2f} s;" for n, seconds in found[-1]), flush=True
        )
    iterations, seconds = np.transpose(found)
    both = np.isfinite(iterations).all(axis=0)
    for way, counts, taken in zip(WAYS, iterations, seconds, strict=True):
        print(
            f"{way}: {np.isfinite(counts).sum()} of {len(counts)} converged; where both did, "
            f"{counts[both].sum():.0f} iterations and {taken[both].sum():.1f} s"
        )
