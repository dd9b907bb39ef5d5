"""Read equations as they are written, and lower them to a real system of first order that is solved for its rates."""

import graphlib
import itertools
import warnings
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..errors import InputWarning, Place, suggest
from . import limits
from .expressions.complex_parts import Splitter, part_names
from .expressions.compose import ONE, ZERO, add, divide, multiply, negate, subtract
from .expressions.expansion import Role
from .expressions.parser import parse_expression, split_equation
from .expressions.scope import Scope, checked_name
from .expressions.tree import PARTS, Expr, Kind
from .nodes import Node
from .objects import Equations, Network
from .text import plain_math

_MOST_IMPLICIT = 5  # derivatives that are solved for together
_PAST = (Kind.AT, Kind.CONV, Kind.INTEGRAL)


class Equation(NamedTuple):
    state: str
    order: int
    left: Node | None  # None if that is just the highest derivative
    right: Node

    @property
    def states(self) -> list[str]:
        return [self.state + "'" * k for k in range(self.order)]


def written_equations(node: Node) -> list[Equation]:
    """Each belongs to the highest derivative on its left that no simpler equation has taken."""
    if isinstance(node.value, list):
        sides = [split_equation(item, "an equation") for item in node.value]
    else:
        sides = [[Node(key, right.place), right] for key, right in node.mapping("'equations'").items()]
    if not 0 < len(sides) <= limits.STATES:
        node.fail(f"give from 1 to {limits.STATES:,} equations, each as 'state: its derivative'.")
    for alone in (pair[0] for pair in sides if len(pair) == 1):
        alone.fail("an equation in a list needs two sides, as in x' = -x.")
    lefts, found = [_left_side(left) for left, _ in sides], dict[int, Equation]()
    for k in sorted(range(len(sides)), key=lambda k: len(lefts[k][0])):
        (orders, is_plain), (left, right) = lefts[k], sides[k]
        taken = {equation.state for equation in found.values()} if len(orders) > 1 else ()
        state = max(orders, key=lambda name: (name not in taken, orders[name]))
        found[k] = Equation(checked_name(state, right, "a state"), orders[state], None if is_plain else left, right)
    return [found[k] for k in range(len(sides))]


def _left_side(node: Node) -> tuple[dict[str, int], bool]:
    """The highest derivative of each state in it, and whether it is no more than that."""
    text = plain_math(node.text("a state"))
    if not any(mark in text for mark in ("'", "′", "’", "dt")) or text.isidentifier():
        return {checked_name(text, node, "a state"): 1}, True
    expr, orders = parse_expression(node, "the left side"), dict[str, int]()
    for part in reversed(list(expr.walk())):
        if (name := part.label.rstrip("'")) != part.label:
            orders[name] = max(orders.get(name, 0), len(part.label) - len(name))
    if not orders:
        node.fail(f"the left side '{text}' holds no derivative. Write it as x', x'' or dx/dt.")
    is_now = expr.kind == Kind.CALL and expr.label.endswith("'") and expr.operands == (Expr(Kind.NAME, label="t"),)
    return orders, expr.kind == Kind.NAME or is_now


def declare_states(fields: Mapping[str, Node], scope: Scope) -> None:
    equations = {}
    for equation in written_equations(fields["equations"]):
        for state in equation.states:
            scope.declare(state, Role.STATE, equation.right)
        equations[equation.state] = equation
    for name in _listed(fields, "complex", equations):
        scope.complex_states.update(equations[name].states)
    if len(scope.roles) + len(scope.complex_states) > limits.STATES:
        fields["equations"].fail(f"these make more than the limit of {limits.STATES:,} real states of first order.")


def _listed(fields: Mapping[str, Node], key: str, states: Collection[str]) -> list[str]:
    names = []
    for item in fields[key].one_or_more() if key in fields else ():
        if (name := plain_math(item.text(f"'{key}'"))) not in states:
            item.fail(f"'{name}' under '{key}' has no equation. {suggest(name, states)}")
        names.append(name)
    return list(dict.fromkeys(names))


