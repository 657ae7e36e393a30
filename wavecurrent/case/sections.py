"""The keys that only a case file has. In Python, these are arguments of functions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from wavecurrent.base.checks import check_choice, check_number
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Coefficient, check_coefficients, coefficient
from wavecurrent.forms.closures.wave_current_drag import SURFACES, WaveCurrentDrag
from wavecurrent.meshes.generation.refinement import Refinement

VERSION = 2  # version 1 keeps the defaults of release 0.1
SMAGORINSKY = "smagorinsky"

Profile = Sequence[tuple[float, float]]  # pairs of z and a value


@dataclass(frozen=True, kw_only=True)
class Top:
    title: str = ""
    version: int = VERSION

    def __post_init__(self) -> None:
        if self.version not in (1, VERSION):
            raise InputError(
                f"version is {self.version}, but this wavecurrent reads versions 1 and {VERSION}",
                "version",
            )


@dataclass(frozen=True, kw_only=True)
class Transect:
    x: tuple[float, float] | None = None
    spacing: float


@dataclass(frozen=True, kw_only=True)
class Rectangle:
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    spacing: float
    periodic_x: bool = False
    periodic_y: bool = False
    crs: str | int | None = None


@dataclass(frozen=True, kw_only=True)
class MeshFile:
    file: Path
    crs: str | int | None = None


@dataclass(frozen=True, kw_only=True)
class Shoreline:
    file: Path
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    spacing: float
    max_spacing: float | None = None
    sea: tuple[float, float] | None = None
    refine: list[Refinement] | None = None
    crs: str | int | None = None


@dataclass(frozen=True, kw_only=True)
class Coast:
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    cells: int | None = None
    surf_depth: float | None = None
    levels: tuple[float, float] | None = None
    refine: list[Refinement] | None = None
    crs: str | int | None = None


@dataclass(frozen=True, kw_only=True)
class BedSource:
    file: Path | None = None
    profile: list[tuple[float, float]] | None = None
    from_mesh: bool | None = None
    positive: str | None = None
    variable: str | None = None
    crs: str | int | None = None
    max_gap: float | None = None
    change: Path | None = None

    def __post_init__(self) -> None:
        if self.file is None and self.profile is None and not self.from_mesh:
            raise InputError("give one of file, profile = [[x, z], ...] and from_mesh = true")
        for key in ("variable", "crs", "max_gap"):
            if self.file is None and getattr(self, key) is not None:
                raise InputError(f"{key} has no use without a file; remove it", key)
        if self.positive is not None:
            check_choice("positive", self.positive, ("up", "down"))


@dataclass(frozen=True, kw_only=True)
class BedSurface:
    grain_size: Coefficient | None = coefficient("bed.grain_size", None)
    surface: str = SURFACES[0]

    def __post_init__(self) -> None:
        WaveCurrentDrag(grain_size=self.grain_size, surface=self.surface)  # which checks them


@dataclass(frozen=True, kw_only=True)
class Latitude:
    latitude: float

    def __post_init__(self) -> None:
        check_number("latitude", self.latitude, -90, 90)


@dataclass(frozen=True, kw_only=True)
class WindSpeed:
    speed: float
    coming_from: float
    pressure_stress: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Extra:
    extra: list[str] = field(default_factory=list)
    equations: list[str] | None = None


@dataclass(frozen=True, kw_only=True)
class Lateral:
    lateral: Coefficient = coefficient("mixing.lateral", SMAGORINSKY, word=SMAGORINSKY)
    smagorinsky_coefficient: Coefficient | None = coefficient(
        "mixing.smagorinsky_coefficient", None
    )
    wave_coefficient: Coefficient | None = coefficient("mixing.wave_coefficient", None)

    def __post_init__(self) -> None:
        check_coefficients(self)
        if self.lateral == SMAGORINSKY:
            return
        for key in ("smagorinsky_coefficient", "wave_coefficient"):
            if getattr(self, key) is not None:
                problem = f'{key} needs lateral = "smagorinsky"; set that, or remove it'
                raise InputError(problem, key)


@dataclass(frozen=True, kw_only=True)
class InitialState:
    eta: float | Path | None = None
    u: float | Path = 0.0
    v: float | Path = 0.0


@dataclass(frozen=True, kw_only=True)
class AtmosphereKeys:
    pressure: float | Path | None = None
    heat_flux: float | Path | None = None
    freshwater_flux: float | Path | None = None
    series: Path | None = None


@dataclass(frozen=True, kw_only=True)
class PointSource:
    x: float | None = None
    y: float | None = None
    lon: float | None = None
    lat: float | None = None
    z: float | None = None
    rate: float

    def __post_init__(self) -> None:
        place = {key for key in ("x", "y", "lon", "lat") if getattr(self, key) is not None}
        if place not in ({"x"}, {"x", "y"}, {"lon", "lat"}):
            raise InputError("give x and y, or lon and lat; on a transect, x alone")
        if self.lat is not None:
            check_number("lon", self.lon, -360, 360)
            check_number("lat", self.lat, -90, 90)


@dataclass(frozen=True, kw_only=True)
class TracerKeys:
    initial: float | Profile | Path = 0.0
    boundary: float | Profile | Path | dict[str, float] | None = None
    sources: list[PointSource] = field(default_factory=list)
    units: str | None = None
    extra: list[str] | None = None
    settling_velocity: Coefficient | None = coefficient("tracers.NAME.settling_velocity", None)
    scale: float | None = None


@dataclass(frozen=True, kw_only=True)
class Time:
    end: float
    step: float | None = None
    start: datetime | None = None
    ramp: float | None = None
    from_steady: bool = False

    def __post_init__(self) -> None:
        _check_positive(end=self.end, step=self.step)
        if self.ramp is not None:
            check_number("ramp", self.ramp, 0)


@dataclass(frozen=True, kw_only=True)
class Output:
    every: float | None = None
    checkpoint_every: float | None = None
    budget: bool = False
    vtk: bool = False
    mean_from: float | None = None
    stations: Path | None = None

    def __post_init__(self) -> None:
        _check_positive(every=self.every, checkpoint_every=self.checkpoint_every)
        if self.mean_from is not None:
            check_number("mean_from", self.mean_from, 0)


@dataclass(frozen=True, kw_only=True)
class Layers:
    """The keys of the layers. Those left out, as those of `Solver`, take `Model`'s defaults."""

    layers: int
    layer_spacing: str


@dataclass(frozen=True, kw_only=True)
class Sides:
    sides: str | None = None

    def __post_init__(self) -> None:
        if self.sides is not None:
            check_choice("sides", self.sides, ("open",))


@dataclass(frozen=True, kw_only=True)
class Solver:
    tolerance: float | None
    max_iterations: int
    check_stability: bool
    if_unsteady: str
    petsc: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            check_number("tolerance", self.tolerance, high=0.1, positive=True)
        check_number("max_iterations", self.max_iterations, 1)
        check_choice("if_unsteady", self.if_unsteady, ("mean", "fail"))

    @property
    def steady_options(self) -> dict[str, Any]:
        """The arguments of `Model.solve_steady`."""
        given = {key: value for key, value in vars(self).items() if value is not None}
        return {key: value for key, value in given.items() if key != "if_unsteady"}


def _check_positive(**values: float | None) -> None:
    for key, value in values.items():
        if value is not None:
            check_number(key, value, positive=True)
