"""The sizes of changes to the current and the level, as they would show on a map."""

import numpy as np
import ufl

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import System
from wavecurrent.discrete.updates import fields_in, run

JET_CELLS = 6.0  # from a jet's axis to its edge: a narrower one is too coarse to shed eddies
LEAST_LOSS = 1e-6  # m3/s3: an RMS loss by breaking that drives no current to speak of
FULL_WEIGHT = 6.0  # times min_depth: the current in thinner water counts for less


class VisibleFlow:
    """Every cell counts alike, whatever its area or depth: a mesh is fine where its user looks.

    A level counts as the speed of the long wave that it would set off, and thin water for less.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        (self._face_depth,) = fields_in(system.equations.state.face_depth)
        grid, state = system.grid, system.equations.state
        spin = grid.depth_mean(state.grad_u[1, 0] - state.grad_u[0, 1])
        current = grid.depth_mean(state.cell_u)
        crossing = ufl.sqrt(ufl.dot(current, current)) / grid.size
        self._eddying = grid.diagnose(state.wet * ufl.min_value(abs(spin), crossing / JET_CELLS))
        self._updates = grid.updates.needed_by(self._eddying, after=system.of_currents.updates)

    def eddy_rate(self) -> float:
        """About how fast eddies would turn, per second, with the currents' fields as they are.

        It is the RMS vorticity of the depth-mean current, as far as the mesh could hold eddies.
        """
        system, grid = self._system, self._system.grid
        if grid.dimension == 1:
            return 0.0
        run(self._updates)
        rates, wet = grid.read(self._eddying), grid.read(system.equations.state.wet)
        return float(np.sqrt(system.sum(rates @ rates) / max(system.sum(wet.sum()), 1.0)))

    def wetness(self) -> Array:
        """From 0 to 1, for each line of velocities, with the fields as they are."""
        grid, state = self._system.grid, self._system.equations.state
        depths = [grid.read(self._face_depth), grid.read(state.stored_water)][: 3 - grid.dimension]
        ratio = np.concatenate(depths) / float(state.min_depth)
        return np.clip((ratio - 1) / (FULL_WEIGHT - 1), 0, 1)

    def weights(self, wetness: Array) -> Array:
        """Factors on the currents' unknowns, after which a vector's length is its RMS in m/s."""
        system = self._system
        lines = max(system.sum(wetness @ wetness), 1.0)
        layers = np.sqrt(2 * system.grid.thickness / lines)  # a line has one of two components
        levels = system.level_to_speed * np.sqrt(3 / 2 / lines)
        return np.concatenate([np.outer(wetness, layers).ravel(), levels])

    def hold_dry(self, guess: Array, x: Array, wetness: Array) -> None:
        """Where `x` is dry, or nearly, bring a `guess` at its next value back to it.

        A film is never solved for closely, so its trend would amplify its errors.
        """
        system, state = self._system, self._system.equations.state
        is_wet = system.depths(x) > float(state.min_depth)
        shares = np.append(wetness.repeat(system.grid.layers), 1.0 * is_wet)
        guess[system.currents] += (1 - shares) * (x - guess)[system.currents]

    def between(self, earlier: Array, later: Array) -> Array:
        """The change of the currents' unknowns, with that of the water in place of the level's."""
        system = self._system
        change = later[system.currents] - earlier[system.currents]
        change[system.levels] = system.depths(later) - system.depths(earlier)
        return change

    def change_of_breaking(self, earlier: Array, later: Array) -> float:
        """The RMS change of the waves' loss by breaking between two states, relative to itself."""
        system, grid = self._system, self._system.grid
        field = grid.diagnose(system.equations.state.waves.breaking_dissipation)
        losses = []
        for x in earlier, later:
            system.update(x, grid.updates.needed_by(field))
            losses.append(grid.read(field).copy())
        return system.norm(losses[1] - losses[0]) / max(*map(system.norm, losses), LEAST_LOSS)

    def from_rest(self, x: Array) -> Array:
        """The change to `x` from water that is at rest at its still level."""
        system = self._system
        rest = np.zeros(system.currents.stop)
        rest[system.levels] = system.equations.physics.water.level
        return self.between(rest, x)

    def size_of_rise(self, rise: float, weights: Array) -> float:
        """The `size` of a rise of the level by so many metres, m/s."""
        change = np.zeros(len(weights))
        change[self._system.levels] = rise * (self._system.wet_area() > 0)
        return self.size(change, weights)

    def size(self, change: Array, weights: Array) -> float:
        """The RMS of a change, m/s."""
        weighted = weights * change
        return float(np.sqrt(self._system.sum(weighted @ weighted)))

    def mean_size(self, change: Array, weights: Array) -> float:
        """The mean of its modulus, m/s, which the few cells that flood or dry hardly sway."""
        system = self._system
        levels = weights[system.levels] ** 2 / system.level_to_speed
        flow = weights[system.velocities] ** 2 @ np.abs(change[system.velocities]) / np.sqrt(2)
        return system.sum(flow + levels @ np.abs(change[system.levels]))
