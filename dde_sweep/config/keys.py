"""Every key of a config, with its JSON Schema. The readers accept exactly the keys that are listed here."""

from collections.abc import Iterable
from typing import Any

from .kernel_types import KERNEL_TYPES

Schema = dict[str, Any]
Keys = dict[str, Schema]

_VALUE: Schema = {"type": ["number", "string"]}


def _value(text: str) -> Schema:
    return {"description": text, **_VALUE}


def _text(text: str) -> Schema:
    return {"description": text, "type": "string"}


def _flag(text: str) -> Schema:
    return {"description": text, "type": "boolean"}


def _choice(text: str, choices: Iterable[str]) -> Schema:
    return {"description": text, "enum": list(choices)}


def _list(item: Schema, text: str = "") -> Schema:
    return {"type": "array", "items": item} | ({"description": text} if text else {})


def _named(text: str, item: Schema) -> Schema:
    return {"description": text, "type": "object", "additionalProperties": item}


def _either(text: str, *options: Schema) -> Schema:
    return {"description": text, "anyOf": list(options)}


def section(text: str, keys: Keys) -> Schema:
    return {"description": text, "type": "object", "properties": keys, "additionalProperties": False}


_ROWS = _list({"anyOf": [_list(_VALUE), _VALUE]})  # YAML reads MATLAB's [0 1; -1 -1] as a list of text
_MATRIX = _either("Rows of entries, or the path of a CSV, NumPy or MATLAB file", _ROWS, {"type": "string"})
_STATE_VALUES = _named("A value for each state, or one for each node", {"anyOf": [_VALUE, _list(_VALUE)]})
_KERNEL = {"$ref": "#/$defs/kernel"}


def _kernel_field(key: str, text: str) -> Schema:
    special = {"parts": _list(_KERNEL, text), "points": _ROWS | {"description": text}, "file": _text(text)}
    return special.get(key, _value(text))


KERNELS: dict[str, Keys] = {
    name: {key: _kernel_field(key, text) for key, text in kernel_type.keys.items()}
    for name, kernel_type in KERNEL_TYPES.items()
}
PART: Keys = {"weight": _value("The weight of a part of a mixture")}

