"""Walks of SymPy trees that visit each distinct part once. SymPy's own visit it again for each use, and each symbol."""

from collections.abc import Container, Mapping

import sympy as sp

from .algebra import Gate, Sym


class Gradients:
    """Gives the derivatives of an expression by those of the `variables` that it holds."""

    def __init__(self, variables: Container[Sym]) -> None:
        self._variables = variables
        self._known: dict[Sym, dict[Sym, Sym]] = {}

    def __call__(self, expr: Sym) -> dict[Sym, Sym]:
        if expr.is_Atom:
            return {expr: sp.S.One} if expr in self._variables else {}
        if expr not in self._known:
            parts: dict[Sym, list[Sym]] = {}
            for k, operand in enumerate(expr.args):
                for variable, slope in self._chained(expr, k, self(operand)).items():
                    parts.setdefault(variable, []).append(slope)
            self._known[expr] = {variable: sp.Add(*own) for variable, own in parts.items()}
        return self._known[expr]

    @staticmethod
    def _chained(expr: Sym, k: int, inner: dict[Sym, Sym]) -> dict[Sym, Sym]:
        """The chain rule through operand k."""
        args = expr.args
        if not inner or expr.is_Add or (isinstance(expr, Gate) and k == 0):
            return inner
        if isinstance(expr, Gate):
            return {variable: Gate(args[0], slope) for variable, slope in inner.items()}
        if expr.is_Mul:
            return {variable: sp.Mul(*args[:k], slope, *args[k + 1 :]) for variable, slope in inner.items()}
        if expr.is_Pow:
            return {
                v: expr * (slope * sp.log(args[0]) if k else slope * args[1] / args[0]) for v, slope in inner.items()
            }
        outer = expr.fdiff(k + 1)
        return {variable: outer * slope for variable, slope in inner.items()}


class Replacer:
    """As `xreplace`, for many expressions and one set of values."""

    def __init__(self, values: Mapping[Sym, Sym]) -> None:
        self._values = values
        self._known: dict[Sym, Sym] = {}

    def __call__(self, expr: Sym) -> Sym:
        if expr.is_Atom or expr in self._values:
            return self._values.get(expr, expr)
        if expr not in self._known:
            operands = tuple(map(self, expr.args))
            self._known[expr] = expr if operands == expr.args else expr.func(*operands)
        return self._known[expr]
