"""The progress of a march, with an estimate of how long it will still take."""

from collections import deque
from collections.abc import Callable
from time import perf_counter

RECENT_STEPS = 50  # whose pace is taken to last


class TimeLeft:
    """Words for each step of a march to the time `end`. `clock` gives real seconds."""

    def __init__(self, end: float, clock: Callable[[], float] = perf_counter) -> None:
        self._end, self._clock = end, clock
        self._marks: deque[tuple[float, float]] = deque(maxlen=RECENT_STEPS)

    def line(self, time: float, step: float) -> str:
        """After a step that reached `time`. The first compiles forms, and so sets no pace."""
        self._marks.append((time, now := self._clock()))
        words = f"t = {time:.6g} s, step {step:.3g} s, {time / self._end:.0%} done"
        earlier, then = self._marks[0]
        if not earlier < time < self._end:
            return words
        left = (self._end - time) * (now - then) / (time - earlier)
        return f"{words}, about {_duration(left)} left"


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
