"""Periodic orbits: one branch against dense collocation, and a whole atlas."""

import time

import numpy as np
from dense_orbits import mackey_glass_branch
from measure import axis, command, row, table, write

from dde_sweep import Status, load_config, open_result
from dde_sweep.orbits.departures import from_hopf
from dde_sweep.orbits.hopf_points import Hopf
from dde_sweep.orbits.line import Line, Model
from dde_sweep.status import Event

DELAYS = np.linspace(0.5, 1.7, 46)


def best_of(work, repeats):
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        outcome = work()
        seconds.append(time.process_time() - started)
    return min(seconds), outcome


def our_branch(model, from_known_point):
    line = Line(model, {})
    if from_known_point:  # as the peer does
        hopf = Hopf(np.arccos(-0.25) / 15**0.5, 15**0.5, 1, 0, np.ones(1))
        line.follower.begin(from_hopf(line.corrector, hopf)[0], Event.HOPF, 0)
        line.stable_equilibria = np.zeros(len(DELAYS), int)
    findings = line.run()
    rows = [(own[0].period, own[0].multiplier) for _, own in sorted(findings.orbits.items())]
    return np.array(rows), next(event.place for event in findings.events if event.kind == Event.PERIOD_DOUBLING)


def branch():
    """Mackey–Glass from its Hopf point to τ = 1.7: 46 orbits with multipliers, and the period doubling."""
    model = Model(
        load_config(
            {
                "model": {"equations": {"x": "2*x(t - tau)/(1 + x(t - tau)^10) - x"}},
                "equilibrium": {"guess": {"x": 1}},
                "grid": {"tau": DELAYS},
                "orbits": {"depth": 0, "probes": 0, "range": [0.4, 1.7]},
            }
        )
    )
    truth, doubling = mackey_glass_branch(DELAYS, 40, 8)

    def error(outcome):
        periods, multipliers = abs(outcome[0]).T
        return max(
            abs(periods / truth[:, 0] - 1).max(), abs(multipliers - abs(truth[:, 1])).max(), abs(outcome[1] - doubling)
        )

    table("method", "CPU time", "error", "ratio")
    ours, outcome = best_of(lambda: our_branch(model, True), 9)
    row("dde-sweep", f"{ours * 1e3:.0f} ms", f"{(wanted := error(outcome)):.0e}", 1)
    row(
        "the same, with the search for the Hopf point",
        f"{best_of(lambda: our_branch(model, False), 3)[0] * 1e3:.0f} ms",
        "",
        "",
    )
    for degree in (4, 8):
        intervals = 8
        while (found := error(mackey_glass_branch(DELAYS, intervals, degree))) > wanted:
            intervals = round(1.25 * intervals)
        seconds, _ = best_of(lambda: mackey_glass_branch(DELAYS, intervals, degree), 3)  # noqa: B023
        row(
            f"dense NumPy, {intervals} intervals of degree {degree}",
            f"{seconds * 1e3:.0f} ms",
            f"{found:.0e}",
            f"{seconds / ours:.1f}",
        )


def atlas():
    config = {"model": "fitzhugh-nagumo-pair", "grid": {"c": axis(0.3, 2, 100), "tau": axis(0, 12, 200)}}
    command("orbits", write(config | {"grid": {"c": [1.9], "tau": [0.5]}}), "-o", "out.h5")  # warms the cache
    cost = command("orbits", write(config), "-o", "out.h5", "--force", "--threads", 2)
    table("FitzHugh–Nagumo atlas, 100 × 200, two threads", "wall", "CPU", "memory", "verified")
    with open_result("out.h5") as result:
        share = (result["status"] == Status.VERIFIED).mean()
        orbits = f"{result['orbits'].sum():,} orbits"
    row(orbits, f"{cost.wall:.0f} s", f"{cost.cpu:.0f} s", f"{cost.megabytes:.0f} MB", f"{share:.2%}")


SECTIONS = {"branch": branch, "atlas": atlas}
