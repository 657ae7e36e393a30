"""What a set of measurements is: cases, the sea states of each, and the gauges of each of those."""

import csv
from dataclasses import dataclass, field, replace

import numpy as np

QUANTITIES = "height", "longshore", "undertow", "cross-shore", "set-up"
HEIGHT, LONGSHORE, UNDERTOW, CROSS_SHORE, SET_UP = QUANTITIES


@dataclass(frozen=True)
class Gauges:
    """Measured `values` of a model's `field`. A set-up is reckoned from that of the first gauge."""

    quantity: str
    field: str
    x: np.ndarray
    values: np.ndarray
    y: np.ndarray | None = None
    height: np.ndarray | None = None  # above the bed

    def __post_init__(self):
        kept = np.isfinite(self.values)
        for name in ("x", "y", "height", "values"):
            if (column := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.broadcast_to(column, kept.shape)[kept])
        if self.quantity == SET_UP:
            object.__setattr__(self, "values", self.values - self.values[0])

    def modelled(self, result):
        """What a result has at these gauges. A meter above its surface reads the surface's flow."""
        found = result.probe(self.x, self.y)
        if self.height is not None:
            sigma = np.minimum(np.nan_to_num(self.height / found["depth"] - 1), 0)
            found = result.probe(self.x, self.y, sigma=sigma)
        values = np.nan_to_num(found[self.field])  # land has no waves and no current
        return values - values[0] if self.quantity == SET_UP else values


@dataclass(frozen=True)
class Record:
    """The gauges under one sea state, whose `keys` are those that differ from its case's."""

    gauges: list[Gauges]
    keys: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    """A case, as dotted `keys` with `bed.file` in the data's folder, and its records."""

    keys: dict
    records: list[Record]

    @property
    def gauges(self):
        return [gauges for record in self.records for gauges in record.gauges]


@dataclass(frozen=True)
class DataSet:
    """A row of the table. The sets of one `site` are left out of a fit together."""

    folder: str
    site: str
    series: list[Series]
    detail: str = ""
    is_fitted: bool = True  # and counted in the means

    @property
    def label(self):
        return f"`{self.folder}`" + (f", {self.detail}" if self.detail else "")

    @property
    def gauges(self):
        return [gauges for series in self.series for gauges in series.gauges]

    def thinned(self, most):
        """With at most this many records of each series, evenly spread."""
        steps = (-(-len(series.records) // most) for series in self.series)
        pairs = zip(self.series, steps, strict=True)
        return replace(self, series=[replace(s, records=s.records[n // 2 :: n]) for s, n in pairs])


def columns(path):
    """The columns of a CSV file, by their names without units. An empty cell is NaN."""
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    table = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        try:
            values = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            values = np.array(cells)
        table[name.split(" (")[0]] = values
    return table


def rows_where(table, mask):
    return {name: values[mask] for name, values in table.items()}


def transect(x, spacing, bed, hrms, period, coming_from, **more):
    """The keys of a case on a transect. `bed` is a file, or pairs of x and z."""
    keys = {"mesh.kind": "transect", "mesh.x": list(x), "mesh.spacing": spacing}
    keys["bed.file" if isinstance(bed, str) else "bed.profile"] = bed
    keys |= {"waves.hrms": hrms, "waves.period": period, "waves.coming_from": coming_from}
    return keys | {key.replace("_", ".", 1): value for key, value in more.items()}
