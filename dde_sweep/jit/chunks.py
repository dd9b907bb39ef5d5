"""Read and write WIDTH neighbouring floats of an array as one vector, since no loop is vectorised by itself.

The index counts from the start of a contiguous array of any shape. Nothing checks it, so rows must be padded.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .vectors import DOUBLES, REALS, Emit

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Context, Signature


def _is_plain(array: types.Array) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


def _place(
    context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
) -> ir.Value:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]], inbounds=True), DOUBLES.as_pointer())


@intrinsic
def _chunk(typing: "Context", array: types.Array, index: types.Type) -> tuple["Signature", Emit] | None:
    def generate(context: "BaseContext", builder: ir.IRBuilder, *call: Any) -> ir.Value:
        return builder.load(_place(context, builder, *call), align=8)

    return (REALS(array, types.int64), generate) if _is_plain(array) else None


@intrinsic
def _set_chunk(
    typing: "Context", array: types.Array, index: types.Type, value: types.Type
) -> tuple["Signature", Emit] | None:
    def generate(
        context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
    ) -> ir.Value:
        builder.store(arguments[2], _place(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(array, types.int64, REALS), generate) if _is_plain(array) else None


chunk: Callable[..., Any] = _chunk  # array.flat[index : index + WIDTH]
set_chunk: Callable[..., None] = _set_chunk
