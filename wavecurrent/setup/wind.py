"""The wind, as a user describes it."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from math import cos, radians, sin, sqrt
from pathlib import Path

from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.series_files import read_wind_series
from wavecurrent.setup.timed import Timed, read_series

AIR_DENSITY = 1.225  # kg/m3
_PRESSURE = {"pressure_stress_x", "pressure_stress_y"}


@dataclass(frozen=True, kw_only=True)
class Wind(Timed):
    """A uniform stress on the surface, in Pa to the east and north; or a `series` of the wind.

    `pressure_stress` acts besides, on the slopes of the waves, and makes them grow.
    """

    stress: tuple[float, float] | None = None
    series: Path | Series | None = None
    pressure_stress: tuple[float, float] | None = None

    def _read_records(self) -> Series | None:
        winds = {"speed", "coming_from"}, {"stress_x", "stress_y"}
        choices = (*winds, *(wind | _PRESSURE for wind in (*winds, set())))
        return read_series(self.series, read_wind_series, *choices)

    def __post_init__(self) -> None:
        if (self.stress is None) == (self.series is None) and (
            self.series is not None or self.pressure_stress is None
        ):
            raise InputError("give one of stress, speed and coming_from, or series", "stress")
        for name, values in self.records.columns.items() if self.records else ():
            limits = {"speed": (0, 100), "coming_from": (-360, 360)}.get(name, (-100, 100))
            for value in (values.min(), values.max()):
                check_number(f"series: {name}", value, *limits)
            if name in _PRESSURE and self.pressure_stress is not None:
                problem = "comes from the series; remove one of the two"
                raise InputError(f"pressure_stress {problem}", "pressure_stress")
        for key in ("stress", "pressure_stress"):
            pair = getattr(self, key)
            if pair is not None and (not hasattr(pair, "__len__") or len(pair) != 2):
                raise InputError(f"{key} must be [x, y] in Pa, not {pair!r}", key)
            for part in () if pair is None else pair:
                check_number(key, part, -100, 100)

    @classmethod
    def from_speed(
        cls, speed: float, coming_from: float, pressure_stress: tuple[float, float] | None = None
    ) -> Wind:
        """From the speed at 10 m and a nautical direction, by the law of Large and Pond (1981)."""
        check_number("speed", speed, 0, 100)
        check_number("coming_from", coming_from, -360, 360)
        return cls(stress=_stress(speed, coming_from), pressure_stress=pressure_stress)

    @property
    def has_pressure(self) -> bool:
        in_series = self.records and _PRESSURE <= {*self.records.columns}
        return self.pressure_stress is not None or bool(in_series)

    def at(self, time: float) -> tuple[float, float]:
        """The stress along the mesh's x and y, Pa."""
        now = self.records.at(time) if self.records else {}
        if "speed" in now:
            return self._on_map(_stress(now["speed"], now["coming_from"]), now, "")
        return self._on_map(self.stress, now, "stress")

    def pressure_at(self, time: float) -> tuple[float, float]:
        """The pressure stress on the waves along the mesh's x and y, Pa."""
        now = self.records.at(time) if self.records else {}
        return self._on_map(self.pressure_stress, now, "pressure_stress")

    def _on_map(
        self, given: tuple[float, float] | None, now: dict[str, float], name: str
    ) -> tuple[float, float]:
        east, north = (now.get(f"{name}_{axis}", 0.0) for axis in "xy") if given is None else given
        turned = complex(east, north) * cmath.exp(-1j * radians(self.north))
        return turned.real, turned.imag


def speed_for(stress: float) -> float:
    """The wind's speed, m/s, that has this stress in Pa: the inverse of `Wind.from_speed`."""
    speed = 10.0
    for _ in range(40):
        speed = sqrt(stress / _stress(speed, 180)[1]) * speed if stress else 0.0
    return speed


def _stress(speed: float, coming_from: float) -> tuple[float, float]:
    coefficient = 1e-3 * (0.49 + 0.065 * min(max(speed, 11), 25))
    stress, angle = AIR_DENSITY * coefficient * speed**2, radians(coming_from)
    return -stress * sin(angle), -stress * cos(angle)
