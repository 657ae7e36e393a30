"""The numbers of the sea state, the level and the wind, by their keys."""

from collections.abc import Mapping
from dataclasses import replace
from math import atan2, degrees, hypot, inf, sqrt
from typing import Any, NamedTuple

from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Parameter
from wavecurrent.setup.sea_state import GivenSea
from wavecurrent.setup.settings import STEEPEST, Physics
from wavecurrent.setup.timed import Placement
from wavecurrent.setup.wind import Wind, speed_for


class Forcing(NamedTuple):
    """The limits of a number, and a change that is large but not absurd; 0 if that is relative."""

    row: Parameter
    scale: float = 0.0


_STRESS = Forcing(Parameter("Pa", "", -100, 100), 0.1)
_BEARING = Forcing(Parameter("degrees", ""), 10.0)
FORCING = {
    "waves.hrms": Forcing(Parameter("m", "", 0, 30, True)),
    "waves.hs": Forcing(Parameter("m", "", 0, 40, True)),
    "waves.period": Forcing(Parameter("s", "", 0, 1000, True)),
    "waves.coming_from": _BEARING,
    "waves.spread": Forcing(Parameter("degrees", "", 0, 80, True)),
    "water.level": Forcing(Parameter("m", "", -inf, inf), 0.2),
    "wind.speed": Forcing(Parameter("m/s", "", 0, 100), 3.0),
    "wind.coming_from": _BEARING,
    **{f"wind.{name}_{axis}": _STRESS for name in ("stress", "pressure_stress") for axis in "xy"},
    **{f"water.slope_{a}": Forcing(Parameter("1", "", -STEEPEST, STEEPEST), 1e-5) for a in "xy"},
}
PAIRS = {key.removesuffix("_x"): (key, f"{key[:-1]}y") for key in FORCING if key.endswith("_x")}
_RIVALS = (
    ({"waves.hrms"}, {"waves.hs"}),
    ({"wind.speed", "wind.coming_from"}, {*PAIRS["wind.stress"]}),
)


def forcing_of(physics: Physics) -> dict[str, float]:
    """The values of those keys that this model has as numbers."""
    found, wind, water = {"water.level": physics.water.level}, physics.wind, physics.water
    pairs = {"water.slope": water.slope if water.is_sloping else None}
    sea = physics.waves and physics.waves.given
    if isinstance(sea, GivenSea) and not (sea.records or sea.is_calm):
        hrms = sea.at(0).hrms
        numbers = {"hrms": hrms, "hs": sea.hs or sqrt(2) * hrms, "period": sea.period}
        numbers |= {"coming_from": sea.coming_from, "spread": getattr(sea, "spread", None)}
        found |= {f"waves.{name}": value for name, value in numbers.items() if value is not None}
    if wind and not wind.records:
        east, north = pairs["wind.stress"] = wind.stress or (0.0, 0.0)
        found["wind.speed"] = speed_for(hypot(east, north))
        found["wind.coming_from"] = degrees(atan2(-east, -north)) % 360
        pairs["wind.pressure_stress"] = wind.pressure_stress
    for key, pair in pairs.items():
        found.update(zip(PAIRS[key], pair or (), strict=False))
    return {key: float(value) for key, value in found.items()}


def why_absent(key: str, physics: Physics) -> str:
    """Why a key of `FORCING` is not among a model's, and the fix."""
    section, name = key.split(".")
    part: Any = physics.waves and physics.waves.given if section == "waves" else physics.wind
    if section != "water" and part is None:
        return f"{key} has no effect, since there is no [{section}]; give it a value to start from"
    if section != "water" and part.records:
        source = getattr(part, "key", "wind.series")
        return f"{key} cannot be varied, since it comes from {source}; give numbers in its place"
    if section == "waves" and getattr(part, "is_calm", False):
        return f"{key} has no effect, since the wind grows all the waves; give it a value"
    if name == "spread":
        return f"{key} has no effect on waves of one direction; choose directional waves"
    return f"{key} has no effect, since {key[:-2]} is not given; give it a value to start from"


def check_rivals(keys: set[str]) -> None:
    """Refuse two keys that say the same thing."""
    for one, other in _RIVALS:
        if keys & one and keys & other:
            first, second = min(keys & one), min(keys & other)
            raise InputError(f"{first} and {second} set the same thing; keep one", first)


def change_forcing(physics: Physics, values: Mapping[str, float], north: float) -> None:
    """Put these values in the physics. `north` is its bearing on the mesh, for a new wind."""
    now = {**forcing_of(physics), **values}

    def pair(key: str) -> dict[str, Any]:
        parts = PAIRS[key]
        return {key.split(".")[1]: tuple(now[k] for k in parts)} if values.keys() & parts else {}

    if sea := {key[6:]: value for key, value in values.items() if key.startswith("waves.")}:
        assert physics.waves is not None
        assert isinstance(physics.waves.given, GivenSea)
        if abs(sea.get("coming_from", 0)) > 360:
            sea["coming_from"] %= 360
        physics.waves.change(physics.waves.given.changed(sea))
    if any(key.startswith("water.") for key in values):
        physics.water = replace(physics.water, level=now["water.level"], **pair("water.slope"))
    if any(key.startswith("wind.") for key in values):
        wind = physics.wind or Wind(stress=(0, 0), _placement=Placement(None, north))
        stresses = pair("wind.stress") | pair("wind.pressure_stress")
        if values.keys() & {"wind.speed", "wind.coming_from"}:
            blowing = Wind.from_speed(now["wind.speed"], now["wind.coming_from"] % 360)
            stresses["stress"] = tuple(blowing.stress or ())
        physics.wind = replace(wind, **stresses)
