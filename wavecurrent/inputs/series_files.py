"""Series of water level, discharge, wind and the atmosphere, from text tables."""

from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import note_taken, stated_sign
from wavecurrent.base.heights import note_datum
from wavecurrent.base.remarks import lines_on
from wavecurrent.base.tables import Table
from wavecurrent.base.units import plain
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.directions import note_magnetic, stated_convention, to_nautical
from wavecurrent.inputs.quantities import Quantity
from wavecurrent.inputs.records import header_of, on_line, read_column, tidy_series, timed_rows
from wavecurrent.inputs.scalar_files import ATMOSPHERE
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.swan_table import read_any_table

_LEVEL = Quantity(
    "level, water level, waterlevel, sea level, sealevel, eta, zeta, wl, watlev, ssh, zos, "
    "sea surface height, surface elevation, water surface elevation, wse, elevation, elev, "
    "tide level, tide height, tide, stage, gage height, verified, height, z, h, zs, "
    "observed, prediction",
    "m", -500, 5000, reach=40,
)  # fmt: skip
_DISCHARGE = Quantity(
    "discharge, river discharge, q, flow, flow rate, flowrate, river flow, streamflow, inflow",
    "m3/s", -5e5, 5e5,
)  # fmt: skip
WIND = {
    "speed": Quantity(
        "wind speed, windspeed, wspd, wind spd, wind velocity, ws, wsp, speed, spd, ff",
        "m/s", 0, 95,
    ),
    "direction": Quantity(
        "coming from, wind from direction, wind direction, winddirection, wind dir, winddir, wdir, "
        "wd, direction, dir, going to",
        "deg", -360, 720,
    ),
    "u": Quantity(
        "u10, u, wind u, u wind, uwind, uwnd, wind x, x wind, xwnd, wx, eastward wind, x windv, "
        "x wsp, speed x, wind speed x",
        "m/s", -95, 95,
    ),
    "v": Quantity(
        "v10, v, wind v, v wind, vwind, vwnd, wind y, y wind, ywnd, wy, northward wind, y windv, "
        "y wsp, speed y, wind speed y",
        "m/s", -95, 95,
    ),
    "stress_x": Quantity(
        "stress x, wind stress x, x stress, taux, tau x, sustr, eastward stress", "Pa", -50, 50
    ),
    "stress_y": Quantity(
        "stress y, wind stress y, y stress, tauy, tau y, svstr, northward stress", "Pa", -50, 50
    ),
    "pressure_stress_x": Quantity("pressure stress x, x pressure stress", "Pa", -50, 50),
    "pressure_stress_y": Quantity("pressure stress y, y pressure stress", "Pa", -50, 50),
}  # fmt: skip


def read_level_series(path: str | Path) -> Series:
    """The column `level`, in metres above the bed's datum."""
    return _read_one(Path(path), "level", _LEVEL)


def read_discharge_series(path: str | Path) -> Series:
    """The column `discharge`, in m3/s."""
    return _read_one(Path(path), "discharge", _DISCHARGE)


def read_atmosphere_series(path: str | Path) -> Series:
    """Any of the columns `pressure` (Pa), `heat_flux` (W/m2) and `freshwater_flux` (m/s)."""
    table = read_any_table(Path(path))
    times, names, notes = timed_rows(table)
    found = find_columns(names, ATMOSPHERE, path)
    if not found:
        raise InputError(
            f"{path} needs a header that names pressure, heat_flux or freshwater_flux; its header "
            f"is {header_of(table) or 'missing'}"
        )
    columns = {key: read_column(table, at, ATMOSPHERE[key], notes) for key, at in found.items()}
    notes += note_taken(path, {key: names[column] for key, column in found.items()}, names)
    return tidy_series(table.path, times, columns, notes, on_line(table))


