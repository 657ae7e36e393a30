"""The water, the state that a run starts from, and a model's choice of laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavecurrent.base.checks import check_choice, check_kind, check_number, check_terms
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import check_tracer_name
from wavecurrent.base.parameters import (
    Coefficient,
    check_coefficients,
    check_parameter,
    coefficient,
    coefficients_of,
)
from wavecurrent.forms.closures.drag import DragLaw
from wavecurrent.forms.closures.lateral import Smagorinsky
from wavecurrent.forms.closures.mellor_yamada import MellorYamada
from wavecurrent.forms.closures.mixing import Closure
from wavecurrent.forms.core.state import Term
from wavecurrent.forms.flow import equation_of_state as laws
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.setup.atmosphere import Atmosphere
from wavecurrent.setup.equation import Equation, check_equations
from wavecurrent.setup.model_waves import ModelWaves
from wavecurrent.setup.sea_state import Waves
from wavecurrent.setup.tracers import Tracer
from wavecurrent.setup.wind import Wind

STEEPEST = 0.01  # of the surface; a tide's is about 1e-5
OWN = "one of your own subclass of"


@dataclass(frozen=True, kw_only=True)
class Water:
    """The still level (m), density (kg/m3), Coriolis frequency (1/s) and least wet depth (m).

    Without `min_depth`, that is a twentieth of the waves' height, or 0.01 m if there are none.
    The `equation_of_state` is "linear", about 10 degrees and 35 g/kg at `density`, or "teos-10".
    Each of `extra` is a function from the state to a source of water, in m/s.
    `slope` is the large-scale rise of the surface along x and y, as of a passing tide.
    """

    level: float = 0.0
    density: float = 1025.0
    coriolis: Coefficient = coefficient("water.coriolis", 0.0)
    min_depth: float | None = None
    equation_of_state: str = "linear"
    thermal_expansion: Coefficient | None = coefficient("water.thermal_expansion", None)
    haline_contraction: Coefficient | None = coefficient("water.haline_contraction", None)
    extra: Sequence[Term] = ()
    slope: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_terms("extra", self.extra)
        check_number("level", self.level)
        check_number("density", self.density, 500, 2000)
        check_coefficients(self)
        if self.slope is not None:
            if isinstance(self.slope, str) or np.shape(self.slope) != (2,):
                raise InputError(f"slope must be two numbers, not {self.slope!r}", "slope")
            for part in self.slope:
                check_number("slope", part, -STEEPEST, STEEPEST)
            object.__setattr__(self, "slope", tuple(map(float, self.slope)))
        if self.min_depth is not None:
            check_number("min_depth", self.min_depth, positive=True)
        check_choice("equation_of_state", self.equation_of_state, ("linear", "teos-10"))
        for key in ("thermal_expansion", "haline_contraction"):
            if getattr(self, key) is not None and self.equation_of_state != "linear":
                raise InputError(f'{key} needs equation_of_state = "linear"; remove it', key)

    @property
    def is_sloping(self) -> bool:
        return any(self.slope or ())

    def density_law(self) -> laws.EquationOfState:
        if self.equation_of_state == "teos-10":
            return laws.Teos10()
        alpha, beta = self.thermal_expansion, self.haline_contraction
        return laws.Linear(
            self.density,
            laws.THERMAL_EXPANSION if alpha is None else alpha,
            laws.HALINE_CONTRACTION if beta is None else beta,
        )

    def least_depth(self, waves: Waves | ModelWaves | None) -> float:
        """`min_depth`, given or chosen. The waves' own jolts to the level must be smaller, or
        cells at the shore flip between wet and dry and no steady state is found."""
        return self.min_depth or (waves and float(f"{waves.height / 20:.2g}")) or 0.01


@dataclass(frozen=True, kw_only=True)
class Initial:
    """The level and the Eulerian current at the start, each in any form that a bed can take.

    Without `eta` the water starts at its still level.
    """

    eta: Any = None
    u: Any = 0.0
    v: Any = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, int | float | str):
                check_number(name, value)


@dataclass(eq=False)
class Physics:
    """The laws and the forcing of a model. Its `water` and its `wind` may be swapped for others."""

    water: Water
    waves: ModelWaves | None
    formulation: Formulation
    drag: DragLaw
    mixing: Closure | MellorYamada
    lateral: Smagorinsky | Coefficient
    wind: Wind | None
    extra: Sequence[Term]
    tracers: Mapping[str, Tracer]
    atmosphere: Atmosphere | None
    equations: Sequence[Equation] = ()

    def __post_init__(self) -> None:
        check_kind("water", self.water, "min_depth", "Water(level=0.5)")
        example = f"VortexForce(), or {OWN} Formulation"
        check_kind("formulation", self.formulation, "carries_stokes", example)
        check_kind("drag", self.drag, "z0", f"SoulsbyDrag(), or {OWN} DragLaw")
        if not isinstance(self.mixing, MellorYamada):
            check_kind("mixing", self.mixing, "eddy_viscosity", "KPP(), with eddy_viscosity(state)")
        if self.wind is not None:
            check_kind("wind", self.wind, "stress", "Wind(stress=(0.1, 0))")
            if self.wind.has_pressure and self.waves is None:
                raise InputError(
                    "pressure_stress acts on waves; add some, or count it in the stress",
                    "wind.pressure_stress",
                )
        if not isinstance(self.tracers, Mapping):
            raise InputError('tracers must be a dict, such as {"dye": Tracer()}', "tracers")
        for name, tracer in self.tracers.items():
            check_tracer_name(name)
            check_kind(f"tracers.{name}", tracer, "sources", "Tracer(initial=1)")
        if self.atmosphere is not None:
            check_kind("atmosphere", self.atmosphere, "heat_flux", "Atmosphere(pressure=1e5)")
            if self.atmosphere.has("heat_flux") and "temperature" not in self.tracers:
                raise InputError(
                    "heat_flux needs a tracer named temperature to warm; add one, or remove it",
                    "atmosphere.heat_flux",
                )
        if not isinstance(self.lateral, Smagorinsky):
            check_parameter("mixing.lateral", self.lateral)
        check_terms("forcing.extra", self.extra)
        check_equations(self.equations, self.tracers)

    @property
    def fields(self) -> dict[str, Tracer | Equation]:
        """The tracers and the users' equations, in the order of their names."""
        fields: dict[str, Tracer | Equation] = {**self.tracers}
        fields |= {equation.name: equation for equation in self.equations}
        return {name: fields[name] for name in sorted(fields)}

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """The numbers and maps of the laws, by their keys in the table of parameters."""
        parts: list[Any] = [self.water, self.drag, self.mixing, self.lateral, self.formulation]
        if self.waves:
            parts += [self.waves.given.breaking, self.waves.given.roller]
        found = {key: value for part in parts for key, value in coefficients_of(part).items()}
        if not isinstance(self.lateral, Smagorinsky):
            found["mixing.lateral"] = self.lateral
        for name, tracer in self.tracers.items():
            found[f"tracers.{name}.settling_velocity"] = tracer.settling_velocity
        return found

    @property
    def min_depth(self) -> float:
        """The depth under which water counts as dry, m."""
        return self.water.least_depth(self.waves)