def read_equations(fields: Mapping[str, Node], scope: Scope, network: Network | None) -> Equations:
    allow = [Kind.STATE, Kind.TIME, Kind.AT, Kind.CONV, Kind.INTEGRAL]
    allow += [Kind.COUPLED, Kind.SELF, Kind.NODE_VALUE, Kind.LINK_VALUE] if network else []
    equations = written_equations(fields["equations"])
    orders = {equation.state: equation.order for equation in equations}
    rates, residuals, nodes = dict[str, Expr](), dict[str, Expr](), dict[str, Node]()
    for equation in equations:
        what, states = f"the equation of '{equation.state}'", equation.states
        nodes |= dict.fromkeys(states, equation.right)
        rates |= {lower: Expr(Kind.STATE, label=higher) for lower, higher in itertools.pairwise(states)}
        _refuse_advanced(equation.right, orders)
        right = scope.read(equation.right, what, allow, complex_=True)
        _warn_of_senders_difference(right, equation.right)
        if equation.left:
            residuals[states[-1]] = subtract(scope.read(equation.left, what, allow, complex_=True), right)
        elif _present_derivatives(right):
            residuals[states[-1]] = subtract(_derivative(states[-1]), right)
        else:
            rates[states[-1]] = right
    _solve(residuals, rates, nodes)
    angles = _listed(fields, "angles", [e.state for e in equations if e.state not in scope.complex_states])
    real: dict[str, tuple[Expr, Place]] = {}
    for name, node in nodes.items():
        real |= {part: (rate, node.place) for part, rate in _real_rates(name, rates[name], scope, node).items()}
    complex_states = tuple(name for name in nodes if name in scope.complex_states)
    return Equations(real, network, complex_states, tuple(angles))


def _refuse_advanced(right: Node, orders: Mapping[str, int]) -> None:
    for part in parse_expression(right, "an equation").walk() if "''" in plain_math(str(right.value)) else ():
        name = part.label.rstrip("'")
        if part.kind == Kind.CALL and name in orders and len(part.label) - len(name) > orders[name]:
            right.fail(
                f"{part.label} at another time is of a higher order than the equation of '{name}', which is then of "
                "advanced type, with roots arbitrarily far right. Check the orders."
            )


def _warn_of_senders_difference(rate: Expr, node: Node) -> None:
    """coupled(x(t − d) − x) takes both from the sender, where diffusive or phase coupling is probably meant."""
    for inner in (part.operands[0] for part in rate.walk() if part.kind == Kind.COUPLED):
        for total in (part for part in inner.walk() if part.kind == Kind.SUM and not inner.labels(Kind.SELF)):
            added = [term for term in total.operands if term.kind != Kind.NEGATIVE]
            taken = [term.operands[0] for term in total.operands if term.kind == Kind.NEGATIVE]
            twice = {*map(_undelayed, added)} & {*map(_undelayed, taken)}
            if names := {name for term in twice for name in term.labels(Kind.STATE)}:
                message = (
                    f"both values of {min(names)} in the difference inside coupled() are the sender's. For that of the "
                    f"node that listens, write self({min(names)})."
                )
                return warnings.warn(InputWarning(f"{node.place}: {message}"), stacklevel=1)


def _undelayed(expr: Expr) -> Expr:
    return expr.replaced(lambda part: _undelayed(part.operands[0]) if part.kind in (Kind.AT, Kind.CONV) else None)


def _real_rates(name: str, rate: Expr, scope: Scope, node: Node) -> dict[str, Expr]:
    splitter = Splitter(scope.complex_states, node)
    if name in scope.complex_states:
        return dict(zip(part_names(name), splitter.split(rate), strict=True))
    is_real = not scope.complex_states and not any(
        part.value.imag or (part.kind == Kind.CALL and part.label in PARTS) for part in rate.walk()
    )
    return {name: rate if is_real else splitter.real(rate, f"the equation of '{name}'")}


def _derivative(state: str) -> Expr:
    return Expr(Kind.DERIVATIVE, (Expr(Kind.STATE, label=state),), state)


