"""The sea beyond the open sides: the model's own equations, solved on a transect along each."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError, SwanError
from wavecurrent.discrete.edge_forcing import EdgeForcing
from wavecurrent.discrete.grid import Frame, LayeredGrid
from wavecurrent.discrete.side_domain import SideDomain
from wavecurrent.discrete.side_levels import SideLevels
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.surface_slope import SurfaceSlope
from wavecurrent.setup.boundaries import Boundary
from wavecurrent.setup.sea_state import GivenSea
from wavecurrent.setup.settings import Physics
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.marching import BDF2Stepper
from wavecurrent.solvers.simulation import Simulation

ALONGSHORE = 0.17  # the cosine of the angle to the coast's normal at which waves run along it
UNBROKEN = 2.0, 3.0  # depths, over the waves' height, between which such waves come to enter
NEARLY_STEADY = 1e-2  # a relative residual that will do, if the transects come no closer
_OF_THE_CURRENT = ("level", "flow", "momentum")  # behind the first land, these are nothing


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
        self._setting, self._boundaries, self._slope = setting, boundaries, slope
        self._whole, self._physics = setting.domain, physics
        self._interfaces, self._start = interfaces, start
        self._build()

    def _build(self) -> None:
        setting, physics, levels = self._setting, self._physics, self._measure_levels()
        self.domain = own = SideDomain(self._whole, levels.seas)
        self._edges = edges = EdgeForcing(
            own, own.boundaries, own.level, physics.min_depth, tilt=self._tilt
        )
        slopes = (lambda *now: self._levels.slopes(*now)[own.which]) if levels.is_sloping else None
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
            self._interfaces,
            replace(physics, tracers={}, atmosphere=None, equations=equations),
            [own.along_sides(values) for values in self._start],
            budget=False,
        )
        self._steppers: list[BDF2Stepper] = []  # at the last step that was kept, and on trial

    def _measure_levels(self) -> SideLevels:
        whole, edges = self._whole, self._setting.edges
        self._levels = SideLevels(whole, edges, self._boundaries, self._slope, whole.level)
        return self._levels

    @property
    def _tilt(self) -> Array:
        masks = self.domain.marked.masks
        return self._levels.tilts @ [masks[f"sea {n}"] for n in range(len(self._levels.seas))]

    def refresh(self) -> None:
        """Follow a change to the mesh's bed, sides, coefficients or forcing."""
        own, simulation = self.domain, self.simulation
        if not own.follow():
            return self._build()
        self._measure_levels()
        self._edges.change(own.level, self._tilt)
        physics = simulation.system.equations.physics
        physics.water, physics.wind = self._physics.water, self._physics.wind
        simulation.system.grid.set_frame(Frame(own.axis, own.centres))
        simulation.refresh(own.along_sides(self._start[0]))

    def solve_steady(self, controls: Controls, time: float = 0.0) -> tuple[str, ...]:
        """Solve for their steady state, and return any warning."""
        try:
            self.simulation.solve_steady(_quiet(controls), check_stability=False, time=time)
        except SwanError:
            raise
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
            raise type(error)(f"in the sea beyond an open side, {error}") from error

    def keep(self) -> None:
        """The mesh has taken the step that was last followed."""
        self._steppers[0] = self._steppers[1]
        self.simulation.reach(self._steppers[0])

    def hand_over(self, grid: LayeredGrid, time: float, *, on_trial: bool = False) -> None:
        """Set the mesh's `outside` fields from the transects, which are at `time`."""
        own, system, marked = self.domain, self.simulation.system, self._whole.marked
        system.grid.set_time(time)
        time = float(system.grid.time)  # that of the forcing, which may be held
        system.update(self._steppers[1].x if on_trial else self.simulation.x)
        on_edges = {}
        for name, values in system.grid.handed().items():
            found = self._onto_edges(name) @ values.reshape(len(values), -1)
            on_edges[name] = found.reshape(-1, *values.shape[1:])
        seas = self._levels.to_subtract(time, system.grid)
        for side, sea in zip(self._whole.sides, seas, strict=True):
            on_edges["level"][side.rows] -= sea * own.is_in_front[side.rows]
        on_edges["sheltered"] = self.sheltered(marked.edges.bed, time)
        grid.set_outside({name: marked.on_faces(values) for name, values in on_edges.items()})

    def hand_back(self, by_edge: Mapping[str, Array]) -> dict[Any, Array]:
        """The transpose of `hand_over`: from weights on the edges, those of the handed fields."""
        seeds: dict[Any, Array] = {}
        for name, (grid, field) in self.simulation.system.grid.handed_fields.items():
            weights, twin = by_edge[name], grid.like(field)
            found = self._onto_edges(name).T @ weights.reshape(len(weights), -1)
            grid.write(twin, found.reshape(-1, *weights.shape[1:]))
            seeds[field] = seeds.get(field, 0) + grid.pack([twin])
        return seeds

    def _onto_edges(self, name: str) -> Any:
        own = self.domain
        return own.onto_front_edges if name in _OF_THE_CURRENT else own.onto_edges

    def sheltered(self, bed: Array, time: float = 0.0) -> Array:
        """1 on the edges whose waves are the transect's, and 0 where they are as given.

        A transect has no waves that head along its coast. Those enter where they would not break,
        over this `bed`.
        """
        waves, found = self._physics.waves, self._whole.is_side.astype(np.float64)
        if waves is None or not isinstance(waves.given, GivenSea) or waves.given.is_calm:
            return found
        sea = waves.given.at(time)
        shallow = np.interp((self._whole.level - bed) / max(sea.hrms, 1e-9), UNBROKEN, (1, 0))
        for side in self._whole.sides:
            onshore = np.clip(side.shoreward @ sea.heading / ALONGSHORE, 0, 1)
            found[side.rows] = np.maximum(onshore, shallow[side.rows])
        return found

    def swan_on_edges(self, time: float) -> tuple[Array, Array]:
        """SWAN's latest fields on the transects, at each edge; and which are `sheltered`."""
        assert self.simulation.swan is not None
        fields = self.domain.onto_edges @ self.simulation.swan.ahead
        return fields, self.sheltered(self._whole.marked.edges.bed, time)

    def saved(self) -> dict[str, Array]:
        """All that `restore` needs, as arrays that are the same on every rank."""
        state, numbers = self.simulation.saved()
        cells = {f"state/{name}": values[self.domain.order] for name, values in state.items()}
        return cells | {f"numbers/{name}": np.array(value) for name, value in numbers.items()}

    def restore(self, saved: Mapping[str, Array], time: float | None) -> bool:
        """The inverse of `saved`. Returns False, and does nothing, if those are of other sides."""
        parts: dict[str, dict[str, Any]] = {"state": {}, "numbers": {}}
        for key, values in saved.items():
            group, name = key.split("/")
            parts[group][name] = values
        if len(parts["state"].get("level", ())) != len(self.domain.order):
            return False
        back = np.argsort(self.domain.order)
        state = {name: values[back] for name, values in parts["state"].items()}
        self.simulation.take_up(state, {n: float(v) for n, v in parts["numbers"].items()}, time)
        return True


def _quiet(controls: Controls) -> Controls:
    return Controls(controls.newton_tolerance, 500, {}, None, controls.first_step)
