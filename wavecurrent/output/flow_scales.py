"""The speed, length and time scales of a depth-mean flow, over the whole mesh."""

from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.result_data import ResultData
from wavecurrent.output.layout import Layout
from wavecurrent.output.wave_measures import Faces

LEAST_SPEED = 1e-3  # m/s: what a slower flow is measured against
LEAST_VARIATION = 1e-3  # the same for a tracer's variation, as a part of its size
WIDEST_EDDY = 16.0  # cells: the length scale of a flow that has no shear


class Eddies(NamedTuple):
    """The scales of the main currents, in m/s and m."""

    speed: float
    length: float  # across which the current changes by its own size


class FlowScales:
    """Every rank holds the 2D fields whole and in one order, so all decide alike. Collective."""

    def __init__(self, result: ResultData) -> None:
        self._layout = layout = Layout(result.mesh)
        self._faces = Faces(layout.comm.bcast(layout.grid if layout.comm.rank == 0 else None))
        grid = self._faces.grid
        self._widths = grid.sizes ** (1 / grid.dimension)
        self.cell_width = float(np.median(self._widths))

    def depth_means(self, result: ResultData) -> Array:
        """A row for each cell: the current's two components, then each tracer. Zero if dry."""
        columns = [result["ubar"], result["vbar"]]
        columns += [result[name] @ np.diff(result.sigma) for name in sorted(result.tracers)]
        wet = result["depth"] >= result.min_depth
        return np.column_stack([self._whole(wet * values) for values in columns])

    def weights(self, mean: ResultData) -> Array:
        """They make `norm` relative to the RMS current of `mean`, and to each tracer's spread."""
        values = self.depth_means(mean)
        area = np.where(self._whole(mean["depth"]) >= mean.min_depth, self._faces.grid.sizes, 0.0)
        area /= max(area.sum(), 1e-300)
        squares = area @ values**2
        scales = np.maximum(squares - (area @ values) ** 2, LEAST_VARIATION**2 * squares)
        scales[:2] = max(squares[:2].sum(), LEAST_SPEED**2)
        return area[:, None] / np.maximum(scales, 1e-200)

    @staticmethod
    def norm(values: Array, weights: Array) -> float:
        """The relative RMS of the current or of a tracer, whichever is greatest.

        `values` are like `depth_means`, or a stack of such.
        """
        squares = (weights * values**2).sum(axis=-2).reshape(-1, weights.shape[1]).mean(axis=0)
        return float(np.sqrt(max([squares[:2].sum(), *squares[2:]])))

    def eddies(self, result: ResultData) -> Eddies | None:
        """From the RMS speed and shear, weighted by the kinetic energy. None in still water."""
        current = self.depth_means(result)[:, :2]
        squares = (current**2).sum(axis=1)
        if not squares.max() > LEAST_SPEED**2:
            return None
        energy = self._faces.grid.sizes * squares
        energy /= energy.sum()
        speed = np.sqrt(energy @ squares)
        shears = sum((self._faces.gradient(part) ** 2).sum(axis=1) for part in current.T)
        least_shear = speed / (WIDEST_EDDY * energy @ self._widths)
        return Eddies(float(speed), float(speed / max(np.sqrt(energy @ shears), least_shear)))

    def _whole(self, values: Array) -> Array:
        return self._layout.comm.bcast(self._layout.gather(values))
