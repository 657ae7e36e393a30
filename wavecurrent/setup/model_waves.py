"""The waves that one model has now: the only part of its description that can change."""

from collections.abc import Mapping, Sequence
from typing import Any

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State, Term
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.setup.sea_state import GivenSea, Waves


class ModelWaves:
    """Holds the frozen description `given`, which `change` swaps for another of the same kind.

    The forms read the sea state through this object, so they follow it without compiling.
    `typical` is the sea state that the unknowns are relative to; None if the waves have none.
    """

    def __init__(self, given: Waves, typical: SeaState | None = None) -> None:
        self.given = given
        self.typical = typical or given.typical

    def __repr__(self) -> str:
        return repr(self.given)

    def change(self, given: GivenSea) -> None:
        """Take another sea state, to which the unknowns are from now on relative."""
        self.given, self.typical = given, given.typical

    @property
    def units(self) -> dict[str, float]:
        """The typical sea state as named numbers, which a checkpoint holds with the unknowns."""
        typical = self.typical._asdict() if self.typical else {}
        return {f"typical_{name}": value for name, value in typical.items()}

    def in_units(self, units: Mapping[str, float]) -> "ModelWaves":
        """The same waves, with the typical sea state of a checkpoint's `units`."""
        numbers = [units.get(name, value) for name, value in self.units.items()]
        return ModelWaves(self.given, SeaState(*numbers) if numbers else None)

    @property
    def height(self) -> float:
        """The greatest hrms that is given, m."""
        return self.given.height

    @property
    def travels(self) -> bool:
        """False for waves that are the same everywhere."""
        return self.given.travels

    @property
    def in_groups(self) -> bool:
        """Whether the waves' records are close enough in time to show wave groups."""
        return self.given.in_groups

    @property
    def extra(self) -> Sequence[Term]:
        """The user's sources of wave energy. Only waves that are solved for can have any."""
        return getattr(self.given, "extra", ())

    @property
    def every(self) -> float:
        """The seconds for which a march holds the waves as they are; 0 if it does not."""
        return (self.given.has_roller_equation and getattr(self.given, "every", None)) or 0.0

    def mean_height(self, domain: Any) -> Array | float:
        """The hrms of the mean energy over the first minutes, for waves `in_groups`, m."""
        return self.given.mean_height(domain)

    def equations(
        self, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        """The wave field, and the equations of its unknowns by name."""
        return self.given.equations(self, state, formulation, domain)
