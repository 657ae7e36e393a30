"""`bed.change`: a map that is added to the bed once the mesh has been made."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.domain import sample
from wavecurrent.inputs.parameter_files import read_parameter_map
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.edges import centres
from wavecurrent.meshes.projection import Projection, projection_of


class BedChange:
    """The rise of the bed in a file, m. It fades to nothing a few spacings beyond its data."""

    def __init__(self, path: Path) -> None:
        self._map = read_parameter_map(path, "bed.change")

    def at(self, x: Array, y: Array, projection: Projection | None) -> Array:
        """The change at places in the metres of `projection`."""
        values, share = self._map.carried_on(x, y, projection)
        return values * share

    def notes_on(self, mesh: Any) -> list[str]:
        """Notes on the file, and on the cells that it does not cover. Collective."""
        x, y = centres(mesh).T
        share = self._map.carried_on(x, y, projection_of(mesh))[1]
        counts = mesh.comm.allgather(((share < 1).sum(), len(share)))
        beyond, cells = np.sum(counts, axis=0)
        notes = list(self._map.field.notes)
        if beyond:
            notes.append(
                f"bed.change fades to nothing in {beyond} of the {cells} cells, which lie beyond "
                f"its data (they span {self._map.extent})"
            )
        return notes

    def added_to(self, bed: Any) -> Any:
        """A `Bed` with the change, for any mesh; or a Firedrake Function with it, in DG0."""
        if isinstance(bed, Bed):
            parts = {item.name: getattr(bed, item.name) for item in fields(bed)}
            return _ChangedBed(**parts, change=self)
        mesh = bed.function_space().mesh()
        changed, (x, y) = sample(mesh, bed, "bed"), centres(mesh).T
        changed.dat.data[:] += self.at(x, y, projection_of(mesh))
        return changed


@dataclass(frozen=True, repr=False, kw_only=True)
class _ChangedBed(Bed):
    """Its values have the change. Its notes on gaps and sign are of the data as they were read."""

    change: BedChange

    def interpolate(self, x: Array, y: Array) -> Array:
        return super().interpolate(x, y) + self.change.at(x, y, self.projection)
