"""Suspended sand as an equation of your own, in a straight channel. Run: python sand.py"""
import numpy as np
from ufl import as_vector, dot, max_value, sqrt
from ufl.core.expr import Expr

import wavecurrent as wc

DEPTH, SLOPE = 5.0, 5e-5  # m, and the fall of the surface along the channel
KAPPA_U = 0.41 * (9.81 * DEPTH * SLOPE) ** 0.5  # m/s: Karman's constant times u*
FALL = 0.01  # m/s: the settling velocity of fine sand
CRITICAL = 1.5e-4  # m2/s2: the bed stress, over the density, that starts to lift it
ERODIBILITY = 1e-4  # kg/m2/s


def pickup(state: wc.State) -> Expr:  # kg/m2/s
    stress = sqrt(dot(state.bed_stress, state.bed_stress) + 1e-16)
    return ERODIBILITY * max_value(stress / CRITICAL - 1, 0)


def erosion(state: wc.State) -> Expr:  # a flux through the bed changes the lowest layer
    return pickup(state) * state.grid.at_bed / state.depth


def deposition(state: wc.State) -> Expr:
    return -FALL * state.fields["sand"] * state.grid.at_bed / state.depth


def settling(state: wc.State) -> wc.Drift:
    return wc.Drift(upward=-FALL)


def gravity(state: wc.State) -> Expr:
    return as_vector([9.81 * SLOPE, 0])


sand = wc.Equation(
    "sand",
    terms=[erosion, deposition, settling],
    units="kg m-3",
    scale=0.1,
    outputs={"pickup": ("kg m-2 s-1", pickup)},
)
model = wc.Model(
    wc.rectangle(x=(0, 200), y=(0, 100), spacing=25, periodic_x=True),
    bed=-DEPTH,
    layers=40,
    mixing=wc.ParabolicMixing(velocity=KAPPA_U),
    extra=[gravity],
    equations=[sand],
)
result = model.solve_steady()
result.save("sand")

height = DEPTH * np.array([0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9])
found = result.probe(100, 50, height=height)["sand"]
shape = (DEPTH / height - 1) ** (FALL / KAPPA_U)
rouse = found[0] * shape / shape[0]
if result.mesh.comm.rank == 0:
    print("height, m; sand, kg/m3; Rouse's profile", np.c_[height, found, rouse], sep="\n")
    print(f"greatest error: {100 * abs(found / rouse - 1).max():.2f}%")
