"""XPPAUT's formulas → expression trees.

Its operators bind in three levels, each from the left: `+ - |`, then `* / &` with `-x` and `not`, then `^` with the
comparisons. So `2^3^2` is 64, and `a+b<c` is `a+(b<c)`.
"""

import math
import re
from dataclasses import dataclass, field
from typing import NoReturn

from ....errors import suggest
from ... import limits
from ...expressions.tree import Expr, Kind, calculate, number
from ...nodes import Node
from .formulas import APPLY, COMPARISONS, TIME, call, check_size, name, negative, power, product, reciprocal, total
from .translation import warn

NUMBER = r"(?:[0-9]+\.[0-9]*|\.?[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|[iI]'|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_SAME = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt abs erf erfc sign ceil"
_UNARY = {word: word for word in _SAME.split()} | {"ln": "log", "heav": "heaviside", "flr": "floor"}
_BINARY = ("atan2", "max", "min", "mod", "delay")
_REFUSED = dict.fromkeys(("ran", "normal", "poisson"), "noise") | dict.fromkeys(
    ("besselj", "bessely", "besseli", "lgamma", "hom_bcs", "ishift", "set"), "the function"
)


def finite(text: str, line: Node) -> float:
    value = float(text)
    if math.isinf(value) or (value == 0 and text.lower().partition("e")[0].strip("+-0.")):
        line.fail(f"{text[:30]} is beyond the range of double precision. Rescale the model.")
    return value


@dataclass
class Declared:
    """What a file declares, by its names in lower case."""

    spellings: dict[str, str] = field(default_factory=dict)
    arguments: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of its functions
    states: list[str] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=dict)  # those that XPPAUT does not let vary


def parse_formula(line: Node, declared: Declared, arguments: tuple[str, ...] = ()) -> Expr:
    parser = _Parser(line, declared, {argument.lower(): name(argument) for argument in arguments})
    expr = parser.sum()
    parser.expect("")
    return expr


