"""The unknowns as values in cells, which mean the same on any number of ranks."""

import numpy as np
import ufl

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.system import System
from wavecurrent.forms.flow.tide_outflow import PREFIX


class CellUnknowns:
    """A velocity's mean and divergence fix it in a cell, whichever way the faces point."""

    def __init__(self, system: System) -> None:
        self._system, grid = system, system.grid
        velocity = system.equations.state.lagrangian
        outward = ufl.dot(velocity, grid.normal)
        self._mean = grid.diagnose_in_layers(velocity * grid.constant(1.0))
        self._divergence = grid.face_sum(lambda side, _: outward(side), outward)
        self._updates = grid.updates.needed_by(self._mean, self._divergence)

    def to_cells(self, x: Array) -> dict[str, Array]:
        """Arrays by name. It leaves the diagnostic fields stale."""
        system, grid = self._system, self._system.grid
        system.update(x, self._updates)
        cells = {
            "level": x[system.levels].copy(),
            "lagrangian_velocity": grid.read(self._mean).copy(),
            "lagrangian_divergence": grid.read(self._divergence).copy(),
        }
        for block in system.equations.blocks.values():
            equation = block.equation
            values = equation.origin + equation.unit * block.grid.read(equation.unknowns)
            cells.update(zip(equation.names, np.moveaxis(values, -1, 0), strict=True))
        return cells

    def from_cells(self, cells: dict[str, Array]) -> Array:
        """The inverse of `to_cells`."""
        system, grid = self._system, self._system.grid
        x = np.zeros(len(system.scale))
        blank, blocks = self.to_cells(x), system.equations.blocks.values()
        shapes = {name: values.shape[1:] for name, values in blank.items()}
        cells = {
            n: blank[n] for b in blocks if b.equation.optional for n in b.equation.names
        } | cells
        # What a tide boundary had learnt is of no use once it is clamped.
        cells = {n: a for n, a in cells.items() if n in shapes or not n.startswith(PREFIX)}
        for name in sorted(shapes.keys() | cells.keys()):
            if name not in cells or shapes.get(name) != cells[name].shape[1:]:
                raise InputError(
                    f"the checkpoint and the model differ in {name.replace('_', ' ')}; use the "
                    "layers, the wave model, the closure, the tracers and the equations of the run "
                    "that wrote it"
                )
        grid.write(self._mean, cells["lagrangian_velocity"])
        grid.write(self._divergence, cells["lagrangian_divergence"])
        velocity = self._mean + self._divergence / grid.dimension * grid.offset
        x[system.velocities] = system.equations.space.from_cells(velocity)
        x[system.levels] = cells["level"]
        for name, (equation, *_) in system.equations.blocks.items():
            values = np.stack([cells[label] for label in equation.names], axis=-1)
            x[system.blocks[name].rows] = (values.ravel() - equation.origin) / equation.unit
        return x
