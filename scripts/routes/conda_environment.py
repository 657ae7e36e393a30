"""Stands in for activation: the Python of an environment of the conda route runs this at its start.

PETSc calls `mpicc` by its bare name, and PyOP2 does not know conda's name for GCC.
"""

import os
import sys

_programs = os.path.join(sys.prefix, "bin")
_path = os.environ.get("PATH", os.defpath)
if _path.split(os.pathsep)[0] != _programs:
    os.environ["PATH"] = _programs + os.pathsep + _path
os.environ["PETSC_DIR"] = sys.base_prefix
os.environ.pop("PETSC_ARCH", None)
os.environ["OMPI_CC"] = os.path.join(sys.base_prefix, "bin", "gcc")
os.environ["OMPI_CXX"] = os.path.join(sys.base_prefix, "bin", "g++")

# Ranks on one machine need no network, and Open MPI 5 prints errors if it finds none that fits.
if os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") == os.environ.get("OMPI_COMM_WORLD_SIZE", ""):
    os.environ.setdefault("OMPI_MCA_btl", "^tcp")
