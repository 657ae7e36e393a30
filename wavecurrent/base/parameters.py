"""The table of parameters: every coefficient of a law, with its case key, units and limits."""

import os
import re
from collections.abc import Callable
from dataclasses import field
from math import inf
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number, described
from wavecurrent.base.errors import InputError

# A number, or a map: a file, a function of the arrays x and y, or UFL such as a Firedrake Function.
Coefficient: TypeAlias = float | Path | str | Callable[..., Any] | Expr


class Parameter(NamedTuple):
    """A row of the table. Values lie from `low` to `high`, and above zero if `positive`."""

    units: str  # "1" for a pure number, and empty if they are not known
    meaning: str
    low: float = -inf
    high: float = inf
    positive: bool = False

    @property
    def limits(self) -> str:
        """The limits in words, such as "from 0 to 1"."""
        if self.positive:
            return "above 0" + (f" and at most {self.high:g}" if self.high < inf else "")
        if self.high < inf:
            return f"from {self.low:g} to {self.high:g}"
        return f"{self.low:g} or more" if self.low > -inf else "finite"

    def allows(self, values: Any) -> Any:
        """A mask of the values of an array that are finite and within the limits.

        A value may pass a limit by the rounding of single precision, in which most rasters are.
        """
        low, high = self.low - 1e-7 * abs(self.low), self.high + 1e-7 * abs(self.high)
        above = values > 0 if self.positive else values >= low
        return above & (values <= high) & (abs(values) < inf)


PARAMETERS = {
    "drag.z0": Parameter("m", "The bed's roughness length, for current and waves", 0, 1, True),
    "bed.grain_size": Parameter("m", "The median size of the bed's grains", 0, 0.1, True),
    "drag.layer_scale": Parameter(
        "1", "The wave boundary layer's thickness, over kappa u* / frequency", 0, inf, True
    ),
    "drag.rate": Parameter("m/s", "Linear drag's stress over the near-bed current", 0),
    "drag.cd": Parameter("1", "Quadratic drag's coefficient", 0),
    "waves.breaking.gamma": Parameter("1", "The breaker index", 0, 2, True),
    "waves.breaking.b": Parameter("1", "The bore's share of the wave's height", 0, inf, True),
    "waves.breaking.decay": Parameter(
        "1", "The share of its excess energy that a regular wave loses per depth", 0, inf, True
    ),
    "waves.roller.fraction": Parameter("1", "The share of breaking that feeds the roller", 0, 1),
    "waves.roller.sin_beta": Parameter("1", "The slope of the roller's front", 0, 1, True),
    "forcing.breaking_scale": Parameter(
        "1", "The decay length of the force of breaking, over hrms", 0, inf, True
    ),
    "forcing.streaming_scale": Parameter(
        "1", "The decay length of streaming, over the wave boundary layer's thickness", 0, inf, True
    ),
    "forcing.surface_fraction": Parameter("1", "Gamma of Mellor (2021)", 0, 1),
    "mixing.breaking_coefficient": Parameter("1", "The strength of KPP's mixing by breakers", 0),
    "mixing.breaking_scale": Parameter(
        "1", "The decay length of KPP's mixing by breakers, over hrms", 0, inf, True
    ),
    "mixing.wall_height": Parameter(
        "1", "The share of the depth in which the bed damps KPP's mixing by breakers", 0, 1
    ),
    "mixing.bed_stirring": Parameter(
        "1", "The share of the waves' bed stress that mixes KPP's bed layer", 0, 1
    ),
    "mixing.velocity": Parameter("m/s", "The velocity scale of parabolic mixing", 0, inf, True),
    "mixing.viscosity": Parameter("m2/s", "The vertical viscosity of constant mixing", 0),
    "mixing.diffusivity": Parameter("m2/s", "The vertical diffusivity of constant mixing", 0),
    "mixing.lateral": Parameter("m2/s", "The lateral viscosity", 0),
    "mixing.smagorinsky_coefficient": Parameter("1", "Smagorinsky's coefficient", 0),
    "mixing.wave_coefficient": Parameter("1", "The lateral viscosity per Stokes transport", 0),
    "water.coriolis": Parameter("1/s", "The Coriolis frequency", -0.5, 0.5),
    "water.thermal_expansion": Parameter(
        "1/K", "The linear equation of state's thermal expansion", -0.01, 0.01
    ),
    "water.haline_contraction": Parameter(
        "kg/g", "The linear equation of state's haline contraction", -0.01, 0.01
    ),
    "tracers.NAME.settling_velocity": Parameter("m/s", "A tracer's downward velocity", -1, 1),
}
# A coefficient that may be left to a law is `least + span * law`. These end the keys of those two
# parameters, by which a fit can put a number in the law's place.
LEAST, SPAN = ".least", ".span"
USERS_OWN = Parameter("", "A coefficient of a user's own term")


