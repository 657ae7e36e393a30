"""A model's march in time under the forcing of its steady solve, which is that of time zero."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Protocol

from wavecurrent.base.arrays import Array
from wavecurrent.output.checkpoint import Checkpoint
from wavecurrent.output.validity import ValidityChecks
from wavecurrent.result import Result
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.simulation import Simulation


class Solvable(Protocol):
    """A `Model`, as far as a held march uses it."""

    _validity: ValidityChecks

    @property
    def _simulation(self) -> Simulation: ...


class HeldMarch:
    """Unlike `Model.march`, it holds tides and series still, and can disturb the flow. Collective.

    This is the one place outside `Model` that works on a model's simulation directly.
    """

    def __init__(self, model: Solvable) -> None:
        self._model = model

    def state(self) -> Result:
        """The model's fields now, with no warnings."""
        return self._model._simulation.result()

    def come_to_rest(self) -> None:
        """Forget every solve, so that the next step starts from the initial state."""
        vars(self._model).pop("_simulation", None)

    def resume(self, result: Result, time: float | None, push: Array | None = None) -> None:
        """Take up the state of `result` as that of `time`, with no memory of earlier steps.

        `push` is a velocity in each cell, in m/s, which is added to that of every layer.
        """
        state = {name: values for name, values in result.state.items() if "earlier_" not in name}
        if push is not None:
            velocity = state["lagrangian_velocity"]
            state["lagrangian_velocity"] = velocity + push[:, None, : velocity.shape[-1]]
        numbers = {name: value for name, value in result.numbers.items() if name == "first_forcing"}
        outside = {
            name: values for name, values in result.outside.items() if "earlier_" not in name
        }
        simulation = self._model._simulation
        simulation.hold_forcing(True)
        try:
            simulation.restore(Checkpoint(Path(), time, result.sigma, state, numbers, outside))
        finally:
            simulation.hold_forcing(False)

    def steps(self, end: float, step: float, controls: Controls) -> Generator[Result, None, None]:
        """The result of each step up to the time `end`. One that does not converge is halved."""
        simulation = self._model._simulation
        simulation.hold_forcing(True)
        try:
            results = simulation.march([end], end, step, controls, each_step=True)
            yield from islice(results, 1, None)
        finally:
            simulation.hold_forcing(False)

    def warnings(self, result: Result) -> tuple[str, ...]:
        """The warnings that these fields would get as a steady state."""
        return self._model._validity(replace(result, time=None, notes=())).notes
