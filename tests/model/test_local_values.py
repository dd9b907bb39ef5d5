"""self(), values by node and by link, and a number of nodes that is an axis."""

import csv

import numpy as np
import pytest
from helpers import assert_identical, assert_same_roots, cube, read

from dde_sweep import InputError, InputWarning, load_config

GRID = {"k": [-1.5, 0.4], "v": [0.7, 2]}
KERNELS = {"g": {"type": "gamma", "shape": 2, "mean": "v"}}


def both_ways(seed, own, heard, **more):
    """A random network, as one node's equation and written out. In the templates, @ stands for self()."""
    random, n = np.random.default_rng(seed), 3
    weights, length = random.uniform(0.2, 1, (2, n, n)).round(2) * [1 - np.eye(n)[::-1], np.ones((n, n))]
    leak = random.uniform(1, 2, n).round(2)
    network = {"matrix": weights.tolist(), "per_link": {"L": length.tolist()}, "per_node": {"a": leak.tolist()}}
    short = heard.replace("@X", "self(X)").replace("@a", "self(a)").replace("X", "x")
    node = {"network": network, "equations": {"x": own.replace("C", f"coupled({short})").replace("X", "x")}}
    whole = {}
    for i in range(n):
        terms = [
            f"{weights[i, j]}*("
            + heard.replace("@X", f"x{i}")
            .replace("@a", f"{leak[i]}")
            .replace("X", f"x{j}")
            .replace("L", f"{length[i, j]}")
            .replace("a*", f"{leak[j]}*")
            + ")"
            for j in np.flatnonzero(weights[i])
        ]
        whole[f"x{i}"] = own.replace("a*", f"{leak[i]}*").replace("X", f"x{i}").replace("C", f"({' + '.join(terms)})")
    return [{"model": model, "grid": GRID, "kernels": KERNELS, **more} for model in (node, {"equations": whole})]


@pytest.mark.parametrize(
    ("own", "heard"),
    [
        ("-a*X + k*C", "tanh(X(t - L/v))"),
        ("-X + k*C", "sin(X(t - v) - @X)"),
        ("0.3 - a*X(t - a*0.1) + 0.3*k*C", "L*tanh(a*X(t - v*@a) - @X*X)"),
        ("-X + k*C - X(t - v)/9", "conv(g, X(t - L) - 0.3*@X)"),
        ("0.2 - X + 0.3*k*C", "integral(exp(-s/L)*tanh(X(t - s)), s, 0, v)"),
        ("-X + k*integral(exp(-a*s)*X(t - s), s, 0, inf) + 0.1*C", "integral(exp(-L*s*v)*X(t - s), s, 0, inf)"),
        ("-X + v*(C - a*2)/9 + k*X(t - 1)/3", "a*1"),
    ],
)
def test_same_cube_as_written_out(own, heard):
    assert_same_roots(*map(cube, both_ways(1, own, heard)))


def test_lyapunov_coefficient_as_written_out(cli, write):
    import yaml

    rows = []
    for config in both_ways(2, "-a*X + k*C", "tanh(X(t - L*v) - 0.2*@X + 0.3*X^2)"):
        cli("run", write("c.yaml", yaml.safe_dump(config | {"grid": {"k": [-9, -0.1], "v": [4]}})), "--force")
        cli("boundary", "c.h5")
        with open("c.csv") as file:
            rows += [[float(row[key]) for key in ("k", "lyapunov")] for row in csv.DictReader(file)]
    assert len(rows) == 2 and rows[0] == pytest.approx(rows[1], rel=1e-8)


def ring(equation, **network):
    model = {"network": {"type": "ring", "nodes": 40, **network}, "equations": {"x": equation}}
    return cube({"model": model, "grid": GRID, "outputs": ["mode"]})


def test_self_and_equal_values_keep_the_modes():
    found = ring(
        "-a*x + k*coupled(tanh(x(t - L*v) - self(x)))", per_node={"a": [1] * 40}, per_link={"L": [[1] * 40] * 40}
    )
    by_hand = ring("-x + k*(coupled(x(t - v)) - 2*x)")
    assert_same_roots(found, by_hand)
    assert found.meanings["mode"] == by_hand.meanings["mode"] and len(found.meanings["mode"]) == 21


def test_difference_at_the_sender_is_kept_with_a_warning():
    with pytest.warns(InputWarning, match=r"self\(x\)"):
        found = ring("-x + k*coupled(sin(x(t - v) - x))")
    assert_same_roots(found, ring("-x + k*coupled(x(t - v)) - k*coupled(x)"))


@pytest.mark.parametrize(
    ("equation", "network", "complaint"),
    [
        ("-L*x", {"per_link": {"L": [[1, 2], [3, 4]]}}, "only inside coupled"),
        ("-x(t - L)", {"per_link": {"L": [[1, 2], [3, 4]]}}, "only inside coupled"),
        ("coupled(x(t - L))", {"per_link": {"L": [[0, 2], [-3, 0]]}}, "is negative"),
        ("-a*x", {"per_node": {"a": [1, 2, 3]}}, "3 values, but the network has 2"),
        ("-x", {"per_node": {"x": [1, 2]}}, "already a state"),
    ],
)
def test_mistakes(equation, network, complaint):
    with pytest.raises(InputError, match=complaint):
        cube({"model": {"network": {"type": "complete", "nodes": 2, **network}, "equations": {"x": equation}}})


SIZES = """\
model:
  network: {type: chain, nodes: 2*m}
  equations: {x: 1 - x + k/m*coupled(tanh(x(t - tau)))}
grid: {k: [-0.2, -1, -6], m: [3, 1, 2], tau: [0.1, 1, 2]}
outputs: [mode, unstable_roots]
"""


def test_each_size_is_as_if_it_were_alone(cli, write):
    cli("run", write("c.yaml", SIZES))
    whole = read("c.h5")
    for column, m in enumerate([3, 1, 2]):
        alone = cube(load_config("c.yaml", {"m": m}))
        np.testing.assert_allclose(whole.max_real[:, column], alone.max_real, atol=1e-9)
        np.testing.assert_allclose(
            whole.equilibrium[:, column, :, : 2 * m], alone.equilibrium + np.zeros(2 * m), atol=1e-12
        )
        assert np.isnan(whole.equilibrium[:, column, :, 2 * m :]).all()
        names = [
            [found.meanings["mode"][code] for code in codes.ravel()]
            for found, codes in ((whole, whole.mode[:, column]), (alone, alone.mode))
        ]
        assert names[0] == names[1]
    for shard in ("1/2", "2/2"):
        cli("run", "c.yaml", "-o", "part.h5", "--shard", shard)
    cli("merge", "part.shard-*.h5", "-o", "merged.h5")
    assert_identical(whole, read("merged.h5"))
    assert "m = 3" in cli("check", "c.yaml").err
    said = cli("boundary", "c.h5", expect=1).err  # the longest chain has several equilibria, and the map jumps
    assert "curve" in said and "near m = 3" in said and "near m = 1" not in said
    assert "size depends" in cli("boundary", "c.h5", "--x", "m", expect=2).err
    cli("render", "c.h5", "--dpi", 40)
