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
    """To the first of many records."""


for _kind in (_Work, _Record, _Table):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BYTES))


def _twin(record: types.Record, name: str) -> types.Type | None:
    if f"vector_{name}" not in record.fields:
        return None
    return COMPLEXES if record.typeof(name) == types.complex128 else REALS


def _has_twins(array: types.Array) -> bool:
    return any(name.startswith("vector_") for name in getattr(array.dtype, "fields", ()))


@infer_getattr
class _WorkFields(AttributeTemplate):
    key = _Work

    def generic_resolve(self, work: _Work, name: str) -> types.Type:
        field = self.context.resolve_getattr(work.to, name)
        return _Table(_Record(field.dtype)) if _has_twins(field) else field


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
    return builder.load(builder.bitcast(pointer, DOUBLES.as_pointer()), align=8)


def _store(builder: ir.IRBuilder, kind: types.Type, pointer: ir.Value, value: ir.Value) -> None:
    for k, vector in enumerate(parts(builder, value) if kind == COMPLEXES else [value]):
        builder.store(vector, builder.bitcast(_at(builder, pointer, 8 * WIDTH * k), DOUBLES.as_pointer()), align=8)


@lower_getattr_generic(_Work)
def _work_field(context: "BaseContext", builder: ir.IRBuilder, work: _Work, pointer: ir.Value, name: str) -> ir.Value:
    field = _scalar_field(context, builder, work.to, pointer, name)
    kind = context.typing_context.resolve_getattr(work.to, name)
    if not _has_twins(kind):
        return field
    return builder.bitcast(context.make_array(kind)(context, builder, field).data, _BYTES)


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
class _Items(AbstractTemplate):
    def generic(self, given: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> "Signature | None":
        return given[0].to(given[0], types.int64) if isinstance(given[0], _Table) else None


@lower_builtin(operator.getitem, _Table, types.int64)
def _get_item(
    context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
) -> ir.Value:
    pointer, index = arguments
    return _at(builder, pointer, builder.mul(index, index.type(signature.return_type.to.size)))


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
