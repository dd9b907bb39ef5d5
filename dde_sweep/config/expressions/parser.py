"""Text → expression trees. Nothing is ever handed to Python to evaluate."""

import math
import re
from collections.abc import Container
from enum import IntEnum
from typing import NoReturn

from .. import limits
from ..nodes import Node
from ..text import plain_math
from .tree import Expr, Kind, number

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:j\b)?)|([^\W\d]\w*'*)|(\*\*|[<>=!]=|\S))"
)
_SIGNS = str.maketrans({"′": "'", "’": "'", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "∞": "inf"})
# dx/dt, dx(t - tau)/dt, d^2x/dt^2 and d2x/dt2
_LEIBNIZ = re.compile(
    r"\b(?P<above>d(?:\^\(?(?P<raised>[1-9])\)? ?|(?P<plain>[2-9]))?(?P<state>[^\W\d]\w*))(?P<time>\([^()]*\))? ?/ ?"
    r"(?P<below>dt(?(plain)(?P=plain)))(?(raised)\^(?:(?P=raised)|\((?P=raised)\)))(?!\w)"
)
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_HINTS = {
    "'": "A prime follows the state's name, as in x'(t - d).",
    "&": "Write 'and'.",
    ":": "For a range, write {from: 0, to: 1, points: 11}.",
    ",": "Write decimals with a point, and lists in [brackets].",
    "=": "Give only the right-hand side, after 'name:'.",
    "|": "Write abs(x) for |x|.",
    "%": "Write 0.05 for 5%.",
    "\\": "Write names without the backslash.",
}


class _Token(IntEnum):
    """Numbered as the groups of `_TOKEN` are."""

    END = 0
    NUMBER = 1
    NAME = 2
    SIGN = 3


_OPERANDS = (_Token.NUMBER, _Token.NAME)


def parse_expression(node: Node, what: str, declared: Container[str] = ()) -> Expr:
    """dx/dt is a derivative, unless dx is among the `declared` names."""

    def primed(match: re.Match[str]) -> str:
        if match["above"] in declared:
            return match[0]
        return match["state"] + "'" * int(match["raised"] or match["plain"] or 1) + (match["time"] or "")

    text = plain_math(node.text(what)).translate(_SIGNS)
    return _Parser(node, _LEIBNIZ.sub(primed, text) if "dt" in text else text).whole()


def split_equation(node: Node, what: str) -> list[Node]:
    """The two sides of an equation, or the one of an expression."""
    return [Node(side.strip(), node.place) for side in _EQUALS.split(node.text(what), maxsplit=1)]


class _Parser:
    def __init__(self, node: Node, text: str) -> None:
        self.node, self.text = node, text
        self.tokens: list[tuple[_Token, str]] = []
        for match in _TOKEN.finditer(text):
            self.tokens.append((_Token(match.lastindex or 0), match[0].strip()))
            if len(self.tokens) > limits.EXPRESSION_NODES:
                self.fail(f"longer than the limit of {limits.EXPRESSION_NODES:,} symbols")
        self.tokens.append((_Token.END, ""))
        self.position = self.depth = 0

    def fail(self, problem: str, fix: str = "") -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        self.node.fail(f"in '{shown}': {problem}. {fix}".strip())

    def take(self, *signs: str) -> str:
        token = self.tokens[self.position][1]
        if token not in signs:
            return ""
        self.position += 1
        return token

    def unexpected(self, wanted: str) -> NoReturn:
        kind, token = self.tokens[self.position]
        before_kind, before = self.tokens[self.position - 1]
        if not token:
            self.fail(f"it ends where {wanted} should come", "Complete it.")
        if (kind in _OPERANDS or token in _CLOSERS) and (before_kind in _OPERANDS or before in _CLOSERS.values()):
            self.fail(
                f"an operator is missing between '{before}' and '{token}'", f"Write {before}*{token} for a product."
            )
        self.fail(f"found {token!r} where {wanted} should come", _HINTS.get(token, "Remove or correct it."))

    def whole(self) -> Expr:
        expr = self.disjunction()
        if self.tokens[self.position][1]:
            self.unexpected("an operator")
        return expr

    def disjunction(self) -> Expr:
        expr = self.conjunction()
        while self.take("or"):
            expr = self.logical("|", expr, self.conjunction())
        return expr

    def conjunction(self) -> Expr:
        expr = self.comparison()
        while self.take("and"):
            expr = self.logical("&", expr, self.comparison())
        return expr

    def comparison(self) -> Expr:
        negations = 0
        while self.tokens[self.position][1] == "not" and self.tokens[self.position + 1][0] in _OPERANDS:
            self.position, negations = self.position + 1, negations + 1
        expr = left = self.sum()
        while sign := self.take(*_COMPARISONS):  # a < b < c holds if both do
            link = self.logical(sign, left, right := self.sum())
            expr, left = link if expr is left else self.logical("&", expr, link), right
        for _ in range(negations):
            expr = self.logical("!", expr)
        return expr

    def logical(self, operator: str, *operands: Expr) -> Expr:
        expr = Expr(Kind.CALL, operands, operator)
        if expr.depth > limits.EXPRESSION_DEPTH:
            self.fail(f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels", "Flatten it.")
        return expr

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else Expr(Kind.NEGATIVE, (self.product(),)))
        return terms[0] if len(terms) == 1 else Expr(Kind.SUM, tuple(terms))

    def product(self) -> Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/"):
            factors.append(self.signed() if sign == "*" else Expr(Kind.RECIPROCAL, (self.signed(),)))
        return factors[0] if len(factors) == 1 else Expr(Kind.PRODUCT, tuple(factors))

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            self.fail(f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels", "Flatten it.")
        if sign := self.take("+", "-"):
            expr = self.signed() if sign == "+" else Expr(Kind.NEGATIVE, (self.signed(),))
        else:
            expr = self.atom()
            if self.take("^", "**"):
                expr = Expr(Kind.POWER, (expr, self.signed()))
        self.depth -= 1
        return expr

    def atom(self) -> Expr:
        kind, token = self.tokens[self.position]
        if opener := self.take(*_CLOSERS):
            return self.closed(self.disjunction(), opener)
        if kind not in _OPERANDS:
            self.unexpected("a number or a name")
        self.position += 1
        if kind == _Token.NUMBER:
            digits = token.removesuffix("j")
            value = float(digits)
            if math.isinf(value) or (value == 0 and digits.lower().partition("e")[0].strip("0.")):
                self.fail(f"{token[:30]} is beyond the range of double precision", "Rescale the model.")
            return number(value if digits == token else value * 1j)
        if not (opener := self.take("(", "[")):
            return Expr(Kind.NAME, label=token)
        arguments = [self.disjunction()]
        while self.take(","):
            arguments.append(self.disjunction())
        return self.closed(Expr(Kind.CALL, tuple(arguments), token), opener)

    def closed(self, expr: Expr, opener: str) -> Expr:
        if not self.take(_CLOSERS[opener]):
            self.unexpected(f"'{_CLOSERS[opener]}'")
        return expr
