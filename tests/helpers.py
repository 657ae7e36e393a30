"""What several test files share."""

import os
import subprocess
import sys

import firedrake as fd
import numpy as np
from scipy.optimize import brentq

import wavecurrent as wc

G = 9.81


def areas(mesh):
    return fd.assemble(fd.TestFunction(fd.FunctionSpace(mesh, "DG", 0)) * fd.dx).dat.data_ro


def wavenumber(frequency, depth):
    return brentq(lambda k: G * k * np.tanh(k * depth) - frequency**2, 1e-6, 1e4, xtol=1e-14)


def launched(*words, ranks=1):
    start = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run(
        [*start, sys.executable, *words],
        env=os.environ,  # without the variables that MPI set when it started in this process
        capture_output=True,
        text=True,
        timeout=900,
    )


def last(results):
    *_, result = results
    return result


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def open_sea(width=300):
    """A doubly periodic mesh, on which a uniform sea is one column."""
    span = {"x": (0, width), "y": (0, width)}
    return wc.rectangle(**span, spacing=width / 3, periodic_x=True, periodic_y=True)


def heights(result):
    """z in the middle of each layer of each cell."""
    middles = 1 + (result.sigma[1:] + result.sigma[:-1]) / 2
    return result["bed"][:, None] + np.outer(result["depth"], middles)


def mass(result, name):
    return (areas(result.mesh) * result["depth"]) @ result[name] @ np.diff(result.sigma)


# Laws by name, for tests of the numerics, whose flows should not move with the defaults.
SOULSBY = {"drag": wc.SoulsbyDrag(), "mixing": wc.KPP(bed_stirring=0.015)}
BORES = {"breaking": wc.BattjesJanssen(), "roller": wc.Roller()}
CLOSED = {"west": wc.Wall(), "east": wc.Wall()}
INVISCID = {"drag": wc.LinearDrag(rate=0), "mixing": wc.ConstantMixing(viscosity=0), "lateral": 0}
FORMULATIONS = [
    wc.VortexForce(),
    wc.NewbergerAllen(),
    wc.Herman(),
    wc.Mellor2003(),
    wc.Mellor2021(),
]
