"""The sea beyond the open sides: the model's own equations, solved on a transect along each."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.base.parameters import Coefficient
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_forcing import EdgeForcing
from wavecurrent.discrete.grid import LayeredGrid
from wavecurrent.discrete.side_levels import SideLevels
from wavecurrent.discrete.sides import Side
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.surface_slope import SurfaceSlope
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.boundaries import Boundary, Open, Wall
from wavecurrent.setup.sea_state import GivenSea
from wavecurrent.setup.settings import Physics
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.marching import BDF2Stepper
from wavecurrent.solvers.simulation import Simulation

GAP = 1.0  # m between one transect and the next, on the line that holds them all
ALONGSHORE = 0.17  # the cosine of the angle to the coast's normal at which waves run along it
UNBROKEN = 2.0, 3.0  # depths, over the waves' height, between which such waves come to enter
NEARLY_STEADY = 1e-2  # a relative residual that will do, if the transects come no closer
_OF_THE_CURRENT = ("level", "flow", "momentum")  # behind the first land, these are nothing


class _SideDomain(Domain):
    """The transects, end to end on one line. Their waves and maps are the `whole` domain's."""

    def __init__(self, whole: Domain, seas: Sequence[Open], level: float) -> None:
        sides = whole.sides
        self.starts = np.cumsum([0, *(side.nodes[-1] + GAP for side in sides)])[:-1]
        lines = [side.nodes + start for side, start in zip(sides, self.starts, strict=True)]
        nodes = np.concatenate(lines)
        first = np.delete(np.arange(len(nodes)), np.cumsum([len(line) for line in lines]) - 1)
        cells = np.column_stack([first, first + 1])
        mesh = fd.Mesh(
            plex_from_cell_list(1, cells, nodes[:, None], fd.COMM_SELF), comm=fd.COMM_SELF
        )
        self.middles = nodes[cells].mean(axis=1)
        self.boundaries: dict[str, Boundary] = {}
        for number, (line, sea) in enumerate(zip(lines, seas, strict=True)):
            for name, end, x in (("sea", sea, line[0]), ("shore", Wall(), line[-1])):
                self.boundaries[f"{name} {number}"] = replace(end, box=(x - 1e-6, 0, x + 1e-6, 0))
        bed = np.concatenate([side.bed for side in sides])
        super().__init__(mesh, lambda x, y: np.interp(x, self.middles, bed), self.boundaries, level)

        self.order = np.argsort(self.centres[:, 0])  # of the mesh's cells, along the line
        back = np.argsort(self.order)
        self.centres = np.concatenate([side.places for side in sides])[back]
        self.axis = np.concatenate([[side.shoreward] * len(side.bed) for side in sides])[back]
        mesh.topology.projection = projection_of(whole.mesh)
        self._whole = whole
        self._upslope, self._open_depth = whole.upslope(), whole.typical_open_depth

    @property
    def typical_open_depth(self) -> float:
        return self._open_depth

    def upslope(self, is_wet: Any = None) -> Array:
        return self._upslope

    def map_values(self, key: str, given: Coefficient, fill: float | None = None) -> Array:
        return self.along_sides(self._whole.map_values(key, given, fill))

    def along_sides(self, in_cells: Array) -> Array:
        """Values in this rank's cells of the whole mesh, on the transects. Collective."""
        sides, on_edges = self._whole.sides, self._whole.on_edges(in_cells)
        places = [side.distances + start for side, start in zip(sides, self.starts, strict=True)]
        values = [
            np.interp(self.middles, np.sort(at), on_edges[side.rows][np.argsort(at)])
            for side, at in zip(sides, places, strict=True)
        ]
        which = np.searchsorted(self.starts, self.middles) - 1
        return np.array(values)[which, np.arange(len(which))][np.argsort(self.order)]


