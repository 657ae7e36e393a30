"""The derivative of a linear form, as a sparse matrix."""

from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from firedrake.petsc import PETSc

from wavecurrent.base.arrays import Array
from wavecurrent.kernels.algebra import Number
from wavecurrent.kernels.elements import Columns, Dof, Place
from wavecurrent.kernels.integrals import tested
from wavecurrent.kernels.loops import as_bytes, compiled, padded_zeros
from wavecurrent.kernels.source import Loop, Result


class Derivative:
    """The Jacobian of a linear form by the Function `field`, which shares the test space.

    It only preconditions, so an integral that the kernels do not take is left out.

    A *line* is one degree of freedom of the field in every layer of a column, or a
    depth-independent one. Each *band* joins a line of `rows` to one of `columns`, `shifts` layers
    higher, and has a row of `values` with a number for each layer of the first. Rows may be those
    of other ranks.
    """

    def __init__(
        self, form: ufl.Form, field: Any, columns: Columns, *, transposed: bool = False
    ) -> None:
        self.comm, self._parts = field.comm, columns.parts_of(field)
        self.depth = columns.layers if any(part.layered for part in self._parts) else 1
        self._space = field.function_space()
        self._number()
        found, lines = tested(form, columns, self._parts)[0], len(self._first)
        keys: list[Any] = [3 * (lines + 1) * self.owned_lines + 1]  # the diagonal comes first
        entries = []
        for place, translator, values, _ in found:
            loads = {load: dof for load, (owner, dof) in translator.loads.items() if owner is field}
            slopes = place.graph.derivatives(list(values.values()), loads)
            pairs = [
                (loads[load], row, slope) if transposed else (row, loads[load], slope)
                for row, by_load in zip(values, slopes, strict=True)
                for load, slope in by_load.items()
            ]
            entries.append(pairs)
            table = np.empty((len(place.table.nodes), len(pairs)), np.int64)
            for i, (row, column, _) in enumerate(pairs):
                joined = self._lines(place, row) * lines + self._lines(place, column)
                table[:, i] = 3 * joined + 1 + column.above - row.above
            keys.append(table)
        bands, slots = np.unique(np.concatenate([k.ravel() for k in keys]), return_inverse=True)
        (self.rows, self.columns), self.shifts = np.divmod(bands // 3, lines), bands % 3 - 1
        self.values = padded_zeros(len(bands), self.depth)
        self.diagonal, *tables = np.split(slots, np.cumsum([k.size for k in keys])[:-1])
        loops = [
            Loop(part.place, self._results(part.place, pairs, table), part.between_layers)
            for part, pairs, table in zip(found, entries, tables, strict=True)
            if pairs
        ]
        self._kernel = compiled(loops, self.comm)

    def _number(self) -> None:
        """For each line: whether it has layers, and its place in a vector of all the ranks'."""
        numbers = fd.Function(self._space)
        self.size = sum(dat.data_ro.size for dat in numbers.dat)
        start, first, owned = self.comm.scan(self.size) - self.size, [], []
        for dat, part in zip(numbers.dat, self._parts, strict=True):
            dat.data_wo.flat = start + np.arange(dat.data_ro.size)
            start += dat.data_ro.size
            depth = self.depth if part.layered else 1
            first.append(dat.data_ro_with_halos.reshape(-1, depth, part.size)[:, 0].ravel())
            owned.append(np.arange(len(first[-1])) < dat.data_ro.size // depth)
        counts = [len(lines) for lines in first]
        self._starts = np.cumsum([0, *counts])
        self._first = np.concatenate(first).astype(PETSc.IntType)
        self.owned_lines = np.flatnonzero(np.concatenate(owned))
        self.layered = np.repeat([part.layered for part in self._parts], counts)
        steps = [part.size if part.layered else 0 for part in self._parts]
        self._steps = np.repeat(steps, counts).astype(PETSc.IntType)

    @cached_property
    def line_numbers(self) -> Any:
        """The place of each line among those that all the ranks own."""
        numbers, count = fd.Function(self._space), len(self.owned_lines)
        start, shapes = self.comm.scan(count) - count, []
        for dat, part in zip(numbers.dat, self._parts, strict=True):
            shapes.append((-1, self.depth if part.layered else 1, part.size))
            lines = dat.data_wo.reshape(shapes[-1])[:, 0]
            lines.flat, start = start + np.arange(lines.size), start + lines.size
        whole = zip(numbers.dat, shapes, strict=True)
        found = [dat.data_ro_with_halos.reshape(shape)[:, 0].ravel() for dat, shape in whole]
        return np.concatenate(found).astype(PETSc.IntType)

    def _lines(self, place: Place, dof: Dof) -> Any:
        nodes = place.table.nodes[:, dof.side, dof.slot]
        return self._starts[dof.part] + nodes * self._parts[dof.part].size + dof.component

    def _results(
        self, place: Place, pairs: list[tuple[Dof, Dof, Number]], slots: Any
    ) -> list[Result]:
        operands = place.graph.array(self.values), place.graph.array(slots.astype(np.int32))
        depth = "layers" if any(part.layered for part in self._parts) else "1"
        results = []
        for i, (row, column, slope) in enumerate(pairs):
            layered = self._parts[row.part].layered or self._parts[column.part].layered
            layer = f"k + {row.above}" if layered else "0"
            target = f"{{}}[{{}}[{len(pairs)} * e + {i}] * {depth} + {layer}]"
            results.append(Result(target, operands, layered, slope))
        return results

    def assemble(self) -> Array:
        """The `values` for the fields as they are."""
        as_bytes(self.values).fill(0)
        self._kernel()
        return self.values

    def places(self) -> tuple[Any, Any]:
        """The row and the column of each value, in the matrix of all ranks; -1 if it has none."""
        first, layer = self._first, np.arange(self.depth, dtype=PETSc.IntType)
        row, column = self.rows[:, None], self.columns[:, None]
        other = layer + self.shifts[:, None].astype(PETSc.IntType)
        used = (other >= 0) & (other < self.depth)
        used &= self.layered[row] | self.layered[column] | (layer == 0)
        rows = np.where(used, first[row] + self._steps[row] * layer, -1)
        return rows, np.where(used, first[column] + self._steps[column] * other, -1)


class Matrix:
    """A square PETSc matrix that is summed from a list of entries, whose places stay the same."""

    def __init__(self, size: int, rows: Any, columns: Any, comm: Any) -> None:
        self._matrix = matrix = PETSc.Mat().create(comm)
        matrix.setSizes(((size, None), (size, None)))
        matrix.setType("aij")
        matrix.setPreallocationCOO(*(np.ravel(a).astype(PETSc.IntType) for a in (rows, columns)))

    def of(self, values: Array) -> Any:
        """The matrix, with these values."""
        self._matrix.setValuesCOO(values.ravel())
        return self._matrix
