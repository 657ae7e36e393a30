"""Chooses the length of each time step."""

from collections.abc import Sequence

import numpy as np

from wavecurrent.discrete.system import System
from wavecurrent.discrete.tracer_bounds import TracerBounds
from wavecurrent.discrete.visible_flow import VisibleFlow
from wavecurrent.solvers.time_levels import TimeLevel, trend

STEP_ERROR = 1e-3  # the mean error that a step may make, relative to the strongest flow so far
TRACER_ERROR = 2e-3  # the error that it may make in a tracer, relative to the tracer's variation
EDDY_TURN = 0.1  # radians, in a step, at the RMS vorticity
RAMP_STEPS = 16  # over a smooth start, at most
INTERNAL_CROSSINGS = 4  # in a step, at most: the preconditioner knows no internal waves


def first_step(system: System) -> float:
    """That of a march from time zero, s."""
    return max(system.crossing_time, system.grid.ramp / RAMP_STEPS)


def next_step(
    system: System,
    visible: VisibleFlow,
    tracers: TracerBounds,
    levels: Sequence[TimeLevel],
    strongest: float,
) -> float:
    """The step after four `levels`, s: at most twice the last, which keeps BDF2 stable."""
    *earlier, now = levels
    step = now.time - earlier[-1].time
    # The formula's error is 2/11 of its distance from the quadratic through earlier levels.
    expected = earlier[-1].x + trend(earlier, now.time, lambda a: a.x)
    miss = now.x - expected
    water = now.water - earlier[-1].water - trend(earlier, now.time, lambda a: a.water)
    miss[system.levels] = water / system.grid.read(system.grid.area)
    weights = visible.weights(np.stack([level.wetness for level in levels]).min(axis=0))
    error = visible.mean_size(miss[system.currents], weights) / strongest / STEP_ERROR
    error = 2 / 11 * max(error, tracers.error(miss, now) / TRACER_ERROR)
    factor = np.clip(0.9 / max(error, 1e-30) ** (1 / 3), 0.3, 2)
    longest = INTERNAL_CROSSINGS * system.internal_crossing_time()
    # An instability makes no error while it is small, and a long step would keep it so.
    longest = min(longest, EDDY_TURN / max(visible.eddy_rate(), 1e-300))
    # Against the faint flow at the foot of a ramp, any error is large.
    shortest = first_step(system) if now.time < system.grid.ramp else system.crossing_time
    return float(max(min(step * factor, longest), min(shortest, 2 * step)))
