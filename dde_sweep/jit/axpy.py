"""The one loop that is worth vector instructions: adding a multiple of one complex row to another.

LLVM does not vectorise Numba's complex arithmetic by itself. It splits these vectors to suit the processor.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .widths import ROW_CHUNK

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Context, Signature

_VECTOR = ir.VectorType(ir.DoubleType(), 2 * ROW_CHUNK)


def _shuffle(builder: ir.IRBuilder, vector: ir.Value, order: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@intrinsic
def _add_row(
    typing: "Context", target: types.Array, source: types.Array, factor: types.Type, n: types.Type
) -> tuple["Signature", Callable[..., ir.Value]]:
    def generate(
        context: "BaseContext", builder: ir.IRBuilder, signature: "Signature", arguments: list[ir.Value]
    ) -> ir.Value:
        to, by = (
            builder.bitcast(context.make_array(kind)(context, builder, row).data, _VECTOR.as_pointer())
            for kind, row in zip(signature.args[:2], arguments, strict=False)
        )
        z = context.make_complex(builder, types.complex128, arguments[2])
        parts = ir.Constant(_VECTOR, None)
        for index, part in enumerate([z.real, builder.fneg(z.imag), z.imag]):
            parts = builder.insert_element(parts, part, ir.IntType(32)(index))
        straight, crossed = _shuffle(builder, parts, [0, 0] * ROW_CHUNK), _shuffle(builder, parts, [1, 2] * ROW_CHUNK)
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{2 * ROW_CHUNK}f64"
        )
        whole = arguments[3].type
        with cgutils.for_range(
            builder, builder.udiv(builder.add(arguments[3], whole(ROW_CHUNK - 1)), whole(ROW_CHUNK))
        ) as loop:
            place, x = builder.gep(to, [loop.index]), builder.load(builder.gep(by, [loop.index]), align=8)
            swapped = _shuffle(builder, x, [index ^ 1 for index in range(2 * ROW_CHUNK)])
            total = builder.call(fused, [x, straight, builder.load(place, align=8)])
            builder.store(builder.call(fused, [swapped, crossed, total]), place, align=8)
        return context.get_dummy_value()

    return types.void(target, source, types.complex128, types.int64), generate


# target[:n] += factor * source[:n]. It runs on to a multiple of ROW_CHUNK, so rows must be padded that far.
add_row: Callable[..., None] = _add_row
