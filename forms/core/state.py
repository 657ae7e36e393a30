"""The state of the sea, as a term sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, NamedTuple

from ufl import Form
from ufl.core.expr import Expr

from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.grid import Grid
from wavecurrent.forms.core.waves import WaveField


class _Rule(NamedTuple):
    names: tuple[str, ...]
    derive: Callable[[], Any]
    eager: bool


class _Reader(NamedTuple):
    """A part of the state that is being derived by its `rule`, or a term or a law at work."""

    words: str
    key: str
    rule: _Rule | None = None


class State:
    """UFL expressions for a term to be written in. Vectors are horizontal.

    Each part is derived when it is first read, so a term or a law may read any that does not in
    turn depend on it.
    """

    grid: Grid
    test: Expr  # the test function of the momentum equation
    tests: dict[str, Expr]  # that of each tracer, and of each user's equation
    time: Expr
    ramp: Expr  # the share of the forcing that a smooth start has let in so far; else 1
    x: Expr
    y: Expr
    z: Expr
    height: Expr  # above the bed

    bed: Expr
    bed_slope: Expr
    eta: Expr
    depth: Expr  # eta - bed where it is wet; at least half of min_depth on land
    stored_water: Expr  # eta - bed where it is wet; next to nothing on land
    wet: Expr  # 1 in water and 0 on land
    afloat: Expr  # like `wet`, but fading over the depths that the cell spans: the waves' share
    min_depth: Expr
    sea_level: Expr  # beyond an open edge
    outside_level: Expr  # on an open side: the level beyond, less `sea_level` and `set_down`
    outside_flow: Expr  # on an open side: the depth mean of `lagrangian` beyond it
    resisted: Expr  # on an open edge: the share of the outflow that Flather's condition resists
    relief: Expr  # and what is taken off that, m/s
    radiating: Expr  # on an open edge: 1 if long waves leave, 0 if the level is held
    inflow: Expr  # from a river, on an edge, m2/s
    continuation: Expr  # 1; more early in a steady solve, to loosen the waves from the current
    coriolis: Expr
    surface_slope: Expr | None  # the large-scale one, which is not in `eta`
    wind_stress: Expr
    wind: Expr  # at 10 m, m/s; the ramp does not act on it
    wind_uptake: Expr | None  # the part of `wind_stress` that growing waves carry away
    pressure_stress: Expr | None  # of the wind on the waves' slopes; None if it was not given
    air_pressure: Expr | None  # over the standard one, and divided by the water's density
    heat_flux: Expr | None  # W/m2, into the water
    rain: Expr | None  # less evaporation, m/s
    water_sources: dict[str, Expr]  # rain and the user's, m/s for each unit of sigma
    z0: Expr  # the roughness of the bed, which may follow the waves
    roughness: Callable[[WaveField], Expr]  # what it is under some waves

    waves: WaveField
    swan: Any  # where SWAN's fields are to be put, if it gives the waves; else None
    wave_height: Expr  # the greatest hrms that is given
    wave_sources: dict[str, Expr]  # the user's, of energy over the density, m3/s3
    set_down: Expr  # as the formulation has it
    stokes: Expr  # the Stokes drift, averaged over the layer

    lagrangian: Expr  # u + stokes, which carries the water
    cell_flow: Expr  # its value at the centre of the cell
    u: Expr  # Eulerian
    cell_u: Expr  # u at the centre of the cell
    grad_u: Expr  # [i, j] is the derivative of u[i] along x[j], within the layer
    carried: Expr  # the momentum that is advected: cell_u, to which Mellor adds stokes
    grad_carried: Expr
    face_depth: Expr  # the depth through which water crosses a face
    divergence: Expr  # of depth times lagrangian, within the layer
    omega: Expr  # the flow up through the top of the layer, m/s

    fields: dict[str, Expr]  # the tracers, and the fields of the user's equations
    tracers: dict[str, Expr]  # the same
    stratified: bool  # whether they set the density; if not, the buoyancy is zero
    density: Expr
    buoyancy: Expr  # g (1 - density / the water's reference density)
    sea_buoyancy: Expr | None  # beyond the cell's open edges
    stratification: Expr  # N^2, at the top of the layer
    buoyancy_flux: Expr  # down through the surface, m2/s3

    turbulent_velocity: Expr  # q, under Mellor-Yamada alone
    drag_rate: Expr  # the bed stress over the near-bed current, m/s
    bed_stress: Expr
    stirred_stress: Expr  # its size, kept from vanishing where the current turns
    viscosity: Expr  # vertical, at the top of the layer
    diffusivity: Expr  # of tracers: vertical, at the top of the layer
    lateral_viscosity: Expr

    def __init__(self) -> None:
        self._rules: dict[str, _Rule] = {}
        self._readers: list[_Reader] = []
        self._whole: State | None = None

    def provide(self, names: str, derive: Callable[[], Any], *, eager: bool = True) -> None:
        """Have `derive` give the part that `names` has; or, in order, each of several.

        A part that is not `eager` costs nothing unless a term reads it.
        """
        rule = _Rule(tuple(names.split()), derive, eager)
        self._rules |= dict.fromkeys(rule.names, rule)

    def derive_all(self) -> None:
        """Derive each eager part that nothing has read yet."""
        for name, rule in self._rules.items():
            if rule.eager:
                getattr(self, name)

    def replaced(self, **parts: Any) -> "State":
        """This state with other values for some parts. What derives from those is as it was."""
        new = State()
        new._whole, new._readers = self, self._readers
        for name, value in parts.items():
            setattr(new, name, value)
        return new

    @contextmanager
    def read_by(self, words: str, key: str, rule: _Rule | None = None) -> Iterator[None]:
        """Name the term or the law that reads the state in this block, for the error of a cycle."""
        self._readers.append(_Reader(words, key, rule))
        try:
            yield
        finally:
            self._readers.pop()

    def _derived(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._whole is not None:
            return getattr(self._whole, name)
        if name not in self._rules:
            known = [part for part in (*self._rules, *vars(self)) if not part.startswith("_")]
            near = get_close_matches(name, known, n=1)
            hint = f"; did you mean state.{near[0]}?" if near else ""
            raise AttributeError(f"this model's state has no {name!r}{hint}")
        rule = self._rules[name]
        for place, reader in enumerate(self._readers):
            if reader.rule is rule:
                raise _cycle(self._readers[place:], name)
        with self.read_by(f"state.{name}", "", rule):
            values = rule.derive()
        for part, value in zip(rule.names, values if rule.names[1:] else [values], strict=True):
            setattr(self, part, value)
        return getattr(self, name)

    if not TYPE_CHECKING:  # so that a misspelt part is still an error to the type checker
        __getattr__ = _derived


def _cycle(readers: list[_Reader], name: str) -> InputError:
    chain = ", which needs ".join([*(reader.words for reader in readers[1:]), f"state.{name}"])
    if readers[0].words != f"state.{name}":
        chain += f", which comes with {readers[0].words}"
    keyed = [reader for reader in readers if reader.key] or readers
    return InputError(
        f"the state depends on itself: {readers[0].words} needs {chain}. Break the cycle: write "
        + " or ".join(reader.words for reader in keyed)
        + " without that part, or make the part the field of an Equation",
        keyed[-1].key,
    )


# A term of any equation. One of the momentum equation gives an acceleration in m/s2, or the form of
# one: its product with `state.test`, integrated.
Term = Callable[[State], Expr | Form]
