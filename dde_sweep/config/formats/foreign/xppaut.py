"""An XPPAUT `.ode` file → a model. Letter case is ignored, and each name is spelt as it was declared."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ....errors import Place
from ... import limits
from ...expressions.tree import Expr, Kind, number
from ...nodes import Node
from .formulas import TIME, ZERO, at_time, call, name, total
from .translation import Formula, Translation, fresh, warn
from .xppaut_formula import NUMBER, Declared, finite, parse_formula
from .xppaut_lines import statements

_NAME = r"[^\W\d]\w*"
_COMMAND = re.compile(r"([a-z]+)\s+([^\s=('/].*)", re.I)
# XPPAUT knows a command by its first letter or two.
_REFUSED = {
    "g": "an event (global)",
    "w": "noise (wiener)",
    "m": "a Markov process (markov)",
    "v": "a Volterra equation (volterra)",
    "t": "a table",
    "e": "compiled code (export)",
    "so": "an algebraic equation (solve)",
    "sp": "an array operation (special)",
    "op": "a file of options",
}
_NOT_MODEL = {"se": "a named set of values (set)", "b": "a boundary condition (bdry)"}


class _Role(Enum):
    RATE = auto()
    HISTORY = auto()
    DERIVED = auto()
    FUNCTION = auto()
    FIXED = auto()
    AUXILIARY = auto()


_HEADS = {
    re.compile(rf"({_NAME})'"): _Role.RATE,
    re.compile(rf"d({_NAME})/dt", re.I): _Role.RATE,
    re.compile(rf"({_NAME})\(0\)"): _Role.HISTORY,
    re.compile(rf"!({_NAME})"): _Role.DERIVED,
    re.compile(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)"): _Role.FUNCTION,
    re.compile(rf"({_NAME})"): _Role.FIXED,
}


class _Definition(NamedTuple):
    role: _Role
    name: str
    body: Node
    arguments: tuple[str, ...] = ()


def read_xppaut(text: str, source: str) -> Translation:
    reader = _Reader(Translation(Place(source)))
    for line in statements(text, source):
        reader.statement(line)
    return reader.translated()


class _Reader:
    def __init__(self, model: Translation) -> None:
        self.model, self.declared = model, Declared()
        self.definitions: list[_Definition] = []
        self.starts: list[tuple[str, Formula]] = []  # the values at t = 0; the last one for a state counts
        self.options: dict[str, Node] = {}

    def statement(self, line: Node) -> None:
        text = line.text("a line")
        if text.startswith("@"):
            self.options |= {key.lower(): Node(value, line.place) for key, value in _pairs(text[1:])}
        elif command := _COMMAND.fullmatch(text):
            self.command(command[1].lower(), command[2], line)
        else:
            self.definition(text, line)

    def command(self, word: str, rest: str, line: Node) -> None:
        if refused := _REFUSED.get(word[0], _REFUSED.get(word[:2])):
            line.fail(f"{refused} cannot be carried over: '{word} {rest[:40]}'. Write the model without it.")
        if unused := _NOT_MODEL.get(word[0], _NOT_MODEL.get(word[:2])):
            warn(f"{unused} is not carried over; it does not change the equations.", line.place)
        elif word[0] == "a" and "=" in rest:
            key, _, body = rest.partition("=")
            self.definitions.append(_Definition(_Role.AUXILIARY, key.strip() or "aux", Node(body, line.place)))
        elif word[0] in "pni":
            for key, written in _pairs(rest):
                value = _value(key, Node(written or "0", line.place))
                formula = self.model.formula(number(value), line.place)
                if word[0] == "i":
                    self.starts.append((key, formula))
                    continue
                self.declare(key, line)
                self.model.parameters[key] = formula
                if word[0] == "n":
                    self.declared.numbers[key.lower()] = value
        elif word != "only":  # which picks the columns of XPPAUT's output
            line.fail(f"'{word[:40]}' is not a command of XPPAUT. Start a comment with #.")

    def definition(self, text: str, line: Node) -> None:
        head, equals, body = text.partition("=")
        head, body = re.sub(r"\s+(?!\w)|(?<!\w)\s+", "", " ".join(head.split())), body.strip()
        if head == "0":
            line.fail("an algebraic equation (0=...) cannot be carried over. Solve it for its variable.")
        if head.lower().endswith("(t+1)"):
            line.fail(f"a map ({head[:40]}=...) cannot be carried over. Only differential equations can.")
        match, role = next(((m, role) for form, role in _HEADS.items() if (m := form.fullmatch(head))), (None, None))
        if not (match and role and equals):
            line.fail(
                f"cannot read '{text[:60]}'. Write x'=..., name=..., or a command such as par; comments start with #."
            )
        key, arguments = match[1], tuple(match[2].split(",")) if role is _Role.FUNCTION else ()
        if len({argument.lower() for argument in arguments}) < len(arguments):
            line.fail(f"'{head[:60]}' repeats an argument. Give each its own name.")
        self.definitions.append(_Definition(role, key, Node(body, line.place), arguments))
        if role is not _Role.HISTORY:
            self.declare(key, line)
        elif re.fullmatch(rf"[-+]?{NUMBER}", body):
            self.starts.append((key, self.model.formula(number(finite(body, line)), line.place)))
        if role is _Role.FUNCTION:
            self.declared.arguments[key.lower()] = tuple(argument.lower() for argument in arguments)
        if role is _Role.RATE:
            self.declared.states.append(key)
            if len(self.declared.states) > limits.STATES:
                line.fail(f"there are more than the limit of {limits.STATES:,} equations.")

    def declare(self, key: str, line: Node) -> None:
        if not re.fullmatch(_NAME, key) or key.lower() in ("t", "not"):
            line.fail(f"'{key[:40]}' cannot be a name. Write name=value, with commas between the pairs.")
        if key.lower() in self.declared.spellings:
            line.fail(f"'{key}' is declared twice; XPPAUT ignores letter case. Rename or remove one.")
        self.declared.spellings[key.lower()] = key

    def state(self, key: str, place: Place) -> str:
        spelt = self.declared.spellings.get(key.lower(), "")
        if spelt not in self.declared.states:
            Node(key, place).fail(f"'{key[:40]}' has an initial value, but no differential equation. Remove it.")
        return spelt

    def translated(self) -> Translation:
        model, start_time = self.model, self.read_options()
        taken = set(self.declared.spellings.values())
        later = {item.name for item in self.definitions if item.role is _Role.FIXED}
        for role, key, body, arguments in self.definitions:
            expr = model.formula(parse_formula(body, self.declared, arguments), body.place).expr
            if start_time and role is not _Role.HISTORY:
                expr = at_time(expr, total(TIME, number(start_time)))
            formula = Formula(expr, body.place, arguments)
            if role is _Role.HISTORY:
                model.history[self.state(key, body.place)] = formula
            elif role is _Role.AUXILIARY:
                if expr != name(self.declared.spellings.get(key.lower(), "")):
                    model.shorthands[fresh(key, taken)] = formula
            else:
                {_Role.RATE: model.rates, _Role.DERIVED: model.parameters}.get(role, model.shorthands)[key] = formula
            if role is _Role.FIXED:
                later.remove(key)
                if early := expr.labels(Kind.NAME) & later:
                    warn(f"'{min(early)}' is defined further down. XPPAUT would use a stale value of it.", body.place)
        self.read_starts()
        return model

    def read_starts(self) -> None:
        model = self.model
        starts = {self.state(key, formula.place): formula for key, formula in self.starts}
        histories, model.history = model.history, {}
        for state, rate in model.rates.items():
            past, start = histories.get(state), starts.get(state)
            if start is None:
                start = model.formula(at_time(past.expr, ZERO), past.place) if past else Formula(ZERO, rate.place)
            elif past and not _is_number(past.expr, start.expr.value):
                past = model.formula(call("if", call("<", TIME, ZERO), past.expr, start.expr), past.place)
            model.guess[state], model.history[state] = start, past or start
        if not starts and not histories:
            model.guess, model.history = {}, {}

    def read_options(self) -> float:
        """Take the duration, and give the time at which XPPAUT starts. The other options are for its solvers."""
        values = {}
        for key, node in self.options.items():
            if key.startswith("meth") and node.text("a method").lower().startswith("d"):
                node.fail("a map (meth=discrete) cannot be carried over. Only differential equations can.")
            if key == "fold":
                warn("'fold' is not carried over, so that state is not wrapped round a circle.", node.place)
            if known := next((word for word in ("total", "trans", "t0") if key.startswith(word)), None):
                values[known] = _value(key, node)
        start = values.get("t0", 0.0)
        if time := abs(values.get("total", 0.0)):
            self.model.durations["time"] = Formula(number(time), self.model.place)
        if "trans" in values and 0 < values["trans"] - start < time:
            self.model.durations["transient"] = Formula(number(values["trans"] - start), self.model.place)
        return start


def _is_number(expr: Expr, value: complex) -> bool:
    return expr == number(value) or (expr.kind == Kind.NEGATIVE and expr.operands[0] == number(-value))


def _pairs(text: str) -> list[tuple[str, str]]:
    """`a=1, b=2 c`"""
    items = re.split(r"[\s,;]+", "=".join(part.strip() for part in text.split("=")))
    return [(key, value) for key, _, value in (item.partition("=") for item in items if item)]


def _value(key: str, node: Node) -> float:
    if not re.fullmatch(rf"[-+]?{NUMBER}", text := node.text("a value")):
        node.fail(
            f"'{key[:40]}' must be a plain number, but is '{text[:40]}', of which XPPAUT reads only the first digits. "
            "Write the number, or a derived parameter as !name=formula."
        )
    return finite(text, node)
