"""How each part of the state follows from the unknowns, the forcing and the other parts."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import ufl
from ufl.constantvalue import Zero
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import scalar_law
from wavecurrent.discrete.air_forcing import AirForcing
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_forcing import EdgeForcing, Ramp
from wavecurrent.discrete.parameters import Parameters
from wavecurrent.discrete.spaces import CurrentSpace
from wavecurrent.discrete.tracers import Tracers
from wavecurrent.forms.closures import drag, mixing
from wavecurrent.forms.closures.lateral import Smagorinsky
from wavecurrent.forms.closures.mellor_yamada import MellorYamada, Turbulence
from wavecurrent.forms.closures.wave_current_drag import WaveCurrentDrag
from wavecurrent.forms.core import transport
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import by_name, scalar_term
from wavecurrent.forms.core.waves import WaveField, calm
from wavecurrent.forms.flow import continuity, shoreline
from wavecurrent.forms.flow.fields import FieldValues
from wavecurrent.forms.flow.side_outflow import SideOutflow
from wavecurrent.forms.flow.tide_outflow import TideOutflow
from wavecurrent.forms.waves import local_waves, user_sources
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.wave_groups import WaveGroups
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.atmosphere import STANDARD_PRESSURE
from wavecurrent.setup.settings import Physics
from wavecurrent.setup.wind import Wind, stress_rate

# The units of the artificial viscosities that a steady solve starts with, and ends without, m/s.
ARTIFICIAL_LATERAL_VISCOSITY = 0.02  # times the cell's width
ARTIFICIAL_VERTICAL_VISCOSITY = 2.5e-4  # times the depth


class Setting(NamedTuple):
    """All that a model was given, on the cells and the edges of its mesh."""

    domain: Domain
    edges: EdgeForcing
    air: AirForcing
    tracers: Mapping[str, FieldValues]  # and the fields of the users' equations
    fixed_tracers: Mapping[str, Array] = {}  # which terms may read, and nothing carries
    # The slope of the surface that is not in the level: at a time, x and y for each cell.
    slope: Callable[[float, Ramp], Array] | None = None


class StateRules:
    """Sets what is given of the `state`, and provides a rule for each other part.

    The rules run when a part is first read, so their order here means nothing. The equations
    that they bring are in `equations`, by group and by name.
    """

    def __init__(self, physics: Physics, setting: Setting, space: CurrentSpace) -> None:
        self._physics, self._domain, self._space = physics, setting.domain, space
        self._grid = grid = space.grid
        self.state = state = State()
        self.formulation = physics.formulation if physics.waves else Formulation()
        self.equations: dict[str, dict[str, CellEquation]] = defaultdict(dict)
        self.artificial = grid.constant(
            1.0
        )  # the artificial viscosities are this, less 1, in units
        self.carried_share = grid.constant(float(self.formulation.carries_stokes))
        grid.parameter = self.parameters = Parameters(setting.domain, grid)
        self._set_given(setting.edges)
        slope = setting.slope
        state.surface_slope = slope and grid.varying_by_column(lambda t: slope(t, grid))
        self._set_water()
        self._set_air(setting.air)

        self._closure: Any = physics.mixing
        self.turbulence: Turbulence | None = None
        if isinstance(physics.mixing, MellorYamada):
            self._closure = self.turbulence = turbulence = physics.mixing.equations(state)
            self.equations["turbulence"] |= {"turbulence": turbulence}
            state.provide("turbulent_velocity", lambda: turbulence.velocity_in_layer)
        any_open = self._domain.marked.any_open
        self.tracers = Tracers(physics, state, setting.tracers, self._closure, any_open)
        self.equations["tracers"] |= {f"{n} tracer": e for n, e in self.tracers.equations.items()}
        state.fields |= {name: grid.given(a) for name, a in setting.fixed_tracers.items()}

        for names, rule in {
            "cell_flow": lambda: grid.at_centres(state.lagrangian, state.wet),
            "outside_flow": lambda: grid.outside("flow", grid.depth_mean(state.cell_flow)),
            "resisted relief": lambda: self._resistance(setting.edges),
            "waves": self._waves,
            "wave_sources": lambda: user_sources.energy_sources(state, self.wave_terms),
            "set_down": lambda: grid.diagnose(self._formulated("set_down")),
            "stokes": lambda: grid.diagnose_in_layers(self._formulated("stokes_drift")),
            "sea_level": self._sea_level,
            "outside_level": self._outside_level,
            "u": lambda: state.lagrangian - state.stokes,
            "cell_u": lambda: grid.diagnose(state.cell_flow - state.stokes),
            "carried": lambda: grid.diagnose(state.cell_u + self.carried_share * state.stokes),
            "grad_u grad_carried": self._gradients,
            "face_depth": lambda: grid.diagnose_on_faces(continuity.face_depth(state, state.eta)),
            "water_sources": self._water_sources,
            "divergence": lambda: continuity.layer_divergence(state),
            "omega": lambda: continuity.flow_through_layers(state),
            "drag_rate bed_stress stirred_stress": self._bed_stress,
            "viscosity": self._viscosity,
            "lateral_viscosity": self._lateral_viscosity,
        }.items():
            state.provide(names, rule)
        if physics.waves:
            state.provide("afloat", lambda: grid.diagnose(local_waves.afloat(state)))

    @property
    def wave_terms(self) -> list[Any]:
        """The user's sources of wave energy."""
        return list(self._physics.waves.extra) if self._physics.waves else []

    def refresh(self) -> None:
        """Follow a change to the bed, the coefficients or the forcing."""
        grid = self._grid
        grid.write(self.state.bed, self._domain.bed.dat.data_ro)
        self.parameters.refresh()
        grid.set_time(float(grid.time))
        grid.updates.refresh_fixed()

    def _set_given(self, edges: EdgeForcing) -> None:
        grid, state, physics = self._grid, self.state, self._physics
        state.grid, state.test, state.lagrangian = grid, self._space.test, self._space.velocity
        state.time, state.continuation = grid.time, grid.constant(1.0)
        state.ramp = grid.varying(grid.forcing_share)
        state.x, state.y = grid.centre
        state.bed = grid.function(depth_independent=True)
        grid.write(state.bed, self._domain.bed.dat.data_ro)
        with grid.updates.once():
            state.bed_slope = grid.gradient(state.bed)
        state.min_depth = grid.constant(physics.min_depth)
        self.on_edges = grid.varying_by_face(lambda t: edges.at(t, grid))
        self._given_level, state.radiating, state.inflow = self.on_edges
        state.coriolis = grid.parameter("water.coriolis", physics.water.coriolis)
        if isinstance(physics.drag, WaveCurrentDrag):
            state.roughness = partial(physics.drag.roughness, grid)
            state.provide("z0", lambda: grid.diagnose(state.roughness(state.waves)))
        else:
            state.z0 = grid.parameter("drag.z0", physics.drag.z0)
            state.roughness = lambda _: state.z0
        state.wave_height = grid.varying(lambda _: physics.waves.height if physics.waves else 0.0)

        def ramped(stress: Callable[[Wind, float], Sequence[float]]) -> Expr:
            def value(time: float) -> tuple[float, ...]:
                pair = stress(physics.wind, time) if physics.wind else (0.0, 0.0)
                return tuple(grid.forcing_share(time) * s / physics.water.density for s in pair)

            return grid.varying(value)

        if physics.wind and physics.wind.is_field:
            self._set_wind_field(physics.wind)
        else:
            state.wind_stress = ramped(Wind.at)
            state.provide("wind", self._uniform_wind, eager=False)
        state.wind_uptake = state.swan = None
        has_pressure = physics.wind and physics.wind.has_pressure
        state.pressure_stress = ramped(Wind.pressure_at) if has_pressure else None

    def _uniform_wind(self) -> Expr:
        physics = self._physics
        return self._grid.varying(lambda t: physics.wind.velocity(t) if physics.wind else (0, 0))

    def _set_wind_field(self, wind: Wind) -> None:
        grid, domain, density = self._grid, self._domain, self._physics.water.density
        velocities = wind.velocities(domain.centres, projection_of(domain.mesh))

        def stress(time: float) -> Array:
            now = velocities(time)
            return grid.forcing_share(time) / density * stress_rate(np.hypot(*now.T))[:, None] * now

        self.state.wind_stress = grid.varying_by_column(stress)
        self.state.provide("wind", lambda: grid.varying_by_column(velocities), eager=False)

    def _set_water(self) -> None:
        grid, state = self._grid, self.state
        state.eta = grid.function(depth_independent=True)
        grid.define_by_part(state.eta, self._space.function, -1)
        state.depth, state.stored_water, state.wet = (
            grid.diagnose(rule(state.eta - state.bed, state.min_depth))
            for rule in (shoreline.working_depth, shoreline.stored_water, shoreline.wetness)
        )
        state.height = grid.middle * state.depth
        state.z = state.bed + state.height

    def _set_air(self, air: AirForcing) -> None:
        grid, state, density = self._grid, self.state, self._physics.water.density
        state.air_pressure = state.heat_flux = state.rain = None
        if "pressure" in air:
            state.air_pressure = grid.varying_by_column(
                lambda t: (air.at("pressure", t) - STANDARD_PRESSURE) / density
            )
        if "heat_flux" in air:
            state.heat_flux = grid.varying_by_column(lambda t: air.at("heat_flux", t))
        if "freshwater_flux" in air:
            flux = grid.varying_by_column(lambda t: air.at("freshwater_flux", t))
            state.rain = grid.diagnose(state.wet * flux)

    def _resistance(self, edges: EdgeForcing) -> tuple[Expr, Expr]:
        grid, tides = self._grid, edges.tide_edges
        share, relief = self._side_resistance()
        if not tides.learning.any():
            return share, relief
        marked = grid.like(grid.open)
        grid.write(marked, self._domain.marked.on_faces(tides.learning))
        # A cell learns one outflow, so a corner with two such edges keeps its level clamped.
        with grid.updates.once():
            count = grid.area * grid.face_sum(lambda *_: ufl.zero(), marked / grid.length)
            alone = grid.diagnose(ufl.conditional(count < 1.5, 1.0, 0.0))
        expected = grid.varying_by_face(lambda t: edges.expected_outflow(t, grid))
        outflow = TideOutflow(self.state, marked * alone, expected, tides.species)
        self.equations["sides"] |= {"tide boundary": outflow}
        return (1 - marked) * share + outflow.share, relief + outflow.relief

    def _side_resistance(self) -> tuple[Expr, Expr]:
        if isinstance(self._grid.side, Zero):
            return 1, 0
        outflow = SideOutflow(self.state)
        self.equations["sides"] |= {"open sides": outflow}
        return outflow.share, outflow.relief

    def _waves(self) -> WaveField:
        state, waves = self.state, self._physics.waves
        if waves is None:
            return calm(self._grid, state.depth)
        field, equations = waves.equations(state, self.formulation, self._domain)
        self.equations["waves" if waves.travels else "growth"] |= equations
        return field

    def _formulated(self, method: str) -> Expr:
        with self.state.read_by(f"{type(self.formulation).__name__}.{method}", "formulation"):
            return getattr(self.formulation, method)(self.state)

    @property
    def _barometer(self) -> Expr:
        return 0 if self.state.air_pressure is None else self.state.air_pressure / GRAVITY

    def _sea_level(self) -> Expr:
        """As given, with the inverse barometer and the long wave that is bound to wave groups."""
        grid, state, waves = self._grid, self.state, self._physics.waves
        level = self._given_level - self._barometer
        if not (waves and waves.in_groups and waves.travels and self._domain.marked.any_open):
            return level
        groups = WaveGroups(state, waves.height, waves.mean_height(self._domain))
        self.equations["groups"] |= {"wave groups": groups}
        unit = state.replaced(waves=replace(state.waves, energy=grid.constant(1.0)))
        return level + (1 - grid.side) * groups.bound_level(self.formulation.set_down(unit))

    def _outside_level(self) -> Expr:
        return self._grid.outside("level", self.state.eta - self.state.set_down + self._barometer)

    def _gradients(self) -> tuple[Expr, Expr]:
        state = self.state
        flow, stokes = transport.gradients(self._grid, state.wet, state.cell_flow, state.stokes)
        return flow - stokes, flow - (1 - self.carried_share) * stokes

    def _water_sources(self) -> dict[str, Expr]:
        grid, state, key = self._grid, self.state, "water.extra"
        sources = {} if state.rain is None else {"rain": state.rain * grid.at_surface}
        for name, term in by_name(
            self._physics.water.extra, ("convergence", *sources), key
        ).items():
            sources[name] = grid.diagnose(state.wet * scalar_term(term, state, key, "in m/s"))
        return sources

    def _bed_stress(self) -> list[Expr]:
        law = self._physics.drag
        with self.state.read_by(f"the drag law {type(law).__name__}", "drag"):
            return drag.bed_stress(self.state, law)

    @cached_property
    def eddy_viscosity(self) -> Expr:
        """That of the closure and the drag law, with nothing artificial."""
        state = self.state
        with state.read_by(f"the closure {type(self._closure).__name__}", "mixing"):
            viscosity = scalar_law("mixing", self._closure.eddy_viscosity, state)
        return viscosity + mixing.MOLECULAR + self._physics.drag.added_viscosity(state)

    def _viscosity(self) -> Expr:
        grid, state = self._grid, self.state
        artificial = (self.artificial - 1) * ARTIFICIAL_VERTICAL_VISCOSITY * state.depth
        viscosity = self.eddy_viscosity + artificial
        if self._physics.waves:
            viscosity += local_waves.swash_viscosity(state)
        return grid.diagnose_in_layers(grid.at_interfaces(viscosity))

    def _lateral_viscosity(self) -> Expr:
        grid, lateral = self._grid, self._physics.lateral
        if isinstance(lateral, Smagorinsky):
            viscosity = lateral.eddy_viscosity(self.state)
        else:
            viscosity = grid.parameter("mixing.lateral", lateral)
        artificial = (self.artificial - 1) * ARTIFICIAL_LATERAL_VISCOSITY * grid.size
        return grid.diagnose_in_layers(viscosity + artificial)
