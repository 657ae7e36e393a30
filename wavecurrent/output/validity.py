"""Warnings of a result that was solved for correctly, and is still not to be trusted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.result_data import AnyResult, ResultData
from wavecurrent.discrete.domain import Domain
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.output.walls import FIELDS as WALL_FIELDS
from wavecurrent.output.walls import (
    Barriers,
    chosen_walls,
    sea_edge_warning,
    sea_edges,
    wall_warning,
)
from wavecurrent.output.wave_measures import FIELDS, LEAST_HEIGHT_RATIO, Faces, WaveMeasures
from wavecurrent.setup.sea_state import GivenSea
from wavecurrent.setup.settings import Physics

SURF_CELLS = 4.0  # with fewer, the peak longshore current is over 15% too weak
MAIN_WAVES = 0.7  # of the highest so far: lower waves do not count in a run in time
FAST_CURRENT = 5.0  # m/s
_PREFIX = "judged_"  # of the numbers in a checkpoint
_FAST, _WALL = "fast", "wall_"  # the names of the findings on the flow; a wall's own follows


class _Finding(NamedTuple):
    value: float
    time: float
    waves: float  # their typical height then


class _Speed(NamedTuple):
    speed: float
    time: float

    @property
    def when(self) -> str:
        return f"at {self.time:g} s, " if self.time else ""


class ValidityChecks:
    """Adds warnings to the notes of one model's results. Collective.

    In time, a warning stays from the first result that earns it, and a checkpoint keeps it. It is
    withdrawn only if the waves grow far higher than they were: a ramp from calm is no fault.
    """

    def __init__(
        self, physics: Physics, domain: Domain | None = None, tidal: Mask | bool = False
    ) -> None:
        """Without a `domain`, the boundaries are not checked. `tidal` edges hold their level."""
        self._physics = physics
        level = physics.water.level
        self._walls = chosen_walls(domain.marked, level) if domain else None
        self._sea_edges = sea_edges(domain.marked, level, domain.is_side, tidal) if domain else None
        self._of_flow: dict[str, _Speed] = {}
        self._layout: Layout | None = None
        self._faces: Faces | None = None  # on rank 0
        self._found: dict[str, _Finding] = {}
        self._highest = 0.0

    def __call__(self, result: AnyResult) -> AnyResult:
        return self._check_flow(self._check_waves(result))

    def _check_flow(self, result: AnyResult) -> AnyResult:
        found, notes = ({} if result.time is None else self._of_flow), []
        if result.converged:
            now = {_FAST: result.max_speed} if result.max_speed > FAST_CURRENT else {}
            try:
                turned = self._turning(self._walls, result)
                now |= {_WALL + name: speed for name, speed in turned.items()}
                if result.time is None and (turned := self._turning(self._sea_edges, result)):
                    notes.append(sea_edge_warning(*max(turned.items(), key=lambda item: item[1])))
            except InputError as error:
                notes.append(f"the walls are unchecked: {error}")
            found = {name: _Speed(speed, result.time or 0.0) for name, speed in now.items()} | found
        self._of_flow = {} if result.time is None else found
        if fast := found.get(_FAST):
            notes.append(
                f"{fast.when}the current reaches {fast.speed:.3g} m/s, which is unusually fast on "
                "a coast; look where, and check the bed, the boundaries and the cells there"
            )
        if walls := {k.removeprefix(_WALL): v for k, v in found.items() if k.startswith(_WALL)}:
            first = min(walls.values(), key=lambda turned: (turned.time, -turned.speed))
            notes.append(first.when + wall_warning(sorted(walls), first.speed))
        numbers = {
            f"{_PREFIX}{name}_{key}": value
            for name, finding in self._of_flow.items()
            for key, value in finding._asdict().items()
        }
        return replace(result, notes=(*result.notes, *notes), numbers=result.numbers | numbers)

    def _turning(self, walls: Barriers | None, result: ResultData) -> dict[str, float]:
        """The speed of the current that each of these boundaries turns."""
        if not (walls and walls.faces):
            return {}
        self._layout = layout = self._layout or Layout(result.mesh)
        fields = {name: layout.gather(result[name]) for name in WALL_FIELDS}
        return on_root(layout.comm, lambda: walls.turning(layout.grid, fields, result.min_depth))

    def _check_waves(self, result: AnyResult) -> AnyResult:
        waves = self._physics.waves
        if waves is None or not (waves.travels or waves.height):
            return result
        if result.time is None:
            self._found, self._highest = {}, 0.0
        ramp = result.numbers.get("ramp", 0.0) * result.numbers.get("ramp_from_rest", 0.0)
        if result.converged and (result.time or 0.0) >= ramp:
            try:
                self._layout = layout = self._layout or Layout(result.mesh)
            except InputError as error:  # a Firedrake mesh that can be solved on, but not written
                return replace(result, notes=(*result.notes, f"the waves are unchecked: {error}"))
            fields = {name: layout.gather(result[name]) for name in FIELDS}
            self._found, self._highest = on_root(layout.comm, self._look, layout, result, fields)
        notes = self._physics.formulation.notes if len(result.sigma) > 2 else ()
        for name, warning in self._warnings(result).items():
            if found := self._found.get(name):
                when = f"at {found.time:g} s, " if found.time else ""
                notes += (when + warning.format(found.value, share=f"{found.value:.0%}"),)
        numbers = {_PREFIX + "highest": self._highest} | {
            f"{_PREFIX}{name}_{key}": value
            for name, found in self._found.items()
            for key, value in found._asdict().items()
        }
        if result.time is None:
            self._found, self._highest, numbers = {}, 0.0, {}
        return replace(result, notes=(*result.notes, *notes), numbers=result.numbers | numbers)

    def recall(self, numbers: Mapping[str, float]) -> None:
        """Go on from the checkpoint that holds these."""
        self._highest = numbers.get(_PREFIX + "highest", 0.0)
        self._found = {
            name: _Finding(*(numbers[f"{_PREFIX}{name}_{key}"] for key in _Finding._fields))
            for name in self._warnings()
            if f"{_PREFIX}{name}_value" in numbers
        }
        walls = self._walls.faces if self._walls else ()
        self._of_flow = {
            name: _Speed(*(numbers[f"{_PREFIX}{name}_{key}"] for key in _Speed._fields))
            for name in (_FAST, *(_WALL + wall for wall in walls))
            if f"{_PREFIX}{name}_speed" in numbers
        }

    def _warnings(self, result: ResultData | None = None) -> dict[str, str]:
        key = "mesh.cells" if result and hasattr(result.mesh, "planned_cells") else "mesh.spacing"
        return {
            "no_waves": "the waves reach no wet cell; check their height, that their direction is "
            "the one they come FROM, and that an open boundary on that side is under water",
            "seaward": "the waves head away from the coast, toward deeper water. A direction is "
            "the one they come FROM, clockwise from +y, and the deep water lies toward {:.0f}; "
            "check waves.coming_from or the file's convention, and the sign of the bed",
            "surf_cells": "the surf zone has too few cells: the waves break across about {:.1f}, "
            f"so its currents and set-up are unreliable; make the mesh finer there ({key})",
        } | {limit.name: limit.warning for limit in self._physics.formulation.limits}

    def _look(
        self, layout: Layout, result: ResultData, fields: Mapping[str, Array]
    ) -> tuple[dict[str, _Finding], float]:
        self._faces = self._faces or Faces(layout.grid)
        measures = WaveMeasures(self._faces, fields, result.min_depth)
        time, height = result.time or 0.0, measures.typical
        highest = max(self._highest, height)
        new = {}
        if (
            given := self._given(result.time)
        ) is not None and measures.highest <= LEAST_HEIGHT_RATIO * given:
            gone = highest > LEAST_HEIGHT_RATIO * given  # and else they may be yet to come
            new["no_waves"] = _Finding(0.0, time, np.inf if gone else LEAST_HEIGHT_RATIO * given)
        elif height > MAIN_WAVES * highest:
            faults = self._faults(measures, layered=len(result.sigma) > 2)
            new = {name: _Finding(value, time, height) for name, value in faults.items()}
        kept = {name: old for name, old in self._found.items() if old.waves >= MAIN_WAVES * highest}
        return new | kept, highest

    @property
    def _is_grown(self) -> bool:
        """Whether a wind makes waves, which may then be calm, or head out to sea."""
        waves = self._physics.waves
        return bool(waves and self._physics.wind and getattr(waves.given, "may_grow", False))

    def _given(self, time: float | None) -> float | None:
        """The height that the waves should have somewhere. None if they may well be calm."""
        assert self._physics.waves is not None
        waves = self._physics.waves.given
        if self._is_grown:
            return None
        if time is None or not waves.records:
            return waves.height
        if isinstance(waves, GivenSea):
            return waves.height if waves.at(time).hrms > waves.height / 2 else None
        begins = len(waves.records.times) > 1 and time == 0
        return None if begins or self._highest > LEAST_HEIGHT_RATIO * waves.height else waves.height

    def _faults(self, measures: WaveMeasures, layered: bool) -> dict[str, float]:
        physics, faults = self._physics, {}
        assert physics.waves is not None
        if not self._is_grown and (bearing := measures.seaward()) is not None:
            faults["seaward"] = bearing
        if physics.waves.travels:
            if (cells := measures.surf_cells(physics.water.density)) < SURF_CELLS:
                faults["surf_cells"] = cells
        for limit in physics.formulation.limits:
            share = measures.share(limit.outside(measures.conditions()))
            if share > limit.share and (layered or not limit.layered):
                faults[limit.name] = share
        return faults
