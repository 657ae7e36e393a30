"""A command leaves out slow modules, which still work if a user's code wants them."""

import subprocess
import sys

SCRIPT = """
import sys
from wavecurrent.cli import main

assert main(["run", "case.toml"]) == 0
assert not {"sympy", "scipy.spatial", "scipy.interpolate", "matplotlib"} & set(sys.modules)

import firedrake as fd
import numpy as np
import pyadjoint
from scipy.spatial.transform import Rotation
from scipy.special import erf

mesh = fd.UnitSquareMesh(2, 2, quadrilateral=True)
x, y = fd.SpatialCoordinate(mesh)
assert fd.FunctionSpace(mesh, "S", 2).dim() == 21
field = fd.Function(fd.FunctionSpace(mesh, "CG", 1)).interpolate(x + y)
np.testing.assert_allclose(fd.PointEvaluator(mesh, [[0.25, 0.5]]).evaluate(field), 0.75)
assert 0 <= fd.RandomGenerator(fd.PCG64(seed=1)).uniform(field.function_space()).dat.data.min()
assert isinstance(pyadjoint.AdjFloat(1), pyadjoint.AdjFloat)
assert not isinstance(1.0, pyadjoint.AdjFloat)
assert Rotation.identity().magnitude() == erf(0)
"""
CASE = """
mesh = { kind = "transect", x = [0, 100], spacing = 10, layers = 3 }
bed = { profile = [[0, -3], [100, -1]] }
time = { end = 1, step = 1 }
"""


def test_modules_that_a_run_leaves_out_can_still_be_used(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, check=True, timeout=600)
