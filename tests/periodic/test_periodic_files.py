"""The commands for result files, on a periodic result."""

import pytest
from helpers import assert_identical, read

from dde_sweep import Status, open_result

pytestmark = pytest.mark.slow

CONFIG = """
model:
  period: 1
  equations: {x: -a*x + b*(1 + cos(2*pi*t))*x(t - 1)}
grid:
  a: {from: 0.5, to: 2, points: 48}
  b: {from: -4, to: 3, points: 48}
outputs: [unstable_roots]
"""


def test_shards_merge_to_the_whole(cli, write):
    cli("run", write("whole.yaml", CONFIG), "--threads", 1)
    for shard in ("1/2", "2/2"):
        cli("run", "whole.yaml", "-o", "part.h5", "--shard", shard, "--threads", 1)
    cli("merge", "part.shard-1-of-2.h5", "part.shard-2-of-2.h5")
    with open_result("whole.h5") as result:
        assert result.layout.tiles > 1
    assert (read("part.h5").status == Status.CONVERGED).all()
    assert_identical(read("whole.h5"), read("part.h5"))
    cli("compare", "whole.h5", "part.h5")


def test_compare_forgives_the_mesh_but_not_the_model(cli, write):
    small = CONFIG.replace("48", "5")
    cli("run", write("a.yaml", small))
    cli("run", write("b.yaml", small + "solver: {tolerance: 1e-4}"))
    cli("run", write("c.yaml", small.replace("(1 + cos", "(1.001 + cos")))
    cli("compare", "a.h5", "b.h5")
    assert "max_real differs" in cli("compare", "a.h5", "c.h5", expect=1).out
