"""Has PyOP2 compile and cache loops in C, and calls them."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pyop2 import compilation, op2

from wavecurrent.kernels.algebra import Number
from wavecurrent.kernels.halos import Halos
from wavecurrent.kernels.source import Loop, Writer
from wavecurrent.kernels.toolchain import compiler_kind, vector_maths

Step = Callable[[], object]
_TYPES = {"float64": "double", "int64": "long", "int32": "int"}
LANES = Path(__file__).with_name("lanes.h").read_text()


def library(source: str, comm: Any) -> Any:
    """Compiled C, from PyOP2's cache if it is there. Collective."""
    if comm.size > 1:
        compilation.check_source_hashes(_compiler(), source, "c", comm)
    return ctypes.CDLL(compilation.make_so(_compiler(), source, "c", comm))


def call(function: Any, *arguments: Any) -> None:
    """Call a function of a `library` with whole numbers and contiguous arrays."""
    function(*c_arguments(*arguments))


def c_arguments(*arguments: Any) -> list[Any]:
    """Whole numbers and contiguous arrays, as C takes them. The arrays must outlive these."""
    return [
        ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_long(a)
        for a in arguments
    ]


def lazy(build: Callable[[], Step]) -> Step:
    """A step that is built, and so compiled, when it is first taken."""
    built = cache(build)
    return lambda: built()()


def as_bytes(array: Any) -> Any:
    """A contiguous array's memory, which NumPy clears several times as fast as it would numbers."""
    return array.reshape(-1).view(np.uint8)


def padded_zeros(rows: int, layers: int, kind: type = float) -> Any:
    """An array with spare numbers at both ends, for loops that take eight layers at a time."""
    return np.zeros(rows * layers + 24, kind)[8:-16].reshape(rows, layers)


@cache
def _compiler() -> Any:
    """The C compiler, found once: PyOP2's `load` would ask its version for each kernel."""
    return compiler_kind()(("-fopenmp-simd", *vector_maths()), ("-lm",))


def compiled(loops: Sequence[Loop], comm: Any) -> Step:
    """A function that exchanges the stale halos which the loops read, and runs the loops."""
    arrays: dict[int, Any] = {}
    halos: dict[int, Any] = {}
    bodies = []
    for number, loop in enumerate(loops):
        graph, results = loop.place.graph, loop.results
        values = graph.needed(part for r in results for part in (r.value, *r.operands))
        names: dict[Number, str] = {}
        for value in filter(graph.arrays.__contains__, values):
            owner = arrays.setdefault(id(graph.arrays[value]), graph.arrays[value])
            names[value] = f"a{list(arrays).index(id(owner))}"
        for value in values:  # a load by way of a table may reach another rank's node
            if value.is_load and len(value.operands) == 2:
                owner = graph.arrays[value.operands[0]]  # type: ignore[index]
                halos |= {id(owner): owner} if isinstance(owner, op2.Dat) else {}
        rows = f"const long rows = sizes[{number + 1}];"
        bodies += ["{", rows, *Writer(loop, values, names).lines(), "}"]

    data = [a if isinstance(a, np.ndarray) else a.data_ro for a in arrays.values()]
    kinds = [_TYPES[array.dtype.name] for array in data]
    source = [
        LANES,
        "void kernel(const long *sizes, void **arrays) {",
        "const long layers = sizes[0];",
        *(f"{kind} *a{i} = arrays[{i}];" for i, kind in enumerate(kinds)),
        *bodies,
        "}\n",
    ]
    kernel = library("\n".join(source), comm).kernel
    counts = [loops[0].place.columns.layers, *(len(loop.place.table.nodes) for loop in loops)]
    sizes = (ctypes.c_long * len(counts))(*counts)
    pointers = (ctypes.c_void_p * len(data))(*(array.ctypes.data for array in data))
    shared = Halos(halos.values()) if halos and comm.size > 1 else None

    def run(_: object = arrays) -> None:  # they own the memory that is pointed to
        if shared:
            shared.refresh()
        kernel(sizes, pointers)

    return run
