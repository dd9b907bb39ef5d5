"""libSBML's formulas → expression trees."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import NoReturn

import libsbml

from ....errors import InputError, Place
from ...expressions.tree import Expr, Kind, number
from .formulas import (
    APPLY,
    ONE,
    TIME,
    ZERO,
    call,
    check_size,
    derivative,
    name,
    negative,
    power,
    product,
    reciprocal,
    total,
)

Build = Callable[..., Expr]


def _codes(prefix: str, meanings: Mapping[str, Build]) -> dict[int, Build]:
    return {getattr(libsbml, f"AST_{prefix}{word.upper()}"): build for word, build in meanings.items()}


def _function(label: str) -> Build:
    return lambda x: call(label, x)


def _inverse_of(label: str) -> Build:
    return lambda x: reciprocal(call(label, x))


def _of_inverse(label: str) -> Build:
    return lambda x: call(label, reciprocal(x))


def _joined(label: str, empty: Expr) -> Build:
    return lambda *parts: call(label, *parts) if len(parts) > 1 else call("!=", *parts, ZERO) if parts else empty


def _chain(sign: str) -> Build:
    def build(*sides: Expr) -> Expr:
        pairs = [call(sign, *pair) for pair in itertools.pairwise(sides)]
        return pairs[0] if len(pairs) == 1 else _joined("and", ONE)(*pairs)

    return build


def _quotient(a: Expr, b: Expr) -> Expr:
    """Rounded towards zero."""
    ratio = product(a, reciprocal(b))
    return product(call("sign", ratio), call("floor", call("abs", ratio)))


def _piecewise(*parts: Expr) -> Expr:
    """Values and their conditions in turn. With no `otherwise`, it has no finite value where no condition holds."""
    pieces = list(zip(parts[::2], parts[1::2], strict=False))
    last = parts[-1]
    if len(parts) % 2 == 0:
        last = product(pieces.pop()[0], reciprocal(_joined("or", ZERO)(*parts[1::2])))
    return reduce(lambda rest, piece: call("if", piece[1], piece[0], rest), reversed(pieces), last)


_SAME = ("abs", "exp", "factorial", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_UNARY = _codes(
    "FUNCTION_",
    {word: _function(word) for word in _SAME}
    | {f"arc{word}": _function(f"a{word}") for word in _RECIPROCALS.values()}
    | {word: _inverse_of(label) for word, label in _RECIPROCALS.items()}
    | {f"arc{word}": _of_inverse(f"a{label}") for word, label in _RECIPROCALS.items()}
    | {"ln": _function("log"), "ceiling": _function("ceil")},
) | {
    libsbml.AST_LOGICAL_NOT: _function("not"),
    libsbml.AST_MINUS: negative,
    libsbml.AST_FUNCTION_ROOT: _function("sqrt"),
    libsbml.AST_FUNCTION_LOG: _function("log10"),
}
_BINARY = _codes(
    "",
    {
        "divide": lambda a, b: product(*(a.operands if a.kind == Kind.PRODUCT else (a,)), reciprocal(b)),
        "power": power,
        "function_power": power,
        "function_root": lambda n, x: call("sqrt", x) if n == number(2.0) else power(x, reciprocal(n)),
        "function_log": lambda base, x: product(call("log", x), reciprocal(call("log", base))),
        "function_delay": lambda x, delay: call("delay", x, delay),
        "function_quotient": _quotient,
        "function_rem": lambda a, b: total(a, negative(product(b, _quotient(a, b)))),
        "relational_neq": _chain("!="),
        "logical_implies": lambda a, b: call("or", call("not", a), b),
    },
)
_ANY = _codes(
    "",
    {
        "logical_and": _joined("and", ONE),
        "logical_or": _joined("or", ZERO),
        "logical_xor": lambda *parts: call("mod", total(*(call("if", part, ONE, ZERO) for part in parts)), number(2.0)),
    },
)
_SOME = _codes(
    "",
    {
        f"relational_{word}": _chain(sign)
        for word, sign in {"eq": "==", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}.items()
    }
    | {
        "function_piecewise": _piecewise,
        "function_max": lambda *parts: reduce(lambda a, b: call("max", a, b), parts),
        "function_min": lambda *parts: reduce(lambda a, b: call("min", a, b), parts),
    },
)
_CONSTANTS = {
    libsbml.AST_NAME_TIME: TIME,
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),  # the value that SBML fixes
    libsbml.AST_CONSTANT_PI: number(math.pi),
    libsbml.AST_CONSTANT_E: call("exp", ONE),
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
}


def children(node: libsbml.ASTNode) -> list[libsbml.ASTNode]:
    return [node.getChild(k) for k in range(node.getNumChildren())]


@dataclass(frozen=True)
class MathReader:
    symbols: Mapping[str, str]  # the name that each id has here
    functions: Mapping[str, int]  # how many arguments each takes
    place: Place

    def fail(self, message: str) -> NoReturn:
        raise InputError(message, self.place)

    def read(self, node: libsbml.ASTNode | None, depth: int = 0) -> Expr:
        if node is None:
            self.fail("this has no formula that can be read. Give it one, or remove it.")
        check_size(0, depth, self.place)
        expr = self._read(node, depth + 1)
        check_size(expr.size, expr.depth, self.place)
        return expr

    def _read(self, node: libsbml.ASTNode, depth: int) -> Expr:
        code, label = node.getType(), node.getName() or node.getOperatorName() or "?"
        if code in _CONSTANTS:
            return _CONSTANTS[code]
        if node.isNumber():
            return self._number(node)
        if code == libsbml.AST_NAME:
            if label not in self.symbols:
                self.fail(f"the model declares nothing with the id '{label[:60]}'. Correct it.")
            return name(self.symbols[label])
        if code == libsbml.AST_TIMES or _is_sum(node):
            return self._flattened(node, depth)
        operands = [self.read(child, depth) for child in children(node)]
        if code == libsbml.AST_FUNCTION and self.functions.get(label) == len(operands):
            return call(APPLY, name(label), *operands)
        if code == libsbml.AST_FUNCTION_RATE_OF and [operand.kind for operand in operands] == [Kind.NAME]:
            return derivative(operands[0].label)
        builds = _ANY | (_SOME if operands else {}) | {1: _UNARY, 2: _BINARY}.get(len(operands), {})
        if code not in builds:
            self.fail(
                f"the function '{label[:60]}' of {len(operands)} argument(s) cannot be carried over. Write it out."
            )
        return builds[code](*operands)

    def _number(self, node: libsbml.ASTNode) -> Expr:
        if node.isRational() and node.getDenominator():
            return product(number(float(node.getNumerator())), reciprocal(number(float(node.getDenominator()))))
        value = node.getValue()
        if node.getType() == libsbml.AST_REAL_E and abs(node.getExponent()) < 999:  # libSBML rounds twice
            value = float(Decimal(repr(node.getMantissa())).scaleb(node.getExponent()))
        if not math.isfinite(value):
            self.fail(f"the number {value} cannot be carried over. Write a finite one.")
        return number(float(value))

    def _flattened(self, node: libsbml.ASTNode, depth: int) -> Expr:
        """A long sum or product comes nested in pairs, which must not count as depth."""
        is_sum, parts, pending = _is_sum(node), [], [node]
        while pending:
            part = pending.pop()
            if isinstance(part, Expr):
                parts.append(part)
            elif is_sum and _is_sum(part) and part.getType() == libsbml.AST_MINUS:
                pending += [negative(self.read(part.getChild(1), depth)), part.getChild(0)]
            elif part.getType() == (libsbml.AST_PLUS if is_sum else libsbml.AST_TIMES):
                pending += reversed(children(part))
            else:
                parts.append(self.read(part, depth))
        return total(*parts) if is_sum else product(*parts)


def _is_sum(node: libsbml.ASTNode) -> bool:
    return node.getType() == libsbml.AST_PLUS or (node.getType() == libsbml.AST_MINUS and node.getNumChildren() == 2)
