"""A view of `Work` in which each field that has a `vector_` twin reads and writes that twin, as a vector."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from .vectors import COMPLEXES, DOUBLES, REALS, Emit, pair, parts
from .widths import WIDTH

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Context, Signature

_BYTES = ir.IntType(8).as_pointer()


class _Pointer(types.Type):
    def __init__(self, to: types.Type) -> None:
        self.to = to
        super().__init__(f"{type(self).__name__}({getattr(to, 'size', to)})")

    @property
    def key(self) -> types.Type:
        return self.to


class _Work(_Pointer):
    """To what a reference to `Work` points to."""


class _Record(_Pointer):
    """To one record."""


class _Table(_Pointer):
    """To the first of many records or vectors."""


for _kind in (_Work, _Record, _Table):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BYTES))


def _twin(record: types.Record, name: str) -> types.Type | None:
    if f"vector_{name}" not in record.fields:
        return None
    scalar = record.typeof(name)
    return _Table(REALS) if isinstance(scalar, types.Array) else COMPLEXES if scalar == types.complex128 else REALS


@infer_getattr
class _WorkFields(AttributeTemplate):
    key = _Work

    def generic_resolve(self, work: _Work, name: str) -> types.Type:
        field = self.context.resolve_getattr(work.to, name)
        return _Table(_Record(field.dtype)) if name in ("rows", "blocks") else field


@infer_getattr
class _RecordFields(AttributeTemplate):
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> types.Type:
        return _twin(record.to, name) or record.to.typeof(name)


def _scalar_field(
    context: "BaseContext", builder: ir.IRBuilder, kind: types.Type, pointer: ir.Value, name: str
) -> ir.Value:
    value = builder.bitcast(pointer, context.get_value_type(kind))
    return context.get_getattr(kind, name)(context, builder, kind, value, name)


def _at(builder: ir.IRBuilder, pointer: ir.Value, offset: ir.Value | int) -> ir.Value:
    return builder.gep(pointer, [ir.IntType(64)(offset) if isinstance(offset, int) else offset], inbounds=True)


def _load(builder: ir.IRBuilder, kind: types.Type, pointer: ir.Value) -> ir.Value:
    if kind == COMPLEXES:
        return pair(builder, _load(builder, REALS, pointer), _load(builder, REALS, _at(builder, pointer, 8 * WIDTH)))
    return builder.load(builder.bitcast(pointer, DOUBLES.as_pointer()), align=8) if kind == REALS else pointer


def _store(builder: ir.IRBuilder, kind: types.Type, pointer: ir.Value, value: ir.Value) -> None:
    for k, vector in enumerate(parts(builder, value) if kind == COMPLEXES else [value]):
        builder.store(vector, builder.bitcast(_at(builder, pointer, 8 * WIDTH * k), DOUBLES.as_pointer()), align=8)


@lower_getattr_generic(_Work)
def _work_field(context: "BaseContext", builder: ir.IRBuilder, work: _Work, pointer: ir.Value, name: str) -> ir.Value:
    field = _scalar_field(context, builder, work.to, pointer, name)
    if name not in ("rows", "blocks"):
        return field
    array = context.make_array(context.typing_context.resolve_getattr(work.to, name))(context, builder, field)
    return builder.bitcast(array.data, _BYTES)


@lower_getattr_generic(_Record)
def _record_field(
    context: "BaseContext", builder: ir.IRBuilder, record: _Record, pointer: ir.Value, name: str
) -> ir.Value:
    if (twin := _twin(record.to, name)) is None:
        return _scalar_field(context, builder, record.to, pointer, name)
    return _load(builder, twin, _at(builder, pointer, record.to.offset(f"vector_{name}")))


@lower_setattr_generic(_Record)
def _set_field(
    context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value], name: str
) -> None:
    record, twin = signature.args[0].to, _twin(signature.args[0].to, name)
    value = context.cast(builder, arguments[1], signature.args[1], twin)
    _store(builder, twin, _at(builder, arguments[0], record.offset(f"vector_{name}")), value)


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Items(AbstractTemplate):
    def generic(self, given: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> "Signature | None":
        if not isinstance(table := given[0], _Table):
            return None
        return table.to(table, types.int64) if len(given) == 2 else types.void(table, types.int64, table.to)


def _element(builder: ir.IRBuilder, table: _Table, pointer: ir.Value, index: ir.Value) -> ir.Value:
    return _at(builder, pointer, builder.mul(index, index.type(8 * WIDTH if table.to == REALS else table.to.to.size)))


@lower_builtin(operator.getitem, _Table, types.int64)
def _get_item(
    context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
) -> ir.Value:
    return _load(builder, signature.return_type, _element(builder, signature.args[0], *arguments))


@lower_builtin(operator.setitem, _Table, types.int64, REALS)
def _set_item(
    context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
) -> ir.Value:
    _store(builder, REALS, _element(builder, signature.args[0], *arguments[:2]), arguments[2])
    return context.get_dummy_value()


@intrinsic
def _vector_view(typing: "Context", work: types.Type) -> tuple["Signature", Emit]:
    return _Work(work)(work), lambda context, builder, signature, arguments: builder.bitcast(arguments[0], _BYTES)


@intrinsic
def _as_vector(typing: "Context", array: types.Array) -> tuple["Signature", Emit]:
    def generate(
        context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
    ) -> ir.Value:
        return _load(builder, REALS, context.make_array(array)(context, builder, arguments[0]).data)

    return REALS(array), generate


vector_view: Callable[..., Any] = _vector_view  # takes a reference to `Work`
as_vector: Callable[..., Any] = _as_vector  # takes WIDTH contiguous floats
