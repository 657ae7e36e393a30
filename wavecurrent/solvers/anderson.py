"""Anderson acceleration, which is to a fixed-point iteration as GMRES is to a linear one."""

from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array

MEMORY = 4  # iterates


class Anderson:
    """Mixes the last few iterates, in the proportions that would leave the least change."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self._iterates: list[Array] = []
        self._changes: list[Array] = []

    def mixed(self, iterate: Array, change: Array) -> Array:
        """A better `iterate`, which a weighted `change` has just led to. Collective."""
        self._iterates = [*self._iterates[1 - MEMORY :], iterate]
        self._changes = changes = [*self._changes[1 - MEMORY :], change]
        if len(changes) == 1:
            return iterate
        products = self._comm.allreduce(np.array([[a @ b for a in changes] for b in changes]))
        to_last = np.eye(len(changes))[:-1] - np.eye(len(changes))[-1]
        normal, right = to_last @ products @ to_last.T, -to_last @ products[-1]
        shares = np.linalg.lstsq(normal, right, rcond=1e-10)[0]
        pairs = zip(shares, self._iterates, strict=False)
        return iterate + sum(share * (earlier - iterate) for share, earlier in pairs)
