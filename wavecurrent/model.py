"""The model: a description of an experiment, and the two ways to solve it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from math import floor
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_choice, check_kind, check_number
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Coefficient
from wavecurrent.discrete.air_forcing import AirForcing
from wavecurrent.discrete.domain import Domain, north_of
from wavecurrent.discrete.edge_forcing import EdgeForcing
from wavecurrent.discrete.ramp import chosen_ramp
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.surface_slope import SurfaceSlope
from wavecurrent.discrete.tracer_values import TracerSampler
from wavecurrent.fitting.experiment import Experiment, Gradient
from wavecurrent.fitting.variables import Built, Variables
from wavecurrent.forms.closures.drag import DragLaw, WaveWallDrag
from wavecurrent.forms.closures.kpp import DEFAULT_MIXING, KPP
from wavecurrent.forms.closures.lateral import DEFAULT_LATERAL, Smagorinsky
from wavecurrent.forms.closures.mellor_yamada import MellorYamada
from wavecurrent.forms.closures.mixing import Closure, ConstantMixing
from wavecurrent.forms.closures.wave_current_drag import WaveCurrentDrag
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import Term
from wavecurrent.forms.formulations.vortex_force import VortexForce
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.meshes.layers import LAYER_SPACINGS, MAX_LAYERS, check_columns, layer_interfaces
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.validity import ValidityChecks
from wavecurrent.result import Result
from wavecurrent.setup.atmosphere import STANDARD_PRESSURE, Atmosphere
from wavecurrent.setup.boundaries import Boundary
from wavecurrent.setup.equation import Equation
from wavecurrent.setup.model_waves import ModelWaves
from wavecurrent.setup.sea_state import GivenSea, Waves
from wavecurrent.setup.settings import Initial, Physics, Water
from wavecurrent.setup.site import Site
from wavecurrent.setup.timed import Clock, Timed
from wavecurrent.setup.tracers import Tracer
from wavecurrent.setup.wind import Wind
from wavecurrent.solvers.controls import STEADY_TOLERANCE, Controls
from wavecurrent.solvers.settling import check_settles
from wavecurrent.solvers.side_transects import SideTransects
from wavecurrent.solvers.simulation import Simulation

# A map's mask of land may reach into water this shallow, in m and as a share of the greatest depth.
SHORE_DEPTH, SHORE_SHARE = 1.0, 0.1


class Model:
    """Wave-averaged currents over a bed, on a transect or a mesh of triangles.

    `bed` is an elevation: a number, a function of arrays x and y, a UFL expression or a Firedrake
    Function. `lateral` is a viscosity in m2/s, or `Smagorinsky()`. Each of `extra` is a function
    from the state to an acceleration. With `budget`, results hold the terms of the equations
    of momentum, the waves and the tracers. `equations` adds fields of the user's own.
    Any coefficient of a law may be a map: a file, or any form that `bed` takes.
    `start` is the date at time zero. `sides="open"` opens every side that cuts the water.
    A model keeps its state, so one solve goes on from the last. Every method is collective.
    """

    def __init__(
        self,
        mesh: Any,
        *,
        bed: Any,
        layers: int = 20,
        layer_spacing: str = "refined",
        water: Water = Water(),
        waves: Waves | None = None,
        formulation: Formulation = VortexForce(),
        drag: DragLaw = WaveCurrentDrag(),
        mixing: Closure | MellorYamada = DEFAULT_MIXING,
        lateral: Smagorinsky | Coefficient = DEFAULT_LATERAL,
        wind: Wind | None = None,
        atmosphere: Atmosphere | None = None,
        tracers: Mapping[str, Tracer] | None = None,
        boundaries: Mapping[str | int, Boundary] | None = None,
        sides: str | None = None,
        initial: Initial | None = None,
        extra: Sequence[Term] = (),
        budget: bool | str = False,
        start: datetime | None = None,
        equations: Sequence[Equation] = (),
    ) -> None:
        if isinstance(layers, bool) or layers not in range(1, MAX_LAYERS + 1):
            raise InputError(
                f"layers must be a whole number from 1 to {MAX_LAYERS}, not {layers!r}",
                "mesh.layers",
            )
        check_choice("mesh.layer_spacing", layer_spacing, LAYER_SPACINGS)
        if isinstance(drag, WaveWallDrag) and not (isinstance(mixing, MellorYamada) and layers > 2):
            raise InputError(
                "the wave-wall law takes the stress from the turbulent energy near the bed, which "
                'only closure = "mellor-yamada" has, with 3 layers or more; or choose soulsby',
                "drag.law",
            )
        if layers == 1 and isinstance(mixing, MellorYamada):
            mixing = ConstantMixing(viscosity=0)  # one layer has nothing to mix
        if isinstance(budget, str):
            check_choice("budget", budget, ["momentum"])
        if not isinstance(boundaries, Mapping | None):
            raise InputError('boundaries must be a dict, such as {"west": Open()}', "boundaries")
        if waves is not None:
            check_kind("waves", waves, "equations", "PeakWaves(...)")
            waves = waves.on(mesh, wind if isinstance(wind, Wind) else None)
        named = {str(name): boundary for name, boundary in (boundaries or {}).items()}
        timed: dict[str, Any] = {f"boundaries.{name}.series": part for name, part in named.items()}
        timed |= {getattr(waves, "key", "waves"): waves, "atmosphere.series": atmosphere}
        if isinstance(wind, Wind) and wind.is_field:
            Site.of(mesh, wind).wind_sea()  # which checks that the file reaches the mesh
        self._clock = Clock(start, timed | {getattr(wind, "key", "wind"): wind})

        def placed(part: Any) -> Any:
            return part.placed(self.start, north_of(mesh)) if isinstance(part, Timed) else part

        waves, named = placed(waves), {name: placed(part) for name, part in named.items()}
        wind, atmosphere, tracers = placed(wind), placed(atmosphere), tracers or {}
        laws = formulation, drag, mixing, lateral
        latest = None if waves is None else ModelWaves(waves)
        physics = Physics(water, latest, *laws, wind, extra, tracers, atmosphere, equations)
        self._physics = physics
        initial = initial or Initial()
        check_kind("initial", initial, "eta", "Initial(eta=0.1)")
        self._at_rest = initial.eta is None and all(
            isinstance(part, Real) and part == 0 for part in (initial.u, initial.v)
        )

        self._domain = domain = Domain(mesh, bed, named, water.level, sides)
        check_columns(domain.cells, int(layers), getattr(waves, "directions", None))
        slope = SurfaceSlope(domain, water.slope)
        self._edges = EdgeForcing(
            domain,
            named,
            water.level,
            physics.min_depth,
            tilt=slope.levels,
            start=self.start,
            is_forced=bool(waves or wind or extra or water.extra or water.is_sloping),
        )
        eta = self._edges.first_level if initial.eta is None else initial.eta
        self._first = [
            domain.sample(value, f"initial.{name}").dat.data_ro
            for name, value in (("eta", eta), ("u", initial.u), ("v", initial.v))
        ]
        air = AirForcing(atmosphere, domain)
        barometric = "pressure" in air and domain.marked.any_open
        if barometric and initial.eta is None:
            excess = air.at("pressure", 0) - STANDARD_PRESSURE
            self._first[0] = self._first[0] - excess / (water.density * GRAVITY)
        self._starts_level = initial.eta is None
        domain.check_wet(self._depth, physics.min_depth)
        shore = min(SHORE_DEPTH, SHORE_SHARE * self.depth_range[1])
        domain.sample_maps(physics.coefficients, self._depth > shore)
        self._interfaces = layer_interfaces(int(layers), layer_spacing)
        sampler = TracerSampler(domain, air, self._depth, self._interfaces, physics.min_depth)
        values = {name: sampler.values(name, given) for name, given in physics.fields.items()}
        self._setting, self._named = Setting(domain, self._edges, air, values), named
        if water.is_sloping:
            self._setting = self._setting._replace(slope=slope.force)
        self._slope, self._by_height = slope, sampler.by_height
        self._notes = domain.notes + self._clock.notes + self._edges.notes + sampler.notes
        self._notes += slope.notes + [
            f"atmosphere.pressure adds its inverse barometer to the level in the series of {name}"
            for name, part in named.items()
            if barometric and part.kind == "open" and part.records
        ]
        if isinstance(mixing, KPP) and any(equation.density for equation in equations):
            self._notes.append(
                "KPP's layers leap where a field's density stratifies slack water, and steps may "
                "then be very short; the closure mellor-yamada suits it better"
            )
        self._wave_notes = self._check_waves(waves) if waves else []
        if waves is not None:
            self._notes += formulation.notes if layers > 1 else ()
            self._notes += waves.notes_under(formulation, bool(wind and wind.has_pressure))
        self._budget, self._validity = budget, ValidityChecks(physics, domain, self._edges.tidal)

    @property
    def _depth(self) -> Array:
        return self._first[0] - self._domain.bed.dat.data_ro

    def _check_waves(self, waves: Waves) -> list[str]:
        wet = self._depth > self._physics.water.least_depth(waves)
        return self._domain.checked(waves.check_on, wet)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a model's {name} cannot be set; use set_waves, or a new Model")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        parts = [f"{self.cells} cells", f"layers={len(self._interfaces) - 1}"]
        parts += [f"{name}={value!r}" for name, value in vars(self._physics).items() if value]
        parts += [f"changed={sorted(self._domain.changed)}"] if self._domain.changed else []
        return "Model(" + ",\n      ".join(parts) + ")"

    @property
    def cells(self) -> int:
        """The number of horizontal cells."""
        return self._domain.cells

    @property
    def depth_range(self) -> tuple[float, float]:
        """The least and the greatest depth at the start. Land has a negative one."""
        return self._domain.span(self._depth)

    @property
    def boundaries(self) -> dict[str, str]:
        """Whether each boundary, given or chosen, is "open", a "wall" or a "river"."""
        return dict(self._domain.marked.kinds)

    @property
    def start(self) -> datetime | None:
        """The date at time zero: as given, or else the first that all dated series cover."""
        return self._clock.start

    @property
    def notes(self) -> tuple[str, ...]:
        """Choices that were made for the user."""
        return tuple(dict.fromkeys(self._notes + self._domain.maps.notes + self._wave_notes))

    def chosen_ramp(self, end: float) -> float:
        """The seconds over which a run from rest to the time `end` would best start.

        It is 0 if the model was given an initial flow, or has no forcing that a ramp acts on.
        """
        physics, edges = self._physics, self._edges
        forced = physics.waves or physics.wind or edges.any_river or edges.any_tide
        if not ((forced or physics.water.is_sloping) and self._at_rest):
            return 0.0
        return chosen_ramp(self._domain, self._depth, end, has_tide=edges.any_tide)

    def check(self, end: float = 0.0, *, steady: bool = False) -> None:
        """Raise `InputError` for a faulty term, or a series that ends before `end`. No solve.

        With `steady`, also for forcing under which no state can be steady.
        """
        self._clock.check_covers(0, end)
        if steady:
            self._check_settles()
        _ = self._simulation

    def set_waves(
        self,
        *,
        hrms: float | None = None,
        hs: float | None = None,
        period: float | None = None,
        coming_from: float | None = None,
    ) -> None:
        """Change the sea state. The next solve keeps the solver, and starts from the last answer.

        What is not given stays as it was. A `min_depth` that was not set follows the height.
        The clock goes back to zero.
        """
        waves = self._physics.waves
        if waves is None or not isinstance(waves.given, GivenSea):
            kinds = "PeakWaves, DirectionalWaves or PrescribedWaves"
            raise InputError(f"set_waves needs a model that was built with {kinds}", "waves")
        given = {"hrms": hrms, "hs": hs, "period": period, "coming_from": coming_from}
        values = {key: value for key, value in given.items() if value is not None}
        if not values:
            return
        changed = waves.given.changed(values)
        self._wave_notes = self._check_waves(changed)
        waves.change(changed)
        self._validity = ValidityChecks(self._physics, self._domain, self._edges.tidal)
        if "_simulation" in vars(self):
            self._simulation.change_waves()

    def value_of(self, key: str) -> Any:
        """The present value of a key of `gradient`; for a map, an array over this rank's cells."""
        values = [self._variables.value(part) for part in self._variables.checked([key])]
        return np.array(values) if values[1:] else values[0]

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Change any keys of `gradient`. The next solve compiles nothing, and starts from the last.

        A map may be an array like those of `value_of`. The mesh, each boundary's kind and
        `min_depth` stay as they are. The clock goes back to zero.
        """
        self._variables.set(self._variables.accepted(values))
        self._revalidate()

    def _revalidate(self) -> None:
        """Follow a change with the notes, and with the checks of the results."""
        if self._physics.waves:
            self._wave_notes = self._check_waves(self._physics.waves.given)
        self._validity = ValidityChecks(self._physics, self._domain, self._edges.tidal)

    def gradient(
        self, misfit: Any, keys: Sequence[str], *, tolerance: float | None = None
    ) -> Gradient:
        """The derivatives of a `Misfit`, or of a function of the state, at the steady state.

        The `keys` are "bed", coefficients such as "drag.z0", and those of the sea state, the level
        and the wind. One transposed solve, to `tolerance`, gives all. A steady solve comes first,
        unless the model has just had one.
        """
        if tolerance is not None:
            check_number("tolerance", tolerance, high=0.1, positive=True)
        controls = Controls(min(tolerance or 1, STEADY_TOLERANCE), 500, {}, None)
        return self._experiment(misfit, keys, controls).gradient(tolerance)

    def _experiment(self, misfit: Any, keys: Sequence[str], controls: Controls) -> Experiment:
        if self._simulation.time is not None:
            raise InputError(
                "gradients and fits are of steady states, and this model has been run in time; "
                "call solve_steady first"
            )
        if self._simulation.swan:
            problem = "gradients and fits cannot pass through SWAN; choose directional waves"
            raise InputError(problem, "waves.model")
        self._check_settles()
        return Experiment(self._variables, misfit, keys, controls)

    def solve_steady(
        self,
        *,
        tolerance: float = 1e-6,
        max_iterations: int = 500,
        petsc: Mapping[str, Any] | None = None,
        progress: Callable[[str], None] | None = None,
        check_stability: bool = True,
    ) -> Result:
        """Solve for the steady state, until the residual is `tolerance` times the forcing.

        Raises `SolveError` if there is none to be found, or if the flow would not stay in it.
        That is checked on triangles only. Tides and series are held as they are at time zero.
        """
        controls = Controls(tolerance, max_iterations, petsc or {}, progress)
        self._check_settles()
        self._simulation.solve_steady(controls, check_stability=check_stability)
        return self.result()

    def _check_settles(self) -> None:
        check_settles(self._physics, self._setting, lambda: self._simulation.system)

    def march(
        self,
        end: float,
        step: float | None = None,
        every: float | Sequence[float] | None = None,
        *,
        ramp: float | str | None = None,
        each_step: bool = False,
        tolerance: float | None = None,
        max_iterations: int = 500,
        petsc: Mapping[str, Any] | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Iterator[Result]:
        """Go forward to the time `end`, in seconds, as the results are asked for.

        They come at the start, at each multiple of `every` (or of each of several), at the end
        and, with `each_step`, after every other step too. Without `step`, each step is chosen
        for accuracy. The forcing grows smoothly from time zero to the time `ramp`, which "auto"
        chooses. Without one the start is sudden, and a march that goes on keeps the ramp it had.
        With a `tolerance`, Newton's method solves each step to that, at several times the cost.
        """
        controls = Controls(tolerance, max_iterations, petsc or {}, progress)
        intervals = list(every) if isinstance(every, Iterable) else [] if every is None else [every]
        steps = [] if step is None else [step]
        for key, values in (("output.every", intervals), ("time.step", steps)):
            for value in values:
                check_number(key, value, positive=True)
        check_number("time.end", end, positive=True)
        start = self._simulation.time or 0.0
        if end <= start:
            raise InputError(f"end must be after the time reached, {start:g} s", "time.end")
        self._clock.check_covers(start, end)
        controls.check_holding(self._physics.waves.every if self._physics.waves else None)
        self._set_ramp(ramp, end)
        stops = _stops(start, float(end), intervals)
        results = self._simulation.march(stops, float(end), step, controls, each_step=each_step)
        return (self._validity(result) for result in results)

    def _set_ramp(self, ramp: float | str | None, end: float) -> None:
        simulation = self._simulation
        if isinstance(ramp, str):
            check_choice("time.ramp", ramp, ["auto"])
            ramp = None if simulation.is_solved else self.chosen_ramp(end)
        if ramp is None:
            return
        check_number("time.ramp", ramp, 0)
        had, time = simulation.system.grid.ramp, simulation.time
        if time is not None and ramp != had and time < max(ramp, had):
            raise InputError(
                f"ramp is {ramp:g} s, but the march came to {time:g} s with one of {had:g} s; "
                "keep that, or start again",
                "time.ramp",
            )
        simulation.set_ramp(float(ramp))

    def restore(self, checkpoint: str | os.PathLike[str]) -> Result:
        """Take up the state in a file of `checkpoints/`, written on any number of ranks.

        Marching then goes on as the run that wrote it would have. Returns that state.
        """
        saved = read_checkpoint(Path(checkpoint), self._domain.mesh)
        waves = self._physics.waves
        if waves and (alike := waves.in_units(saved.numbers)).units != waves.units:
            self._physics = replace(self._physics, waves=alike)
            for built in vars(self).keys() & {"_sides", "_simulation", "_variables"}:
                delattr(self, built)
            self._validity = ValidityChecks(self._physics, self._domain, self._edges.tidal)
        self._simulation.restore(saved)
        self._validity.recall(saved.numbers)
        return self.result()

    def result(self) -> Result:
        """The state as it is now, after a failed solve too."""
        return self._validity(self._simulation.result())

    @cached_property
    def _sides(self) -> SideTransects | None:
        if not self._edges.tide_edges.has_transects:
            return None
        return SideTransects(
            self._setting, self._named, self._interfaces, self._physics, self._first, self._slope
        )

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(
            self._setting, self._interfaces, self._physics, self._first, self._budget, self._sides
        )

    @cached_property
    def _variables(self) -> Variables:
        parts = self._physics, self._setting, self._slope, self._first, self._starts_level
        return Variables(Built(*parts, self._by_height, self._sides), self._simulation)


def _stops(time: float, end: float, intervals: Sequence[float]) -> Iterator[float]:
    """The multiples of the intervals after `time`, and `end`."""
    while time < end:
        time = min([end, *(float(every * (floor(time / every + 1e-9) + 1)) for every in intervals)])
        time = end if time > end * (1 - 1e-12) else time
        yield time
