"""A sea of several frequencies, whose effects on the current add up, as stated under (7)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from ufl import as_matrix, as_vector, sqrt
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField, wavenumber


class Components(Protocol):
    """A row for each: its frequency over the peak's, its share, and its moments of direction.

    The moments are the means of x, y, x x and x y for the unit vector along which it travels.
    """

    def __call__(self, time: float) -> Sequence[Sequence[float]]: ...


class Sums(NamedTuple):
    """Sums over the components, each weighted by its share of the energy."""

    whole: Expr
    group_speed: Expr
    slowness: Expr
    speed_ratio: Expr
    refraction: Expr  # over the phase speed
    orbital: Expr  # the square of the velocity at the bed, for a unit hrms
    set_down: Expr  # for a unit energy
    transport_x: Expr  # the same
    transport_y: Expr


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpectralField(WaveField):
    """A spectrum of waves, with its peak's `k` and frequencies. Each share has a unit field."""

    shares: Sequence[tuple[Expr, WaveField]]
    sums: Sums

    @property
    def group_speed(self) -> Expr:
        """The spectrum's group speed: the flux of energy over the energy, m/s."""
        return self.sums.group_speed

    @property
    def phase_speed(self) -> Expr:
        """The spectrum's phase speed: the flux of energy over that of momentum, m/s."""
        return self.sums.group_speed / self.sums.speed_ratio

    @property
    def slowness(self) -> Expr:
        return self.sums.slowness

    @property
    def refraction(self) -> Expr:
        """The rate of depth refraction, such that Snell's law holds for `phase_speed`."""
        return self.sums.refraction * self.phase_speed

    @property
    def orbital_velocity(self) -> Expr:
        return sqrt(self.sums.orbital * self.hrms**2 + 1e-20)

    @property
    def transport(self) -> Expr:
        along = as_vector([self.sums.transport_x, self.sums.transport_y])
        return (self.energy + self.roller_energy) * along

    @property
    def set_down(self) -> Expr:
        return self.energy * self.sums.set_down

    def summed(self, grid: Grid, rule: Callable[[WaveField], Expr]) -> Expr:
        parts = [
            replace(unit, energy=share * self.energy, roller_energy=share * self.roller_energy)
            for share, unit in self.shares
        ]
        first, *others = (grid.diagnose(rule(part)) for part in parts)
        return grid.diagnose(sum(others, first))

    def averaged(self, grid: Grid, rule: Callable[[WaveField], Expr]) -> Expr:
        parts = (share * unit.slowness * grid.diagnose(rule(unit)) for share, unit in self.shares)
        return grid.diagnose(sum(parts) / self.slowness)


def with_spectrum(
    grid: Grid, peak: WaveField, components: Components, *, of_flux: bool, aligned: bool
) -> SpectralField:
    """Shares `of_flux` shoal each at its own rate. `aligned` components go the way of the peak."""
    parts = []
    for index in range(len(components(0.0))):
        row = grid.varying(lambda time, i=index: tuple(components(time)[i]))  # type: ignore[misc]
        ratio, share, x, y, xx, xy = row
        frequency = ratio * peak.frequency
        k, frequency = grid.diagnose_all(wavenumber(frequency, peak.depth), frequency)
        unit = WaveField(peak.depth, 1, k, peak.direction, frequency, frequency)
        if aligned:
            unit = replace(unit, spread_dyad=peak.spread_dyad)
        else:
            dyad = as_matrix([[xx, xy], [xy, 1 - xx]])
            unit = replace(unit, direction=as_vector([x, y]), spread_dyad=dyad)
        parts.append((share / unit.group_speed if of_flux else share, unit))
    return superposed(grid, peak, parts)


def superposed(
    grid: Grid, peak: WaveField, weighted: Sequence[tuple[Expr, WaveField]]
) -> SpectralField:
    """The `peak`'s energy, shared by their weights between some fields of unit energy."""
    parts = [(grid.diagnose(w * as_vector(_summands(unit))), unit) for w, unit in weighted]
    total = sum((terms for terms, _ in parts[1:]), parts[0][0])
    whole, *means = grid.diagnose_all(
        total[0], *(total[i] / total[0] for i in range(1, len(total)))
    )
    shares = [(terms[0] / whole, unit) for terms, unit in parts]
    return SpectralField(**vars(peak), shares=shares, sums=Sums(whole, *means))


def _summands(unit: WaveField) -> Sums:
    slowness, orbital = unit.slowness, unit.frequency * smooth.over_sinh(unit.kd) / 2
    return Sums(
        1,
        unit.group_speed,
        slowness,
        unit.group_speed * slowness,
        unit.refraction * slowness,
        orbital**2,
        unit.set_down,
        *unit.transport,
    )
