"""Memory must not grow with the grid, however seldom garbage is collected."""

import gc

from helpers import ROOT

from dde_sweep import load_config
from dde_sweep.model.linearised import Numbers
from dde_sweep.stability.stability_job import StabilityJob


def test_a_tile_leaves_no_cycle_that_holds_its_arrays():
    job = StabilityJob(load_config(ROOT / "configs/figure2.yaml", {"a21": -0.55}))
    job.advance(0, None)
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        job.advance(1, None)
        gc.collect()
        assert not [item for item in gc.garbage if isinstance(item, Numbers)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
