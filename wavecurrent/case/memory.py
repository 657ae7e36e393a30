"""About how much memory a solve takes. docs/performance.md has the runs that this rests on."""

import os

from wavecurrent.case.load import Case
from wavecurrent.forms.closures.mellor_yamada import MellorYamada

RANK = 250e6  # bytes, for Python and the libraries
COLUMN, LAYER, DIRECTION = 40e3, 3.2e3, 1e3  # for each cell
TURBULENCE, TRACER = 2.2e3, 1e3  # for each cell and layer


def needed(case: Case, cells: int) -> float:
    """Bytes, over all ranks."""
    arguments = case.arguments
    layer = LAYER + TRACER * len(arguments["tracers"])
    if isinstance(arguments["mixing"], MellorYamada):
        layer += TURBULENCE
    directions = getattr(arguments["waves"], "directions", 0)
    if getattr(arguments["waves"], "growth", False):
        directions *= 2
    column = COLUMN + arguments["layers"] * layer + directions * DIRECTION
    return float(arguments["mesh"].comm.size * RANK + cells * column)


def fits(case: Case, cells: int) -> bool:
    """Whether a rank's share is less than its machine has. Collective."""
    comm = case.arguments["mesh"].comm
    machine = min(comm.allgather(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")))
    return bool(needed(case, cells) / comm.size < machine)
