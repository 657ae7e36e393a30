"""What the wave models share whose waves come in by the open boundaries."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.inputs.boundary_files import read_boundary_waves
from wavecurrent.inputs.point_records import PointRecords
from wavecurrent.inputs.series import Series
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.boundary_waves import BoundaryWaves, typical_series
from wavecurrent.setup.sea_state import GivenSea
from wavecurrent.setup.site import Site

SPREAD = 30.0  # degrees, unless one is given
MATTERS, RIPPLES = 1 / 3, 0.1  # a wind sea gets a note from this share of the height, and these m
KEY = "waves.boundary"


@dataclass(frozen=True, kw_only=True)
class EnteringWaves(GivenSea):
    """Waves that are given at the open boundaries, or read from the file `boundary` along them.

    Under a `boundary`, `at` and `records` give the mean state round the exposed part of the site.
    """

    boundary: Path | None = None
    every: float | None = None  # s between their updates in a march
    _points: PointRecords | None = field(default=None, repr=False, compare=False)
    _site: Site | None = field(default=None, repr=False, compare=False)
    _wind_sea: SeaState | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.boundary is not None:
            object.__setattr__(self, "_points", self._read_boundary())
        super().__post_init__()
        if self.every is not None:
            check_number("every", self.every, positive=True)

    def _read_boundary(self) -> PointRecords:
        if not isinstance(self.boundary, str | os.PathLike):
            raise InputError("boundary must be the name of a file", "boundary")
        if self.series is not None or self.spectrum_file:
            raise InputError("give one of boundary, series and a spectrum file", "boundary")
        if self._points and self._points.source == str(Path(self.boundary)):
            return self._points
        try:
            return read_boundary_waves(self.boundary, self.convention, self.tpar_spread)
        except InputError as error:
            raise InputError(str(error), (error.key or KEY).split(".")[-1]) from error

    def _read_records(self) -> Series | None:
        if not self._points:
            return super()._read_records()
        try:
            return self._site and typical_series(self._points, self._site)
        except InputError as error:
            raise InputError(str(error), KEY) from error

    @property
    def _file(self) -> Any:
        return self.boundary or super()._file

    @property
    def key(self) -> str:
        return KEY if self.boundary else super().key

    @property
    def grows(self) -> bool:
        """Whether the wind grows them."""
        return False

    @property
    def may_grow(self) -> bool:
        """Whether they would grow under a wind."""
        return self.grows

    @property
    def is_calm(self) -> bool:
        given = self.hrms, self.hs, self.period, self.coming_from, self._file
        return self.may_grow and all(value is None for value in given)

    @property
    def varies(self) -> bool:
        """Whether they differ from place to place along the boundary."""
        return self._points is not None and len(self._points.points) > 1

    def on(self, mesh: Any, wind: Any = None) -> Self:
        is_needed = mesh is not None and (self.boundary or wind or self.may_grow)
        return self.at_site(Site.of(mesh, wind)) if is_needed else self

    def at_site(self, site: Site) -> Self:
        """A copy that knows where it lies, and so how high it is."""
        sea = site.wind_sea() if self.may_grow else None
        if sea is None and (self.grows or self.is_calm):
            raise InputError(
                "the waves are to grow, but no wind blows; add [wind] with its speed and "
                "coming_from, or give the waves at the boundary without growth",
                "waves.growth",
            )
        if sea and site.wind and site.wind.has_pressure:
            problem = "the waves grow by the wind itself, so this would count twice; remove it"
            raise InputError(f"pressure_stress cannot be given: {problem}", "wind.pressure_stress")
        return replace(self, _site=site, _wind_sea=sea, _placement=None)

    def placed(self, start: datetime | None, north: float) -> Self:
        """The bearings of a `boundary` have been turned to the mesh already."""
        return super().placed(start, 0.0 if self.boundary else north)

    def changed(self, values: Mapping[str, Any]) -> Self:
        if self.is_calm:
            raise InputError("the wind grows all these waves, so they cannot be set", "waves")
        return super().changed(values)

    def at(self, time: float) -> SeaState:
        if self.is_calm:
            assert self._wind_sea is not None
            return self._wind_sea._replace(hrms=0.0)
        return super().at(time)

    def along(self, places: Array, domain: Any) -> Callable[[float], SeaState]:
        """The sea state at a time, as arrays over some places in a domain."""
        if not (self.varies and self._points):
            return lambda time: SeaState(*(np.full(len(places), part) for part in self.at(time)))
        waves = BoundaryWaves(self._points, places, projection_of(domain.mesh))

        def at(time: float) -> SeaState:
            sea = waves.at(self.records.times, time, usual := self.at(time))
            is_given = getattr(self, "spread", 0.0) is not None
            return sea._replace(spread=np.full(len(places), usual.spread)) if is_given else sea

        return at

    @property
    def _given_height(self) -> float:
        return 0.0 if self.is_calm else super().height

    @property
    def height(self) -> float:
        return max(self._given_height, self._wind_sea.hrms if self._wind_sea else 0.0)

    @property
    def typical(self) -> SeaState | None:
        """The sea state with the highest waves."""
        if self._wind_sea and self._wind_sea.hrms > self._given_height:
            return self._wind_sea
        if not self.records:
            return self.at(0)
        return self.at(self.records.times[self.records.columns["hrms"].argmax()])

    @property
    def file_spreads(self) -> list[float]:
        """The least and the greatest spread in their file; none if it has no spread."""
        if self._points and "spread" in self._points.values:
            usual = np.nanpercentile(self._points.values["spread"], [25, 75])
            return [float(spread) for spread in usual.clip(2, 80)]
        return self._span("spread") if self.records and "spread" in self.records.columns else []

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        if self.is_calm:
            return []
        seas = [self.at(time) for time in (self.records.times if self.records else [0])]
        key = self.key if self.records else "waves.coming_from"
        try:
            entering = domain.entering([sea.heading for sea in seas], wet, key)
        except InputError as error:
            if not (self._wind_sea and error.key == key):
                raise
            return ["the given waves enter through no open boundary, so the wind makes them all"]
        notes = self._boundary_notes(domain) + self._wind_notes()
        if not entering.all():
            count = f"{(~entering).sum()} of the {len(seas)} records"
            notes.append(f"in {count} of {key}, the waves enter through no open boundary")
        if (depth := domain.least_open_depth) < 2 * self._given_height:
            notes.append(
                f"an open boundary is only {depth:.3g} m deep, where these waves break. It knows "
                "no set-up, so the currents near it will be wrong: move it to deeper water, or "
                "close it"
            )
        return notes

    def _boundary_notes(self, domain: Any) -> list[str]:
        if not self._points:
            return []
        edges = domain.marked.edges
        rows = domain.seaward & (edges.bed < domain.level)
        places = np.column_stack([domain.on_edges(axis)[rows] for axis in domain.centres.T])
        sampler = BoundaryWaves(self._points, places, projection_of(domain.mesh)).sampler
        weights = sampler.weights(0)
        farthest = float(weights.distance.max(initial=0))
        try:
            sampler.check_reach(farthest, self._site.size if self._site else 0, "an open boundary")
        except InputError as error:
            raise InputError(str(error), KEY) from error
        if not (farthest and (weights.is_masked.any() or farthest > 1000)):
            return []
        masked = "masked points are left out, and " if weights.is_masked.any() else ""
        return [
            f"{self._points.source}: {masked}the open boundary lies up to {farthest / 1000:.3g} km "
            "from the nearest data, whose waves it takes with no shoaling or refraction"
        ]

    def _wind_notes(self) -> list[str]:
        site = self._site
        if self._wind_sea or not (site and site.wind) or site.wind.has_pressure:
            return []
        sea = site.wind_sea(downwind=True)
        if sea is None or sea.hrms < max(MATTERS * self.height, RIPPLES):
            return []
        return [
            "the wind does not grow the waves, though across this mesh it could raise an Hs of "
            f"{2**0.5 * sea.hrms:.2g} m; for that, set waves.growth = true, which directional "
            "waves and SWAN take"
        ]
