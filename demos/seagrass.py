"""A seagrass meadow's drag, as a term of your own. Run: mpiexec -n 2 python seagrass.py"""
from ufl import dot, exp, sqrt

import wavecurrent as wc


def seagrass(state: wc.State) -> object:  # m/s2: leaves half a metre high, around x = 200 m
    leaves = 0.3 * exp(-(((state.x - 200) / 30) ** 4) - (state.height / 0.5) ** 4)
    return -leaves * sqrt(dot(state.u, state.u) + 1e-6) * state.u


waves = wc.PeakWaves(hrms=1.0, period=8, coming_from=255)
mesh = wc.transect(x=(0, 320), spacing=4)
model = wc.Model(mesh, bed=lambda x, y: x / 50 - 6, waves=waves, extra=[seagrass], budget=True)
model.solve_steady().save("seagrass")  # then: wavecurrent plot seagrass
