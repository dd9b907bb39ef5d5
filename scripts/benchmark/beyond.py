"""Boundaries, and simulation against jitcdde and SciPy."""

import itertools
import sys
import time
import warnings

import numpy as np
from measure import axis, command, median, row, table, write
from speed import hopfield

from dde_sweep import load_config, open_result
from dde_sweep.simulate.simulation_job import SimulationJob

HISTORY = {"u1": 0.1, "u2": 0.2, "u3": 0.3, "u4": 0.4}
END, TRANSIENT = 400, 300
STIFF_TIMES = np.linspace(0, 45, 451)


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


def stiff_by_us(tolerance):
    """The run, its classification and its samples. As for SciPy, reading the model and writing a file are left out."""
    rates = {"x": "(x - x^3/3 - y)/1e-6", "y": "x + 0.9 + 0.2*x(t - 0.5)"}
    settings = {"time": 45, "samples": len(STIFF_TIMES), "histories": [{"x": 1}], "tolerance": tolerance}
    job = SimulationJob(load_config({"model": {"equations": rates}, "simulate": settings}))
    started = time.process_time()
    return job.advance(0, None).arrays["trajectory"][0, :, 1], time.process_time() - started


def stiff_by_lsoda(tolerance):
    """The method of steps, with the exact Jacobian."""
    from scipy.integrate import solve_ivp

    pieces, start, started = [lambda t: (1.0, 0.0)], [1.0, 0.0], time.process_time()
    for k in range(90):
        solution = solve_ivp(
            lambda t, u: [(u[0] - u[0] ** 3 / 3 - u[1]) / 1e-6, u[0] + 0.9 + 0.2 * pieces[-1](t - 0.5)[0]],
            (k / 2, (k + 1) / 2),
            start,
            "LSODA",
            dense_output=True,
            jac=lambda t, u: [[(1 - u[0] ** 2) / 1e-6, -1e6], [1.0, 0.0]],
            rtol=tolerance,
            atol=tolerance / 100,
        )
        pieces.append(solution.sol)
        start = solution.y[:, -1]
    return np.array([pieces[min(int(2 * t), 89) + 1](t)[1] for t in STIFF_TIMES]), time.process_time() - started


def stiff():
    """Each side gets the loosest tolerance at which y is always within 1e-4 of a much tighter run of ours."""
    reference, seconds = stiff_by_us(1e-10)[0], []
    table("Relaxation oscillator, ε = 1e-6", "tolerance", "largest error", "CPU time")
    for name, solve in (("dde-sweep", stiff_by_us), ("LSODA", stiff_by_lsoda)):
        for tolerance in 10.0 ** -np.arange(5, 11):
            values, cpu = solve(tolerance)
            if (error := abs(values - reference).max()) <= 1e-4:
                break
        else:
            sys.exit(f"{name} does not reach the reference at any tolerance")
        seconds.append(cpu)
        row(name, f"{tolerance:.0e}", f"{error:.1e}", f"{seconds[-1]:.3f} s")
    print(f"\n{seconds[1] / seconds[0]:.0f} times faster at equal accuracy (target 10)")


def long_ring():
    flags = "-o", "out.h5", "--force", "--threads", 1
    command("simulate", write({"model": "ring"}), *flags)  # so that the compiler's memory does not count
    cost = command("simulate", write({"model": "ring", "parameters": {"n": 1000}}), *flags)
    print(f"A ring of 1,000 nodes for the default time: {cost.megabytes:.0f} MB (target 300), {cost.cpu:.0f} s")


SECTIONS = {"boundary": boundary, "simulation": simulation, "stiff": stiff, "long-ring": long_ring}
