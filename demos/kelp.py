"""A bed of kelp damps the waves and drags a wind-driven current. Run: python kelp.py"""
import numpy as np
from ufl import conditional, cosh, dot, pi, sqrt
from ufl.core.expr import Expr

import wavecurrent as wc


def stems(s: wc.State) -> Expr:  # 1/m: drag coefficient, width, and number in each m2
    return conditional(abs(s.x - 250) < 150, 1.0 * 0.02 * 6, 0)
def sway(s: wc.State) -> Expr:  # m/s: the orbital velocity at this height
    return s.waves.orbital_velocity * cosh(s.waves.k * s.height)
def kelp_damping(s: wc.State) -> Expr:  # m3/s3: the work of the stems' drag on random waves
    return -s.depth * stems(s) * sway(s) ** 3 / (2 * sqrt(pi))
def kelp_drag(s: wc.State) -> Expr:  # m/s2: at about the mean speed of current and waves together
    return -stems(s) / 2 * sqrt(dot(s.u, s.u) + sway(s) ** 2 / pi) * s.u
waves = wc.PeakWaves(hrms=1.0, period=8, coming_from=270, friction="none", extra=[kelp_damping])
result = wc.Model(wc.transect(x=(0, 800), spacing=5), bed=lambda x, y: np.maximum(x / 35 - 22, -8),
                  waves=waves, wind=wc.Wind(stress=(0, 0.1)), extra=[kelp_drag], budget=True
                  ).solve_steady()
x = np.array([50, 175, 250, 325, 450])
at, k = result.probe(x), 0.0968  # rad/m, for 8 s in 8 m of water
beta = 0.12 * k * (np.sinh(8 * k) ** 2 + 3) / (3 * np.sqrt(np.pi) * (np.sinh(16 * k) + 16 * k))
print("hrms", at["hrms"], "\nMendez and Losada (2004)", 1 / (1 + beta * np.clip(x - 100, 0, 300)))
print("current", at["vbar"], "\nThe budgets are in", result.save("kelp"))
