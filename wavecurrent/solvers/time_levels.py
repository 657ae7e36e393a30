"""The last few states of a march, and the second-order backward difference formula on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array


@dataclass(frozen=True)
class TimeLevel:
    """The unknowns at one time, and the fields whose history the formula needs."""

    time: float
    x: Array
    memory: Array  # as `System.memory` gives it
    water: Array  # the volume in each column
    wetness: Array  # as `VisibleFlow` has it
    volume: float  # what the water's volume should be, given all that has crossed the boundaries


class Formula(NamedTuple):
    """BDF2 with steps of any length: a rate of change is `inverse_step * (new - past)`.

    With one level to go on, it is the backward Euler formula.
    """

    now: TimeLevel
    before: TimeLevel
    lead: float  # the past is `now` plus this share of the last step's change
    inverse_step: float

    @classmethod
    def to(cls, time: float, levels: Sequence[TimeLevel]) -> "Formula":
        now, before = levels[-1], levels[-2:][0]
        step = time - now.time
        ratio = 0.0 if before is now else step / (now.time - before.time)
        return cls(now, before, ratio**2 / (1 + 2 * ratio), (1 + 2 * ratio) / (1 + ratio) / step)

    def past(self, of: Callable[[TimeLevel], Any]) -> Any:
        return of(self.now) + self.lead * (of(self.now) - of(self.before))


def trend(levels: Sequence[TimeLevel], time: float, of: Callable[[TimeLevel], Array]) -> Array:
    """The change from the last of some levels to `time`, along the polynomial through them."""
    now = of(levels[-1])
    terms = (
        prod((time - b.time) / (a.time - b.time) for b in levels if b is not a) * (of(a) - now)
        for a in levels[:-1]
    )
    return sum(terms, np.zeros_like(now))
