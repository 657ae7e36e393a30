"""Waves of one frequency in each column: their dispersion, and how the current carries them."""

from dataclasses import replace
from math import pi

from ufl import conditional, dot, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.errors import InputError
from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import Label, LabelledTerm
from wavecurrent.forms.core.waves import WaveField, intrinsic_frequency
from wavecurrent.forms.waves.doppler import doppler_velocity
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import Incident
from wavecurrent.forms.waves.spectrum import with_spectrum


class WaveTrain:
    """The waves that some unknowns stand for. `now` is their field.

    The actions and the absolute frequency are relative to the typical waves, and the wavenumber to
    Eckart's estimate. What is conserved is the action times `measure`, which is 1, or under an
    equation for the energy the relative frequency. `per_energy` takes m3/s3 to a rate of that.
    Their owner calls `feel_current`, and puts in `gains` what each process adds, in m3/s3.
    """

    def __init__(
        self,
        waves: Incident,
        state: State,
        *,
        action: Expr,
        direction: Expr,
        frequency: Expr,
        wavenumber: Expr,
        roller_action: Expr = 0,
        dyad: Expr | None = None,
    ) -> None:
        self._waves, self._state, grid = waves, state, state.grid
        self._action, self._wavenumber, self._frequency = action, wavenumber, frequency
        self.unit_frequency = grid.varying(lambda _: 2 * pi / waves.typical.period)
        unit = grid.varying(lambda _: GRAVITY * waves.typical.hrms**2 / 8) / self.unit_frequency
        deep = (frequency * self.unit_frequency) ** 2 / GRAVITY
        self._k = k = wavenumber * deep / sqrt(smooth.tanh(deep * state.depth))
        k, relative, direction, absolute = grid.diagnose_all(
            k, intrinsic_frequency(k, state.depth), direction, frequency * self.unit_frequency
        )
        self.unit_action, self.period = unit, self.unit_frequency / absolute
        energy, roller = (a * unit * relative for a in (action, roller_action))
        now = WaveField(state.depth, energy, k, direction, relative, absolute, roller)
        now = replace(now, spread_dyad=dyad, incident_steepness=grid.varying(waves.steepness))
        if waves.components:
            now = with_spectrum(grid, now, waves.components, of_flux=True, aligned=True)
        self.now = now
        self.gains: dict[str, Expr] = {}
        self.share: Expr = 1  # of the energy of all the waves

    def feel_current(
        self, formulation: Formulation, others: Expr | None = None, *, blends: bool = False
    ) -> None:
        """`others` is the Stokes transport of all other waves, m2/s.

        Waves whose frequency `blends` from place to place keep their energy as it changes.
        """
        state, grid, now = self._state, self._state.grid, self.now
        strength = grid.constant(float(self._waves.current_effects)) / state.continuation
        weight = formulation.doppler_weight(grid, now)
        current = doppler_velocity(state, now, weight, strength, others)
        self.current, self.group_speed = grid.diagnose_all(current, now.group_speed)
        self.measure = now.absolute_frequency / self.unit_frequency if blends else 1
        self.advection_velocity = self.current
        if exchange := formulation.energy_exchange(state, now):
            self.measure = now.frequency / self.unit_frequency
            self.advection_velocity, work = grid.diagnose_all(
                doppler_velocity(state, now, exchange.weight, strength, others),
                strength * state.wet * exchange.work,
            )
            self.gains["work_on_current"] = -work
        self.crossing = self.group_speed / grid.size  # the rate at which energy crosses a cell
        self.absorption = 10 * (1 - state.wet) ** 2 * self.crossing
        self.per_energy = self.measure / (self.unit_action * now.frequency)

    def sources(self) -> dict[str, tuple[Label, Expr]]:
        """What each process adds to the conserved action each second: (15) and (35)."""
        sources = {name: (Label.SOURCE, gain) for name, gain in self.gains.items()}
        # The state holds the waves in diagnostic fields, which a preconditioner takes as fixed.
        # This ratio is 1, and shows it that a user's loss grows with the action.
        held = self._state.grid.diagnose(self._action) if self._state.wave_sources else 0
        ratio = (abs(self._action) + 1e-12) / (abs(held) + 1e-12)
        for name, gain in self._state.wave_sources.items():
            own = self.share * gain * conditional(gain < 0, ratio, 1)
            if name in sources:
                problem = f"waves that grow have a term named {name} already; rename yours"
                raise InputError(problem, "waves.extra")
            sources[name] = Label.SOURCE | Label.USER, own
        return {name: (label, self.per_energy * gain) for name, (label, gain) in sources.items()}

    def dispersion(self, test: Expr, unknown: int) -> LabelledTerm:
        """The dispersion relation (3) with the Doppler shift (16), for the wavenumber."""
        grid, k = self._state.grid, self._k
        seen = intrinsic_frequency(k, self._state.depth) + k * dot(self.now.direction, self.current)
        mismatch = (seen / self.unit_frequency - self._frequency) * self.crossing
        mismatch += (1 - grid.unsteady) * grid.rate(self._wavenumber)
        return LabelledTerm(
            "dispersion", Label.CONSTRAINT, -test * mismatch * grid.dx_cell, unknown
        )

    def depth_refraction(self, grad_depth: Expr) -> Expr:
        """Depth refraction: grad(frequency) / k at a fixed k, from which waves turn away (14).

        It levels off where the depth changes severalfold within one cell.
        """
        now = self.now
        steepness = dot(grad_depth, grad_depth) * (self._state.grid.size / (2 * now.depth)) ** 2
        return now.refraction / (1 + steepness**2) ** 0.25 * grad_depth
