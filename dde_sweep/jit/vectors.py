"""Numba types for one number at each of WIDTH points, held in the processor's vector registers.

They have the operators of float, complex and bool, so the core's formulas compile for one point or for WIDTH from the
same source. Where a formula would branch on a value it uses `where`, `anywhere` and `everywhere`, which also take
plain numbers.
"""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, lower_builtin, lower_cast, lower_getattr, models, overload, register_model

from .decorators import HELPER_OPTIONS
from .widths import WIDTH

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Context, Signature

Number = TypeVar("Number", float, complex)
Emit = Callable[..., ir.Value]  # writes the instructions of one operation, given a builder and its operands

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)
_FUSE = ["contract"]
_LOG_2_HEAD, _LOG_2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # the head's multiples are exact


class _Vector(types.Type):
    def __init__(self, name: str, llvm: ir.Type, accepts: tuple[type, ...]) -> None:
        self.llvm, self.accepts = llvm, accepts
        super().__init__(name)

    def can_convert_from(self, typing: "Context", other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, self.accepts) else None

    def unify(self, typing: "Context", other: types.Type) -> types.Type | None:
        return self if isinstance(other, self.accepts) else None


class _Reals(_Vector):
    pass


class _Complexes(_Vector):
    pass


class _Truths(_Vector):
    pass


REALS = _Reals("Reals", DOUBLES, (types.Float, types.Integer))
COMPLEXES = _Complexes("Complexes", ir.LiteralStructType([DOUBLES] * 2), (types.Number, _Reals))
TRUTHS = _Truths("Truths", ir.VectorType(ir.IntType(1), WIDTH), (types.Boolean,))

for _kind in (_Reals, _Complexes, _Truths):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def _splat(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, WIDTH), None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, WIDTH), None))


def pair(builder: ir.IRBuilder, real: ir.Value, imag: ir.Value) -> ir.Value:
    return builder.insert_value(builder.insert_value(ir.Constant(COMPLEXES.llvm, None), real, 0), imag, 1)


def parts(builder: ir.IRBuilder, z: ir.Value) -> tuple[ir.Value, ir.Value]:
    return builder.extract_value(z, 0), builder.extract_value(z, 1)


@lower_cast(types.Number, _Reals)
def _broadcast_real(
    context: "BaseContext", builder: ir.IRBuilder, source: types.Type, target: types.Type, value: ir.Value
) -> ir.Value:
    return _splat(builder, context.cast(builder, value, source, types.float64))


@lower_cast(types.Number, _Complexes)
def _broadcast_complex(
    context: "BaseContext", builder: ir.IRBuilder, source: types.Type, target: types.Type, value: ir.Value
) -> ir.Value:
    value = context.cast(builder, value, source, types.complex128)
    return pair(builder, *(_splat(builder, part) for part in parts(builder, value)))


lower_cast(_Reals, _Complexes)(
    lambda _, builder, source, target, value: pair(builder, value, ir.Constant(DOUBLES, None))
)
lower_cast(types.Boolean, _Truths)(lambda _, builder, source, target, value: _splat(builder, value))


def _define(functions: list[Callable[..., Any]], signature: "Signature", emit: Emit) -> None:
    """`emit` gets the builder and the arguments. Plain numbers among them are broadcast, if any is a vector."""
    is_plain = not any(isinstance(kind, _Vector) for kind in signature.args)

    class Template(AbstractTemplate):
        def generic(self, given: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> "Signature | None":
            vectors = [kind for kind in given if isinstance(kind, _Vector)]
            fits = len(given) == len(signature.args) and all(map(self.context.can_convert, given, signature.args))
            # The narrowest form that fits must win, and a plain complex number must not lose its imaginary part.
            has_complex = any(isinstance(kind, types.Complex | _Complexes) for kind in given)
            needs_complex = any(isinstance(kind, types.Complex | _Complexes) for kind in signature.args)
            return signature if fits and bool(vectors) != is_plain and has_complex == needs_complex else None

    for function in functions:
        infer_global(function)(Template)
        lower_builtin(function, *signature.args)(lambda _, builder, __, arguments: emit(builder, *arguments))


def _llvm(name: str) -> Emit:
    def emit(builder: ir.IRBuilder, *arguments: ir.Value) -> ir.Value:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type] * len(arguments))
        suffix = f"v{WIDTH}f64" if arguments[0].type == DOUBLES else "f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), arguments)

    return emit


def _element_by_element(name: str) -> Emit:
    def emit(builder: ir.IRBuilder, *arguments: ir.Value) -> ir.Value:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(arguments))
        function, result = cgutils.get_or_insert_function(builder.module, kind, name), arguments[0]
        for index in map(_INT, range(WIDTH)):
            value = builder.call(function, [builder.extract_element(vector, index) for vector in arguments])
            result = builder.insert_element(result, value, index)
        return result

    return emit