class SideTransects:
    """The transects beyond the open sides, all of which every rank solves.

    They feel nothing of the flow on the mesh. They hold its tracers fixed, and solve the users'
    equations, with no effect on the density.
    """

    def __init__(
        self,
        setting: Setting,
        boundaries: Mapping[str, Boundary],
        interfaces: Array,
        physics: Physics,
        start: Sequence[Array],
        slope: SurfaceSlope,
    ) -> None:
        """`start` is the level and the two components of the current, in the mesh's cells."""
        domain, level = setting.domain, physics.water.level
        self._whole, self._physics = domain, physics
        self._levels = levels = SideLevels(domain, setting.edges, boundaries, slope, level)
        self._domain = own = _SideDomain(domain, levels.seas, level)
        tilt = levels.tilts @ [own.marked.masks[f"sea {n}"] for n in range(len(levels.seas))]
        edges = EdgeForcing(own, own.boundaries, level, physics.min_depth, tilt=tilt)
        which = (np.searchsorted(own.starts, own.middles) - 1)[np.argsort(own.order)]
        slopes = (lambda *now: levels.slopes(*now)[which]) if levels.is_sloping else None
        air = setting.air.pressure_on(own.along_sides)

        def in_layers(values: Array) -> Array:
            return np.column_stack([own.along_sides(layer) for layer in values.T])

        equations = [replace(e, density=None, outputs={}) for e in physics.equations]
        solved = {
            name: given._replace(
                initial=in_layers(given.initial),
                sea=in_layers(given.sea),
                river=in_layers(given.river),
            )
            for name, given in setting.tracers.items()
            if name not in physics.tracers
        }
        fixed = {name: in_layers(setting.tracers[name].sea) for name in sorted(physics.tracers)}
        self.simulation = Simulation(
            Setting(own, edges, air, solved, fixed, slopes),
            interfaces,
            replace(physics, tracers={}, atmosphere=None, equations=equations),
            [own.along_sides(values) for values in start],
            budget=False,
        )
        self._steppers: list[BDF2Stepper] = []  # at the last step that was kept, and on trial

    def solve_steady(self, controls: Controls, time: float = 0.0) -> tuple[str, ...]:
        """Solve for their steady state, and return any warning."""
        try:
            self.simulation.solve_steady(_quiet(controls), check_stability=False, time=time)
        except SolveError as error:
            problem = "the sea beyond an open side found no steady state"
            if not self.simulation.residual < NEARLY_STEADY:
                raise SolveError(
                    f"{problem}; move the side, or close it. There, {error}"
                ) from error
            return (f"{problem}, so the currents near the sides are approximate",)
        return ()

    def start_from(self, time: float | None) -> None:
        """Take the steady state of that time, for want of a record of their own."""
        self.solve_steady(Controls(1e-6, 1, {}, None), time or 0.0)
        self.simulation.time = time

    def begin_march(self, controls: Controls) -> None:
        """Get ready to `follow` the mesh's steps."""
        self._steppers = [self.simulation.stepper(np.inf, _quiet(controls))] * 2

    def follow(self, time: float) -> None:
        """Go on to `time` from the last step that was kept: in one step, if that converges."""
        self._steppers[1] = stepper = copy(self._steppers[0])
        stepper.step = np.inf
        try:
            while stepper.time < time:
                stepper.advance(time)
        except SolveError as error:
            raise SolveError(f"in the sea beyond an open side, {error}") from error

    def keep(self) -> None:
        """The mesh has taken the step that was last followed."""
        self._steppers[0] = self._steppers[1]
        self.simulation.reach(self._steppers[0])

    def hand_over(self, grid: LayeredGrid, time: float, *, on_trial: bool = False) -> None:
        """Set the mesh's `outside` fields from the transects, which are at `time`."""
        own, system, marked = self._domain, self.simulation.system, self._whole.marked
        system.grid.set_time(time)
        time = float(system.grid.time)  # that of the forcing, which may be held
        system.update(self._steppers[1].x if on_trial else self.simulation.x)
        handed = {name: values[own.order] for name, values in system.grid.handed().items()}
        count, seas = len(marked.is_open), self._levels.to_subtract(time, system.grid)
        on_edges = {name: np.zeros((count, *a.shape[1:])) for name, a in handed.items()}
        on_edges["sheltered"] = np.zeros(count)
        first = 0
        for side, sea, start in zip(self._whole.sides, seas, own.starts, strict=True):
            cells = np.arange(first, first := first + len(side.bed))
            place = np.interp(side.distances + start, own.middles[cells], cells)
            below = np.minimum(place.astype(int), cells[-2])
            for name, values in handed.items():
                lower, upper = values[below].T, values[below + 1].T
                found = lower + (place - below) * (upper - lower)
                if name == "level":
                    found -= sea
                if name in _OF_THE_CURRENT:
                    found *= side.distances < side.nodes[-1]
                on_edges[name][side.rows] = found.T
            on_edges["sheltered"][side.rows] = self._sheltered(side, time)
        grid.set_outside({name: marked.on_faces(values) for name, values in on_edges.items()})

    def _sheltered(self, side: Side, time: float) -> Array | float:
        """1 where a side's waves are the transect's, and 0 where they are as given.

        A transect has no waves that head along its coast. Those enter where they would not break.
        """
        waves = self._physics.waves
        if waves is None or not isinstance(waves.given, GivenSea):
            return 1.0
        sea = waves.given.at(time)
        depth = self._physics.water.level - self._whole.marked.edges.bed[side.rows]
        shallow = np.interp(depth / max(sea.hrms, 1e-9), UNBROKEN, (1, 0))
        return np.maximum(np.clip(side.shoreward @ sea.heading / ALONGSHORE, 0, 1), shallow)

    def saved(self) -> dict[str, Array]:
        """All that `restore` needs, as arrays that are the same on every rank."""
        state, numbers = self.simulation.saved()
        cells = {f"state/{name}": values[self._domain.order] for name, values in state.items()}
        return cells | {f"numbers/{name}": np.array(value) for name, value in numbers.items()}

    def restore(self, saved: Mapping[str, Array], time: float | None) -> bool:
        """The inverse of `saved`. Returns False, and does nothing, if those are of other sides."""
        parts: dict[str, dict[str, Any]] = {"state": {}, "numbers": {}}
        for key, values in saved.items():
            group, name = key.split("/")
            parts[group][name] = values
        if len(parts["state"].get("level", ())) != len(self._domain.order):
            return False
        back = np.argsort(self._domain.order)
        state = {name: values[back] for name, values in parts["state"].items()}
        self.simulation.take_up(state, {n: float(v) for n, v in parts["numbers"].items()}, time)
        return True


def _quiet(controls: Controls) -> Controls:
    return Controls(controls.newton_tolerance, 500, {}, None)
