"""Any text gives a config or a clean error, and runaway input is refused."""

import math
import os
import random
import re
import sys
import warnings

import pytest
from helpers import DATA, ROOT, process

from dde_sweep import InputError, load_config
from dde_sweep.config.expressions.scope import Scope
from dde_sweep.config.nodes import Node
from dde_sweep.errors import Place
from dde_sweep.simulate.simulation_job import SimulationJob
from dde_sweep.stability.stability_job import StabilityJob


def doubling(name, body, first, levels):
    return {f"{name}0": first} | {f"{name}{k}": body.format(f"{name}{k - 1}") for k in range(1, levels)}


def lines(mapping, indent="    "):
    return "".join(f"{indent}{key}: {value}\n" for key, value in mapping.items())


def model(rate, define=None):
    return f"model:\n  define:\n{lines(define or {})}  equations:\n    x: {rate}\n"


RUNAWAY = {
    "file size": lambda: "# " + "x" * 17_000_000,
    "YAML nesting": lambda: "model: " + "[" * 100_000,
    "aliases": lambda: "a0: &a0 [1, 1]\n" + "".join(f"a{k}: &a{k} [*a{k - 1}, *a{k - 1}]\n" for k in range(1, 35)),
    "brackets": lambda: model("(" * 5_000 + "x" + ")" * 5_000),
    "long sum": lambda: model("x" + " + x" * 3_000_000),
    "shorthands": lambda: model("u39", doubling("u", "{0} + sin({0})", "x", 40)),
    "arguments": lambda: model("f" + "(f" * 25 + "(x" + ")" * 26, {"f(z)": "z*z + z"}),
    "chain of shorthands": lambda: model("u4999", doubling("u", "{0}", "x", 5_000)),
    "exponent": lambda: model("x^1000000000"),
    "states": lambda: "model:\n  equations:\n" + lines({f"x{k}": 0 for k in range(2_001)}),
    "nodes": lambda: "model: ring\nparameters: {n: 1e9}",
    "axis": lambda: "model: ring\ngrid: {tau: {from: 0, to: 1, points: 1e12}}",
    "grid": lambda: (
        "model: ring\ngrid:\n" + lines(dict.fromkeys(("tau", "beta", "alpha"), "{from: 0, to: 1, points: 1e4}"))
    ),
    "degree": lambda: "model: {characteristic: ((s + exp(-s) + exp(-s*pi))^100)^100}",
    "mixtures": lambda: (
        model("conv(g, " * 20 + "x" + ")" * 20)
        + "kernels: {g: {type: mixture, parts: ["
        + ", ".join(f"{{weight: 1, type: delta, at: {k**0.5}}}" for k in range(9))
        + "]}}"
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
@pytest.mark.parametrize("name", RUNAWAY)
@pytest.mark.slow
def test_runaway_input_is_refused_under_a_cap(write, name):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = process(
        "check", write("c.yaml", RUNAWAY[name]()), preexec_fn=cap, env=os.environ | {"MALLOC_ARENA_MAX": "2"}
    )
    assert done.returncode == 2 and re.search("limit|must be a whole number|nested over|from 1 to", done.stderr), (
        done.stderr[-500:]
    )
    assert "Traceback" not in done.stderr and len(done.stderr) < 500


@pytest.mark.parametrize("rate", ["9^9^9^9", "exp(exp(exp(100 + x - x)))*x", "((((2*x)^12)^12)^12)^12 + 1e308*1e308*x"])
def test_towers_of_powers_are_errors(rate):
    with pytest.raises(InputError):
        job = StabilityJob(load_config({"model": {"equations": {"x": rate}}}))
        if job.advance(0, None).arrays["status"] == 3:
            raise job.nothing_valid()


def random_expression(chance, depth):
    """The same expression as our text and as a value."""
    if depth == 0:
        value = chance.choice([2, 3, 0.5, 1.25])
        return str(value), value
    (a, x), (b, y) = random_expression(chance, depth - 1), random_expression(chance, chance.randrange(depth))
    return chance.choice(
        [
            (f"({a} + {b})", x + y),
            (f"({a} - {b} - 1)", x - y - 1),
            (f"({a}*-{b})", x * -y),
            (f"({a}/3/(1 + {b}^2))", x / 3 / (1 + y**2)),
            (f"(-2^sin({a})^2)", -(2 ** (math.sin(x) ** 2))),
            (f"max({a}, tanh({b}))", max(x, math.tanh(y))),
        ]
    )


def test_precedence():
    chance = random.Random(0)
    for _ in range(300):
        text, value = random_expression(chance, 4)
        assert Scope().constant(Node(text, Place("test")), "it") == pytest.approx(value), text


PIECES = [
    *"+-*/^()[]{},:'\"#&!|%=.\\\t\n ",
    *(
        "**",
        "- ",
        ": ",
        "\n  ",
        "0",
        "1",
        "-1",
        "1e308",
        "1e-320",
        "1j",
        "t",
        "s",
        "x",
        "tau",
        "pi",
        "g",
        "é",
        "−",
        "²",
        "\0",
        "\ufffe",
    ),
    *(
        "conv(g, ",
        "coupled(",
        "abs(",
        "sqrt(",
        "log(",
        "max(x, ",
        "(t - 1)",
        "*a",
        "&a ",
        "<<: ",
        "!!python/name:os.system ",
        "[]",
        "{}",
        "~",
    ),
]
SEEDS = [
    *sorted(DATA.glob("m*/*.yaml")),
    *sorted((ROOT / "configs").glob("ring-figure1*.yaml")),
    ROOT / "configs/ring-multistability.yaml",
]


def mutated(chance, text):
    for _ in range(chance.choice([1, 1, 2, 4])):
        tokens = re.findall(r"\w+|\W", text)
        k, move = chance.randrange(len(tokens)), chance.random()
        tokens[k : k + chance.choice([0, 1, 1, 3])] = [chance.choice(PIECES if move < 0.6 else tokens)] * (move < 0.9)
        text = "".join(tokens)
    return text


@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_ROUNDS", 3))))
def test_any_text_gives_a_model_or_a_clean_error(write, seed):
    chance, outcomes = random.Random(seed), set()
    for name in ("delays.csv", "weights.csv"):
        write(name, (DATA / "models" / name).read_text())
    for _ in range(300):
        text = mutated(chance, chance.choice(SEEDS).read_text("utf-8"))
        if chance.random() < 0.3:
            text = model("-x + " + "".join(chance.choices(PIECES, k=chance.randrange(1, 6)))) + "parameters: {tau: 1}\n"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                config = load_config(write("c.yaml", text))
                job = SimulationJob(config) if "simulate" in text else StabilityJob(config)
            if job.layout.command == "run" and config.points < 300:
                job.advance(0, None)
            outcomes.add(job.layout.command)
        except InputError as error:
            outcomes.add("error")
            assert re.search(r"\.(yaml|csv)(:\d+)?: ", str(error)), text
        except Exception as error:
            raise AssertionError(text) from error
    assert {"run", "error"} <= outcomes
