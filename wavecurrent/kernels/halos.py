"""The copies that a rank keeps of other ranks' values, in the `dat` of a Firedrake function."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from mpi4py import MPI


class Halos:
    """Those of some Dats, on several ranks. Collective.

    It calls PETSc's exchange itself: on halos as small as ours, PyOP2's steps add a third.
    """

    def __init__(self, dats: Iterable[Any]) -> None:
        self._each = []
        for dat in dats:
            if dat.comm.size > 1:
                numbers = dat._data  # each public way to them has an effect on the halo
                arguments = _node(dat.cdim), numbers, numbers
                self._each.append((dat, dat.dataset.halo.sf, arguments))

    def refresh(self) -> None:
        """Exchange those that are stale."""
        stale = [each for each in self._each if not each[0].halo_valid]
        for _, forest, arguments in stale:
            forest.bcastBegin(*arguments, MPI.REPLACE)
        for dat, forest, arguments in stale:
            forest.bcastEnd(*arguments, MPI.REPLACE)
            dat.halo_valid = True

    def add_to_owners(self) -> None:
        """Add the values in each rank's halos to those of the ranks that own them."""
        for _, forest, arguments in self._each:
            forest.reduceBegin(*arguments, MPI.SUM)
        for dat, forest, arguments in self._each:
            forest.reduceEnd(*arguments, MPI.SUM)
            dat.halo_valid = False


@cache
def _node(size: int) -> Any:
    """MPI's type for the numbers at one node."""
    return MPI.DOUBLE if size == 1 else MPI.DOUBLE.Create_contiguous(size).Commit()


def add_to_owners(dat: Any) -> None:
    """Add the values in each rank's halo to those of the ranks that own them. Collective."""
    Halos(dat).add_to_owners()


def mark_halo_stale(dat: Any) -> None:
    """Have the halo exchanged before it is next read."""
    dat.halo_valid = False
