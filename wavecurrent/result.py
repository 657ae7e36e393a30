"""The model's answer at one time."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array
from wavecurrent.base.result_data import ResultData


@dataclass(frozen=True, repr=False, eq=False)
class Result(ResultData):
    """A copy of the model's fields at one time, on this rank's cells.

    Each array has a row for each cell that the rank owns, in the order of a piecewise-constant
    Firedrake function on `mesh`. A 3D field has a column for each layer, the lowest first.
    """

    @property
    def centres(self) -> Array:
        """x and y of the centre of each of this rank's cells. On a transect, y is zero."""
        from wavecurrent.meshes.edges import centres

        return centres(self.mesh)

    def save(self, directory: str | os.PathLike[str], title: str = "") -> Path:
        """Write result.nc, and a checkpoint of `state`, in place of an earlier result. Collective.

        Other files are never replaced. Returns the folder, for `wavecurrent probe` and `plot`.
        """
        from wavecurrent.output.extras import forget_run
        from wavecurrent.output.layout import on_root
        from wavecurrent.output.writer import ResultWriter

        writer = ResultWriter(directory, title)
        writer.write(self)
        on_root(self.mesh.comm, forget_run, writer.directory)
        if self.state:
            writer.checkpoint(self)
        return writer.directory

    def probe(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        *,
        z: ArrayLike | None = None,
        height: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
    ) -> dict[str, Array]:
        """The fields of `wavecurrent probe` at points, with NaN out of the water. Collective.

        The coordinates broadcast against each other. One of `z`, `height` above the bed, or
        `sigma` adds the 3D fields. Every rank gives the same points and gets all the values.
        """
        from wavecurrent.output.sampling import probe_result

        return probe_result(self, {"x": x, "y": y, "z": z, "height": height, "sigma": sigma})
