"""The layers of docs/numerics.md, checked on the source, with nothing of it imported."""

import ast
from collections.abc import Iterator
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {"wavecurrent": (), "forms": ("wavecurrent",), "meshes": ("wavecurrent",)}
LAYERS = (  # the lowest first
    "base",
    "forms.core",
    "forms.flow",
    "forms.waves",
    "forms.closures",
    "forms.formulations",
    "meshes",
    "meshes.formats",
    "meshes.bathymetry",
    "meshes.generation",
    "inputs",
    "setup",
    "kernels",
    "discrete",
    "output",
    "result",
    "solvers",
    "fitting",
    "model",
    "plots",
    "case",
    "cli",
    "__main__",
)
PYOP2_NAMES = {
    "op2",
    "pyop2",
    "par_loop",
    "parloop",
    "halo_valid",
    "global_to_local_begin",
    "global_to_local_end",
    "local_to_global_begin",
    "local_to_global_end",
}
MODULES = {
    ".".join(prefix + path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder, prefix in FOLDERS.items()
    for path in (ROOT / folder).rglob("*.py")
}


@cache
def nodes(module: str) -> list[ast.AST]:
    return list(ast.walk(ast.parse(MODULES[module].read_text())))


def imported_names(module: str) -> Iterator[str]:
    """The dotted names that a module imports, in functions and under TYPE_CHECKING too."""
    package = module if MODULES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def imports(module: str) -> set[str]:
    """The package's own modules that a module imports."""
    own = [name for name in imported_names(module) if name.split(".")[0] == "wavecurrent"]
    return {name if name in MODULES else name.rpartition(".")[0] for name in own}


def rank(module: str) -> int:
    """The place of a module's layer. The package itself offers every layer, and so is highest."""
    inside = [layer for layer in LAYERS if f"{module}.".startswith(f"wavecurrent.{layer}.")]
    return LAYERS.index(max(inside, key=len)) if inside else len(LAYERS)


def test_every_module_is_in_a_layer() -> None:
    loose = {path.name for path in (ROOT / "wavecurrent").glob("*.py")}
    assert loose == {"__init__.py", "__main__.py", "model.py", "result.py"}
    outside = {module for module in MODULES if rank(module) == len(LAYERS)}
    assert outside == {"wavecurrent", "wavecurrent.forms"}


def test_every_import_is_of_a_module_that_exists() -> None:
    assert [(one, other) for one in MODULES for other in imports(one) - set(MODULES)] == []


def test_no_import_goes_upward() -> None:
    pairs = [(one, other) for one in MODULES for other in imports(one)]
    assert [(one, other) for one, other in pairs if rank(other) > rank(one)] == []


def test_forms_and_meshes_import_only_the_base_and_themselves() -> None:
    for part in "wavecurrent.forms", "wavecurrent.meshes":
        used = {other for one in MODULES if one.startswith(part) for other in imports(one)}
        assert [name for name in used if not name.startswith((part, "wavecurrent.base"))] == []


def test_there_is_no_import_cycle() -> None:
    TopologicalSorter({module: imports(module) for module in MODULES}).prepare()


def test_only_the_kernels_touch_pyop2() -> None:
    found = {}
    for module in MODULES:
        names = {word for name in imported_names(module) for word in name.split(".")}
        names |= {node.attr for node in nodes(module) if isinstance(node, ast.Attribute)}
        if names & PYOP2_NAMES and not module.startswith("wavecurrent.kernels."):
            found[module] = names & PYOP2_NAMES
    assert found == {}


def test_no_two_test_files_share_a_name() -> None:
    names = [path.name for path in (ROOT / "tests").rglob("*.py") if path.name != "conftest.py"]
    assert sorted(names) == sorted(set(names))
