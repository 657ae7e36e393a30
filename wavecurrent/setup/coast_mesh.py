"""The mesh that suits a bed and a sea state: where the waves break, and how high the water gets."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import firedrake as fd
import numpy as np
import shapely

from wavecurrent.base.checks import check_kind, check_number
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.crs import is_local
from wavecurrent.meshes.generation.builders import checked_span
from wavecurrent.meshes.generation.coast.footprint import footprint, projection_for
from wavecurrent.meshes.generation.coast.plan import Plan
from wavecurrent.meshes.generation.coast.transect import coast_transect
from wavecurrent.meshes.generation.coast.triangles import coast_triangles
from wavecurrent.meshes.generation.refinement import Refinements
from wavecurrent.meshes.triangulation import MAX_CELLS
from wavecurrent.setup.boundaries import Boundary, Open
from wavecurrent.setup.entering_waves import EnteringWaves
from wavecurrent.setup.sea_state import GivenSea, Waves
from wavecurrent.setup.site import Site
from wavecurrent.setup.wind import Wind

BREAKER_INDEX = 0.4  # hrms over the depth, where random waves have begun to break
RUN_UP = 0.15  # of the surf depth: more than the set-up at the shoreline


def coast(
    bed: Any,
    *,
    waves: Waves | None = None,
    level: float = 0.0,
    boundaries: Mapping[Any, Boundary] | None = None,
    cells: int | None = None,
    x: Sequence[float] | None = None,
    y: Sequence[float] | None = None,
    refine: Refinements | None = None,
    surf_depth: float | None = None,
    levels: Sequence[float] | None = None,
    crs: Any = None,
    comm: Any = fd.COMM_WORLD,
    wind: Wind | None = None,
) -> fd.MeshGeometry:
    """A mesh over the data of `bed`, up to the highest water, graded to the surf zone of `waves`.

    It has triangles over a map or if `y` is given, and is otherwise a transect. A bed that is a
    function of x and y needs `x`. `cells` is about how many to spend, and `refine` adds to them.
    The tides and series of `boundaries` widen the range of the water about `level`. `surf_depth`
    and `levels = (lowest, highest)`, in metres, stand in place of those that these imply. Waves
    that grow need the `wind`.
    """
    if surf_depth is None:
        surf_depth = surf_depth_of(sited(waves, wind, bed, x, y, crs))
    if levels is None:
        levels = levels_of(level, boundaries)
    return build(bed, plan_for(surf_depth, levels, cells, refine), x, y, crs, comm)


def sited(
    waves: Waves | None, wind: Wind | None, bed: Any, x: Any, y: Any, crs: Any
) -> Waves | None:
    """The waves with a height, if that follows from the area that is to be meshed."""
    if not (isinstance(waves, EnteringWaves) and (waves.boundary or waves.may_grow)):
        return waves
    x = None if x is None else checked_span("x", x)
    y = None if y is None else checked_span("y", y)
    is_map = isinstance(bed, Bed) and bed.y
    if not (along := x or getattr(bed, "x", None)):
        raise InputError("x is missing, and the bed has no extent; add x = [a, b]", "x")
    if not (is_map or y):
        return waves.at_site(Site(np.column_stack([along, [0, 0]]), None, wind))
    x = x if is_map else along
    projection = projection_for(bed, x, y, crs)[0]
    area = footprint(bed.placed(projection) if isinstance(bed, Bed) else bed, x, y, projection)[0]
    rim = shapely.get_coordinates(area.convex_hull.exterior.segmentize(area.length / 100))
    return waves.at_site(Site(rim, projection, wind))


def surf_depth_of(waves: Waves | None) -> float:
    """About the depth in which the highest of these waves begin to break, m; zero without any.

    They shoal to three quarters of the breaker height of Komar and Gaughan (1972), which is for
    waves from deep water and so too high for those given on a shelf.
    """
    if waves is None:
        return 0.0
    check_kind("waves", waves, "equations", "DirectionalWaves(...)")
    height = waves.on(None).height
    if isinstance(waves, GivenSea) and waves.travels:
        columns = waves.records.columns if waves.records else waves.at(0)._asdict()
        hrms, period = columns["hrms"], columns["period"]
        breaker = 0.39 * GRAVITY**0.2 * np.max(period * hrms**2) ** 0.4
        height = np.clip(0.75 * breaker, height, 2 * height)
    return round(float(f"{height / BREAKER_INDEX:.3g}"), 6)


def levels_of(level: float, boundaries: Mapping[Any, Boundary] | None) -> tuple[float, float]:
    """The lowest and the highest still water, with the tides and series of the open boundaries."""
    check_number("water.level", level, -11_000, 11_000)
    if not isinstance(boundaries, Mapping | None):
        raise InputError('boundaries must be a dict, such as {"open": Open()}', "boundaries")
    levels = [level]
    for boundary in (boundaries or {}).values():
        if isinstance(boundary, Open):
            mean = boundary.records.columns["level"] if boundary.records else level
            levels += [np.min(mean) - boundary.amplitude, np.max(mean) + boundary.amplitude]
    return float(min(levels)), float(max(levels))


def plan_for(
    surf_depth: float, levels: Sequence[float], cells: int | None, refine: Refinements | None
) -> Plan:
    """The mesher's numbers, checked."""
    check_number("surf_depth", surf_depth, 0, 1000)
    if surf_depth and surf_depth < 1e-6:
        raise InputError("surf_depth is too small; give 0 for no surf", "surf_depth")
    if np.shape(levels) != (2,) or not -12_000 < levels[0] <= levels[1] < 12_000:
        raise InputError(f"levels must be [lowest, highest] in m, not {levels!r:.60}", "levels")
    if cells is not None and not (isinstance(cells, Integral) and 0 < cells <= MAX_CELLS):
        raise InputError(
            f"cells must be a whole number up to the limit of {MAX_CELLS:,}, not {cells!r}", "cells"
        )
    return Plan(
        low=levels[0],
        high=levels[1],
        run_up=RUN_UP * surf_depth,
        surf_depth=surf_depth,
        cells=cells,
        refine=refine,
    )


def build(
    bed: Any, plan: Plan, x: Sequence[float] | None, y: Sequence[float] | None, crs: Any, comm: Any
) -> fd.MeshGeometry:
    """The transect or the triangles of a plan. Collective."""
    if hasattr(bed, "ufl_shape") or not (callable(bed) or isinstance(bed, Real)):
        raise InputError("bed must come from read_bed, or be a function of x and y here", "bed")
    along = None if x is None else checked_span("x", x)
    across = None if y is None else checked_span("y", y)
    if isinstance(bed, Bed) and bed.y:
        return coast_triangles(bed, plan, along, across, crs, comm)
    along = along or (bed.x if isinstance(bed, Bed) else None)
    if along is None:
        raise InputError("x is missing, and the bed has no extent; add x = [a, b]", "x")
    if isinstance(bed, Bed) and (y is None or crs is None):
        for end in np.array(along)[np.isnan(bed.interpolate(np.array(along), np.zeros(2)))]:
            raise InputError(
                f"{bed.source} has no data at x = {end:.10g}; keep x within {bed.x[0]:.10g} to "
                f"{bed.x[1]:.10g}",
                "x",
            )
    if y is not None:
        return coast_triangles(bed, plan, along, across, crs, comm)
    if crs is not None and not is_local(crs):
        raise InputError("crs has no use with the transect over a profile; remove it", "crs")
    return coast_transect(bed, plan, along, comm)
