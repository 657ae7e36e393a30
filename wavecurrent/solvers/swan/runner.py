"""One run of SWAN over a domain: from the flow in its cells to the waves in them."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError, SwanError
from wavecurrent.discrete.domain import Domain
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.setup.swan_waves import FIELDS, SwanWaves
from wavecurrent.solvers.swan.command_file import Flow, read_output, write_input
from wavecurrent.solvers.swan.grids import Line, Triangles
from wavecurrent.solvers.swan.process import run_swan

HOT_POINTS = 1000  # on more triangles' nodes than this, SWAN goes on from its last spectra
SILENCE, SILENCE_PER_POINT = 60.0, 0.01  # s, unless a timeout is given


class SwanRunner:
    """SWAN runs on the first rank, in a temporary folder, which is kept if it fails."""

    def __init__(self, domain: Domain) -> None:
        self._layout = layout = Layout(domain.mesh)
        self._folder: Path | None = None
        self.accuracy = 100.0  # the least share of points that has converged in the last run, %
        cells = len(domain.centres)
        which = layout.gather(getattr(domain, "which", np.zeros(cells, np.intp)))
        axes = np.tile([1.0, 0.0], (cells, 1)) if domain.axis is None else domain.axis
        on_root(layout.comm, self._divide, which, self._gathered(axes))

    def _gathered(self, values: Array) -> Array:
        return np.column_stack([self._layout.gather(column) for column in values.T])

    def _divide(self, which: Array, axes: Array) -> None:
        mesh = self._layout.grid
        if mesh.period.any():
            raise InputError(
                'SWAN cannot run on a periodic mesh; use a transect, or mesh.sides = "open"',
                "waves.model",
            )
        self._parts: list[Line | Triangles] = [Triangles(mesh)] if mesh.dimension == 2 else []
        for number in np.unique(which) if mesh.dimension == 1 else ():
            cells = np.flatnonzero(which == number)
            self._parts.append(Line(mesh, cells, axes[cells[0]]))

    def run(
        self,
        waves: SwanWaves,
        flow: Flow,
        min_depth: float,
        edges: tuple[Array, Array],
        say: Callable[[str], None],
    ) -> Array:
        """A row of `FIELDS` for each of this rank's cells, from the `flow` in them. Collective.

        `edges` has the middle of each open edge of the whole mesh, and its sea state.
        """
        cells = self._gathered(np.column_stack(flow))
        arguments = waves, cells, min_depth, edges, say
        whole, self.accuracy = on_root(self._layout.comm, self._run, *arguments)
        return whole[self._layout.places]

    def _run(
        self,
        waves: SwanWaves,
        cells: Array,
        min_depth: float,
        edges: tuple[Array, Array],
        say: Callable[[str], None],
    ) -> tuple[Array, float]:
        if (program := waves.program()) is None:
            raise SwanError(waves.missing)
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="wavecurrent-swan-"))
            self._removal = weakref.finalize(self, shutil.rmtree, self._folder, True)
        found, accuracy, folder = np.zeros((len(cells), len(FIELDS))), 100.0, self._folder
        for part in self._parts:
            own, count = cells[part.cells], part.to_points.shape[0]
            hot = isinstance(part, Triangles) and count > HOT_POINTS
            flow = _at_points(part, own, min_depth)
            write_input(folder, waves, part.grid(folder, *edges), flow, min_depth, hot=hot)
            timeout = waves.timeout or max(SILENCE, SILENCE_PER_POINT * count)
            try:
                accuracy = min(accuracy, run_swan(program, folder, timeout, say))
                sums = part.to_cells @ read_output(folder, count)
            except SwanError:
                self._removal.detach()
                self._folder = None
                raise
            current = own[:, 2:4] * waves.current_effects
            found[part.cells] = np.column_stack([_in_cells(sums, part.axis, waves), current])
        return found, accuracy


def _at_points(part: Line | Triangles, cells: Array, min_depth: float) -> Flow:
    """Only wet cells give the level and the current. Vectors are turned to SWAN's axes."""
    bed, level = cells[:, :2].T
    wet, (x, y) = level - bed > min_depth, part.axis
    weight, turn = part.to_points @ wet.astype(float), np.array([[x, -y], [y, x]])
    means = part.to_points @ (cells[:, 1:4] * wet[:, None]) / np.maximum(weight, 1e-12)[:, None]
    bed = part.bed_to_points @ bed
    level = np.where(weight > 1e-9, means[:, 0], bed - 1)
    return Flow(bed, level, means[:, 1:] @ turn, part.to_points @ cells[:, 4:] @ turn)


def _in_cells(sums: Array, axis: Array, waves: SwanWaves) -> Array:
    """All the `FIELDS` but the current, from means of what `read_output` gives."""
    hrms, weighted = sums[:, 0], sums[:, 1:5]
    calm = [waves.periods[1], 1, 0, 0]
    period, x, y, spread = np.where(hrms > 0, weighted.T, np.c_[calm]) / np.where(hrms > 0, hrms, 1)
    heading = (x + 1j * y) * complex(*axis)
    return np.column_stack([hrms, period, heading.real, heading.imag, spread, sums[:, 5:]])
