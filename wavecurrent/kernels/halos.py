"""The copies that a rank keeps of other ranks' values, in the `dat` of a Firedrake function."""

from typing import Any

from pyop2 import op2


def add_to_owners(dat: Any) -> None:
    """Add the values in each rank's halo to those of the ranks that own them. Collective."""
    dat.local_to_global_begin(op2.INC)
    dat.local_to_global_end(op2.INC)


def mark_halo_stale(dat: Any) -> None:
    """Have the halo exchanged before it is next read."""
    dat.halo_valid = False
