"""Three-dimensional wave-averaged coastal circulation, on Firedrake and PETSc.

The names here are the whole public interface. Each is imported when it is first used, since
Firedrake takes seconds to load.
"""

import os
import sys
from importlib import import_module
from typing import Any

from wavecurrent.base.moved import MovedModules

os.environ.setdefault("OMP_NUM_THREADS", "1")
# PyOP2 caches the finished kernels; a second cache under it only slows their compiling.
os.environ.setdefault("LOOPY_NO_CACHE", "1")
sys.meta_path.append(MovedModules())

_HOMES = {
    "base.errors": ("InputError", "SolveError"),
    "fitting.fit": ("fit",),
    "fitting.misfit": ("Misfit",),
    "forms.closures.drag": (
        "DragLaw",
        "GrantMadsenDrag",
        "LinearDrag",
        "LogLayerDrag",
        "QuadraticDrag",
        "SoulsbyDrag",
        "WaveWallDrag",
    ),
    "forms.closures.kpp": ("KPP",),
    "forms.closures.lateral": ("Smagorinsky",),
    "forms.closures.mellor_yamada": ("MellorYamada",),
    "forms.closures.mixing": ("ConstantMixing", "ParabolicMixing"),
    "forms.closures.wave_current_drag": ("WaveCurrentDrag",),
    "forms.core.state": ("State",),
    "forms.flow.fields": ("Drift",),
    "forms.formulations.herman": ("Herman",),
    "forms.formulations.mellor_2003": ("Mellor2003",),
    "forms.formulations.mellor_2021": ("Mellor2021",),
    "forms.formulations.newberger_allen": ("NewbergerAllen",),
    "forms.formulations.vortex_force": ("VortexForce",),
    "forms.waves.breaking": ("BattjesJanssen", "ChurchThornton", "JanssenBattjes", "ThorntonGuza"),
    "forms.waves.formulation": ("Formulation",),
    "forms.waves.regular_breaking": ("Dally",),
    "forms.waves.roller": ("Roller",),
    "forms.waves.user_sources": ("drives_current",),
    "inputs.series": ("Series",),
    "meshes.bathymetry.beds": ("bed_points", "bed_profile", "read_bed"),
    "meshes.generation.builders": ("rectangle", "transect"),
    "meshes.generation.files": ("bed_from_mesh", "read_mesh"),
    "meshes.generation.refinement": ("Refinement",),
    "meshes.generation.shoreline": ("shoreline",),
    "meshes.projection": ("projection_of",),
    "model": ("Model",),
    "output.richardson": ("mesh_error",),
    "result": ("Result",),
    "setup.atmosphere": ("Atmosphere",),
    "setup.boundaries": ("Open", "River", "Tide", "Wall"),
    "setup.coast_mesh": ("coast",),
    "setup.equation": ("Equation",),
    "setup.file_waves": ("FileWaves",),
    "setup.prescribed_waves": ("PrescribedWaves",),
    "setup.settings": ("Initial", "Water"),
    "setup.swan_waves": ("SwanWaves",),
    "setup.tracers": ("Source", "Tracer"),
    "setup.waves": ("DirectionalWaves", "PeakWaves"),
    "setup.wind": ("Wind",),
    "solvers.mean_flow": ("solve_mean",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def _imported(module: str) -> Any:
    """One of the package's modules. If it needs Firedrake, that is checked and prepared."""
    from wavecurrent.base.requirements import check_firedrake_version

    try:
        found = import_module(f"{__name__}.{module}")
    except Exception:
        check_firedrake_version()  # which is then the better message
        raise
    if "firedrake" in sys.modules:
        import_module(f"{__name__}.kernels.toolchain").compiler_kind()
    return found


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_imported(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
