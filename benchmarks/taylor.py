"""Taylor tests of the gradient, on irregular triangles with a drying shore and open sides.

usage: [mpiexec -n 2] python benchmarks/taylor.py [FORMULATION,CLOSURE,WAVES]...

With no argument it runs every formulation and every closure. The tests use the measures here too.
"""

import sys
import tempfile
from pathlib import Path

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list
from straight_coast import WIDTH, barred_bed

import wavecurrent as wc

FORMULATIONS = {
    "vortex-force": wc.VortexForce(),
    "newberger-allen": wc.NewbergerAllen(),
    "herman": wc.Herman(),
    "mellor-2003": wc.Mellor2003(),
    "mellor-2021": wc.Mellor2021(),
}
CLOSURES = {
    "kpp": wc.KPP(bed_stirring=0.015),
    "mellor-yamada": wc.MellorYamada(),
    "parabolic": wc.ParabolicMixing(),
    "constant": wc.ConstantMixing(),
}
TOLERANCE = 1e-12
STEPS = 2e-3 / 2 ** np.arange(4)  # of the changes in `CHANGES`
GAUGES = """x,y,height,hs,eta,u,v
120,40,2,1.3,0,0,0.1
235,75,0.5,1.0,0.02,-0.2,0.5
290,110,0.3,0.7,0.08,-0.1,0.3
"""
# A number, or a function of x and y, for each kind of control: its value, and a large change.
VALUES = {
    "bed": lambda x, y: barred_bed(x) + 0.2 * np.sin(y / 40 + 1) * np.exp(-(((x - 240) / 60) ** 2)),
    "drag.z0": lambda x, y: 0.002 + 0.001 * np.sin(x / 70 + y / 50),
    "waves.breaking.gamma": None,  # by its law, which follows the sea state and the bed
    "mixing.lateral": 1.5,
    "waves.hrms": 1.0,
    "waves.period": 8.0,
    "waves.coming_from": 257.0,
    "water.level": 0.1,
    "wind.stress": np.array([0.05, 0.1]),
}
CHANGES = {
    "bed": lambda x, y: 0.3 * np.sin(x / 25 + y / 35) + 0.2 * np.cos(y / 60),
    "drag.z0": lambda x, y: 0.001 * (1 + np.cos(x / 40 - y / 30)),
    "mixing.lateral": 8.0,  # the misfit is so nearly linear in it that less is lost in rounding
    "waves.hrms": 0.3,
    "waves.period": 3.0,
    "waves.coming_from": 10.0,
    "water.level": 0.3,
    "wind.stress": np.array([0.1, -0.2]),
    "waves.breaking.gamma": 0.2,  # last, since a number ends its law
}


def irregular_mesh(across=19, along=6, length=150.0):
    """A rectangle of triangles whose inner nodes are moved at random."""
    i, j = np.mgrid[: across + 1, : along + 1]
    moves = np.random.default_rng(0).uniform(-0.25, 0.25, (2, *i.shape))
    moves[0, [0, -1]] = moves[1, :, [0, -1]] = 0
    nodes = np.stack([(i + moves[0]) * WIDTH / across, (j + moves[1]) * length / along], -1)
    number = i * (along + 1) + j
    a, b, c, d = (
        n.ravel() for n in (number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:])
    )
    cells = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return fd.Mesh(plex_from_cell_list(2, cells, nodes.reshape(-1, 2), fd.COMM_WORLD))


def beach(mesh, values=VALUES, formulation="vortex-force", closure="kpp", waves="peak"):
    """The model that has these values."""
    gamma = values["waves.breaking.gamma"] or "steepness"
    sea = {name: values[f"waves.{name}"] for name in ("hrms", "period", "coming_from")}
    sea["breaking"] = wc.BattjesJanssen(gamma=gamma)
    return wc.Model(
        mesh,
        bed=values["bed"],
        layers=6,
        water=wc.Water(level=values["water.level"], min_depth=0.05),
        waves=wc.PeakWaves(**sea) if waves == "peak" else wc.DirectionalWaves(**sea, spread=25),
        formulation=FORMULATIONS[formulation],
        drag=wc.SoulsbyDrag(z0=values["drag.z0"]),
        mixing=CLOSURES[closure],
        lateral=values["mixing.lateral"],
        wind=wc.Wind(stress=tuple(values["wind.stress"])),
        sides="open" if mesh.geometric_dimension == 2 else None,
    )


