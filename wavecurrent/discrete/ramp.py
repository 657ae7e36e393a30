"""The smooth start of a run in time: how the forcing grows, and for how long by default."""

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.domain import Domain
from wavecurrent.forms.core.constants import GRAVITY

# The gravest seiche lasts up to four crossings, and a ramp of 1.83 of its periods leaves it still.
CROSSINGS = 7.3
LONGEST = 7200.0  # s
SHARE_OF_RUN = 1 / 8  # the most that a chosen ramp takes
# A tide must catch up with itself, and in under a seiche's period that stirs it more than no ramp.
# In a quarter of an hour it moves by an eighth of its amplitude, which leaves little to catch up.
BRIEF = 900.0  # s, the most for a tide that cannot have half of its CROSSINGS


def grown(time: float, ramp: float) -> float:
    """From 0 at time zero to 1 at the time `ramp`, with two continuous derivatives."""
    if time >= ramp:
        return 1.0
    s = time / ramp
    return s**3 * (10 - 15 * s + 6 * s**2)


def chosen_ramp(domain: Domain, depth: Array, end: float, *, has_tide: bool) -> float:
    """Seconds, to two digits, for a run to `end` that starts with cells this deep. Collective."""
    wet = depth > 0
    spans = [domain.span(along[wet]) for along in domain.centres.T]
    width = np.linalg.norm([high - low for low, high in spans])
    speed = domain.mesh.comm.allreduce(np.sqrt(GRAVITY * depth[wet]).sum()) / domain.count(wet)
    wanted = CROSSINGS * width / speed
    ramp = min(wanted, LONGEST, SHARE_OF_RUN * end)
    if has_tide and ramp < wanted / 2:
        ramp = min(ramp, BRIEF)
    return float(f"{ramp:.2g}")
