"""The updates of the diagnostic fields, and which of them a form needs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import ufl
from ufl.core.expr import Expr
from ufl.corealg.traversal import traverse_unique_terminals

from wavecurrent.base.arrays import Array
from wavecurrent.kernels.lines import LineRule


@dataclass(frozen=True, eq=False)
class Update:
    """Sets one diagnostic field, the `output`, from the fields that are its `inputs`.

    The `definition` is an expression to take at the cells' centres, a linear form to assemble,
    or a rule for the one input's array.
    """

    output: Any
    inputs: frozenset[Any]
    definition: Expr | ufl.Form | Callable[[Array], Array] | LineRule
    run: Callable[[], object]


class Updates:
    """Every update on some columns. An input exists before its reader, so they are in order."""

    def __init__(self) -> None:
        self._by_output: dict[Any, Update] = {}
        self._present: dict[Any, Any] = {}

    def __iter__(self) -> Iterator[Update]:
        return iter(self._by_output.values())

    def add(self, update: Update) -> None:
        """Its output is from now on a diagnostic field."""
        self._by_output[update.output] = update

    def remember(self, past: Any, present: Any) -> None:
        """Whatever reads the field `past` needs `present` too, of which a solver takes it."""
        self._present[past] = present

    def needed_by(self, *readers: Expr | ufl.Form, after: Iterable[Update] = ()) -> list[Update]:
        """Those that some expressions and forms depend on, in order; less those of `after`."""
        done, needed = set(after), set()
        waiting = [field for reader in readers for field in fields_in(reader)]
        while waiting:
            field = waiting.pop()
            update = self._by_output.get(self._present.get(field, field))
            if update and update not in needed and update not in done:
                needed.add(update)
                waiting += update.inputs
        return [update for update in self if update in needed]

    @contextmanager
    def once(self) -> Iterator[None]:
        """The fields that the block defines never change: compute them now, and never again."""
        count = len(self._by_output)
        yield
        for output in list(self._by_output)[count:]:
            self._by_output.pop(output).run()


def fields_in(reader: Expr | ufl.Form) -> frozenset[Any]:
    """The fields that an expression or a form reads."""
    parts = (
        [i.integrand() for i in reader.integrals()] if isinstance(reader, ufl.Form) else [reader]
    )
    terminals = (terminal for part in parts for terminal in traverse_unique_terminals(part))
    return frozenset(field for field in terminals if isinstance(field, ufl.Coefficient))


def run(updates: Iterable[Update]) -> None:
    """Bring their outputs up to date."""
    for update in updates:
        update.run()