def read_wind_series(path: str | Path) -> Series:
    """The columns `speed` (m/s) and `coming_from`, or else `stress_x` and `stress_y` (Pa).

    `pressure_stress_x` and `pressure_stress_y` (Pa) may come besides these, or alone.
    """
    table = read_any_table(Path(path))
    times, names, notes = timed_rows(table)
    found = find_columns(_of_wind(names), WIND, path)
    if "u" in found and not {"v", "speed"} & set(found) and "10" in names[found["u"]]:
        found["speed"] = found.pop("u")  # U10 with no V10 is the speed
    pairs = [("speed", "direction"), ("u", "v"), ("stress_x", "stress_y")]
    pairs = [pair for pair in pairs if set(pair) <= set(found)]
    pressure = [key for key in WIND if key in found and key.startswith("pressure")]
    if len(pressure) == 1:
        raise InputError(f"{path} needs both pressure_stress_x and pressure_stress_y, or neither")
    if not pairs and (not pressure or len(found) > len(pressure)):
        raise InputError(
            f"{path} needs a header that names speed and coming_from, or u and v, or stress_x and "
            f"stress_y; its header is {header_of(table) or 'missing'}"
        )
    columns = _wind_columns(table, names, found, pairs, notes) if pairs else {}
    columns |= {key: read_column(table, found[key], WIND[key], notes) for key in pressure}
    taken = [*(pairs[0] if pairs else ()), *pressure]
    notes += note_taken(path, {key: names[found[key]] for key in taken}, names)
    return tidy_series(table.path, times, columns, notes, on_line(table))


def _of_wind(names: list[str]) -> list[str]:
    """The names, with a blank for each that is of the waves or the current."""
    return ["" if {"wave", "current"} & {*plain(name).split()} else name for name in names]


def _wind_columns(
    table: Table,
    names: list[str],
    found: dict[str, int],
    pairs: list[tuple[str, str]],
    notes: list[str],
) -> dict[str, Array]:
    """From the first of the `pairs` of quantities that the table has. Adds to `notes`."""
    path = table.path
    first, second = (read_column(table, found[key], WIND[key], notes) for key in pairs[0])
    headers = [names[found[key]] for key in pairs[0]]
    if len(pairs) > 1:
        notes.append(f"{path} gives the wind twice; {headers[0]!r} and {headers[1]!r} are read")
    if pairs[0][0] == "stress_x":
        columns = {"stress_x": first, "stress_y": second}
    elif pairs[0][0] == "u":
        coming_from = np.degrees(np.arctan2(-first, -second)) % 360
        columns = {"speed": np.hypot(first, second), "coming_from": coming_from}
    else:
        notes += note_magnetic(headers[1], path)
        convention = stated_convention(headers[1])
        if convention == "toward":
            raise InputError(
                f"{path}: {headers[1]!r} does not say from which axis it is measured; give "
                "coming_from, clockwise from north"
            )
        if not convention:
            notes.append(
                f"{path}: {headers[1]!r} is read as where the wind comes from, clockwise from north"
            )
        columns = {"speed": first, "coming_from": to_nautical(second, convention or "nautical")}
    return columns


def _read_one(path: Path, name: str, quantity: Quantity) -> Series:
    table = read_any_table(path)
    times, names, notes = timed_rows(table)
    if table.names:
        known = {name: quantity._replace(names=f"{quantity.names}, value")}
        column = find_columns(names, known, path).get(name)
        if column is None:
            raise InputError(f"{path} has no column named {name}; its header is {header_of(table)}")
        notes += note_taken(path, {name: names[column]}, names)
    elif len(names) == 2:
        column = 1
    else:
        raise InputError(
            f"{path} needs 2 columns (time, {name}), or else a header that names them; it has "
            f"{len(names)}"
        )
    values = read_column(table, column, quantity, notes)
    if quantity.unit == "m":
        notes += note_datum(path, names[column], lines_on(table.remarks, "datum"))
        if stated_sign(names[column]) == "down":
            values = -values
            notes.append(f"{path}: {names[column]!r} points down, so its sign is turned")
    return tidy_series(path, times, {name: values}, notes, on_line(table))
