"""The vortex-force formulation of Uchiyama et al. (2010).

It is written as their (19) and (33), in which the Stokes drift advects momentum along with the
current. Where a gradient at fixed z becomes one along a layer, the vortex force and the pressure
each gain a term in K grad(z). The two cancel, so every gradient here is along the layer.
"""

from dataclasses import dataclass

from ufl import Form, as_vector, conditional, dot
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State, Term
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.flow.momentum import minus_gradient
from wavecurrent.forms.formulations.wave_forces import (
    DissipativeForces,
    drift_times_gradient,
    set_down,
    stokes_coriolis,
)

# The theory knows no boundary layer, in which the shear at the bed has no limit. Its shear at the
# bed is taken as the mean between these fractions of the depth.
NEAR_BED = (0.025, 0.225)


@dataclass(frozen=True, kw_only=True)
class VortexForce(DissipativeForces):
    """Waves force the Eulerian current by a vortex force, a pressure and their dissipation."""

    def terms(self) -> list[Term]:
        conservative: list[Term] = [
            stokes_coriolis,
            vortex_force,
            vertical_vortex_force,
            set_down,
            bernoulli_head,
            surface_pressure,
        ]
        return conservative + super().terms()


def vortex_force(state: State) -> Form:
    """The sum of stokes_j grad(u_j) (19). With the advection by the drift, this is J (5)."""
    return drift_times_gradient(state, state.cell_u)


def vertical_vortex_force(state: State) -> Form:
    """The gradient of the integral, up to the surface, of K = stokes . du/dz (5), as in (33)."""
    grid, u, stokes = state.grid, state.cell_u, state.stokes
    to_next = grid.diagnose(dot((stokes + grid.layer_above(stokes)) / 2, grid.layer_above(u) - u))
    below = grid.sum_below(to_next)
    return minus_gradient(state, below - to_next - grid.at_height(below, 1))


def bernoulli_head(state: State) -> Form:
    """-grad of the Bernoulli head at the surface, as in (33)."""
    return minus_gradient(state, surface_bernoulli_head(state))


def surface_pressure(state: State) -> Form:
    """The gradient of the waves' surface pressure P, as in (33)."""
    return minus_gradient(state, -surface_pressure_term(state))


def surface_bernoulli_head(state: State) -> Expr:
    """The Bernoulli head (5) at the surface, m2/s2. Twice by parts, with V = k . u, it is

    frequency A^2 coth(kD) (V(surface) / sinh 2kD - V(bed) coth 2kD - V'(bed) / 2k + I),

    where I is the integral of 2k V sinh(2k (eta - z)) / sinh 2kD.
    """

    def head(waves: WaveField) -> Expr:
        n, (bed, shear, surface, integral) = 2 * waves.kd, _profile(state, waves)
        parts = surface * smooth.over_sinh(n) - bed / smooth.tanh(n) - shear / n + integral[0]
        return state.grid.diagnose(_amplitude(waves) / smooth.tanh(waves.kd) * parts)

    return state.waves.summed(state.grid, head)


def surface_pressure_term(state: State) -> Expr:
    """The surface pressure P (9), m2/s2.

    Integrated twice by parts it is -frequency A^2 (V(surface) + V(bed) - I),

    where I is the integral of 2k V cosh(2k (eta - z)) / sinh 2kD.
    """

    def term(waves: WaveField) -> Expr:
        bed, _, surface, integral = _profile(state, waves)
        return state.grid.diagnose(-_amplitude(waves) * (surface + bed - integral[1]))

    return state.waves.summed(state.grid, term)


def _amplitude(waves: WaveField) -> Expr:
    """frequency A^2 k."""
    return 2 * waves.energy / GRAVITY * waves.frequency * waves.k


def _profile(state: State, waves: WaveField) -> tuple[Expr, Expr, Expr, Expr]:
    """For the current along the waves: its value at the bed, D times its shear there, its value
    at the surface, and the two integrals I."""
    grid, n = state.grid, 2 * waves.kd
    along = grid.diagnose(dot(waves.direction, state.cell_u))
    low, high = (grid.at_height(along, fraction) for fraction in NEAR_BED)
    z_low, z_high = (grid.at_height(grid.middle, fraction) for fraction in NEAR_BED)
    shear = conditional(z_high > z_low, (high - low) / (z_high - z_low + 1e-12), 0)
    weights = [
        (ratio(n, 1 - grid.lower) - ratio(n, 1 - grid.upper)) / (grid.upper - grid.lower)
        for ratio in (smooth.cosh_ratio, smooth.sinh_ratio)
    ]
    integrals = grid.depth_mean(as_vector([along * weight for weight in weights]))
    return low - shear * z_low, shear, grid.at_height(along, 1), integrals
