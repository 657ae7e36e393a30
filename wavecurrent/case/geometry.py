"""The mesh and the bed that a case describes."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

from firedrake import COMM_WORLD

from wavecurrent.base.errors import InputError
from wavecurrent.case.bed_change import BedChange
from wavecurrent.case.reader import Reader
from wavecurrent.case.sections import BedSource, Coast, MeshFile, Rectangle, Shoreline, Transect
from wavecurrent.meshes.bathymetry.bed import Bed, Unread, question_sign
from wavecurrent.meshes.bathymetry.beds import bed_profile, read_bed
from wavecurrent.meshes.crs import inner_box, is_local
from wavecurrent.meshes.generation.builders import count_cells, rectangle, transect
from wavecurrent.meshes.generation.files import bed_from_mesh, read_mesh
from wavecurrent.meshes.layers import MAX_CELL_LAYERS, MAX_LAYERS, check_columns
from wavecurrent.meshes.projection import parse_crs, projection_of
from wavecurrent.model import Model

COAST_LAYERS = 8  # the default on a coast mesh of triangles
_SHORELINES = (".geojson", ".json", ".shp", ".gpkg", ".kml", ".kmz", ".zip")


class Geometry:
    """The tables `[mesh]` and `[bed]`. They are read first, since other defaults follow them."""

    def __init__(self, case: Reader, version: int) -> None:
        required = ("mesh", "bed") if version == 1 else ("bed",)
        for name in required:
            if name not in case:
                needs = " and ".join(f"[{other}]" for other in required)
                whose = "a case of version 1" if name == "mesh" else "every case"
                raise InputError(f"the section [{name}] is missing; {whose} needs {needs}")
        self._case, self._table = case, case["mesh"]
        self._source = source = case["bed"].build(BedSource)
        with case["bed"].keyed("file" if source.file else "profile"):
            self._bed = bed = _read(source)
        with case["bed"].keyed("change"):
            self.bed_change = BedChange(source.change) if source.change else None
        self._keys = keys = self._table.choose(_kind(self._table, bed, version))
        if isinstance(keys, Coast) and bed is None:
            raise InputError(
                "from_mesh needs a mesh.file that holds the bed; add one, or give bed.file",
                "bed.from_mesh",
            )
        is_coast = isinstance(keys, Coast) and version > 1
        is_map = is_coast and bool(keys.y or (bed and bed.y))
        self.wave_model = "directional" if is_map else None  # the default, if not the usual one
        self.layers: int = COAST_LAYERS if is_map else signature(Model).parameters["layers"].default
        # For a coast mesh that has been built: the same with all its sizes times a factor.
        self.coarsened: Callable[[float], Any] | None = None

    def build(self, physics: dict[str, Any]) -> tuple[Any, Any, list[str]]:
        """The mesh, the bed, and those notes on them that the model does not make.

        `physics` holds the model's other arguments. The mesh is made for the bed without its
        `change`.
        """
        mesh, bed, notes = self._unchanged(physics)
        if self.bed_change is None:
            return mesh, bed, notes
        with self._case["bed"].keyed("change"):
            notes += self.bed_change.notes_on(mesh)
        return mesh, self.bed_change.added_to(bed), notes

    def _unchanged(self, physics: dict[str, Any]) -> tuple[Any, Any, list[str]]:
        case, bed, source, level = self._case, self._bed, self._source, physics["water"].level
        notes: list[str] = []
        if isinstance(self._keys, Coast):
            mesh, notes = self._coast(self._keys, physics)
        else:
            with self._table.keyed("file"):
                mesh = self._mesh(self._keys)

        with case["bed"].keyed():
            if bed is None:
                field = bed_from_mesh(mesh, source.positive)
                positive = case["bed"].resolved["positive"] = source.positive or mesh.file_positive
                z = field.dat.data_ro
                return mesh, field, question_sign(z, level, "the mesh's bed", positive, mesh.comm)
            case["bed"].resolved["positive"] = bed.positive
            bed = bed.placed(projection_of(mesh), level)
        if isinstance(self._keys, Transect) and bed.y:
            notes.append(
                'the bed varies in y, and the transect follows y = 0; see kind = "rectangle"'
            )
        elif bed.crs and not projection_of(mesh):
            notes.append(
                f"the mesh has no crs, and is taken to be in the bed's metres, {bed.crs.name}"
            )
        return mesh, bed, notes

    @property
    def _given_layers(self) -> int:
        """The number of layers that the mesh will have, or 1 if that number is at fault."""
        layers = self._table.given.get("layers", self.layers)
        return int(layers) if layers in range(1, MAX_LAYERS + 1) else 1

    def _coast(self, keys: Coast, physics: dict[str, Any]) -> tuple[Any, list[str]]:
        from wavecurrent.setup import coast_mesh  # slow to import

        table, bed = self._table, self._bed
        area = bed, keys.x, keys.y, keys.crs
        physics["waves"] = coast_mesh.sited(physics["waves"], physics["wind"], *area)
        surf_depth, low, high = _surf_and_levels(physics)
        depth = surf_depth if keys.surf_depth is None else keys.surf_depth
        with table.keyed():
            plan = coast_mesh.plan_for(depth, keys.levels or (low, high), keys.cells, keys.refine)
        check_columns(keys.cells or 0, self._given_layers)
        plan = replace(plan, max_cells=min(plan.max_cells, MAX_CELL_LAYERS // self._given_layers))

        def coarsened(factor: float) -> Any:
            try:
                scaled = replace(plan, coarsening=factor)
                return coast_mesh.build(bed, scaled, keys.x, keys.y, keys.crs, COMM_WORLD)
            except InputError as error:
                if error.key in ("bed", "water.level"):
                    raise
                with table.keyed():
                    raise

        mesh, self.coarsened = coarsened(1), coarsened
        plan = replace(plan, cells=mesh.planned_cells)
        table.resolved |= {
            "cells": plan.cells,
            "surf_depth": depth,
            "levels": (plan.low, plan.high),
        }
        return mesh, misfit_notes(table.resolved, physics)

    def _mesh(self, keys: Transect | Rectangle | MeshFile | Shoreline) -> Any:
        table, bed, arguments = self._table, self._bed, vars(keys).copy()
        if isinstance(keys, MeshFile):
            return read_mesh(keys.file, crs=keys.crs)
        if isinstance(keys, Shoreline):
            from wavecurrent.meshes.generation.shoreline import (  # slow to import
                COARSENING,
                shoreline,
            )

            if keys.max_spacing is None:
                table.resolved["max_spacing"] = COARSENING * keys.spacing
            return shoreline(arguments.pop("file"), bed=bed, **arguments)

        if bed and isinstance(bed.data, Unread) and not (keys.x or getattr(keys, "y", None)):
            assert bed.y
            bed.data.read(bed.x, bed.y)  # which refuses too large a one before it is meshed
        extent = {"x": bed.x, "y": bed.y} if bed else {}
        if isinstance(keys, Rectangle) and bed and bed.y and bed.crs:
            if keys.crs is None:
                arguments["crs"] = table.resolved["crs"] = bed.crs.to_string()
            elif not is_local(keys.crs) and None in (keys.x, keys.y):
                extent["x"], extent["y"] = inner_box(bed.x, bed.y, bed.crs, parse_crs(keys.crs))
        for axis in ("x", "y"):
            if axis in arguments and arguments[axis] is None:
                arguments[axis] = table.resolved[axis] = extent.get(axis)
                if arguments[axis] is None:
                    raise InputError(
                        f"{axis} is missing, and the bed has no extent in {axis}; add "
                        f"{axis} = [a, b]",
                        axis,
                    )
        # The model checks this too, but a mesh near the limit takes minutes and gigabytes to build.
        check_columns(count_cells(**arguments), self._given_layers)
        return (transect if isinstance(keys, Transect) else rectangle)(**arguments)


def misfit_notes(mesh: dict[str, Any], physics: dict[str, Any]) -> list[str]:
    """Notes on a resolved coast mesh that was made for other waves or levels than the model's."""
    if mesh["kind"] != "coast":
        return []
    from wavecurrent.setup.coast_mesh import RUN_UP

    surf_depth, _, high = _surf_and_levels(physics)
    reach, top = mesh["levels"][1] + RUN_UP * mesh["surf_depth"], high + RUN_UP * surf_depth
    notes = []
    if top > reach + 0.2 * RUN_UP * surf_depth + 1e-9:
        notes.append(
            f"the mesh is for water up to {reach:.3g} m, but this may rise to {top:.3g} m and meet "
            "its edge; a new run without mesh.levels and mesh.surf_depth meshes for that"
        )
    if surf_depth and not 0.5 <= mesh["surf_depth"] / surf_depth <= 2:
        notes.append(
            f"mesh.surf_depth is {mesh['surf_depth']:g} m, but these waves begin to break in "
            f"about {surf_depth:g} m"
        )
    return notes


