"""Time per point against dense collocation and tdscontrol; threads; start-up."""

import functools
import itertools
import sys
import time
from pathlib import Path

import numpy as np
import twin
from measure import (
    CONFIGS,
    axis,
    command,
    median,
    micro,
    per_added_point,
    row,
    solver_time,
    table,
    verified_share,
    work_per_point,
    write,
)

from dde_sweep import Status, open_result


def hopfield(figure, side):
    fixed = {"a21": -0.55} | ({"rho": 0.5} if figure == 3 else {})
    grid = {"alpha": axis(-4, 4, side), "tau": axis(fixed.get("rho", 0), 10, side)}
    return {"model": str(CONFIGS / f"figure{figure}.yaml"), "parameters": fixed, "grid": grid}


def hopfield_system(figure, alpha, tau):
    kernel = {2: ("delta", 0.0), 3: ("uniform", tau - 0.5, tau + 0.5), 6: ("gamma", 1, 1.0, 0.0)}[figure]
    return twin.hopfield_pair(-0.55, alpha, tau, kernel)


def dense_system(n, gain, tau):
    rest, delayed = np.random.default_rng(0).normal(size=(2, n, n)) / np.sqrt(n)
    return [(rest - np.eye(n), ("delta", 0.0)), (gain * delayed, ("delta", tau))]


def dense(n, side):
    (rest, _), (delayed, _) = dense_system(n, 1, 1)
    entries = [[f"gain*{value}" for value in line] for line in delayed.tolist()]
    terms = [{"matrix": rest.tolist()}, {"matrix": entries, "delay": "tau"}]
    return {"model": {"linear": terms}, "grid": {"gain": axis(0.1, 2, side), "tau": axis(0.1, 5, side)}}


def collocation(systems, order):
    """Only LAPACK is timed: building the matrices is left out, in the peer's favour."""
    matrices = [twin.generator(system, order) for system in systems]
    started = time.process_time()
    values = [np.linalg.eigvals(matrix).real.max() for matrix in matrices]
    return np.array(values), (time.process_time() - started) / len(systems)


def with_tdscontrol(systems):
    """Time is rescaled so that the delay is 1, or it misses roots; the line is lowered until some appear."""
    import tdscontrol  # only this peer needs it

    values, started = [], time.process_time()
    for system in systems:
        tau = max(kernel[1] for _, kernel in system)
        matrices = [np.asfortranarray(tau * sum(a for a, kernel in system if kernel[1] == at)) for at in (0, tau)]
        model, line = tdscontrol.tds(matrices, [0.0, 1.0]), 0.0
        while not (roots := tdscontrol.roots(model, line)):
            line -= 0.5
        values.append(max(root.real for root in roots) / tau)
    return np.array(values), (time.process_time() - started) / len(systems)


WORK = [  # name, config, system, side, whether tdscontrol applies, target
    *(
        (name, functools.partial(hopfield, n), functools.partial(hopfield_system, n), 1000, n == 2, target)
        for name, n, target in (
            ("Figure 2(a)", 2, 2000),
            ("Figure 3(b), uniform", 3, 250),
            ("Figure 6(a), gamma", 6, 250),
        )
    ),
    *(
        (f"dense {n} × {n}", functools.partial(dense, n), functools.partial(dense_system, n), side, True, target)
        for n, side, target in ((4, 1000, 100), (10, 300, 40))
    ),
]