def _present_derivatives(expr: Expr) -> set[str]:
    if expr.kind == Kind.DERIVATIVE:
        return {expr.label}
    return set() if expr.kind in _PAST else set().union(*map(_present_derivatives, expr.operands))


def _solve(residuals: Mapping[str, Expr], rates: dict[str, Expr], nodes: Mapping[str, Node]) -> None:
    """Add the rates that make the residuals zero: one by one where they can be, else together by Cramer's rule."""

    def known(part: Expr) -> Expr | None:
        return part if part.kind in _PAST else rates.get(part.label) if part.kind == Kind.DERIVATIVE else None

    needs = {state: _present_derivatives(expr) & residuals.keys() for state, expr in residuals.items()}
    for group in _strong_components(needs):
        node = nodes[group[0]]
        if len(group) > _MOST_IMPLICIT:
            node.fail(f"{len(group)} derivatives depend on one another, and at most {_MOST_IMPLICIT} are solved for.")
        rows = [_linear_form(residuals[state].replaced(known), nodes[state]) for state in group]
        matrix = [[row.get(state, ZERO) for state in group] for row in rows]
        if (determinant := _determinant(matrix)) == ZERO:
            if group[0] in residuals[group[0]].labels(Kind.DERIVATIVE) - _present_derivatives(residuals[group[0]]):
                node.fail(
                    f"{group[0]}' appears only with a delay, so the equation is of advanced type. Check its times."
                )
            node.fail(f"this cannot be solved for {group[0]}', which drops out. Give each state its own equation.")
        for k, state in enumerate(group):
            columns = [
                [*own[:k], negate(row.get(None, ZERO)), *own[k + 1 :]] for own, row in zip(matrix, rows, strict=True)
            ]
            rates[state] = divide(_determinant(columns), determinant)
            if rates[state].size > limits.EXPRESSION_NODES or rates[state].depth > 2 * limits.EXPRESSION_DEPTH:
                node.fail(f"solved for {state}', this passes the limit on an expression's size. Simplify it.")


def _strong_components(needs: Mapping[str, set[str]]) -> list[list[str]]:
    """Each after those that it needs."""
    groups = {state: [state] for state in needs}
    while True:
        leader = {state: first for first, members in groups.items() for state in members}
        edges = {
            first: sorted({leader[other] for state in members for other in needs[state]} - {first})
            for first, members in groups.items()
        }
        try:
            return [groups[first] for first in graphlib.TopologicalSorter(edges).static_order()]
        except graphlib.CycleError as error:
            first, *others, _ = error.args[1]
            groups[first] += [state for other in others for state in groups.pop(other)]


def _linear_form(expr: Expr, node: Node) -> dict[str | None, Expr]:
    """The coefficient of each present derivative, and under None the rest."""
    if not _present_derivatives(expr):
        return {None: expr}
    if expr.kind == Kind.DERIVATIVE:
        return {expr.label: ONE}
    if expr.kind in (Kind.SUM, Kind.NEGATIVE):
        forms = [_linear_form(operand, node) for operand in expr.operands]
        total = {key: add(*(form.get(key, ZERO) for form in forms)) for form in forms for key in form}
        return total if expr.kind == Kind.SUM else {key: negate(value) for key, value in total.items()}
    holders = [operand for operand in expr.operands if _present_derivatives(operand)]
    if expr.kind != Kind.PRODUCT or len(holders) > 1:
        name = min(_present_derivatives(expr))
        node.fail(f"this cannot be solved for {name}', which may only be multiplied and added here. Rearrange it.")
    others = [operand for operand in expr.operands if operand is not holders[0]]
    return {key: multiply(*others, value) for key, value in _linear_form(holders[0], node).items()}


def _determinant(matrix: list[list[Expr]]) -> Expr:
    if len(matrix) == 1:
        return matrix[0][0]
    terms = [
        multiply(entry, _determinant([row[:k] + row[k + 1 :] for row in matrix[1:]]))
        for k, entry in enumerate(matrix[0])
    ]
    return add(*(negate(term) if k % 2 else term for k, term in enumerate(terms)))