class _Parser:
    def __init__(self, line: Node, declared: Declared, bound: dict[str, Expr]) -> None:
        self.line, self.declared, self.bound = line, declared, bound
        self.tokens: list[str] = []
        for token in _TOKEN.finditer(line.text("a formula")):
            self.tokens.append(token[0])
            check_size(len(self.tokens), 0, line.place)
        self.tokens.append("")
        self.has_shift = any(token.lower() in ("shift", "del_shft") for token in self.tokens)
        self.position = self.depth = self.steps = 0
        self.has_compared = False  # whether the last operand was a comparison with no brackets round it

    def fail(self, problem: str) -> NoReturn:
        self.line.fail(f"in '{self.line.text('a formula')[:80]}': {problem}")

    def take(self, *signs: str) -> str:
        token = self.tokens[self.position].lower()
        if token not in signs:
            return ""
        self.position += 1
        return token

    def expect(self, sign: str) -> None:
        if (token := self.tokens[self.position]).lower() != sign:
            wanted = repr(sign) if sign else "an operator"
            self.fail(f"found {repr(token[:40]) if token else 'the end'} where {wanted} should come. Correct it.")
        self.position += 1

    def checked(self, expr: Expr) -> Expr:
        check_size(max(expr.size, self.steps), max(expr.depth, self.depth), self.line.place)
        return expr

    def warn_if_compared(self) -> None:
        if self.has_compared:
            self.has_compared = False
            warn(
                "XPPAUT compares before it adds or multiplies, so a-b<c is read as a-(b<c). "
                "Put brackets round each side, or round the comparison.",
                self.line.place,
            )

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-", "|"):
            if sign == "|":
                terms = [self.checked(call("or", total(*terms), self.product()))]
                continue
            self.warn_if_compared()
            terms.append(self.product() if sign == "+" else negative(self.product()))
            self.warn_if_compared()
        return total(*terms)

    def product(self) -> Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/", "&"):
            if sign == "&":
                factors = [self.checked(call("and", product(*factors), self.signed()))]
                continue
            self.warn_if_compared()
            factors.append(self.signed() if sign == "*" else reciprocal(self.signed()))
            self.warn_if_compared()
        return product(*factors)

    def signed(self) -> Expr:
        self.depth, self.steps = self.depth + 1, self.steps + 1
        check_size(self.steps, self.depth, self.line.place)
        if self.take("not"):
            expr = call("not", self.signed())
        elif sign := self.take("-", "+"):
            expr = negative(self.signed()) if sign == "-" else self.signed()
            self.warn_if_compared()
        else:
            expr, has_compared = self.atom(), False
            while sign := self.take("^", "**", *COMPARISONS):
                right = self.signed() if self.tokens[self.position] in ("-", "+") else self.atom()
                has_compared |= sign in COMPARISONS
                expr = self.checked(call(sign, expr, right) if sign in COMPARISONS else power(expr, right))
            self.has_compared = has_compared
        self.depth -= 1
        return expr

    def bracketed(self, count: int, what: str) -> list[Expr]:
        self.expect("(")
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        self.expect(")")
        if len(found) != count:
            self.fail(f"{what} takes {count} value{'s' * (count > 1)}, but has {len(found)}.")
        return found

    def atom(self) -> Expr:
        token = self.tokens[self.position]
        if token == "(":
            return self.bracketed(1, "a bracket")[0]
        if not re.match(r"\w|\.\d", token):
            self.fail(f"found {repr(token) if token else 'the end'} where a number or a name should come. Correct it.")
        self.position += 1
        if re.fullmatch(NUMBER, token):
            return number(finite(token, self.line))
        word, spellings = token.lower(), self.declared.spellings
        if word not in self.bound and (arguments := self.declared.arguments.get(word)):
            is_bare = arguments == ("t",) and self.tokens[self.position] != "("  # u(t)=... declares a variable u
            values = [TIME] if is_bare else self.bracketed(len(arguments), f"{token}()")
            return call(APPLY, name(spellings[word]), *values)
        if self.tokens[self.position] == "(":
            return self.built_in(word)
        if word in self.bound:
            return self.bound[word]
        if word in spellings:
            return name(spellings[word])
        if word not in ("t", "pi"):
            self.fail(f"unknown name '{token[:40]}'. {suggest(token, spellings.values())}")
        return TIME if word == "t" else number(math.pi)

    def built_in(self, word: str) -> Expr:
        if word in _UNARY:
            return call(_UNARY[word], *self.bracketed(1, f"{word}()"))
        if word in _BINARY:
            return call(word, *self.bracketed(2, f"{word}()"))
        if word == "if":
            parts = self.bracketed(1, "if()")
            for keyword in ("then", "else"):
                self.expect(keyword)
                parts += self.bracketed(1, f"{keyword}()")
            return call("if", *parts)
        if word == "sum":
            return self.series()
        if word == "shift":
            return self.shifted(*self.bracketed(2, "shift()"))
        if word == "del_shft":
            state, places, delay = self.bracketed(3, "del_shft()")
            return call("delay", self.shifted(state, places), delay)
        if word in _REFUSED:
            self.fail(f"{_REFUSED[word]} {word}() cannot be carried over. Remove it.")
        self.fail(f"'{word[:40]}' is not a function. {suggest(word, [*self.declared.arguments, *_UNARY, *_BINARY])}")

    def series(self) -> Expr:
        """sum(a,b)of(e), where e counts with i'. It is written out if it may have to pick states."""
        ends = self.bracketed(2, "sum()")
        self.expect("of")
        outer, start = self.bound, self.position
        if not self.has_shift:
            self.bound = outer | {"i'": name("i" + "'" * (1 + len(outer.get("i'", TIME).label[1:])))}
            expr = call("sum", *self.bracketed(1, "of()"), self.bound["i'"], *ends)
        else:
            terms, (first, last) = [], map(self.whole, ends)
            for index in range(first, max(first, last) + 1):
                self.position, self.bound = start, outer | {"i'": number(float(index))}
                terms += self.bracketed(1, "of()")
            expr = total(*terms[: max(0, last + 1 - first)])
        self.bound = outer
        return expr

    def whole(self, expr: Expr) -> int:
        value = self.constant(self.checked(expr))
        if not abs(value) <= limits.EXPRESSION_NODES or not value.is_integer():
            self.fail("a shift, and the ends of a sum that has one, must be whole numbers and not parameters.")
        return int(value)

    def constant(self, expr: Expr) -> float:
        if expr.kind in (Kind.NAME, Kind.TIME):
            return (
                self.declared.numbers.get(expr.label.lower(), math.nan) if expr not in self.bound.values() else math.nan
            )
        values = [self.constant(operand) for operand in expr.operands]
        if expr.kind == Kind.CALL:
            return values[0] % values[1] if expr.label == "mod" and values[1] > 0 else math.nan
        return float(calculate(Expr(expr.kind, tuple(map(number, values)), value=expr.value), {}).real)

    def shifted(self, state: Expr, places: Expr) -> Expr:
        states = self.declared.states
        if state.kind != Kind.NAME or state.label not in states or state in self.bound.values():
            self.fail("shift() can only be carried over from one state to another. Name what it picks.")
        index = states.index(state.label) + self.whole(places)
        if not 0 <= index < len(states) or states[index].lower() in self.bound:
            self.fail(f"shift() of '{state.label}' reaches no state here. Check its range.")
        return name(states[index])