def solved(model, misfit):
    """The misfit of the model's steady state."""
    model.solve_steady(tolerance=TOLERANCE, check_stability=False)
    return model.gradient(misfit, []).value


def orders(model, misfit, changes=CHANGES):
    """For each key, the order at which J(p + h d) - J(p) - h dJ/dp d falls with h."""
    result = model.solve_steady(tolerance=TOLERANCE, check_stability=False)
    gradient, found = model.gradient(misfit, list(changes), tolerance=1e-10), {}
    for key, change in changes.items():
        start, slope, remainders = model.value_of(key), gradient[key], []
        if callable(change):
            change = change(*result.centres.T)
            slope = result.mesh.comm.allreduce(slope @ change)
        else:
            slope = np.dot(slope, change)
        for step in STEPS:
            model.set_values({key: start + step * change})
            remainders.append(abs(solved(model, misfit) - gradient.value - step * slope))
        model.set_values({key: start})
        found[key] = float(np.polyfit(np.log(STEPS), np.log(remainders), 1)[0])
    return found


def against_a_new_model(model, misfit, **laws):
    """The relative difference of the misfit from a new model's, once all the values have moved."""
    values = dict(VALUES)
    for key, change in CHANGES.items():
        if callable(change):
            values[key] = lambda x, y, key=key: VALUES[key](x, y) + 0.01 * CHANGES[key](x, y)
        elif VALUES[key] is not None:
            values[key] = VALUES[key] + 0.01 * change
    model.set_values({key: value for key, value in values.items() if value is not None})
    new = beach(model.result().mesh, values, **laws)
    return abs(solved(model, misfit) / solved(new, misfit) - 1)


def dot_product_error(model):
    """|w . K v - v . K^T w|, relative, for random v and w, and changes of all the inputs too."""
    simulation = model._simulation
    jacobian, system = model._variables.jacobian(simulation), simulation.system
    linear, random = jacobian.linearisation, np.random.default_rng(system.comm.rank)
    change, weights = random.normal(size=(2, len(simulation.x)))
    changes = {}
    for field in linear.inputs:
        if isinstance(twin := linear.twins[field], np.ndarray):
            twin[0] = changes[field] = system.comm.bcast(random.normal()) * float(field)
        else:
            changes[field] = random.normal(size=field.dat.data_ro.shape) * field.dat.data_ro
            twin.dat.data_wo[:] = changes[field]
    forward = system.sum(weights @ jacobian.tangent(change))
    back = system.sum(change @ jacobian.transpose(weights))
    for field, moved in changes.items():
        product = np.vdot(linear.by_input(field), moved)
        back += system.sum(product) if np.ndim(moved) else product
    return abs(forward / back - 1)


def main(cases):
    mesh = irregular_mesh()
    with tempfile.TemporaryDirectory() as folder:
        (gauges := Path(folder) / "gauges.csv").write_text(GAUGES)
        for case in cases:
            laws = dict(zip(("formulation", "closure", "waves"), case.split(","), strict=True))
            misfit, model = wc.Misfit(gauges), beach(mesh, **laws)
            found = orders(model, misfit)
            solved(model, misfit)
            dot = dot_product_error(model)
            alike = against_a_new_model(beach(mesh, **laws), misfit, **laws)
            if mesh.comm.rank == 0:
                each = ", ".join(f"{key} {order:.2f}" for key, order in found.items())
                print(f"{case}: {each}; dot product {dot:.0e}; new model {alike:.0e}", flush=True)


if __name__ == "__main__":
    every = [f"{name},{closure},peak" for name in FORMULATIONS for closure in CLOSURES]
    main(sys.argv[1:] or [*every, "vortex-force,kpp,directional", "mellor-2021,kpp,directional"])
