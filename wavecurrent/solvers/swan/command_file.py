"""SWAN's input for one stationary run, and its output as the forms take it."""

from collections.abc import Sequence
from math import ceil, log
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SwanError
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.setup.sea_state import PEAK_ENHANCEMENT
from wavecurrent.setup.swan_waves import SwanWaves

OUTPUT, HOT_FILE = "waves.txt", "spectra.hot"
QUANTITIES = "HSIGN TPS DIR DSPR QB DISSURF DISBOT GENWIND DISWCAP"
FREQUENCY_STEP = 1.1  # from one to the next, which SWAN's quadruplets need


class Flow(NamedTuple):
    """What SWAN is given at each of its points. Vectors have a row for each."""

    bed: Array
    level: Array
    current: Array
    wind: Array


class Grid(NamedTuple):
    """The commands that give SWAN its points, and its incoming waves."""

    mode: str
    points: str  # the words of CGRID
    read: Sequence[str]
    inputs: str  # the words of INPGRID
    boundary: Sequence[str]


def boundary_command(place: str, sea: SeaState) -> str:
    """The waves that enter at a SIDE."""
    numbers = np.sqrt(2) * sea.hrms, sea.period, (270 - sea.coming_from) % 360, sea.spread
    return f"BOUNDSPEC {place} CONSTANT PAR " + " ".join(f"{number:.5f}" for number in numbers)


def write_input(
    folder: Path, waves: SwanWaves, grid: Grid, flow: Flow, min_depth: float, *, hot: bool
) -> None:
    """INPUT, and the fields that it reads. A `hot` run goes on from the last in the folder."""
    shortest, longest = waves.periods
    low, high = 0.45 / longest, max(4 / shortest, 1.0 if waves.has_wind else 0.0)
    count = ceil(log(high / low) / log(FREQUENCY_STEP))
    lines = [
        "PROJECT 'wavecurrent' '1'",
        f"SET DEPMIN={min_depth:.6g} MAXERR=2 GRAV={GRAVITY} INRHOG=0 CARTESIAN",
        f"MODE STATIONARY {grid.mode}",
        f"CGRID {grid.points} CIRCLE {waves.directions} {low:.6g} {high:.6g} {count}",
        *grid.read,
    ]
    fields = {"BOTTOM": -flow.bed, "WLEVEL": flow.level}
    if waves.current_effects:
        fields["CURRENT"] = flow.current.T
    if waves.has_wind:
        fields["WIND"] = flow.wind.T
    for name, values in fields.items():
        np.savetxt(folder / (file := f"{name.lower()}.txt"), values.ravel(), "%.5f")
        lines += [f"INPGRID {name} {grid.inputs}", f"READINP {name} 1 '{file}' 4 0 FREE"]
    enhancement = waves.peak_enhancement or PEAK_ENHANCEMENT
    lines += [f"BOUND SHAPESPEC JONSWAP {enhancement:g} PEAK DSPR DEGREES", *grid.boundary]
    if hot and (folder / HOT_FILE).exists():
        lines.append(f"INITIAL HOTSTART '{HOT_FILE}' UNFORMATTED")
    lines += ["GEN3"] if waves.has_wind else ["OFF QUADRUPL", "OFF WCAPPING"]
    lines.append(f"BREAKING CONSTANT 1 {waves.gamma:g}" if waves.breaking else "OFF BREAKING")
    if waves.friction != "none":
        lines.append("FRICTION JONSWAP CONSTANT 0.038")
    lines += [*waves.lines, f"TABLE 'COMPGRID' NOHEADER '{OUTPUT}' {QUANTITIES}", "COMPUTE"]
    if hot:
        lines.append(f"HOTFILE '{HOT_FILE}' UNFORMATTED")
    (folder / OUTPUT).unlink(missing_ok=True)
    (folder / "INPUT").write_text("\n".join([*lines, "STOP", ""]))


def read_output(folder: Path, points: int) -> Array:
    """For each point: hrms; its products with the period, the heading and the spread in radians;
    the share of broken waves; and the losses to breaking and friction and the net gain, m3/s3."""
    try:
        table = np.array((folder / OUTPUT).read_text().split(), dtype=float).reshape(points, 9)
        if not np.isfinite(table).all():
            raise ValueError("some values are not numbers")
    except (OSError, ValueError) as error:
        problem = "no results" if isinstance(error, OSError) else "results that cannot be read"
        raise SwanError(f"SWAN wrote {problem}; see PRINT. Its files are in {folder}") from error
    hs, period, direction, spread, broken, *rates = table.T
    hrms = np.where((hs > 0) & (period > 0) & (direction >= 0), hs / np.sqrt(2), 0)
    surf, bed, gain, capping = GRAVITY * np.maximum(rates, 0) * (hrms > 0)
    angle = np.radians(direction)
    weighted = hrms * np.array([period, np.cos(angle), np.sin(angle), np.radians(spread)])
    return np.column_stack([hrms, *weighted, broken.clip(0, 1), surf, bed, gain - capping])
