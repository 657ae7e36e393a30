"""The start of a solve: a current, and the waves and the turbulence over the water as it is."""

from typing import Any

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.steady import Progress, correct_defects, pseudo_transient

ROUGH_WAVES = 1e-3  # the relative change that ends the first sweeps of a steady solve


class Start:
    """Improves the unknowns `x`, for a `steady` solve or for a run in time."""

    def __init__(self, krylov: Krylov, controls: Controls, x: Array, *, steady: bool) -> None:
        self._krylov, self._controls, self._steady = krylov, controls, steady
        self._system, self.x = krylov.system, x

    def add_flow(self, velocity: Any) -> None:
        """Add the current that has this `velocity` in each cell, the waves and the turbulence."""
        system, equations, steady = self._system, self._system.equations, self._steady
        self.x[system.velocities] = equations.space.from_cells(velocity)
        # The unknown includes the Stokes drift, which in turn feels the current. A steady
        # state is nearer to one in which the current cancels the drift.
        for _ in range(0 if not equations.physics.waves else 1 if steady else 2):
            if "waves" in system.groups:
                self.spread_waves()
            if not steady:
                system.update(self.x)
                current = velocity + equations.state.stokes
                self.x[system.velocities] = equations.space.from_cells(current)
        if "turbulence" in system.blocks:
            self._solve_alone("turbulence", 0.01)

    def spread_waves(self) -> None:
        """Solve for the waves over the water as it is; roughly, if a steady solve follows."""
        system, controls, steady = self._system, self._controls, self._steady
        if any(block.equation.swept for block in system.equations.blocks.values()):
            goal = ROUGH_WAVES if steady else controls.steady_tolerance
            self.x, change = correct_defects(self._krylov, self.x, system.groups["waves"], goal)
            controls.say(f"waves, swept to a change of {change:.0e}")
            if change <= (10 * goal if steady else goal):
                return
        progress = self._solve_alone("waves", 0)
        if not progress.residual < 1:
            raise SolveError(
                f"the waves found no steady state; the residual is largest in {progress.worst}. "
                "Peak waves fail where their rays cross, as behind shoals and headlands: set "
                'waves.model = "directional", or smooth the bed there'
            )

    def _solve_alone(self, name: str, goal: float) -> Progress:
        """Bring a block toward its steady state over the water as it is."""
        system, controls = self._system, self._controls
        progress = pseudo_transient(
            self._krylov,
            self.x,
            system.groups[name],
            forcing=0.001 / system.crossing_time,
            tolerance=max(controls.steady_tolerance, goal),
            max_iterations=100,
            report=lambda now: controls.say(f"{name}, iteration {now.iterations}"),
        )
        self.x = progress.x
        return progress
