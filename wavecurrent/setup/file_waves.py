"""Waves from another model's output, on the cells of a mesh."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from mpi4py import MPI

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import is_zero
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.given_waves import (
    HIGHEST,
    LOSSES,
    SEA,
    GivenWavesRoller,
    flux_loss,
    held_by_depth,
    linear_waves,
    with_losses,
)
from wavecurrent.forms.waves.roller import DEFAULT_ROLLER, Roller
from wavecurrent.forms.waves.wave_groups import MEMORY
from wavecurrent.inputs.point_records import between
from wavecurrent.inputs.wave_fields import read_wave_field
from wavecurrent.meshes.projection import LONLAT, projection_of
from wavecurrent.setup.sea_state import LatestWaves, Waves
from wavecurrent.setup.timed import Placement

GIVEN = SEA + LOSSES
UNCOVERED = 0.05  # of the wet cells, at most
ADVICE = "give the file as waves.boundary, and let directional waves carry them to the shore"


@dataclass(frozen=True, kw_only=True)
class FileWaves(Waves):
    """Waves from SWAN or a NetCDF file. They force the current, and do not feel it.

    If the file has no dissipation, it is the loss of energy flux that their heights imply. The
    share of that which is not `friction` is breaking, unless `breaking` is None.
    """

    file: Path
    roller: Roller = DEFAULT_ROLLER

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.file, str | Path):
            raise InputError(f"file must be the name of a file, not {self.file!r}", "file")

    def on(self, mesh: Any, wind: Any = None) -> Self:
        if self.records:
            return self
        heights, on_cells = getattr(mesh, "file_heights", (np.empty((0, 3)), True))
        try:
            records = read_wave_field(
                self.file, self.convention, None if on_cells else heights[:, :2]
            )
        except InputError as error:
            raise InputError(str(error), error.key or "waves.file") from error
        return replace(self, _placement=Placement(records))

    @property
    def height(self) -> float:
        return float(self.records.greatest("hrms"))

    @property
    def key(self) -> str:
        return "waves.file"

    def mean_height(self, domain: Any) -> Array:
        times = self.records.times
        first = np.flatnonzero((times >= min(times[-1], 0)) & (times <= max(times[0], MEMORY)))
        heights = [self._sample(domain, i)[:, 0] for i in first[:: 1 + len(first) // 100]]
        return np.sqrt(np.mean(np.nan_to_num(heights) ** 2, axis=0))

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        values = self._sample(domain, 0)
        lacking = np.isnan(values[:, 0])
        outside, cells = (domain.count(mask) for mask in (lacking & wet, wet))
        if outside > UNCOVERED * cells:
            (x0, y0), (x1, y1) = self.records.points.min(axis=0), self.records.points.max(axis=0)
            raise InputError(
                f"{self.file} has no waves for {outside} of the {cells} wet cells; its points span "
                f"x = {x0:.7g} to {x1:.7g}, y = {y0:.7g} to {y1:.7g}. Use the mesh's coordinates, "
                "or a mesh within them",
                "waves.file",
            )
        notes = []
        if outside:
            notes.append(f"{outside} wet cells lie outside {self.file}, and have no waves")
        hrms, _, x, y = values[wet & ~lacking, :4].T
        travel = domain.mesh.comm.allreduce(np.array([hrms**2 @ x, hrms**2 @ y]))
        if travel @ domain.upslope(wet) < 0:
            notes.append(
                f"the waves of {self.file} mostly head out to sea; is its convention right?"
            )
        notes += self._fitness(domain, wet & ~lacking, values[:, 0])
        return notes + [f"{self.file}: {note}" for note in self._derived()]

    def _fitness(self, domain: Any, wet: Any, hrms: Array) -> list[str]:
        """Warnings of a file that does not suit the bed. `hrms` is that of its first record."""
        comm, notes, records = domain.mesh.comm, [], self.records
        depth = (domain.level - domain.bed.dat.data_ro)[wet]
        point, masked = records.surroundings(*self._places(domain)[0][:, wet])
        if count := domain.count(masked > 0.5):
            notes.append(
                f"{count} wet cells lie under the mask of {self.file}, and take the waves of the "
                "nearest point that has some"
            )
        # The range of the depths that each of the file's points stands for.
        ends = np.full((2, len(records.points)), np.inf)
        np.minimum.at(ends[0], point, depth)
        np.minimum.at(ends[1], point, -depth)
        comm.Allreduce(MPI.IN_PLACE, ends, MPI.MIN)
        spans = (-ends[1] - ends[0])[ends[0] < 2 * self.height]
        if (span := spans.max(initial=0)) > self.height / 2:
            notes.append(
                f"{self.file} is too coarse for the surf zone: one of its points stands for depths "
                f"that differ by {span:.3g} m there, so the set-up and the currents are "
                f"unreliable; {ADVICE}"
            )
        if len(records.times) > 1:
            hrms = self._sample(domain, records.highest_record)[:, 0]
        # Set-up deepens the last of the surf zone, by up to a quarter of the waves' height.
        if count := domain.count(hrms[wet] > HIGHEST * (depth + self.height / 4)):
            outcome = "so its losses are unreliable" if self._has_losses else "and are cut down"
            notes.append(
                f"in {count} wet cells the waves of {self.file} are higher than the water is deep "
                f"enough to carry, {outcome}; {ADVICE}"
            )
        return notes

    @property
    def _has_losses(self) -> bool:
        return bool({"breaking_dissipation", "total_dissipation"} & {*self.records.names})

    @property
    def _has_roller_area(self) -> bool:
        """Whether the roller's size follows from a law for its area, and not from its equation."""
        return bool(self.roller.area) or "breaking_fraction" in self.records.names

    def notes_under(self, formulation: Formulation, under_pressure: bool) -> list[str]:
        note = "the waves of a file have already taken wind.pressure_stress along their direction"
        return [note] if under_pressure and not formulation.carries_stokes else []

    def _derived(self) -> list[str]:
        known, notes = self.records.names, []
        if "breaking_dissipation" not in known and "total_dissipation" in known:
            notes.append("breaking is taken as its total dissipation less the loss to friction")
        elif "breaking_dissipation" not in known:
            source = "the loss of energy flux that its heights imply, and not from waves.breaking"
            if self.breaking is not None:
                notes.append(f"it has no dissipation, so breaking comes from {source}")
        elif "breaking_fraction" in known:
            notes.append("it has the breaking, so waves.breaking has no use")
        if "friction_dissipation" in known:
            notes.append("it has the loss to friction, so waves.friction has no use")
        else:
            notes.append(f'the loss to friction comes from waves.friction = "{self.friction}"')
        has_area = self.roller.area and not is_zero(self.roller.fraction)
        if has_area and "breaking_fraction" not in known:
            notes.append("the roller's fraction of broken waves comes from the breaking loss")
        return notes

    def _places(self, domain: Any) -> tuple[Array, float]:
        """The cells' x and y as the file has them, and the bearing of its north on the mesh."""
        records, projection = self.records, projection_of(domain.mesh)
        if records.in_degrees and not projection:
            raise InputError(
                f"{self.file} is in longitude and latitude; give the mesh a crs", "waves.file"
            )
        if projection and records.on_nodes:
            return domain.centres.T, projection.bearing_of(projection.source)
        if projection and (crs := LONLAT if records.in_degrees else records.crs):
            x, y = domain.centres.T
            return np.array(projection.from_metres(x, y, crs)), projection.bearing_of(crs)
        return domain.centres.T, 0.0

    def _sample(self, domain: Any, record: int) -> Array:
        """A column for each of `GIVEN`. What the file lacks is zero, and NaN is outside it."""
        (x, y), north = self._places(domain)
        found = self.records.at(x, y, record)
        bearing = np.radians(found["coming_from"] + north)
        found |= {"x": -np.sin(bearing), "y": -np.cos(bearing)}
        found["spread"] = np.radians(found.get("spread", 0 * x))
        return np.column_stack([found.get(name, 0 * x) for name in GIVEN])

    def equations(
        self, latest: LatestWaves, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        times = self.records.times

        @lru_cache(maxsize=4)
        def record(index: int) -> Array:
            values = self._sample(domain, index)
            return np.where(np.isnan(values), [name in ("period", "x") for name in GIVEN], values)

        values = state.grid.varying_by_column(lambda time: between(times, time, record))
        given = dict(zip(GIVEN, values, strict=True))
        waves = linear_waves(state, *(given[name] for name in SEA))
        losses = {name: given[name] for name in LOSSES if name in self.records.names}
        if not self._has_losses:
            waves = held_by_depth(waves)
            if self.breaking is not None:
                losses["total_dissipation"] = flux_loss(state, waves)
        laws = self.breaking, self.friction, self.roller
        if self._has_roller_area or is_zero(self.roller.fraction):
            return with_losses(state, waves, losses, laws), {}
        roller = GivenWavesRoller(state, waves, losses, laws)
        return roller.field, {"waves": roller}
