"""The frames of an animation: which records, cells and fields of a result fit into a page."""

from __future__ import annotations

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.coarsening import coarsened
from wavecurrent.plots.times import spaced_records

MOST_VALUES = 4_500_000  # of all fields in all frames; each takes 8/3 bytes of the page
MOST_FRAMES = 240
ROOM_FOR_FRAMES = 24  # cells are merged until this many frames would fit
MOST_CELLS = {1: 2000, 2: 60_000}  # by the mesh's dimension
MOST_TRACERS = 6


class Frames:
    """`values` has each field by frame, layer and cell of `grid`, with NaN where it is dry.

    A map has one layer: the depth-mean current, and the top of a tracer. A transect has them all.
    `notes` tell the reader what was left out.
    """

    def __init__(self, stored: StoredResult) -> None:
        count, layers = len(stored.times), range(len(stored.sigma) - 1)
        is_map = stored.grid.dimension == 2
        self.tracers = list(stored.tracers)[:MOST_TRACERS]
        sought = spaced_records(count, ROOM_FOR_FRAMES)
        waves = any(stored.read("hrms", record).any() for record in sought)
        names = ["eta", *(["ubar", "vbar"] if is_map else ["u", "v"]), *["hrms"] * waves]
        wanted: dict[str, list[int | None]] = {
            name: [None] if not stored.layered[name] else [layers[-1]] if is_map else [*layers]
            for name in names + self.tracers
        }
        per_cell = sum(map(len, wanted.values()))
        room = MOST_VALUES // (per_cell * min(count, ROOM_FOR_FRAMES))
        self.grid, cells = coarsened(stored.grid, min(room, MOST_CELLS[stored.grid.dimension]))
        records = spaced_records(count, min(MOST_VALUES // (per_cell * len(cells)), MOST_FRAMES))
        self.times = stored.times[records]
        self.bed = stored.read("bed")[cells]

        def read(name: str, chosen: list[int | None]) -> Array:
            return np.array([[stored.read(name, r, n)[cells] for n in chosen] for r in records])

        depth = read("depth", [None])
        wet = depth >= stored.min_depth
        self.values = {name: np.where(wet, read(name, wanted[name]), np.nan) for name in wanted}
        # The film of water at the shore has levels and speeds that should not set a scale.
        deep = depth >= style.FILM * stored.min_depth
        self.telling = deep if deep.any() else wet

        self.notes = []
        if len(records) < count:
            self.notes.append(
                f"To keep the page small, it shows {len(records)} of the {count} records: one in "
                f"{records[1]}, and the last. Faster changes are missed, or look slower."
            )
        if len(cells) < len(stored.grid.cells):
            self.notes.append(
                f"The mesh's {len(stored.grid.cells):,} cells are merged into {len(cells):,} here, "
                "each with the value of one of them. The still figures use them all."
            )
        if len(stored.tracers) > MOST_TRACERS:
            self.notes.append(f"Only the first {MOST_TRACERS} tracers are animated.")