def _exp(b: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """2^k times a Taylor series. Where the true value would overflow or underflow, NaN."""

    def constant(value: float) -> ir.Value:
        return ir.Constant(DOUBLES, [value] * WIDTH)

    def fused(p: ir.Value, q: ir.Value, r: ir.Value) -> ir.Value:
        return _llvm("fmuladd")(b, p, q, r)

    k = _llvm("rint")(b, b.fmul(x, constant(1 / math.log(2))))
    r = fused(k, constant(-_LOG_2_TAIL), fused(k, constant(-_LOG_2_HEAD), x))
    terms, power = [constant(1 / math.factorial(n)) for n in range(14)], r
    while len(terms) > 1:  # Estrin's scheme
        terms = [
            fused(terms[n + 1], power, terms[n]) if n + 1 < len(terms) else terms[n] for n in range(0, len(terms), 2)
        ]
        power = b.fmul(power, power)
    words = ir.VectorType(ir.IntType(64), WIDTH)
    scale = b.shl(b.bitcast(b.fadd(k, constant(2.0**52 + 1023)), words), ir.Constant(words, [52] * WIDTH))
    in_range = b.fcmp_ordered("<", _llvm("fabs")(b, x), constant(700.0))
    return b.select(in_range, b.fmul(terms[0], b.bitcast(scale, DOUBLES)), constant(math.nan))


def _multiply(b: ir.IRBuilder, z: ir.Value, w: ir.Value) -> ir.Value:
    (x, y), (u, v) = parts(b, z), parts(b, w)
    xu, yv, xv, yu = (b.fmul(p, q, flags=_FUSE) for p, q in ((x, u), (y, v), (x, v), (y, u)))
    return pair(b, b.fsub(xu, yv, flags=_FUSE), b.fadd(xv, yu, flags=_FUSE))


def _both(emit: Emit) -> Emit:
    return lambda b, *zs: pair(b, *(emit(b, *sides) for sides in zip(*(parts(b, z) for z in zs), strict=True)))


def _instruction(name: str) -> Emit:
    return lambda b, *arguments: getattr(b, name)(*arguments, flags=_FUSE)


def where(condition: bool, then: Number, otherwise: Number) -> Number:
    return then if condition else otherwise


def floor(x: float) -> float:
    return float(math.floor(x))


def rint(x: float) -> float:
    return float(round(x))


def anywhere(condition: bool) -> bool:
    return bool(condition)


def everywhere(condition: bool) -> bool:
    return bool(condition)


def scalar_only(function: Callable[..., Any], stand_in: Callable[..., Any]) -> None:
    """Compile `function` for plain numbers, and `stand_in` in its place where any argument is a vector."""
    choose = lambda *kinds: stand_in if any(isinstance(kind, _Vector) for kind in kinds) else function  # noqa: E731
    overload(function, strict=False, jit_options=HELPER_OPTIONS)(choose)


def extract(values: float, index: int) -> float:
    """The value at one of the points."""
    return values


R, C, T = REALS, COMPLEXES, TRUTHS
_BITS = ir.IntType(WIDTH)
for _name, _word in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _operators = [getattr(operator, _name), getattr(operator, f"i{_name}")]
    _define(_operators, R(R, R), _instruction(_word))
    if _name != "truediv":
        _define(_operators, C(C, C), _multiply if _name == "mul" else _both(_instruction(_word)))
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define([getattr(operator, _name)], T(R, R), lambda b, x, y, sign=_sign: b.fcmp_ordered(sign, x, y))
for _function, _name in ((math.sqrt, "sqrt"), (abs, "fabs"), (floor, "floor"), (rint, "rint")):
    _define([_function], R(R), _llvm(_name))
for _function in (floor, rint):
    _define([_function], types.float64(types.float64), _llvm(_function.__name__))
_define([operator.neg], R(R), _instruction("fneg"))
_define([operator.neg], C(C), _both(_instruction("fneg")))
_define([operator.pow], R(R, R), _element_by_element("pow"))
_define([math.atan2], R(R, R), _element_by_element("atan2"))
_define([math.log], R(R), _element_by_element("log"))
_define([math.log1p], R(R), _element_by_element("log1p"))
_define([math.exp], R(R), _exp)
_define([min], R(R, R), lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
_define([max], R(R, R), lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
_define([complex], C(R, R), pair)
_define([operator.and_, operator.iand], T(T, T), lambda b, x, y: b.and_(x, y))
_define([operator.or_, operator.ior], T(T, T), lambda b, x, y: b.or_(x, y))
_define([operator.invert], T(T), lambda b, x: b.not_(x))
_define([where], C(T, C, C), lambda b, c, x, y: _both(lambda b, p, q: b.select(c, p, q))(b, x, y))
for _signature in (R(T, R, R), *(kind(types.boolean, kind, kind) for kind in (types.float64, types.complex128))):
    _define([where], _signature, lambda b, c, x, y: b.select(c, x, y))
_define([anywhere], types.boolean(T), lambda b, c: b.icmp_unsigned("!=", b.bitcast(c, _BITS), _BITS(0)))
_define([everywhere], types.boolean(T), lambda b, c: b.icmp_unsigned("==", b.bitcast(c, _BITS), _BITS(-1)))
_define([anywhere, everywhere], types.boolean(types.boolean), lambda b, c: c)
_define([extract], types.float64(R, types.int64), lambda b, x, k: b.extract_element(x, k))
_define([extract], types.float64(types.float64, types.int64), lambda b, x, k: x)


@infer_getattr
class _Parts(AttributeTemplate):
    key = _Complexes

    def generic_resolve(self, kind: types.Type, name: str) -> types.Type | None:
        return REALS if name in ("real", "imag") else None


lower_getattr(_Complexes, "real")(lambda _, builder, kind, z: builder.extract_value(z, 0))
lower_getattr(_Complexes, "imag")(lambda _, builder, kind, z: builder.extract_value(z, 1))
