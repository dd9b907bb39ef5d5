"""Each form of the notation against the same model written out by hand."""

import sys
import time

import numpy as np
import yaml
from measure import axis, micro, row, table

from dde_sweep import load_config
from dde_sweep.analyses import analysis
from dde_sweep.sweep.sizes import make_job

SIDE, REPEATS, TARGET = 128, 3, 2

# The axes are a and b. Each form has one config, and by hand there is one for each size.
FORMS = {
    "second order": (
        """model: {equations: {"x''": "-0.1*x' - x + a*(x(t - b) - x)"}}""",
        "model: {equations: {x: v, v: -0.1*v - x + a*(x(t - b) - x)}}",
    ),
    "left side with a mass matrix": (
        """model: {equations: ["2*x' + y' = -x - a*y(t - b)", "x' + 3*y' = x - y"]}""",
        "model: {equations: {x: (-4*x + y - 3*a*y(t - b))/5, y: (3*x - 2*y + a*y(t - b))/5}}",
    ),
    "complex state": (
        "model: {complex: [z], equations: {z: (0.1 + 2j - abs(z)^2)*z + a*(z(t - b) - z)}}",
        """model:
          equations:
            x: (0.1 - x^2 - y^2)*x - 2*y + a*(x(t - b) - x)
            y: (0.1 - x^2 - y^2)*y + 2*x + a*(y(t - b) - y)""",
    ),
    "integral": (
        """model: {equations: {x: "-x - a*integral(x(t - s), s, 0, b)"}}""",
        """{model: {equations: {x: "-x - a*b*conv(g, x)"}}, kernels: {g: {type: uniform, from: 0, to: b}}}""",
    ),
    "integral with a weight": (
        """model: {equations: {x: "-x - a*integral(exp(-s)*x(t - s), s, 0, b)"}}""",
        """{model: {equations: {x: "-x - a*conv(g, x)"}},
            kernels: {g: {type: formula, density: exp(-s), from: 0, to: b}}}""",
    ),
    "integral to infinity": (
        """model: {equations: {x: "-x - a*integral(s*exp(-b*s)*x(t - s), s, 0, inf)"}}""",
        """{model: {equations: {x: "-x - a/b^2*conv(g, x)"}}, kernels: {g: {type: gamma, shape: 2, rate: b}}}""",
    ),
    "sum": (
        """model: {equations: {x: "-x - a*sum(x(t - k*b)/k, k, 1, 3)"}}""",
        "model: {equations: {x: -x - a*(x(t - b) + x(t - 2*b)/2 + x(t - 3*b)/3)}}",
    ),
    "switch": (
        """model: {equations: {x: "1 - x - a*if(x(t - b) > -1, x(t - b), -1)"}}""",
        "model: {equations: {x: 1 - x - a*x(t - b)}}",
    ),
    "gain": (
        "model: {linear: [{matrix: [[0, 1], [-1, -1]]}, {matrix: [[0, 0], [-2, 1]], delay: b, gain: a}]}",
        "model: {linear: [{matrix: [[0, 1], [-1, -1]]}, {matrix: [[0, 0], [-2*a, a]], delay: b}]}",
    ),
    "transfer function": (
        "model: {characteristic: 1 + (a + 0.3/s)*exp(-b*s)/(4*s + 1) = 0}",
        "model: {characteristic: 4*s^2 + s + (a*s + 0.3)*exp(-b*s)}",
    ),
    "pole that cancels": (
        "model: {characteristic: s + 1 + a*(1 - exp(-b*s))/s}",
        """{model: {equations: {x: "-x - a*b*conv(g, x)"}}, kernels: {g: {type: uniform, from: 0, to: b}}}""",
    ),
    "self": (
        "model: {network: {type: ring, nodes: 6}, equations: {x: -x + a*coupled(sin(x(t - b) - self(x)))}}",
        "model: {network: {type: ring, nodes: 6}, equations: {x: -x + a*(coupled(x(t - b)) - 2*x)}}",
    ),
    "values by node and link": (
        """model:
          network: {matrix: [[0, 1], [-2, 0]], per_node: {c: [1, 2]}, per_link: {d: [[0, 1], [0.7, 0]]}}
          equations: {x: -c*x + a*coupled(tanh(x(t - d*b)))}""",
        "model: {equations: {x: -x + a*tanh(y(t - b)), y: -2*y - 2*a*tanh(x(t - 0.7*b))}}",
    ),
    "node count as an axis": (
        "{model: ring, parameters: {beta: a, tau: b}, grid: {n: [3, 6]}}",
        "{model: ring, parameters: {beta: a, tau: b, n: 3}}",
        "{model: ring, parameters: {beta: a, tau: b, n: 6}}",
    ),
    "angles that turn": (
        """{model: {angles: [x, y], equations: {x: 1 + a/9*sin(y(t - b) - x), y: 1 + a/9*sin(x(t - b) - y)}},
            equilibrium: {frequency: 1}}""",
        # The frequency is a state that only the equilibrium needs, and whose own root is far to the left.
        """{model: {equations: {x: a/9*cos(W*b)*(y(t - b) - x), y: a/9*cos(W*b)*(x(t - b) - y),
                                W: 50*(1 - a/9*sin(W*b) - W)}},
            equilibrium: {guess: {W: 1}}, solver: {ignore_zero_roots: 1}}""",
    ),
}


def sweep(job):
    """CPU seconds, and the values of max_real in the grid's order."""
    values, started = np.empty(job.layout.shape), time.process_time()
    for tile in range(job.layout.tiles):
        progress = job.advance(tile, None)
        while not progress.done:
            progress = job.advance(tile, progress)
        values[job.layout.box(tile)] = progress.arrays["max_real"]
    return time.process_time() - started, values.ravel()


def job_of(text):
    config = yaml.safe_load(text)
    config["grid"] = config.get("grid", {}) | {"a": axis(0.1, 2, SIDE), "b": axis(0.2, 3, SIDE)}
    return make_job(analysis("run"), load_config(config))


def notation():
    """The least of some sweeps, taken in turns. Reading and factoring the model are left out, as is the file."""
    table("form", "as written", "by hand", "ratio")
    over = []
    for name, texts in FORMS.items():
        jobs = list(map(job_of, texts))
        ours, *theirs = (sweep(job)[1] for job in jobs)
        if not np.allclose(ours, np.concatenate(theirs), rtol=1e-6, atol=1e-7):
            sys.exit(f"{name}: the two models differ")
        written, *by_hand = np.min([[sweep(job)[0] for job in jobs] for _ in range(REPEATS)], axis=0) / len(ours)
        row(name, micro(written), micro(sum(by_hand)), f"{written / sum(by_hand):.2f}")
        over += [name] * int(written > TARGET * sum(by_hand))
    print(f"\nOver the target of {TARGET}: {', '.join(over) or 'none'}")


SECTIONS = {"notation": notation}
