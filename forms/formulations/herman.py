"""The formulation of Herman (2006), whose equations are in brackets.

Over a sloping bed, the vertical flux of momentum in the waves evens out their horizontal flux.
What is left is the same at every depth: -grad(E G / 2 D) (13), which is g grad(set-down).
"""

from dataclasses import dataclass

from ufl import as_matrix, as_vector, dot
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.state import State, Term
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.formulations.wave_forces import DissipativeForces, set_down, stokes_coriolis
from wavecurrent.forms.waves.validity import Limit


@dataclass(frozen=True, kw_only=True)
class Herman(DissipativeForces):
    """Waves force the Eulerian current by a depth-uniform gradient, and by their dissipation."""

    limits = (
        Limit(
            "rips",
            lambda at: (at.opposing > 0.1) & (at.crest_shear > 0.002),
            "herman is outside its range: it has no vortex force, but a jet such as a rip runs "
            'against the waves; use forcing.formulation = "vortex-force"',
            share=0.002,
        ),
    )

    def terms(self) -> list[Term]:
        return [stokes_coriolis, set_down, *super().terms()]

    def diagnostics(self, state: State) -> dict[str, Expr]:
        grid = state.grid

        def fluxes(waves: WaveField) -> Expr:
            slopes = grid.gradient(as_vector([waves.energy, -state.bed, state.depth]), state.wet)
            rows = vertical_fluxes(waves, grid.middle, *(slopes[i, :] for i in range(3)))
            return as_matrix([[*row] for row in rows])

        summed = state.waves.summed(grid, fluxes)
        parts = [summed[i, :] for i in range(3)]
        names = ("", "_by_energy", "_by_bed", "_by_depth")
        return {
            f"wave_momentum_flux{name}_{axis}": part[i]
            for name, part in zip(names, (sum(parts[1:], parts[0]), *parts), strict=True)
            for i, axis in enumerate("xy")
        }


def vertical_fluxes(
    waves: WaveField, fraction: Expr, grad_energy: Expr, grad_h: Expr, grad_depth: Expr
) -> tuple[Expr, Expr, Expr]:
    """The parts (9.2), (9.3) and (9.4) of the mean of u w in the waves, m2/s2, with delta_r = 1.

    `fraction` is of the depth above the bed, and h is the depth of the bed below the datum.
    """
    kd, tanh = waves.kd, smooth.tanh(waves.kd)
    f_s, f_c = tanh * smooth.sinh_ratio(kd, fraction), tanh * smooth.cosh_ratio(kd, fraction)
    g = 2 * kd * smooth.over_sinh(2 * kd)
    scale = waves.energy / waves.depth

    def along(vector: Expr) -> Expr:
        return dot(waves.dyad, vector)

    alpha_1 = kd / tanh * g / (g + 1)
    alpha_1_sinh = kd**2 / (g + 1)  # alpha_1 sinh(kd)^2, which apart would overflow
    alpha_12 = alpha_1_sinh - alpha_1 * (kd * tanh - 1) / (g + 1)
    directed = alpha_12 * ((1 - tanh**2) * fraction + f_s * f_c / kd) + alpha_1 * fraction * f_c**2
    isotropic = alpha_1 * fraction * f_s**2 + alpha_1_sinh * f_s * f_c / kd
    return (
        f_s * f_c / (2 * tanh) * grad_energy,
        -scale * kd / tanh * (f_c**2 * along(grad_h) - f_s**2 * grad_h),
        scale * (directed * along(grad_depth) - isotropic * grad_depth),
    )
