"""Measures wavecurrent's figures in docs/performance.md. Leave the machine idle meanwhile.

usage: python benchmarks/performance.py FOLDER OUT [cases] [errors] [scaling] [large]
                                                   [subdomains] [first_run] [sweep]

FOLDER holds cases/ and data/. The results go under OUT. Each timed run follows a small one of the
same case, whose name begins with "warm", so that its forms are compiled.
"""

import json
import re
import subprocess
import tempfile
import time

import accuracy
import numpy as np
from runs import COMMAND, FOLDER, OUT, main, run

COUNTED = "solver.petsc={ksp_converged_reason=true}"
VISCOUS = "mixing.lateral=1"  # with less, the rips of a fine mesh never settle
SMALL_RIP = "mesh.spacing=32", "mesh.layers=3"
SOME_STEPS = "time.end=1200", "time.ramp=480", "time.step=30"
MANY_RANKS = {
    "level_pc_type": "gamg",
    "level_ksp_type": "gmres",
    "level_ksp_rtol": 1e-3,
    "mean_ksp_max_it": 30,
    "waves_pc_type": "asm",
    "waves_ksp_max_it": 200,
}
SEA_STATES = 20


def cases():
    for case in ("plane_beach", "duck94", "haringvliet"):
        run(case, f"warm_{case}", "mesh.layers=3", "solver.tolerance=0.1")
        run(case, case)
    run("rip", "warm_rip", *SMALL_RIP)
    run("rip", "rip")
    run("rip", "rip_without_stability_check", "solver.check_stability=false")
    run("rip", "warm_rip_in_time", *SMALL_RIP, "time.end=60")
    run("rip", "rip_in_time", "time.end=3800")


def errors():
    for case, coarse, fine in [
        ("plane_beach", (), ("mesh.spacing=2.5", "mesh.layers=40")),
        ("duck94", ("mesh.spacing=4", "mesh.layers=16"), ()),
    ]:
        run(case, f"{case}_coarse", *coarse)
        run(case, f"{case}_fine", *fine)
        accuracy.error(OUT / f"{case}_coarse", OUT / f"{case}_fine")


def counted(spacing, ranks=1):
    name = f"rip_{spacing}m_{ranks}_ranks"
    run("rip", name, f"mesh.spacing={spacing}", VISCOUS, COUNTED, ranks=ranks)
    log = (OUT / f"{name}.log").read_text()
    counts = [int(count) for count in re.findall(r"Linear \w+ solve .* iterations (\d+)", log)]
    estimate = re.findall(r"memory: about (\S+ GB)", log)[0]
    print(f"  {sum(counts)} Krylov iterations; memory estimated as {estimate}", flush=True)


def scaling():
    run("rip", "warm_viscous_rip", *SMALL_RIP, VISCOUS)
    run("rip", "warm_viscous_rip", *SMALL_RIP, VISCOUS, "time.end=60")
    for spacing, ranks in [(25.6, 1), (8, 1), (8, 2)]:
        counted(spacing, ranks)
        name = f"rip_{spacing}m_{ranks}_ranks_in_time"
        run("rip", name, f"mesh.spacing={spacing}", VISCOUS, *SOME_STEPS, ranks=ranks)


def large():
    counted(4.8)


def subdomains():
    """The options for many ranks, on two that each have four of PETSc's subdomains."""
    eight = {"momentum_pc_bjacobi_blocks": 8, "waves_pc_asm_blocks": 8}
    for case, *settings in (
        ("rip", VISCOUS),
        ("rip", VISCOUS, *SOME_STEPS),
        ("haringvliet", "mesh.layers=3"),
    ):
        options = MANY_RANKS | eight
        if case == "haringvliet":
            options |= {"directions_pc_type": "asm", "directions_pc_asm_blocks": 8}
            options |= {"directions_ksp_max_it": 200}
        given = [f"solver.petsc.{key}={json.dumps(value)}" for key, value in options.items()]
        usual = run(case, "warm_usual", *settings)
        other = run(case, "eight_subdomains", *settings, *given, ranks=2)
        print(f"  the currents differ by {abs(other['u'] - usual['u']).max():.0e} m/s at most")


def sweep():
    from wavecurrent.case.load import load_case

    model = load_case(FOLDER / "cases/duck94.toml").model()
    model.solve_steady()
    random, costs = np.random.default_rng(0), []
    for hrms, period, direction in random.uniform([0.4, 5, 50], [2.5, 14, 130], (SEA_STATES, 3)):
        start = time.perf_counter()
        model.set_waves(hrms=hrms, period=period, coming_from=direction)
        model.solve_steady()
        costs.append(time.perf_counter() - start)
    print(f"sweep: a median of {np.median(costs):.2f} s, and at most {max(costs):.2f} s")


def first_run():
    start = time.perf_counter()
    subprocess.run([*COMMAND, "--help"], check=True, capture_output=True)
    print(f"--help: {time.perf_counter() - start:.2f} s", flush=True)
    for case in ("duck94", "rip"):
        with tempfile.TemporaryDirectory() as empty:
            caches = {"PYOP2_CACHE_DIR": empty, "FIREDRAKE_TSFC_KERNEL_CACHE_DIR": empty}
            run(case, f"first_{case}", environment=caches)


if __name__ == "__main__":
    # The sweep starts MPI here, and so comes last.
    main(cases, errors, scaling, large, subdomains, first_run, sweep)
