"""Boundaries, and simulation against jitcdde."""

import itertools
import sys
import time
import warnings

import numpy as np
from measure import axis, command, median, row, table, write
from speed import hopfield

from dde_sweep import open_result

HISTORY = {"u1": 0.1, "u2": 0.2, "u3": 0.3, "u4": 0.4}
END, TRANSIENT = 400, 300


def boundary():
    command("run", write(hopfield(2, 400)), "-o", "map.h5")
    command("boundary", "map.h5")
    plain, inner = (median(3, "boundary", "map.h5", *flags).wall for flags in ([], ["--all"]))
    print(f"Figure 2(a), 400 × 400: {plain:.1f} s (target 10 s); with --all, {inner:.1f} s")


def ours(tolerance):
    """The whole command, start-up and output included."""
    settings = {"time": END, "transient": TRANSIENT, "histories": [HISTORY], "tolerance": tolerance}
    config = {
        "model": "hopfield-pair",
        "grid": {"alpha": axis(0.5, 3.5, 32), "tau": axis(0.5, 3, 32)},
        "simulate": settings,
    }
    cost = command("simulate", write(config), "-o", "out.h5", "--force", "--threads", 1)
    with open_result("out.h5") as result:
        return result["amplitude"][:, :, 0, 0].ravel(), cost.cpu, list(itertools.product(*result.axes.values()))


def compiled_peer():
    import symengine
    from jitcdde import jitcdde, t, y

    alpha, tau = symengine.symbols("alpha tau")
    f = symengine.tanh
    rates = [
        -y(0) + 2 * f(y(1, t - tau)) + alpha * f(y(3)),
        -y(1) - 0.55 * f(y(0, t - tau)),
        -y(2) + 2 * f(y(3, t - tau)) + alpha * f(y(1)),
        -y(3) - 0.55 * f(y(2, t - tau)),
    ]
    peer = jitcdde(rates, control_pars=[alpha, tau], max_delay=3, verbose=False)
    peer.compile_C(simplify=False)
    return peer


def with_jitcdde(peer, points, tolerance):
    """The loop alone, without compilation. Extrema come from parabolas through samples 0.1 apart."""
    amplitudes, started = [], time.process_time()
    for point in points:
        peer.purge_past()
        peer.constant_past(list(HISTORY.values()))
        peer.set_parameters(*point)
        peer.set_integration_parameters(rtol=tolerance, atol=tolerance / 100)
        peer.adjust_diff(1e-8)
        u = np.array([peer.integrate(when)[0] for when in np.linspace(TRANSIENT, END, 1001)])
        before, here, after = u[:-2], u[1:-1], u[2:]
        turns = (here - before) * (after - here) < 0
        peaks = here[turns] - (after - before)[turns] ** 2 / (8 * (after - 2 * here + before)[turns])
        amplitudes.append(np.ptp(np.append(peaks, u)) / 2)
    return np.array(amplitudes), time.process_time() - started


def simulation():
    """Each side gets the loosest tolerance at which every amplitude is within 1e-4 of a much tighter run of ours."""
    warnings.simplefilter("ignore")
    reference, _, points = ours(1e-11)
    peer = compiled_peer()
    table("32 × 32 amplitude map", "tolerance", "largest error", "CPU time")
    seconds = []
    for name, solve in (("dde-sweep", ours), ("jitcdde", lambda tolerance: with_jitcdde(peer, points, tolerance))):
        for tolerance in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8):
            amplitudes, cpu, *_ = solve(tolerance)
            if (error := abs(amplitudes - reference).max()) <= 1e-4:
                break
        else:
            sys.exit(f"{name} does not reach the reference at any tolerance")
        row(name, f"{tolerance:.0e}", f"{error:.1e}", f"{cpu:.1f} s")
        seconds.append(cpu)
    amplitudes, cpu, _ = ours(1e-8)
    row("dde-sweep, by default", "1e-08", f"{abs(amplitudes - reference).max():.1e}", f"{cpu:.1f} s")
    print(f"\n{seconds[1] / seconds[0]:.1f} times faster at equal accuracy (target 5)")


SECTIONS = {"boundary": boundary, "simulation": simulation}
