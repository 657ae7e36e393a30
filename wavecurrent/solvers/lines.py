"""Symmetric Gauss-Seidel over the lines of velocities, each of which is solved for exactly."""

from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.kernels.halos import add_to_owners
from wavecurrent.kernels.loops import call, library, padded_zeros
from wavecurrent.kernels.matrices import Derivative

SWEEPS = 4  # over the lines and back, at most
SWEEP_TOLERANCE = 0.25  # the relative change on the way back that ends them


class _Rows(NamedTuple):
    """Some bands, in the order of their rows."""

    bands: Any
    starts: Any
    places: Any


class Lines:
    """A line smoother, whose line is a face in every layer. Between ranks it is block Jacobi."""

    def __init__(self, bands: Derivative, field: Any, thickness: Array) -> None:
        self._comm, self._layers, self._thickness = bands.comm, bands.depth, thickness
        self._library = library(Path(__file__).with_suffix(".c").read_text(), self._comm)
        self._shared = list(fd.Function(field.function_space()).dat)[:-1]
        self._count = count = int(bands.layered.sum())  # with those of other ranks
        self._owned = owned = bands.owned_lines[bands.owned_lines < count]
        both = np.flatnonzero((bands.rows < count) & (bands.columns < count))
        rows, columns, shifts = bands.rows[both], bands.columns[both], bands.shifts[both]

        # A uniform current sees only the sum of the three bands between two lines.
        pairs = np.unique(rows * count + columns)
        self._summed = np.full((len(pairs), 3), -1)
        self._summed[np.searchsorted(pairs, rows * count + columns), shifts] = both
        self._summed = np.ascontiguousarray(np.sort(self._summed)[:, ::-1])
        starts = np.searchsorted(pairs // count, np.arange(count + 1))
        self._pairs = _Rows(None, starts, pairs % count)

        place = np.full(count, -1)
        place[owned] = np.arange(len(owned))
        row, column = place[rows], place[columns]
        inside = (row >= 0) & (column >= 0)
        self._halves = [
            _Rows(
                both[half],
                np.searchsorted(row[half], np.arange(len(owned) + 1)),
                (column * self._layers + shifts)[half],
            )
            for half in (inside & (column < row), inside & (column > row))
        ]
        own = inside & (row == column)
        self._diagonals = 3 * row[own] + shifts[own] + 1, both[own]
        self._plan_exchange(bands, both[row < 0], both[inside])

        # Single precision serves a preconditioner, and halves what the sweeps must read.
        counts = len(pairs), 4 * len(owned), *(len(half.bands) for half in self._halves)
        self._sums, self._factors, *self._values = (
            padded_zeros(rows, self._layers, np.float32) for rows in counts
        )

    def _plan_exchange(self, bands: Derivative, foreign: Any, inside: Any) -> None:
        """This rank's cells add to some rows of others, who need those parts to sweep."""
        numbers = bands.line_numbers.astype(np.int64)
        ends = np.cumsum(self._comm.allgather(len(bands.owned_lines)))
        keys = 3 * (numbers[bands.rows] * ends[-1] + numbers[bands.columns]) + bands.shifts
        owners = np.searchsorted(ends, numbers[bands.rows[foreign]], "right")
        self._sent = [foreign[owners == rank] for rank in range(self._comm.size)]
        self._received = []
        for offered in self._comm.alltoall([keys[sent] for sent in self._sent]):
            wanted = keys[inside] if len(offered) else offered
            _, theirs, ours = np.intersect1d(offered, wanted, True, return_indices=True)
            self._received.append((theirs, inside[ours]))

    def update(self, values: Array) -> None:
        """Take the `values` of the bands, which it may change."""
        self._pick(values, self._summed, self._sums)
        parts = self._comm.alltoall([values[sent] for sent in self._sent])
        for (theirs, ours), part in zip(self._received, parts, strict=True):
            values[ours] += part[theirs]
        for half, picked in zip(self._halves, self._values, strict=True):
            self._pick(values, half.bands[:, None], picked)
        diagonals = np.zeros((3 * len(self._owned), self._layers))
        diagonals[self._diagonals[0]] = values[self._diagonals[1]]
        self._call("factorise", len(self._owned), diagonals, self._thickness, self._factors)

    def _pick(self, values: Array, rows: Any, sums: Any) -> None:
        self._call("pick", len(rows), rows.shape[1], rows, values, sums)

    def shear(self, forces: Array, mean: Array) -> Array:
        """A current with this depth mean, which nearly balances the rest of the forces."""
        thickness, lines = self._thickness, len(forces)
        left, flow = padded_zeros(*forces.shape), padded_zeros(*forces.shape)
        left[:] = self._left_by(mean, forces)
        taken, sums = np.zeros((lines, 8 * ceil(self._layers / 8))), np.zeros(2)
        arrays = self._factors, thickness, left, taken, flow, sums
        for _ in range(SWEEPS):
            for back, (half, values) in enumerate(zip(self._halves, self._values, strict=True)):
                self._call("sweep", lines, *half[1:], values, *arrays, back)
            if self._comm.allreduce(float(sums[0] - SWEEP_TOLERANCE**2 * sums[1])) <= 0:
                break
        flow += (mean - flow @ thickness)[:, None]
        return flow

    def _left_by(self, mean: Array, forces: Array) -> Array:
        if self._comm.size == 1:
            return self._less_uniform(mean, forces.copy())
        sizes = np.cumsum([len(dat.data_ro) // self._layers for dat in self._shared])
        for dat, part in zip(self._shared, np.split(mean, sizes[:-1]), strict=True):
            dat.data_wo[:: self._layers] = part
        mean = np.concatenate([dat.data_ro_with_halos[:: self._layers] for dat in self._shared])
        left = np.zeros((self._count, self._layers))
        left[self._owned] = forces
        rest = self._less_uniform(mean, left).ravel()
        for dat in self._shared:
            whole = dat.data_wo_with_halos
            whole[:], rest = np.split(rest, [len(whole)])
            add_to_owners(dat)
        return np.concatenate([dat.data_ro for dat in self._shared]).reshape(forces.shape)

    def _less_uniform(self, mean: Array, left: Array) -> Array:
        self._call("subtract_uniform", len(left), *self._pairs[1:], self._sums, mean, left)
        return left

    def _call(self, name: str, lines: int, *arguments: Any) -> None:
        call(getattr(self._library, name), lines, self._layers, *arguments)
