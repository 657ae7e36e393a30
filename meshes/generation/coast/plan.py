"""What a coast mesh is asked to be, in plain numbers."""

from dataclasses import dataclass

from wavecurrent.meshes.generation.refinement import Refinements
from wavecurrent.meshes.triangulation import MAX_CELLS

DRY_MARGIN = 1.2  # cells of land beyond the highest water


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Levels and depths are in metres."""

    low: float  # the lowest still water
    high: float  # the highest still water
    run_up: float  # how far above that the shore may be wet
    surf_depth: float  # under the lowest water, to which cells are finest; 0 if there is no surf
    cells: int | None = None  # about how many, without those that `refine` adds
    refine: Refinements | None = None
    coarsening: float = 1.0  # multiplies every size
    max_cells: int = MAX_CELLS

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def top(self) -> float:
        """The highest bed that water may reach."""
        return self.high + self.run_up

    def fine_depth(self, lowest_bed: float) -> float:
        """The surf depth or, with no surf, the depth of the shallows."""
        return self.surf_depth or 0.25 * (self.top - lowest_bed)
