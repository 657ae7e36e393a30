"""The name, units and meaning of every field that a result can hold."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from wavecurrent.base.errors import InputError


class Field(NamedTuple):
    """How one field is described in files, and how `probe` treats it."""

    units: str
    long_name: str
    standard_name: str = ""  # from the CF table, where it has one that fits
    probed: bool = False  # `probe` reports these, in the order of the table
    signed: bool = True  # else interpolation must not take it below zero
    bounded: bool = False  # a property of the water: interpolation keeps to its cells' range


ROUGHNESS = "roughness_length"

# QGIS reads meaning into long names. It joins the two that end in ", x-component" and
# ", y-component" into a vector, and takes any with the word "direction" for half of a vector.
FIELDS = {
    "bed": Field("m", "bed elevation", probed=True),
    "eta": Field("m", "mean water level", "sea_surface_height_above_geoid", probed=True),
    "depth": Field(
        "m", "water depth", "sea_floor_depth_below_sea_surface", probed=True, signed=False
    ),
    "hrms": Field("m", "root-mean-square wave height", probed=True, signed=False),
    "wave_direction": Field(
        "degree", "bearing that waves come from, clockwise from +y",
        "sea_surface_wave_from_direction",
    ),
    "wave_spread": Field(
        "degree", "spread of the waves' bearing", "sea_surface_wave_directional_spread",
        signed=False,
    ),
    "wave_period": Field(
        "s", "absolute wave period",
        "sea_surface_wave_period_at_variance_spectral_density_maximum",
    ),
    "wavenumber": Field("rad m-1", "wavenumber"),
    "breaking_dissipation": Field("W m-2", "wave dissipation by breaking"),
    "roller_dissipation": Field("W m-2", "roller dissipation"),
    "friction_dissipation": Field("W m-2", "wave dissipation by bed friction"),
    "roller_energy": Field("J m-2", "roller energy"),
    "ubar": Field(
        "m s-1", "depth-mean current, x-component", "barotropic_sea_water_x_velocity", probed=True
    ),
    "vbar": Field(
        "m s-1", "depth-mean current, y-component", "barotropic_sea_water_y_velocity", probed=True
    ),
    "ubar_stokes": Field("m s-1", "depth-mean Stokes drift, x-component", probed=True),
    "vbar_stokes": Field("m s-1", "depth-mean Stokes drift, y-component", probed=True),
    "bed_stress_x": Field("Pa", "bed stress, x-component"),
    "bed_stress_y": Field("Pa", "bed stress, y-component"),
    ROUGHNESS: Field("m", "roughness length of the bed", signed=False),
    "u": Field("m s-1", "Eulerian current, x-component", "sea_water_x_velocity", probed=True),
    "v": Field("m s-1", "Eulerian current, y-component", "sea_water_y_velocity", probed=True),
    "w": Field("m s-1", "Eulerian current, upward", "upward_sea_water_velocity", probed=True),
    "u_stokes": Field(
        "m s-1", "Stokes drift, x-component", "sea_surface_wave_stokes_drift_x_velocity",
        probed=True,
    ),
    "v_stokes": Field(
        "m s-1", "Stokes drift, y-component", "sea_surface_wave_stokes_drift_y_velocity",
        probed=True,
    ),
    "w_stokes": Field("m s-1", "Stokes drift, upward"),
    "viscosity": Field(
        "m2 s-1", "vertical eddy viscosity", "ocean_vertical_momentum_diffusivity",
        probed=True, signed=False,
    ),
    "turbulent_energy": Field(
        "m2 s-2", "turbulent kinetic energy", "specific_turbulent_kinetic_energy_of_sea_water",
        probed=True, signed=False,
    ),
    "turbulent_length": Field("m", "turbulent length scale", probed=True, signed=False),
    "diffusivity": Field(
        "m2 s-1", "vertical eddy diffusivity of tracers", "ocean_vertical_tracer_diffusivity",
        probed=True, signed=False,
    ),
    "density": Field(
        "kg m-3", "potential density", "sea_water_potential_density", probed=True, bounded=True
    ),
    "wet_fraction": Field("1", "share of the time that the cell was wet", signed=False),
    "surface_fraction": Field("1", "Gamma of Mellor (2021)", signed=False),
    **{
        f"wave_momentum_flux{suffix}_{axis}": Field(
            "m2 s-2", f"upward flux of momentum in the waves{source}, {axis}-component"
        )
        for suffix, source in {
            "": "",
            "_by_energy": " from the gradient of their energy",
            "_by_bed": " from the slope of the bed",
            "_by_depth": " from the gradient of the depth",
        }.items()
        for axis in "xy"
    },
}  # fmt: skip

_BUDGET = re.compile(r"budget_(.+)_([xy])(_integral)?")
WAVES = "wave_energy"  # the owner of the waves' budget, as a tracer is of its own

# The tracers that set the density, and so have units of their own.
ACTIVE_TRACERS = {
    "temperature": Field(
        "degree_Celsius", "Conservative Temperature", "sea_water_conservative_temperature"
    ),
    "salinity": Field("g kg-1", "Absolute Salinity", "sea_water_absolute_salinity"),
}
# Besides the fields, these are in use: in result.nc, as columns of probe, in VTK, and in the mean.
_TAKEN = frozenset(
    "mesh cell node corner bound cell_nodes node_x node_y sigma_bounds time_bounds bed_depth "
    "projected_coordinate_system x y z height sigma lon lat time "
    "current stokes_drift depth_mean_current depth_mean_stokes_drift wet layer "
    "squared_height window".split()
)


def check_tracer_name(name: object, table: str = "tracers") -> None:
    """Refuse a name that some output could not hold, or already uses. `table` is for errors."""
    kind = "tracer" if table == "tracers" else "field"
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError(
            f"{name!r:.60} cannot name a {kind}; begin with a letter, and use up to 40 letters "
            "from a to z, digits and underscores",
            table,
        )
    key = f"{table}.{name}"
    if name not in ACTIVE_TRACERS and name.lower() in ACTIVE_TRACERS:
        raise InputError(f"{key} would not set the density; write {name.lower()}", key)
    of_budget = name.startswith(("budget_", "integrated_budget_"))
    if name in _TAKEN or name in FIELDS or f"{name}_x" in FIELDS or of_budget:
        raise InputError(
            f"{key} has a name that the output uses for something else; rename it", key
        )


def describe(name: str) -> Field | None:
    """A field of the table, or of a family whose names the user chooses; None if it is neither."""
    if match := _BUDGET.fullmatch(name):
        term, axis, integral = match.groups()
        units, kind = ("m2 s-2", "depth-integrated ") if integral else ("m s-2", "")
        return Field(units, f"{kind}momentum budget: {term}, {axis}-component", probed=True)
    return FIELDS.get(name)


def described(
    names: Iterable[str], tracers: Mapping[str, str | None], others: Mapping[str, str | None]
) -> dict[str, Field]:
    """The fields among `names`: those of the table, in its order, then the tracers and the rest.

    `tracers` has the units of each, if they are known; `others` those of a user's other fields.
    """
    own = {
        name: ACTIVE_TRACERS.get(name, Field(units or "1", f"tracer {name}"))._replace(
            probed=True, bounded=True
        )
        for name, units in tracers.items()
    }
    own |= {name: Field(units or "1", name, probed=True) for name, units in others.items()}
    names = list(names)
    rates = {owner: f"{f.units} s-1".removeprefix("1 ") for owner, f in own.items()}
    for owner, units in ({WAVES: "m3 s-3"} | rates).items():
        for term, name in scalar_budget_terms(owner, names).items():
            if name not in own and not describe(name):
                own[name] = Field(units, f"budget of {owner}: {term}", probed=True)
    found = {name: field for name in names if (field := own.get(name) or describe(name))}
    return {name: found[name] for name in (*FIELDS, *own) if name in found} | found


def budget_terms(names: Iterable[str]) -> list[str]:
    """The terms of the momentum budget that have fields among `names`."""
    return list(dict.fromkeys(match[1] for name in names if (match := _BUDGET.fullmatch(name))))


def scalar_budget_name(owner: str, term: str) -> str:
    """The field of a term in the budget of `WAVES`, of a tracer or of a user's field."""
    return f"{owner}_budget_{term}"


def scalar_budget_terms(owner: str, names: Iterable[str]) -> dict[str, str]:
    """The terms of that budget which have fields among `names`, each with its field."""
    prefix = scalar_budget_name(owner, "")
    return {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}


def budget_names(term: str) -> list[str]:
    """The fields of a term of the momentum budget: x and y in m/s2, then their depth integrals."""
    return [f"budget_{term}_{axis}{suffix}" for suffix in ("", "_integral") for axis in "xy"]
