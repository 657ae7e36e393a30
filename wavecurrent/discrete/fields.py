"""Fields on a layered mesh. A depth-independent one is computed once for each column."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.algorithms import extract_type
from ufl.core.expr import Expr
from ufl.geometry import GeometricQuantity

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_layered_mesh
from wavecurrent.discrete.array_rules import ArrayRule
from wavecurrent.discrete.updates import Update, Updates, fields_in
from wavecurrent.kernels import derivatives, integrals
from wavecurrent.kernels.derivatives import Linearised
from wavecurrent.kernels.elements import Columns, Part
from wavecurrent.kernels.halos import mark_halo_stale
from wavecurrent.kernels.lines import LineRule
from wavecurrent.kernels.loops import lazy
from wavecurrent.kernels.tables import face_element, tables_of


class Parameter(fd.Constant):
    """A Constant whose value has no say in how UFL orders a sum, and so none in the kernel."""

    def __repr__(self) -> str:
        return f"Parameter({self.count():012d})"

    def __float__(self) -> float:
        """UFL's own way would take a millisecond."""
        return float(self.dat.data_ro.item())


class Fields:
    """Makes fields, and keeps the `updates` of the diagnostic ones."""

    def __init__(self, base: Any, interfaces: Array) -> None:
        self.base = base
        self.layers = len(interfaces) - 1
        # Given uneven layers, ExtrudedMesh would compile a kernel for each number of them.
        self.mesh = fd.ExtrudedMesh(base, self.layers)
        height = self.mesh.coordinates.dat.data_with_halos[:, -1]
        height[:] = interfaces[np.rint(height * self.layers).astype(int)]
        self.dimension = base.ufl_cell().topological_dimension
        self.columns = Columns(self.mesh, tables_of(base), np.diff(interfaces))
        self.updates = Updates()
        self.held = False
        self._timed: list[Callable[[float], object]] = []
        self._joined: list[Fields] = []
        self._spaces: dict[tuple[Any, ...], Any] = {}
        self._by_column_only: set[Any] = set()
        self._arrays: dict[Any, tuple[Array, Array]] = {}

    def join(self, other: "Fields") -> None:
        """From now on, be brought up to date with another mesh on the same base."""
        other._by_column_only |= self._by_column_only
        other.columns.parts |= self.columns.parts
        self.columns.parts, self._by_column_only = other.columns.parts, other._by_column_only
        other.updates.take_over(self.updates)
        other._joined.append(self)
        self.updates, self._timed = other.updates, other._timed

    def follow_mesh(self) -> None:
        """Take the shapes of the base mesh's cells anew, after its nodes have moved."""
        tables, moved = tables_of(self.base), self.base.coordinates.dat.data_ro_with_halos
        for grid in (self, *self._joined):
            points = grid.mesh.coordinates.dat.data_with_halos
            points[:, :-1] = moved.reshape(len(moved), -1).repeat(grid.layers + 1, axis=0)
            for name, table in grid.columns.tables.items():
                table.shapes[...] = tables[name].shapes

    def constant(self, value: float | tuple[float, ...]) -> Expr:
        """A number that can change without compiling."""
        return Parameter(value)

    def varying(self, value: Callable[[float], float | tuple[float, ...]]) -> Expr:
        """A constant that `set_time` keeps up to date."""
        constant = Parameter(value(0.0))
        self._timed.append(lambda time: constant.assign(value(time)))
        return constant

    def varying_by_column(self, values: Callable[[float], Array]) -> Expr:
        """A field that `set_time` keeps up to date, from a row for each column."""
        return self._varying(self.function(values(0.0).shape[1:], depth_independent=True), values)

    def varying_by_layer(self, values: Callable[[float], Array]) -> Expr:
        """A field that `set_time` keeps up to date, from a number for each layer."""
        return self._varying(self.by_layer(), values)

    def varying_in_cells(self, values: Callable[[float], Array]) -> Expr:
        """A field that `set_time` keeps up to date, from a row of layers for each column."""
        return self._varying(self.function(depth_independent=False), values)

    def varying_by_face(self, values: Callable[[float], Array]) -> Expr:
        """A field that `set_time` keeps up to date, from a row for each face."""
        field = self.function(values(0.0).shape[1:], depth_independent=True, on_faces=True)
        return self._varying(field, values)

    def _varying(self, field: Any, values: Callable[[float], Array]) -> Expr:
        self._timed.append(lambda time: self.write(field, values(time)))
        self._timed[-1](0.0)
        return field

    def set_time(self, time: float, *, held: bool = False) -> None:
        """Bring all that varies to this time; or, if it is `held`, to time zero with no ramp."""
        before, self.held = self.held, self.held or held
        for update in self._timed:
            update(0.0 if self.held else time)
        self.held = before

    def function(
        self, shape: tuple[int, ...] = (), *, depth_independent: bool, on_faces: bool = False
    ) -> Any:
        """A new field of cell values, or of a depth-independent value on each face."""
        layered = not depth_independent
        if (key := (shape, layered, on_faces)) not in self._spaces:
            cell = self.base.ufl_cell()
            across = face_element(cell) if on_faces else fd.FiniteElement("DG", cell, 0)
            up = fd.FiniteElement("DG" if layered else "R", ufl.interval, 0)
            make = partial(fd.TensorFunctionSpace, shape=shape) if shape else fd.FunctionSpace
            self._spaces[key] = space = make(self.mesh, fd.TensorProductElement(across, up))
            kind = "face" if on_faces else "cell"
            self.columns.parts[space] = (Part(kind, layered, prod(shape), bool(shape) and layered),)
        field = fd.Function(self._spaces[key])
        self.columns.parts[field] = self.columns.parts[self._spaces[key]]
        if depth_independent:
            self._by_column_only.add(field)
        return field

    def by_layer(self, shape: tuple[int, ...] = ()) -> Any:
        """A new field of cell values that are to be the same in every column."""
        return self.mark_by_layer(self.function(shape, depth_independent=False))

    def mark_by_layer(self, field: Any) -> Any:
        """Have the kernels read only the first column of a field that is the same in all."""
        self.columns.parts[field] = (self.columns.parts[field][0]._replace(kind="layer"),)
        return field

    def is_by_layer(self, value: Expr) -> bool:
        """Whether an expression is the same in every column."""
        parts = [self.columns.parts.get(field) for field in fields_in(value)]
        by_layer = all(part and part[0].kind == "layer" for part in parts)
        return by_layer and not extract_type(value, GeometricQuantity)

    def like(self, field: Any) -> Any:
        """A new field in the same space."""
        new = fd.Function(field.function_space())
        if field in self._by_column_only:
            self._by_column_only.add(new)
        self.columns.parts[new] = self.columns.parts_of(field)
        return new

    def twin(self, field: Any) -> Any:
        """A field for the changes or the derivatives of another; for a Constant, an array."""
        return np.zeros(1) if isinstance(field, fd.Constant) else self.like(field)

    def pack(self, fields: Iterable[Any]) -> Array:
        """All that this rank owns of some fields, as one array."""
        return np.concatenate([dat.data_ro.ravel() for field in fields for dat in field.dat])

    def unpack(self, fields: Iterable[Any], values: Array) -> None:
        """Set fields from an array like that of `pack`."""
        start = 0
        for field in fields:
            for dat in field.dat:
                data = dat.data_wo.reshape(-1)
                data[:] = values[start : start + len(data)]
                start += len(data)

    def is_depth_independent(self, *values: Expr) -> bool:
        """Whether some expressions are all the same throughout each column."""
        return all(fields_in(value) <= self._by_column_only for value in values)

    def read(self, field: Any) -> Array:
        """The values that this rank owns, with an axis for the layers if the field has any."""
        return self._views(field)[0]

    def write(self, field: Any, values: Array | float, part: slice = slice(None)) -> None:
        """Set the values that this rank owns, in the shape that `read` gives or one that fits.

        `part` picks some of the last axis.
        """
        self._views(field)[1][..., part] = values
        mark_halo_stale(field.dat)

    def _views(self, field: Any) -> tuple[Array, Array]:
        """Its arrays to read and to write. On a small mesh, asking PyOP2 would cost the most."""
        if field not in self._arrays:
            view = partial(self.columns.view, field)
            self._arrays[field] = view(field.dat.data_ro), view(field.dat.data_wo)
        return self._arrays[field]

    def assembly(self, form: ufl.Form, field: Any) -> Callable[[], object]:
        """A function that assembles a linear form into `field`. It compiles on first use."""
        return lazy(partial(integrals.assembly, form, field, self.columns))

    def define(self, field: Any, definition: Expr | ufl.Form) -> Any:
        """Make `field` diagnostic: an expression at the cells' centres, or a form assembled."""
        check_layered_mesh(definition)
        build = integrals.assembly if isinstance(definition, ufl.Form) else integrals.interpolation
        run = lazy(partial(build, definition, field, self.columns))
        linearised = partial(derivatives.of_ufl, definition, field, self.columns)
        self.updates.add(Update(field, fields_in(definition), definition, run, linearised))
        return field

    def define_by_array(
        self, field: Any, source: Any, rule: ArrayRule, home: "Fields | None" = None
    ) -> Any:
        """Make `field` diagnostic: a `rule` of the array of `source`, whose mesh is `home`."""
        home = home or self

        def linearised(twins: Mapping[Any, Any]) -> Linearised:
            at, given, found = home.read(source), twins[source], twins[field]
            return Linearised(
                lambda: self.write(found, rule.tangent(at, home.read(given))),
                lambda: home.write(given, home.read(given) + rule.transpose(at, self.read(found))),
            )

        def run() -> None:
            self.write(field, rule(home.read(source)))

        self.updates.add(Update(field, frozenset([source]), rule, run, linearised))
        return field

    def define_by_lines(self, field: Any, source: Any, rule: LineRule) -> Any:
        """Make `field` diagnostic: a compiled `rule` of the layers of `source` in each column."""
        run = lazy(partial(rule.step, source, field, self.columns))

        def linearised(twins: Mapping[Any, Any]) -> Linearised:
            arguments = twins[source], twins[field], self.columns
            return Linearised(*(lazy(partial(f, *arguments)) for f in (rule.step, rule.transposed)))

        self.updates.add(Update(field, frozenset([source]), rule, run, linearised))
        return field

    def define_by_part(self, field: Any, mixed: Any, part: int) -> None:
        """Make `field` a diagnostic copy of one part of a function in a mixed space."""
        data, definition = mixed.dat[part], ufl.split(mixed)[part]
        linearised = partial(derivatives.of_ufl, definition, field, self.columns)

        def run() -> None:
            self.write(field, data.data_ro)

        self.updates.add(Update(field, frozenset([mixed]), definition, run, linearised))


def joined(values: Sequence[Expr]) -> Expr:
    """The components of some scalars and tensors, as one vector."""
    tensors = [ufl.as_ufl(value) for value in values]
    return ufl.as_vector([t[i] if i else t for t in tensors for i in np.ndindex(t.ufl_shape)])


def parted(vector: Expr, like: Sequence[Expr]) -> list[Expr]:
    """The inverse of `joined`."""
    shapes = [ufl.as_ufl(value).ufl_shape for value in like]
    numbers = np.split(np.arange(len(vector)), np.cumsum([prod(shape) for shape in shapes])[:-1])

    def gather(indices: Any) -> Expr:
        if indices.ndim == 0:
            return vector[int(indices)]
        return ufl.as_tensor([gather(index) for index in indices])

    return [gather(n.reshape(shape)) for n, shape in zip(numbers, shapes, strict=True)]