def _surf_and_levels(physics: dict[str, Any]) -> tuple[float, float, float]:
    """The surf depth, and the lowest and highest still water, of a model with these arguments."""
    from wavecurrent.setup.coast_mesh import levels_of, surf_depth_of  # slow to import

    low, high = levels_of(physics["water"].level, physics["boundaries"])
    if isinstance(eta := physics["initial"].eta, float):
        low, high = min(low, eta), max(high, eta)
    return surf_depth_of(physics["waves"]), low, high


def _read(source: BedSource) -> Bed | None:
    if source.file:
        keys = {key: getattr(source, key) for key in ("variable", "crs", "max_gap")}
        return read_bed(source.file, source.positive, **keys)
    if source.profile is None:
        return None
    sign = -1 if source.positive == "down" else 1
    bed = bed_profile([(x, sign * z) for x, z in source.profile])
    return replace(bed, positive=source.positive or "up")


def _kind(table: Reader, bed: Bed | None, version: int) -> str | None:
    """The kind of mesh that the other keys imply."""
    if "file" in table:
        return "shoreline" if str(table.given["file"]).lower().endswith(_SHORELINES) else "file"
    if "spacing" not in table and version > 1:
        return "coast"
    return "rectangle" if "y" in table or "crs" in table or (bed and bed.crs) else None