def peers():
    table("work", "ours", "verified", "N = 16", "least N for 1e-8", "tdscontrol", "times faster", "target")
    for name, config_of, system_at, side, is_discrete, target in WORK:
        ours = per_added_point(config_of, side)
        picks = np.linspace(side // 100, side - 1, 20 if side == 1000 else 10).astype(int)
        with open_result("out.h5") as result:
            values = result["max_real"][np.ix_(picks, picks)].ravel()
            systems = [system_at(*point) for point in itertools.product(*(v[picks] for v in result.axes.values()))]
        times = {"16": collocation(systems, 16)[1]}
        for order in range(6, 40):
            found, times["least"] = collocation(systems, order)
            if abs(found - values).max() <= 1e-8:
                break
        else:
            sys.exit(f"{name}: collocation does not agree with us at any N")
        if is_discrete:
            found, times["tds"] = with_tdscontrol(systems)
            if abs(found - values).max() > 1e-6:
                sys.exit(f"{name}: tdscontrol differs from us by {abs(found - values).max():.1e}")
        peer = [
            micro(times["16"]),
            f"{micro(times['least'])} (N = {order})",
            micro(times["tds"]) if is_discrete else "–",
        ]
        ratios = " / ".join(f"{seconds / ours:,.0f}" for seconds in times.values())
        row(name, micro(ours), f"{verified_share():.3%}", *peer, ratios, target)
    print()
    table("work, per point", "evaluations", "Newton steps", "counts", "collocations")
    for name, config_of, _, side, _, _ in WORK:
        evaluations, steps, counts, collocations, _ = work_per_point(config_of(side))
        row(name, f"{evaluations:.1f}", f"{steps:.2f}", f"{counts:.2f}", f"{collocations:.4f}")


def planes():
    """Grids on which neighbouring points differ more than in the paper's."""
    gains = hopfield(2, 1000) | {
        "parameters": {"tau": 2},
        "grid": {"alpha": axis(-4, 4, 1000), "a21": axis(-2, 1, 1000)},
    }
    wide = {"grid": {"gain": axis(-4, 4, 150), "tau": axis(0, 10, 150)}}
    work = [
        ("Figure 2(a)", hopfield(2, 1000), functools.partial(hopfield_system, 2), "2,000 times"),
        ("two gains", gains, lambda alpha, a21: twin.hopfield_pair(a21, alpha, 2.0, ("delta", 0.0)), "3 of the first"),
        ("Figure 2(a), 50 × 50", hopfield(2, 50), functools.partial(hopfield_system, 2), "3 of the first"),
        *(
            (f"dense {n} × {n}", dense(n, 150) | wide, functools.partial(dense_system, n), target)
            for n, target in ((10, "1,000 times"), (11, "3 of the one above"), (13, "–"))
        ),
    ]
    table("plane", "ours", "verified", "N = 16", "times faster", "cost in points of the first", "target")
    first = None
    for name, config, system_at, target in work:
        ours, found = solver_time(config)
        first, picks = first or ours, np.linspace(1, len(found["status"]) - 1, 4).astype(int)
        axes = (np.linspace(*numbers.values())[picks] for numbers in config["grid"].values())
        systems = [system_at(*point) for point in itertools.product(*axes)]
        peer = min(collocation(systems, 16)[1] for _ in range(3))
        if abs(collocation(systems, 32)[0] - found["max_real"][np.ix_(picks, picks)].ravel()).max() > 1e-7:
            sys.exit(f"{name}: collocation does not agree with us")
        share = (found["status"] == Status.VERIFIED).mean()
        row(name, micro(ours), f"{share:.3%}", micro(peer), f"{peer / ours:,.0f}", f"{ours / first:.1f}", target)


def threads():
    config = write(hopfield(2, 10_000))
    one, two = (command("run", config, "-o", f"{n}.h5", "--threads", n).wall for n in (1, 2))
    table("work", "one thread", "two threads", "times faster", "target")
    row("Figure 2(a), 10,000 × 10,000", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", 1.85)


def startup():
    small = "run", write(hopfield(2, 20)), "--force"
    table("whole process", "wall time", "target")
    row("`--help`", f"{median(5, '--help').wall:.2f} s", "0.3 s")
    row("a 20 × 20 run, warm cache", f"{median(5, *small).wall:.2f} s", "2.5 s")
    cold = {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    row("the same, first run ever", f"{command(*small, env=cold).wall:.1f} s", "30 s")
    cold, seconds = {"NUMBA_CACHE_DIR": str(Path("other-cache").resolve())}, 0.0
    for number in range(2, 8):
        seconds += command("run", CONFIGS / f"figure{number}.yaml", env=cold).wall
        seconds += command("render", f"figure{number}.h5").wall
    row("the commands of `make figures`, cold cache", f"{seconds:.0f} s", "120 s")


SECTIONS = {"peers": peers, "planes": planes, "threads": threads, "startup": startup}
