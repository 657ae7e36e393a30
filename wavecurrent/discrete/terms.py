"""Turns a term into a form, and says what is wrong with one that cannot be."""

import re
from collections.abc import Iterable

import ufl
from ufl.algorithms import extract_arguments
from ufl.constantvalue import Zero

from wavecurrent.base.checks import attempt, described
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.state import State, Term

TENDENCY = "tendency"  # the budget's name for the time derivative


def add_terms(forces: dict[str, ufl.Form], terms: Iterable[Term], state: State, key: str) -> None:
    """Put the form of each term under its name. `key` is for errors."""
    for term in terms:
        name = _name_of(term)
        if name in forces or name == TENDENCY:
            raise InputError(f"two terms are named {name!r}; rename one", key)
        forces[name] = _as_form(term, state, key)


def _name_of(term: Term) -> str:
    return re.sub(r"\W", "", getattr(term, "__name__", type(term).__name__))


def _as_form(term: Term, state: State, key: str) -> ufl.Form:
    what = f"the term {_name_of(term)!r}"
    value = attempt(what, key, term, state)
    if isinstance(value, ufl.Form):
        if list(value.arguments()) != extract_arguments(state.test):
            raise InputError(f"{what} returned a form that is not linear in state.test alone", key)
        return value
    if getattr(value, "ufl_shape", None) != (2,):
        raise InputError(
            f"{what} returned {described(value)}; return an acceleration, as_vector([x, y]), "
            "in m/s2",
            key,
        )
    if isinstance(value, Zero):
        value = state.grid.constant((0.0, 0.0))
    return ufl.dot(value, state.test) * state.grid.dx
