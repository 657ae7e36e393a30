"""Puts off running the modules that Firedrake and SciPy import, and that a command seldom uses.

Such a module is run when anything is first read from it, except the names that are listed for it.
Those are handed out as stand-ins, which run it when they are used.
"""

import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Each module, with the names that others import from it. Most are here to leave out SymPy.
MODULES = {
    "FIAT.Sminus": "TrimmedSerendipityEdge TrimmedSerendipityFace",
    "FIAT.SminusCurl": "TrimmedSerendipityCurl",
    "FIAT.SminusDiv": "TrimmedSerendipityDiv",
    "FIAT.brezzi_douglas_marini_cube": "BrezziDouglasMariniCubeEdge BrezziDouglasMariniCubeFace",
    "FIAT.serendipity": "Serendipity",
    "finat.direct_serendipity": "DirectSerendipity",
    "firedrake.pointquery_utils": "X_isub_dX celldist_l1_c_expr dX_norm_square init_X inside_check "
    "is_affine to_reference_coords_newton_step",
    "firedrake.randomfunctiongen": "BitGenerator Generator MT19937 PCG64 PCG64DXSM Philox "
    "RandomGenerator RandomState SFC64 SeedSequence",
    "numpy.f2py": "",
    "numpy.testing": "",
    "pyadjoint.adjfloat": "AdjFloat exp log",
    "scipy.sparse.csgraph._laplacian": "laplacian",
    "scipy.spatial.transform": "",
}
_STARRED = "firedrake.randomfunctiongen"  # Firedrake imports * from it, and all of that is listed


def defer_modules() -> None:
    """From now on, importing one of the `MODULES` does not yet run it."""
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in MODULES else None
        if spec and spec.loader:
            spec.loader = _Deferral(spec, spec.loader)
        return spec


class _Deferral(Loader):
    """Stands between a module and its own loader."""

    def __init__(self, spec: ModuleSpec, loader: Loader) -> None:
        self._spec, self._loader = spec, loader
        self.has_run = False

    def exec_module(self, module: ModuleType) -> None:
        self._module = module
        vars(module).pop("__path__", None)  # so that a package is run before any module of it
        vars(module)["__getattr__"] = self._missing

    def _missing(self, name: str) -> Any:
        listed = MODULES[self._spec.name].split()
        if name in listed:
            return _StandIn(self, name)
        if name == "__all__" and self._spec.name == _STARRED:
            return listed
        if name == "__path__" and self._spec.submodule_search_locations is None:
            raise AttributeError(name)
        return self.read(name)

    def read(self, name: str) -> Any:
        """Something of the module, which is first run if it has not been."""
        spec, names = self._spec, vars(self._module)
        if not self.has_run:
            self.has_run = True
            spec.loader = names["__loader__"] = self._loader
            del names["__getattr__"]
            if spec.submodule_search_locations is not None:
                names["__path__"] = spec.submodule_search_locations
            self._loader.exec_module(self._module)
        return getattr(self._module, name)


class _StandIn:
    """For a function or a class of a module that has not been run."""

    def __init__(self, home: _Deferral, name: str) -> None:
        self._home, self._name = home, name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._home.read(self._name)(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._home.read(self._name), name)

    def __instancecheck__(self, instance: object) -> bool:
        return self._home.has_run and isinstance(instance, self._home.read(self._name))