NETWORK_TYPES = ("ring", "directed_ring", "chain", "complete")
NETWORK: Keys = {
    "type": _choice("A standard network", NETWORK_TYPES),
    "nodes": _value("The number of nodes"),
    "file": _text("A file of weights: a matrix or an edge list"),
    "matrix": _MATRIX,
    "per_node": _named("Values that differ by node", _either("A list, or a file", _list(_VALUE), {"type": "string"})),
    "per_link": _named("Values that differ by link, for use inside coupled()", _MATRIX),
}
TERM: Keys = {
    "matrix": _MATRIX,
    "delay": _value("A discrete delay"),
    "kernel": _text("A kernel's name"),
    "gain": _value("A factor on the matrix"),
    "derivative": _flag("The term reads the delayed derivative, which makes the system neutral"),
}
MODEL: Keys = {
    "define": _named("Shorthands, as name or name(x, y)", _VALUE),
    "equations": _either("Each left side and its right side", _named("", _VALUE), _list({"type": "string"})),
    "complex": _either("The states that are complex", _list({"type": "string"}), {"type": "string"}),
    "angles": _either("The states that only matter modulo 2π", _list({"type": "string"}), {"type": "string"}),
    "network": section("The equations are then those of one node", NETWORK),
    "linear": _list(section("One term of a linear system", TERM), "The terms of a linear system"),
    "period": _value("Of the coefficients and delays, which may then hold t"),
    "characteristic": _value("A quasi-polynomial or a transfer function in s"),
}
RANGE: Keys = {
    "from": _value("The first value"),
    "to": _value("The last value"),
    "points": _value("How many values"),
    "scale": _choice("The spacing", ("linear", "log")),
}
BRANCH: Keys = {
    "guess": _STATE_VALUES,
    "at": _named("Parameter values at which the guess holds", _VALUE),
    "frequency": _value("A guess for the rate at which the state turns"),
}
SETS = ("nonnegative", "all")
EQUILIBRIUM: Keys = BRANCH | {
    "within": _either("Map every equilibrium in this set", _choice("", SETS), _named("Ranges", _list(_VALUE))),
    "branches": _value("The least number of branches to make room for"),
}
METHODS = ("auto", "spectral")
SOLVER: Keys = {
    "tolerance": _value("Relative to the size of the leading roots"),
    "method": _choice("spectral discretises at every point", METHODS),
    "ignore_zero_roots": _value("How many forced roots at zero to leave out"),
}
_OUTPUTS_OF_RUN, _OUTPUTS_OF_SIMULATE = ("unstable_roots", "mode"), ("lyapunov_exponent", "extrema")
OUTPUTS = _OUTPUTS_OF_RUN + _OUTPUTS_OF_SIMULATE
RANDOM: Keys = {
    "random": _value("How many constant histories to draw"),
    "seed": _value("For the random numbers"),
    "range": _list(_VALUE, "The least and greatest value"),
}
_HISTORY = {"anyOf": [section("Random histories", RANDOM), _STATE_VALUES]}
SIMULATE: Keys = {
    "time": _value("How long to integrate"),
    "transient": _value("Measures are taken after this time"),
    "histories": _either("Constants, or expressions in t ≤ 0", _list(_HISTORY), _HISTORY),
    "initial": _STATE_VALUES | {"description": "Values at t = 0 that differ from the history"},
    "phase": _list(_VALUE, "Two states or nodes whose phases to compare"),
    "tolerance": _value("Of each step, relative to the size of each state"),
    "trajectories": _flag("Store trajectories although there is a grid"),
    "samples": _value("How many times to store of a trajectory"),
}
ORBITS: Keys = {
    "along": _text("The axis along which branches are followed"),
    "range": _list(_VALUE, "The stretch of that axis on which branches are started and followed"),
    "depth": _value("How many period doublings and branch points may lead to a branch"),
    "most": _value("How many orbits to store at a point"),
    "probes": _value("At how many points of a line to simulate"),
}
RENDER: Keys = {
    "x": _text("The horizontal axis"),
    "y": _text("The vertical axis"),
    "z": _text("The upright axis of a surface"),
    "at": _either("Values of the axes that are not drawn", _named("", _VALUE), _list({"type": "string"})),
    "panels": _either("One panel for each value of these axes", {"type": "string"}, _list({"type": "string"})),
    "overlay": _text("One boundary curve for each value of this axis"),
    "surface": _flag("Draw the boundary in three dimensions"),
    "show": _text("What to draw"),
    "diverging": _flag("Colour both signs of max Re λ"),
    "cmap": _text("A Matplotlib colour map"),
    "title": _text("The title of the figure"),
    "dpi": _value("Dots per inch"),
    "labels": _named("What figures call an axis, a state or the time t", {"type": "string"}),
    "units": _named("The unit of an axis, of a state or of the time t", _VALUE),
}
CONFIG: Keys = {
    "title": _text("Shown above figures"),
    "model": _either(
        "A model, a built-in's name, or a YAML, XPPAUT or SBML file", section("", MODEL), {"type": "string"}
    ),
    "network": section("Replaces keys of the model's network", NETWORK),
    "kernels": _named("Delay kernels, for conv(name, ...)", _KERNEL),
    "parameters": _named("Numbers, or expressions of other parameters", _VALUE),
    "grid": _named("The axes, in stored order", {"anyOf": [_list(_VALUE), section("A range", RANGE), _VALUE]}),
    "equilibrium": section("Where to linearise", EQUILIBRIUM),
    "equilibria": _named("Named branches of equilibria", section("One branch", BRANCH)),
    "solver": section("Solver settings", SOLVER),
    "outputs": _list(_choice("", OUTPUTS), "Extra datasets"),
    "simulate": section("Settings for the command simulate", SIMULATE),
    "orbits": section("Settings for the command orbits", ORBITS),
    "regions": _named("Conditions on the parameters, to outline and to count", {"type": "string"}),
    "render": section("Defaults for the flags of render", RENDER),
}

# Names that the result file uses, and so no axis may.
RESERVED = frozenset(
    {"max_real", "root_frequency", "error", "status", "equilibrium", "state", "branch", "history", *_OUTPUTS_OF_RUN}
    | {"equilibrium_count", "equilibrium_search"}
)
RESERVED_BY_SIMULATION = frozenset(
    {"amplitude", "mean", "period", "attractor", "attractors", "phase", "phase_lag", "trajectory", "time"}
)
RESERVED_BY_ORBITS = frozenset(
    {"period", "amplitude", "mean", "multiplier", "unstable_multipliers", "family", "position", "orbit", "orbits"}
    | {"stable_orbits", "stable_equilibria", "event"}
    | {
        f"event_{name}"
        for name in ["kind", "place", "error", "period", "amplitude", "angle", "unstable", "family", "position"]
    }
)


def json_schema() -> Schema:
    kernels = [
        section(f"A {kind} kernel", {"type": {"const": kind}, **fields, **PART}) | {"required": ["type"]}
        for kind, fields in KERNELS.items()
    ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **section("A dde-sweep config", CONFIG),
        "required": ["model"],
        "$defs": {"kernel": {"anyOf": kernels}},
    }
