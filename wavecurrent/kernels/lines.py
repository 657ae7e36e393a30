"""Sums and rearrangements within each column, for which NumPy's loops would be too short."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array
from wavecurrent.kernels.elements import Columns
from wavecurrent.kernels.loops import LANES, Step, c_arguments, call, library

_SOURCE = LANES + Path(__file__).with_suffix(".c").read_text()


class LineRule(NamedTuple):
    """A function of `lines.c`, and its last arguments. It treats all components alike."""

    name: str
    arguments: tuple[Any, ...] = ()

    def step(self, source: Any, target: Any, columns: Columns) -> Step:
        """A function that sets the field `target` from the field `source`. Collective."""
        function = getattr(library(_SOURCE, target.comm), self.name)
        by_line = _by_line(source, source.dat.data_ro, columns)
        lines = np.ascontiguousarray(by_line)  # a copy only if the components are not stacked
        layers = lines.shape[-1]
        given = c_arguments(
            lines.size // layers, layers, lines, target.dat.data_wo, *self.arguments
        )

        def run(_: object = self) -> None:  # it owns memory that is pointed to
            if not by_line.flags.c_contiguous:
                lines[...] = by_line
            function(*given)
            target.dat.halo_valid = False

        return run

    def transposed(self, source: Any, target: Any, columns: Columns) -> Step:
        """A function that adds to `source` the rule's transpose, applied to `target`."""
        by_line = _by_line(source, source.dat.data_wo, columns)
        layers, given = by_line.shape[-1], target.dat.data_ro
        length = self.arguments[0] if self.name == "picked" else 1 if self.arguments else layers
        matrix = np.empty((layers, length))  # what the rule makes of a one in each layer
        function = getattr(library(_SOURCE, target.comm), self.name)
        call(function, layers, layers, np.eye(layers), matrix, *self.arguments)
        matrix = matrix.T.copy()

        def run() -> None:
            by_line[...] += (given.reshape(-1, length) @ matrix).reshape(by_line.shape)

        return run


def _by_line(field: Any, data: Array, columns: Columns) -> Array:
    """A view of a field's numbers, whose last axis is the layers."""
    values = columns.view(field, data)
    return np.moveaxis(values, 1, -1) if columns.parts_of(field)[0].layered else values[..., None]


def weighted(weights: Array) -> LineRule:
    """The sum over the layers, each with a weight."""
    return LineRule("weighted", (np.array(weights, float),))


def picked(layers: AnyArray) -> LineRule:
    """The values in these layers, in this order. A depth-independent field has only layer 0."""
    return LineRule("picked", (layers.size, np.array(layers, np.int64, order="C")))


RUNNING_SUM = LineRule("running_sum")
