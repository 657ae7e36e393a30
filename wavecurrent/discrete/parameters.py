"""The coefficients of the laws, as the forms see them: one UFL object for each."""

from collections.abc import Hashable
from numbers import Real
from typing import Any, NamedTuple

from ufl.core.expr import Expr

from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import check_parameter
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.fields import Fields
from wavecurrent.discrete.parameter_maps import identity_of


class Given(NamedTuple):
    """What a law asked `Parameters` for."""

    key: str
    value: Any
    fill: float | None


class Parameters:
    """Turns each number into a constant, and each map into a depth-independent field, once."""

    def __init__(self, domain: Domain, grid: Fields) -> None:
        self._domain, self._grid = domain, grid
        self._made: dict[tuple[Hashable, ...], Expr] = {}
        self.made: dict[Any, Given] = {}  # by the constant or the field

    def __call__(self, key: str, value: Any, fill: float | None = None) -> Expr:
        """The coefficient that has this case key and this value. Collective."""
        if not (isinstance(key, str) and key.rpartition(".")[2]):
            raise InputError(f'a parameter needs a key such as "kelp.stems", not {key!r:.60}')
        check_parameter(key, value)
        if fill is not None:
            check_number(f"the fill of {key}", fill)
        if (entry := (key, identity_of(value), fill)) not in self._made:
            is_number, grid = isinstance(value, Real), self._grid
            leaf = grid.constant(0.0) if is_number else grid.function(depth_independent=True)
            self._made[entry], self.made[leaf] = leaf, Given(key, value, fill)
            self._fill(leaf)
        return self._made[entry]

    def of_key(self, key: str) -> list[Expr]:
        """The coefficients that have this key: one as a rule, or none."""
        return [leaf for leaf, given in self.made.items() if given.key == key]

    def refresh(self) -> None:
        """Follow the values that the domain has `changed`. Collective."""
        for leaf in self.made:
            self._fill(leaf)

    def _fill(self, leaf: Any) -> None:
        key, value, fill = self.made[leaf]
        if isinstance(value, Real):
            leaf.assign(float(self._domain.changed.get(key, value)))
        else:
            self._grid.write(leaf, self._domain.map_values(key, value, fill))
