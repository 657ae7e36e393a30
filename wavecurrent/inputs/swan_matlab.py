"""SWAN's BLOCK output as a MATLAB file: a matrix for each quantity and time."""

import math
import re
import struct
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.wave_output import NAMES, WaveOutput, check_size, stack_maps

_DATED = re.compile(r"(.*?)(?:_(\d{8}_\d{6}))?\s*", re.S)
_MATRIX, _NUMBER_TYPES = 14, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}  # codes of the level 5 format
_CUT = "write it again, whole"


def matlab_output(path: Path) -> WaveOutput:
    from scipy.io import loadmat, whosmat

    _check_elements(path)
    listed: dict[str, dict[str, tuple[str, int]]] = {}
    for name, shape, kind in _call(whosmat, path):
        match = _DATED.fullmatch(name)
        if match and kind in ("single", "double") and len(shape) == 2:
            stem = "Mean period" if match[1] == "Period" else match[1]  # SWAN's PER
            listed.setdefault(stem, {})[match[2] or ""] = name, math.prod(shape)
    stems = list(listed)
    labels = {key: stems[i] for key, i in find_columns(stems, NAMES, path, whole=True).items()}
    wanted = dict(entry for stem in labels.values() for entry in listed[stem].values())
    check_size(path, max(wanted.values(), default=0), sum(wanted.values()))
    data = _call(loadmat, path, variable_names=list(wanted))
    for name in wanted:
        if not isinstance(data.get(name), np.ndarray) or data[name].dtype.kind not in "fiu":
            raise InputError(f"{path}: {name} is not a matrix of real numbers; {_CUT}")
    maps = {
        key: {date: data[name] for date, (name, _) in listed[stem].items()}
        for key, stem in labels.items()
    }
    return stack_maps(path, maps, labels)


def _call(function: Callable[..., Any], path: Path, **options: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # such as that of a name given twice
            return function(str(path), appendmat=False, **options)
    except NotImplementedError:
        raise InputError(f"{path} is a MATLAB 7.3 file; save it with -v7") from None
    except Exception as error:  # SciPy meets a damaged file with errors of a dozen kinds
        reason = str(error).split("\n")[0][:100]
        raise InputError(f"{path} cannot be read as a MATLAB file ({reason}); {_CUT}") from error


def _check_elements(path: Path) -> None:
    """Refuse a cut file, and a matrix of an unknown type, on which SciPy's reader can crash."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(128)
        order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(head[124:])
        if not order and 0 not in head[:4] and head[124:] != b"\0\2IM":  # nor level 4, nor 7.3
            raise InputError(f"{path} does not begin like a MATLAB file; {_CUT}")
        at = 128
        while order and at < size:
            file.seek(at)
            words = struct.unpack(f"{order}64I", file.read(256).ljust(256, b"\0"))
            at += 8 + words[1]
            sound = at <= size + 7  # the last padding may be left off
            if words[0] == _MATRIX and 6 <= words[4] & 0xFF <= 15:  # of numbers
                i = 6  # past the flags; then past the dimensions and the name, short or long
                for _ in range(2):
                    i = min(i + (2 if words[i] >> 16 else 2 + (words[i + 1] + 7) // 8 * 2), 62)
                sound &= words[i] & 0xFFFF in _NUMBER_TYPES and not words[4] & 0x800
            if not sound:
                raise InputError(f"{path} is cut short, damaged or holds complex numbers; {_CUT}")
