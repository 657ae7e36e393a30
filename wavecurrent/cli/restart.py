"""`run --restart`: the checkpoint to go on from, and whether a case fits it."""

import math
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.case.geometry import misfit_notes
from wavecurrent.case.load import Case
from wavecurrent.cli.folder import STATUS
from wavecurrent.model import Model
from wavecurrent.output.checkpoint import checkpoints_in, read_label
from wavecurrent.output.files import NewerFormat
from wavecurrent.output.stored import StoredResult
from wavecurrent.output.summary import read_summary
from wavecurrent.result import Result

_AFRESH = "or leave out --restart to run from the beginning"
# The state, or what result.nc says of all its records, depends on these.
_FIXED = ("mesh.layers", "waves.model", "waves.directions", "output.budget")
_FIXED_IN_3D = ("mesh.layer_spacing", "mixing.closure")
_FIXED_IN_TIME = ("time.start", "water.min_depth")
_OF_A_COAST = ("mesh.surf_depth", "mesh.levels", "mesh.cells")


@dataclass(frozen=True)
class Restart:
    """The latest whole checkpoint of a folder, and what is known of the run that wrote it."""

    path: Path
    time: float | None
    keys: dict[str, Any]  # of its resolved case, dotted
    status: dict[str, Any]
    fields: frozenset[str]  # of result.nc
    finished: bool  # as summary.json has it
    notes: tuple[str, ...]

    @property
    def ramp(self) -> float:
        """That of the run, s. Release 0.1 had none."""
        return float(self.keys.get("time.ramp", 0.0))

    def settings_for(self, case: Case) -> list[str]:
        """Settings that keep a coast mesh and a `min_depth` from following new waves."""
        new, given = dict(_dotted(tomllib.loads(case.resolved))), dict(_dotted(case.source.data))
        kept = ["water.min_depth"] if case.time else []
        if self.keys["mesh.kind"] == new["mesh.kind"] == "coast":
            kept += _OF_A_COAST
        drifting = [key for key in kept if key not in given and new[key] != self.keys[key]]
        if {*drifting} & {*_OF_A_COAST}:  # its default count of cells follows the other two
            drifting += [key for key in _OF_A_COAST if key not in given and key not in drifting]
        return [f"{key}={self.keys[key]!r}" for key in drifting]

    def compare(self, case: Case) -> list[str]:
        """Refuse a case that cannot go on from here. Returns notes on its other changes."""
        if (self.time is None) != (case.time is None):
            fault = "a steady solve; remove" if case.time else "a run in time; add"
            raise InputError(f"{self.path} is of {fault} [time], {_AFRESH}")
        old, new = self.keys, dict(_dotted(tomllib.loads(case.resolved)))
        if "solver.if_unsteady" in new:  # release 0.1 had no such key, and failed
            old = {"solver.if_unsteady": "fail"} | old
        if case.time:
            old = {"time.ramp": 0.0, "time.from_steady": False} | old
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        before, now = (
            {k.split(".")[1] for k in keys if k.startswith("tracers.")} for keys in (old, new)
        )
        if before != now:
            raise InputError(
                f"the run that wrote {self.path} has {_listed(before)}, but this case has "
                f"{_listed(now)}; set them back, {_AFRESH}",
                "tracers",
            )
        fixed = [*_FIXED, *(_FIXED_IN_3D if new["mesh.layers"] > 1 else ())]
        if case.time and (self.time or 0.0) < max(self.ramp, case.time.ramp or 0.0):
            fixed.append("time.ramp")
        for key in (*fixed, *(_FIXED_IN_TIME if case.time else ())):
            if key in changed:
                raise InputError(
                    f"{key} is {_spelt(new.get(key))}, but was {_spelt(old.get(key))} in the run "
                    f"that wrote {self.path}; set it back, {_AFRESH}",
                    key,
                )
        notes = [f"changed since the checkpoint: {', '.join(changed)}"] if changed else []
        spent: tuple[str, ...] = ("initial.",)
        if case.time:
            spent += ("title", "time.ramp", "time.from_steady")
        for name in now:  # where `boundary` leaves a gap, the initial values flow in
            if f"tracers.{name}.boundary" in new:
                spent += (f"tracers.{name}.initial",)
            if case.time is not None:
                spent += (f"tracers.{name}.units",)
        if unused := [key for key in changed if key.startswith(spent)]:
            notes.append(f"a restart has no use for the new {', '.join(unused)}")
        misfits = misfit_notes(case.tables["mesh"], case.arguments)
        return [*self.notes, *notes, *(note for note in misfits if note not in case.notes)]

    def restore(self, model: Model) -> Result:
        """Give the model its state, and return that. Collective."""
        result = model.restore(self.path)
        fields = {unicodedata.normalize("NFC", name) for name in result.fields}
        if odd := sorted(fields ^ self.fields):
            raise InputError(
                f"this case and the run that wrote {self.path} differ in the field {odd[0]}; use "
                f"that run's forcing, wind and atmosphere, {_AFRESH}"
            )
        return replace(result, converged=self.time is not None, **self.status)

    def has_reached(self, case: Case) -> bool:
        """Whether nothing is left to do."""
        if self.time is None:
            return False
        return self.finished if math.isclose(self.time, case.end) else self.time > case.end


def find_restart(folder: Path) -> Restart | None:
    """The checkpoint to go on from, or None if the folder has none. Call it on one rank."""
    notes = []
    for path in reversed(checkpoints_in(folder)):
        if (label := read_label(path)) is None:
            notes.append(f"{path} is damaged, and is passed over")
            continue
        if "case" not in label:
            raise InputError(f"{path} was not written by a run; use Model.restore, {_AFRESH}")
        time = None if label["time"] is None else float(label["time"])
        keys = dict(_dotted(tomllib.loads(label["case"])))
        status = {key: label[key].item() for key in STATUS}
        fields = _fields(folder, time, label["records"])
        return Restart(path, time, keys, status, fields, _is_finished(folder), tuple(notes))
    if notes:
        raise InputError(f"every checkpoint in {folder} is damaged; copy them again, {_AFRESH}")
    return None


def _fields(folder: Path, time: float | None, records: int) -> frozenset[str]:
    """The names of the fields in result.nc, which must have every record up to the checkpoint."""
    try:
        with StoredResult(folder) as stored:
            if (stored.times <= (time or 0.0)).sum() >= records:
                return frozenset(stored.layered)
    except NewerFormat:
        raise
    except InputError:
        pass
    raise InputError(
        f"the result.nc in {folder} is missing, damaged, or not that of the checkpoints; "
        f"put it back, {_AFRESH}"
    )


def _is_finished(folder: Path) -> bool:
    try:
        return read_summary(folder).get("converged") is True
    except NewerFormat:
        raise
    except InputError:
        return False


def _dotted(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _listed(tracers: set[str]) -> str:
    return f"the tracers {', '.join(sorted(tracers))}" if tracers else "no tracers"


def _spelt(value: Any) -> str:
    return "not set" if value is None else str(value).lower()
