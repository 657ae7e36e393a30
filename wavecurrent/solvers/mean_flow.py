"""The mean over time of a flow that will not settle under steady forcing.

The march goes in blocks of equal steps. The first third of the blocks is spin-up. The mean is
over the rest, and half the difference between the means of its two halves estimates its error.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import SolveError, SwanError
from wavecurrent.output.flow_scales import Eddies, FlowScales
from wavecurrent.output.means import TimeMean
from wavecurrent.result import Result
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.held_march import HeldMarch, Solvable

MEAN_TOLERANCE = 0.05  # the relative RMS error of a mean that has settled
STEP_PHASE = 0.5  # radians: the step times the shear of the eddies, or the rate of a slow drift
BLOCK_STEPS = 12  # about one period of a shear wave
FEWEST_BLOCKS = 6
MOST_STEPS = 216  # the march ends with the block that reaches this, counting halved steps
STEP_GROWTH = 4.0  # the most from one block to the next
DISTURBANCE = 0.2  # of the local current, at the start, so that an unstable flow leaves at once
STILL_GROWING = 1.5  # the factor between the two halves, in how fast the flow changes
SANE_SPEED = 5.0  # m/s: a faster state is no place to start from


class _Block(NamedTuple):
    """Some steps of the march. The numbers are RMS values, relative to the flow."""

    mean: TimeMean[Result]
    steps: int
    rate: float  # of change, per second
    phase: float  # radians by which that change turns or decays in a step
    drift: float  # what is still to come, if the change is a slow decay; else 0


def solve_mean(
    model: Solvable,
    *,
    tolerance: float = MEAN_TOLERANCE,
    petsc: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Go on in time until the mean of the flow is known to a relative RMS error of `tolerance`.

    It starts from the model's state, such as a failed `solve_steady` leaves, or else from rest.
    Tides and series are held as they are at time zero. The effort is bounded: the result's first
    note says whether the mean settled, and `numbers["mean_error"]` is its estimated error. Raises
    `SolveError` if the march fails, and leaves the model as it was. Collective.
    """
    check_number("tolerance", tolerance, high=1, positive=True)
    controls = Controls(None, 12, petsc or {}, None)
    march, say = HeldMarch(model), progress or (lambda line: None)
    start = march.state()
    scales = FlowScales(start)
    finite = all(np.isfinite(values).all() for values in start.state.values())
    is_sane = all(start.mesh.comm.allgather(finite)) and start.max_speed <= SANE_SPEED
    if is_sane and scales.eddies(start):
        try:
            return _march_to_mean(march, scales, tolerance, controls, say)
        except SwanError:
            raise
        except SolveError:
            say("trying again, from still water")
    if start.iterations or not is_sane or scales.eddies(start):
        march.come_to_rest()
    try:
        return _march_to_mean(march, scales, tolerance, controls, say)
    except SolveError:
        march.resume(start, None)
        raise


def _march_to_mean(
    march: HeldMarch,
    scales: FlowScales,
    tolerance: float,
    controls: Controls,
    say: Callable[[str], None],
) -> Result:
    last = replace(march.state(), time=0.0)
    march.resume(last, 0.0)
    blocks: list[_Block] = []
    step, is_disturbed, error, settled, iterations = 0.0, False, np.inf, False, 0
    while not settled and (len(blocks) < 3 or sum(b.steps for b in blocks) < MOST_STEPS):
        eddies = scales.eddies(last)
        if eddies and not is_disturbed:
            iterations, is_disturbed = last.iterations, True
            march.resume(last, last.time, _disturbance(last, eddies))
        step = _next_step(step, blocks, eddies, scales.cell_width)
        remark = f", error of the mean {error:.1%}" if error < np.inf else ""
        block, last = _march_block(march, scales, last, step, controls, say, remark)
        blocks.append(block)
        if len(blocks) >= 3:
            half = (len(blocks) + 1) // 3
            earlier, later = blocks[-2 * half : -half], blocks[-half:]
            mean = _joined([*earlier, *later])
            apart = scales.depth_means(_joined(later)) - scales.depth_means(_joined(earlier))
            error = max(scales.norm(apart, scales.weights(mean)) / 2, block.drift)
            before, now = (np.mean([b.rate for b in part]) for part in (earlier, later))
            is_growing = now > STILL_GROWING * before and now * step > 0.02 * tolerance
            settled = len(blocks) >= FEWEST_BLOCKS and error <= tolerance and not is_growing
    swing = scales.norm(scales.depth_means(last) - scales.depth_means(mean), scales.weights(mean))
    march.resume(last, None)
    mean = replace(mean, iterations=iterations + last.iterations, numbers={"mean_error": error})
    return replace(mean, notes=(_note(mean, error, swing, settled), *march.warnings(mean)))