def parameter_of(key: str) -> Parameter:
    """The row of a case key. A key that is not in the table need only have finite values."""
    return PARAMETERS.get(re.sub(r"^tracers\.[^.]+\.", "tracers.NAME.", key), USERS_OWN)


def is_zero(value: Coefficient) -> bool:
    """Whether a coefficient is the plain number 0. A map is not, whatever its values."""
    return isinstance(value, Real) and value == 0


def is_word(value: Coefficient, word: str | None) -> bool:
    """Whether a coefficient is the `word` that leaves it to a law."""
    return isinstance(value, str) and value == word


def check_parameter(key: str, value: Any, name: str | None = None, word: str | None = None) -> None:
    """Refuse all but a number within the limits of `key`, or a map, which is checked on the mesh.

    Messages call the value `name`, or else `key`, and offer the `word` that a law also takes.
    """
    name, row = name or key, parameter_of(key)
    wanted = f'a finite number, "{word}" or a map' if word else "a finite number or a map"
    if isinstance(value, str | os.PathLike):
        if not os.path.isfile(value):
            problem = f"there is no file {os.fspath(value)!r:.200}"
            raise InputError(f"{name} must be {wanted}, and {problem}", name)
    elif isinstance(value, Expr):
        if value.ufl_shape:
            raise InputError(f"{name} must be a scalar, not {described(value)}", name)
    elif isinstance(value, Real):
        check_number(
            name, value, -inf if row.positive else row.low, row.high, positive=row.positive
        )
    elif isinstance(value, type) or not callable(value):
        maps = "a file, a function of x and y, or a Firedrake Function"
        raise InputError(f"{name} must be {wanted} ({maps}), not {value!r:.60}", name)


def coefficient(key: str, default: Any, *, word: str | None = None, of_table: bool = True) -> Any:
    """The field of a dataclass that holds the parameter `key`, or a `word` that names a law.

    One that is not `of_table` is no key of the dataclass's own table in a case.
    """
    assert key in PARAMETERS, key
    return field(default=default, metadata={"key": key, "word": word, "of_table": of_table})


def check_coefficients(law: Any) -> None:
    """Check each `coefficient` of a dataclass against the table."""
    for name, key, value, word in _declared(law):
        check_parameter(key, value, name, word)


def coefficients_of(law: Any) -> dict[str, Coefficient]:
    """The numbers and maps in the `coefficient` fields of an object, by their keys."""
    return {key: value for _, key, value, _ in _declared(law)}


def _declared(law: Any) -> list[tuple[str, str, Any, str | None]]:
    """The name, key, value and word of each coefficient, less those that are left to the law.

    A subclass may give a field a new default, so its bases are searched too.
    """
    declared = {
        name: item
        for cls in reversed(type(law).__mro__)
        for name, item in getattr(cls, "__dataclass_fields__", {}).items()
        if "key" in item.metadata and item.metadata["key"] in PARAMETERS
    }
    found = []
    for name, item in declared.items():
        value, word = getattr(law, name), item.metadata["word"]
        if not (is_word(value, word) or (value is None and item.default is None)):
            found.append((name, item.metadata["key"], value, word))
    return found
