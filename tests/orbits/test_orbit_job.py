"""`orbits` as a command and a job."""

import pytest
from helpers import assert_identical, read

from dde_sweep.orbits import orbit_job

CONFIG = """
model:
  equations:
    x: b*x(t - tau)/(1 + x(t - tau)^10) - x
equilibrium: {guess: {x: 1}}
grid: {tau: [1.5, 0.3, 0.9], b: [2, 1.9]}
orbits: {along: tau, depth: 1, probes: 0}
"""


def test_threads_shards_and_cuts_give_the_same_bits(cli, write, here, monkeypatch):
    write("m.yaml", CONFIG)
    said = cli("orbits", "m.yaml", "-o", "whole.h5", "--threads", 2, "--strict").err
    assert "Orbits: 6 at 4 points; 4 are stable" in said and "orbits.depth" in said
    monkeypatch.setattr(orbit_job, "_SECONDS", 0)  # the work is put down and taken up again at every step
    for shard in ("1/2", "2/2"):
        cli("orbits", "m.yaml", "-o", "part.h5", "--shard", shard, "--threads", 1)
    cli("merge", *sorted(here.glob("part*.h5")), "-o", "part.h5")
    assert_identical(read("whole.h5"), read("part.h5"))
    assert read("whole.h5").orbits.tolist() == [[2, 2], [0, 0], [1, 1]]
    assert "period_doubling" in cli("info", "whole.h5").out


def test_compare_forgives_the_mesh_but_not_the_model(cli, write):
    cli("orbits", write("a.yaml", CONFIG))
    cli("orbits", write("b.yaml", CONFIG + "solver: {tolerance: 1e-10}"))
    cli("orbits", write("c.yaml", CONFIG.replace("^10", "^10*1.01")))
    cli("compare", "a.h5", "b.h5")
    assert "amplitude differs" in cli("compare", "a.h5", "c.h5", expect=1).out


def test_lack_of_room_is_told(cli, write):
    said = cli("orbits", write("m.yaml", CONFIG.replace("depth: 1", "depth: 1, most: 1")), "--strict", expect=1).err
    assert "set orbits.most to 2" in said
    assert read("m.h5").unstable_multipliers[0].tolist() == [[0], [0]]


def test_linear_equations_are_told(cli, write):
    config = (
        "model: {equations: {x: -k*x(t - 1)}}\ngrid: {k: [1, 2]}\norbits: {probes: 0}\nequilibrium: {guess: {x: 0}}"
    )
    assert "Near k = 1.5708: no branch could be started" in cli("orbits", write("m.yaml", config)).err


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (CONFIG.replace("along: tau", "along: tua"), "m.yaml:7: branches cannot be followed along 'tua'"),
        (CONFIG.replace("depth: 1", "range: [2, 1]"), "'range' must be two numbers"),
        (CONFIG.replace("b*", "period*").replace("b:", "period:"), "an axis cannot"),
        (CONFIG.replace("- x\n", "- x + 0.1*x'(t - 1)\n"), "`orbits` does not take neutral equations"),
        (CONFIG.replace("b*x(t - tau)", "b*x(t - tau*x)"), "`orbits` does not take state-dependent delays"),
        (CONFIG.replace("- x\n", "- x*cos(t)\n"), "`orbits` does not take equations that depend on t"),
        ("model: {equations: {x: -2*tanh(x(t - 2))}}", "along an axis, but there is none"),
        ("model: {characteristic: s + k*exp(-s)}\ngrid: {k: [1, 2]}", "a linear model has no isolated periodic orbits"),
    ],
)
def test_errors(cli, write, config, message):
    assert message in cli("orbits", write("m.yaml", config), expect=2).err
