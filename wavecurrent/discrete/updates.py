"""The updates of the diagnostic fields, and which of them a form needs."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import ufl
from ufl.core.expr import Expr
from ufl.corealg.traversal import traverse_unique_terminals

from wavecurrent.discrete.array_rules import ArrayRule
from wavecurrent.kernels.derivatives import Linearised
from wavecurrent.kernels.lines import LineRule


@dataclass(frozen=True, eq=False)
class Update:
    """Sets one diagnostic field, the `output`, from the fields that are its `inputs`.

    The `definition` is an expression to take at the cells' centres, a linear form to assemble,
    or a rule for the one input's array. `linearised` takes the twin of each field and Constant
    that varies, the output's too, and gives the update's tangent and transpose on those.
    """

    output: Any
    inputs: frozenset[Any]
    definition: Expr | ufl.Form | ArrayRule | LineRule
    run: Callable[[], object]
    linearised: Callable[[Mapping[Any, Any]], Linearised]

    @cached_property
    def reads(self) -> frozenset[Any]:
        """The `inputs`, and the Constants of the definition."""
        is_ufl = isinstance(self.definition, Expr | ufl.Form)
        return terminals_of(self.definition) if is_ufl else self.inputs


class Updates:
    """Every update on some columns. An input exists before its reader, so they are in order."""

    def __init__(self) -> None:
        self._by_output: dict[Any, Update] = {}
        self._present: dict[Any, Any] = {}
        self._fixed: set[Update] = set()

    def __iter__(self) -> Iterator[Update]:
        return (update for update in self._by_output.values() if update not in self._fixed)

    def add(self, update: Update) -> None:
        """Its output is from now on a diagnostic field."""
        self._by_output[update.output] = update

    def remember(self, past: Any, present: Any) -> None:
        """Whatever reads the field `past` needs `present` too, of which a solver takes it."""
        self._present[past] = present

    def needed_by(
        self, *readers: Expr | ufl.Form, after: Iterable[Update] = (), fixed: bool = False
    ) -> list[Update]:
        """Those that some expressions and forms depend on, in order; less those of `after`.

        Those that run only `once` are among them only with `fixed`.
        """
        done, needed = set(after) if fixed else {*after, *self._fixed}, set()
        waiting = [field for reader in readers for field in fields_in(reader)]
        while waiting:
            field = waiting.pop()
            update = self._by_output.get(self._present.get(field, field))
            if update and update not in needed and update not in done:
                needed.add(update)
                waiting += update.inputs
        return self.in_order(needed)

    def in_order(self, updates: Collection[Update]) -> list[Update]:
        """Some of them, with each after those that it reads."""
        return [update for update in self._by_output.values() if update in updates]

    def take_over(self, other: "Updates") -> None:
        """Keep those of another mesh as well, which so far has only updates that ran `once`."""
        self._by_output |= other._by_output
        self._fixed |= other._fixed

    @contextmanager
    def once(self) -> Iterator[None]:
        """The fields that the block defines do not change in a solve: compute them now."""
        count = len(self._by_output)
        yield
        new = [u for u in list(self._by_output.values())[count:] if u not in self._fixed]
        self._fixed.update(new)
        run(new)

    def refresh_fixed(self) -> None:
        """Compute again those that ran only `once`, after a change to the model."""
        run(self.in_order(self._fixed))


def terminals_of(reader: Expr | ufl.Form) -> frozenset[Any]:
    """The fields, the Constants and the other leaves of an expression or a form."""
    parts = (
        [i.integrand() for i in reader.integrals()] if isinstance(reader, ufl.Form) else [reader]
    )
    return frozenset(terminal for part in parts for terminal in traverse_unique_terminals(part))


def fields_in(reader: Expr | ufl.Form) -> frozenset[Any]:
    """The fields that an expression or a form reads."""
    return frozenset(field for field in terminals_of(reader) if isinstance(field, ufl.Coefficient))


def run(updates: Iterable[Update]) -> None:
    """Bring their outputs up to date."""
    for update in updates:
        update.run()
