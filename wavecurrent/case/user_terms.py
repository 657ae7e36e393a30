"""`forcing.extra`: the one key of a case that runs code."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.case.values import convert


def load_terms(entries: list[str], folder: Path) -> dict[str, Callable[..., Any]]:
    """The function of each `file.py:name`, under that entry with the file's full path."""
    modules: dict[Path, ModuleType] = {}
    terms = {}
    for entry in entries:
        file, _, name = entry.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f'{entry!r} must be a file and a function, such as "terms.py:push"')
        path = convert("extra", file, Path, folder)
        if path not in modules:
            modules[path] = _run(path)
        defined = vars(modules[path])
        if not callable(defined.get(name)):
            home = modules[path].__name__
            own = [n for n, v in defined.items() if getattr(v, "__module__", None) == home]
            raise InputError(f"{path} has no function {name}; it has {', '.join(own) or 'none'}")
        if f"{path}:{name}" in terms:
            raise InputError(f"{entry} is listed twice; remove one")
        terms[f"{path}:{name}"] = defined[name]
    return terms


def _run(path: Path) -> ModuleType:
    text = read_text(path, 4)
    module = ModuleType(f"wavecurrent_extra_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = [frame.lineno for frame in frames if frame.filename == str(path)][-1:]
        where = f"{path}, line {line[0]}" if line else path
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    return module
