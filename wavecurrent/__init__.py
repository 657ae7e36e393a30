"""Three-dimensional wave-averaged coastal circulation, on Firedrake and PETSc.

The names here are the whole public interface. Each is imported when it is first used, since
Firedrake takes seconds to load.
"""

import os
from importlib import import_module
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")
# PyOP2 caches the finished kernels; a second cache under it only slows their compiling.
os.environ.setdefault("LOOPY_NO_CACHE", "1")

_HOMES = {
    "atmosphere": ("Atmosphere",),
    "boundaries": ("Open", "River", "Tide", "Wall"),
    "coast_mesh": ("coast",),
    "errors": ("InputError", "SolveError"),
    "file_waves": ("FileWaves",),
    "forms.breaking": ("BattjesJanssen", "ChurchThornton", "ThorntonGuza"),
    "forms.drag": (
        "DragLaw",
        "GrantMadsenDrag",
        "LinearDrag",
        "LogLayerDrag",
        "QuadraticDrag",
        "SoulsbyDrag",
        "WaveWallDrag",
    ),
    "forms.formulation": ("Formulation",),
    "forms.herman": ("Herman",),
    "forms.kpp": ("KPP",),
    "forms.lateral": ("Smagorinsky",),
    "forms.mellor_2003": ("Mellor2003",),
    "forms.mellor_2021": ("Mellor2021",),
    "forms.mellor_yamada": ("MellorYamada",),
    "forms.mixing": ("ConstantMixing", "ParabolicMixing"),
    "forms.newberger_allen": ("NewbergerAllen",),
    "forms.roller": ("Roller",),
    "forms.state": ("State",),
    "forms.vortex_force": ("VortexForce",),
    "inputs.series": ("Series",),
    "meshes.beds": ("bed_points", "bed_profile", "read_bed"),
    "meshes.builders": ("rectangle", "transect"),
    "meshes.files": ("bed_from_mesh", "read_mesh"),
    "meshes.projection": ("projection_of",),
    "meshes.refinement": ("Refinement",),
    "meshes.shoreline": ("shoreline",),
    "mean_flow": ("solve_mean",),
    "model": ("Model",),
    "prescribed_waves": ("PrescribedWaves",),
    "result": ("Result",),
    "richardson": ("mesh_error",),
    "settings": ("Initial", "Water"),
    "tracers": ("Source", "Tracer"),
    "waves": ("DirectionalWaves", "PeakWaves"),
    "wind": ("Wind",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
