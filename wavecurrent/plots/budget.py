"""The momentum budget as the figures tell it: the terms' names and colours, and which matter."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.field_names import budget_names, budget_terms
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.section import Section

NEGLIGIBLE = 0.02  # of the largest term
_NOISE = 1e-5  # of the largest term in any direction: what a converged solve may leave
_NOTHING = 1e-12  # m/s2 or m2/s2
_PURPLE, _ORANGE, _TEAL, _BROWN = "#7b4fa3", "#e08a00", "#1aa6b7", style.SHORE

# The label, colour and dashes of each built-in term. Those of different formulations may share.
_LOOKS = {
    "pressure": ("pressure gradient", style.BLUE, "-"),
    "horizontal_advection": ("horizontal advection", _ORANGE, "-"),
    "vertical_advection": ("vertical advection", _ORANGE, "--"),
    "coriolis": ("Coriolis", "#8c9a1b", "-"),
    "lateral_mixing": ("lateral mixing", _TEAL, "-"),
    "vertical_mixing": ("vertical mixing", _TEAL, "--"),
    "wind": ("wind", "#777777", "-"),
    "drag": ("bed drag", style.GREEN, "-"),
    "dry_land": ("dry land", _BROWN, ":"),
    "tendency": ("−∂/∂t", "#777777", "-."),
    "baroclinic_pressure": ("baroclinic pressure", "#0b2f5e", "-."),
    "air_pressure": ("air pressure", "#777777", ":"),
    "surface_slope": ("large-scale slope", style.BLUE, "--"),
    "wind_pressure": ("wind pressure on the waves", "#777777", "--"),
    "stokes_coriolis": ("Stokes–Coriolis", "#8c9a1b", "--"),
    "vortex_force": ("vortex force", _PURPLE, "-"),
    "vertical_vortex_force": ("vertical vortex force", _PURPLE, "--"),
    "set_down": ("set-down", _TEAL, "-."),
    "bernoulli_head": ("Bernoulli head", _PURPLE, "-."),
    "surface_pressure": ("surface pressure", _ORANGE, "-."),
    "breaking": ("breaking", style.RED, "-"),
    "streaming": ("streaming", _BROWN, "-"),
    "surface_mass_flux": ("surface mass flux", _BROWN, "--"),
    "radiation_stress": ("radiation stress", style.RED, "-"),
    "roller_stress": ("roller stress", _BROWN, "-"),
    "vertical_radiation_stress": ("vertical radiation stress", style.RED, "--"),
    "surface_concentration": ("surface concentration", _PURPLE, "-"),
    "concentration_ramp": ("concentration ramp", _PURPLE, "--"),
}
_OWN_COLOURS = ("#d6219b", "#111111", "#5fb800", "#4b3bff")
_STRESSES = ("vertical_mixing", "drag", "wind")
# Equation (63) of Uchiyama et al. (2010).
_SPLIT = {"pressure": "c", "set_down": "qs", "bernoulli_head": "bh", "surface_pressure": "pc"}


class Term(NamedTuple):
    """One curve or panel: the sum of some of the budget's terms."""

    parts: tuple[str, ...]
    label: str
    colour: str
    dashes: str
    own: bool = False  # the user's

    @property
    def line(self) -> dict[str, Any]:
        width = 2.2 if self.own else 1.5
        return {"label": self.label, "color": self.colour, "ls": self.dashes, "lw": width}


class Budget:
    """The terms of a stored result. In `terms`, the parts of the pressure in `split` are one."""

    def __init__(self, stored: StoredResult) -> None:
        self._stored = stored
        names = budget_terms(stored.layered)
        parts = tuple(name for name in _SPLIT if name in names)
        self.terms: list[Term] = []
        self.split: list[Term] = []
        self.renamed: dict[str, str] = {}  # labels that stand for names which the font lacks
        if len(parts) > 1:
            self.terms.append(Term(parts, "total pressure gradient", style.BLUE, "-"))
            for name in parts:
                label, colour, dashes = ("mean level", style.BLUE, "--")
                if name != "pressure":
                    label, colour, dashes = _LOOKS[name]
                label = rf"$P^\mathrm{{{_SPLIT[name]}}}$, {label}"
                self.split.append(Term((name,), label, colour, dashes))
            names = [name for name in names if name not in parts]
        colours = cycle(_OWN_COLOURS)
        for name in names:
            if name in _LOOKS:
                self.terms.append(Term((name,), *_LOOKS[name]))
                continue
            label = name.strip("_")  # a legend leaves out a label that starts with one
            if not label or not style.drawable(label):
                label = f"your term {len(self.renamed) + 1}"
                self.renamed[label] = name
            self.terms.append(Term((name,), label, next(colours), "-", own=True))

    @property
    def in_layers(self) -> list[Term]:
        """`terms`, with the mixing joined by its stresses at the ends, too thin to see alone."""
        stresses = [term for term in self.terms if term.parts[0] in _STRESSES]
        if len(stresses) < len(_STRESSES):
            return self.terms
        mixing = Term(_STRESSES, "vertical mixing, with bed drag and wind", _TEAL, "--")
        return [mixing, *(term for term in self.terms if term not in stresses)]

    def in_cells(self, term: Term) -> Array:
        """The depth integral: x and y in each cell."""
        read = self._stored.read
        return np.sum([[read(name) for name in budget_names(p)[2:]] for p in term.parts], axis=0)

    def on(self, section: Section, term: Term, integral: bool) -> Array:
        """The components along and across a section."""
        which = slice(2, 4) if integral else slice(2)
        x, y = np.sum([[section.read(n) for n in budget_names(p)[which]] for p in term.parts], 0)
        return np.array(section.resolve(x, y))

    def where_own_terms_act(self) -> Array:
        """The strength of the user's own terms in each cell, from 0 to 1."""
        sizes = [np.hypot(*self.in_cells(term)) for term in self.terms if term.own]
        shares = [size / max(size.max(), _NOTHING) for size in sizes]
        return np.max([np.zeros(len(self._stored.grid.cells)), *shares], axis=0)


def peak(values: Array) -> float:
    return float(np.nan_to_num(abs(values)).max())


def noise_of(values: Mapping[Term, Array]) -> float:
    """The size under which a term cannot be told from nothing."""
    return max(_NOISE * max(map(peak, values.values())), _NOTHING)


def worth_showing(sizes: Mapping[Term, float], noise: float) -> list[Term]:
    """The terms that are not negligible, and the user's own whatever their size."""
    least = max(NEGLIGIBLE * max(sizes.values()), noise)
    return [term for term, size in sizes.items() if term.own or size >= least]


def leading(sizes: Mapping[Term, float], noise: float, count: int) -> list[Term]:
    """The largest `count` built-in terms that are worth showing, then the user's own."""
    shown = sorted(worth_showing(sizes, noise), key=lambda term: -sizes[term])
    return [term for term in shown if not term.own][:count] + [term for term in shown if term.own]
