"""The wind, as a user describes it."""

from __future__ import annotations

import cmath
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import cos, radians, sin, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.point_records import PointRecords, Sampler, between
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.series_files import read_wind_series
from wavecurrent.inputs.wind_fields import is_netcdf, read_wind_field
from wavecurrent.meshes.projection import Projection
from wavecurrent.setup.timed import Timed, read_series

AIR_DENSITY = 1.225  # kg/m3
_PRESSURE = {"pressure_stress_x", "pressure_stress_y"}


@dataclass(frozen=True, kw_only=True)
class Wind(Timed):
    """A uniform stress on the surface, in Pa to the east and north; or a `series` of the wind.

    A NetCDF `file` gives a wind that varies from place to place. `pressure_stress` acts besides, on
    the slopes of the waves, and makes them grow.
    """

    stress: tuple[float, float] | None = None
    series: Path | Series | None = None
    pressure_stress: tuple[float, float] | None = None
    file: Path | None = None

    @property
    def key(self) -> str:
        """The case's key for its records."""
        return "wind.series" if self.file is None else "wind.file"

    @property
    def is_field(self) -> bool:
        """Whether it varies from place to place."""
        return isinstance(self.records, PointRecords)

    def _read_records(self) -> Series | PointRecords | None:
        path = self.series if self.file is None else self.file
        if isinstance(path, str | os.PathLike) and (self.file is not None or is_netcdf(path)):
            try:
                return read_wind_field(path)
            except InputError as error:
                raise InputError(str(error), self.key.removeprefix("wind.")) from error
        winds = {"speed", "coming_from"}, {"stress_x", "stress_y"}
        choices = (*winds, *(wind | _PRESSURE for wind in (*winds, set())))
        return read_series(self.series, read_wind_series, *choices)

    def __post_init__(self) -> None:
        count = sum(part is not None for part in (self.stress, self.series, self.file))
        if count > 1 or (count == 0 and self.pressure_stress is None):
            raise InputError("give one of stress, speed and coming_from, series, or file", "stress")
        if not isinstance(self.file, str | os.PathLike | None):
            raise InputError(f"file must be the name of a file, not {self.file!r}", "file")
        for name, values in getattr(self.records, "columns", {}).items():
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
        in_series = _PRESSURE <= {*getattr(self.records, "columns", ())}
        return self.pressure_stress is not None or bool(in_series)

    def at(self, time: float) -> tuple[float, float]:
        """The stress along the mesh's x and y, Pa."""
        now = self.records.at(time) if self.records else {}
        if "speed" in now:
            return self._on_map(_stress(now["speed"], now["coming_from"]), now, "")
        return self._on_map(self.stress, now, "stress")

    def pressure_at(self, time: float) -> tuple[float, float]:
        """The pressure stress on the waves along the mesh's x and y, Pa."""
        now = self.records.at(time) if isinstance(self.records, Series) else {}
        return self._on_map(self.pressure_stress, now, "pressure_stress")

    def velocity(self, time: float) -> tuple[float, float]:
        """A uniform wind's velocity at 10 m along the mesh's x and y, m/s."""
        stress = complex(*self.at(time))
        velocity = stress * speed_for(abs(stress)) / (abs(stress) or 1)
        return velocity.real, velocity.imag

    def velocities(self, places: Array, projection: Projection | None) -> Callable[[float], Array]:
        """The velocity at a time, with a row for each place."""
        if not self.is_field:
            return lambda time: np.tile(self.velocity(time), (len(places), 1))
        record = self._sampled(places, projection)

        def at(time: float) -> Array:
            now = between(self.records.times, time, record)
            return np.column_stack([now.real, now.imag])

        return at

    def strongest(self, places: Array, projection: Projection | None) -> complex:
        """The velocity, as x + iy, at the place and in the record where it is greatest."""
        if self.is_field:
            record = self._sampled(places, projection, check=True)
            every = (record(index) for index in range(max(len(self.records.times), 1)))
            return complex(max((now[abs(now).argmax()] for now in every), key=abs))
        timeless = self if self._placement else self.placed(None, 0.0)
        times = timeless.records.times if timeless.records else [0.0]
        return complex(*timeless.velocity(max(times, key=lambda t: np.hypot(*timeless.at(t)))))

    def _sampled(
        self, places: Array, projection: Projection | None, *, check: bool = False
    ) -> Callable[[int], Any]:
        """Each record's velocity at the places, as x + iy."""
        try:
            sampler = Sampler(self.records, places, projection)
            if check:
                sampler.check_reach(sampler.weights(0).distance.max(), 0, "a part of the mesh")
        except InputError as error:
            raise InputError(str(error), self.key) from error

        @lru_cache(maxsize=4)
        def record(index: int) -> Any:
            u, v = (sampler.weights(index).of(self.records.values[name][index]) for name in "uv")
            return (u + 1j * v) * cmath.exp(-1j * radians(sampler.north))

        return record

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


def stress_rate(speed: Any) -> Any:
    """The stress over the wind's velocity at 10 m, in Pa s/m, by Large and Pond (1981)."""
    return AIR_DENSITY * 1e-3 * (0.49 + 0.065 * np.clip(speed, 11, 25)) * speed


def _stress(speed: float, coming_from: float) -> tuple[float, float]:
    stress, angle = float(stress_rate(speed)) * speed, radians(coming_from)
    return -stress * sin(angle), -stress * cos(angle)