def _disturbance(result: Result, eddies: Eddies) -> Array:
    """Ripples about as long as the eddies, which follow the place and not the number of ranks."""
    x, y = result.centres.T / _rounded(eddies.length)
    turns = np.arange(6)[:, None]
    ripples = np.sin(2.5 / 1.35**turns * (x * np.cos(2 * turns) + y * np.sin(2 * turns)) + turns**2)
    across = np.column_stack([-result["vbar"], result["ubar"]])
    return DISTURBANCE * across * ripples.sum(axis=0)[:, None] / np.sqrt(len(turns) / 2)


def _next_step(step: float, blocks: list[_Block], eddies: Eddies | None, width: float) -> float:
    """A time step that resolves the eddies; or a longer one, while the flow only drifts."""
    if not blocks:
        return _rounded(STEP_PHASE * eddies.length / eddies.speed if eddies else width / SANE_SPEED)
    of_eddies = STEP_PHASE * eddies.length / eddies.speed if eddies else np.inf
    of_drift = step * STEP_PHASE / 2 / max(blocks[-1].phase, 1e-9)
    return _rounded(min(max(of_eddies, of_drift), STEP_GROWTH * step))


def _rounded(value: float) -> float:
    """Round to a quarter of an octave, so that the solver's own errors seldom change it."""
    return float(f"{2 ** (np.round(4 * np.log2(value)) / 4):.2g}")


def _march_block(
    march: HeldMarch,
    scales: FlowScales,
    last: Result,
    step: float,
    controls: Controls,
    say: Callable[[str], None],
    remark: str,
) -> tuple[_Block, Result]:
    """The block that follows the result `last`, and its own last result."""
    start = last.time or 0.0
    mean, flows = TimeMean[Result](start), []
    times: list[float] = []
    with closing(march.steps(start + BLOCK_STEPS * step, step, controls)) as results:
        for result in results:
            if not times:  # the state that a march starts from may lack the fields of a step
                mean.add(replace(last if start else result, time=start))
            mean.add(result)
            times.append(result.time or 0.0)
            flows.append(scales.depth_means(result))
            say(f"mean over time: t = {result.time:.6g} s, step {step:.3g} s{remark}")
            if len(times) >= MOST_STEPS / 3:  # most of them halved, and halved again
                break
    weights = scales.weights(result)
    rates = np.diff(flows, axis=0) / np.diff(times)[:, None, None]
    rate = scales.norm(rates, weights)
    phase = scales.norm(np.diff(rates, axis=0), weights) / max(rate, 1e-300)
    is_slow = phase < STEP_PHASE / 4
    drift = scales.norm(rates[-1], weights) * step / max(phase, 1e-3) if is_slow else 0.0
    return _Block(mean, len(times), rate, phase, drift), result


def _joined(blocks: Sequence[_Block]) -> Result:
    mean = TimeMean.joined([block.mean for block in blocks]).result()
    assert mean is not None
    return mean


def _note(mean: Result, error: float, swing: float, settled: bool) -> str:
    what = (
        f"this result is a MEAN over time, from {mean.mean_from:g} to {mean.time:g} s, and not a "
        f"steady state; the flow at the end differs from it by {swing:.0%} (RMS)"
    )
    if settled:
        return f"{what}. The mean has settled, to about {max(error, 0.01):.0%}"
    return (
        f"{what}. The march ended BEFORE the mean had settled, and it may be off by {error:.0%} or "
        "more; for a longer one, set time.end and output.mean_from"
    )
