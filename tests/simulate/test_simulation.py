"""The integrator, against closed forms, the linear theory and published orbits."""

import glob
import math
from fractions import Fraction

import numpy as np
import pytest
import yaml
from helpers import DATA, assert_identical, cube, equations, read, simulated
from scipy.integrate import solve_ivp

from dde_sweep import InputError, Status, load_config
from dde_sweep.simulate.integrator import Integrator
from dde_sweep.simulate.simulation_job import SimulationJob
from dde_sweep.status import Attractor, Phase


def by_steps(t, tau):
    """x' = −x(t − τ) with the history 1, by the method of steps."""
    t, tau = Fraction(t), Fraction(tau)
    return float(sum((-1) ** k * (t - (k - 1) * tau) ** k / math.factorial(k) for k in range(int(t / tau) + 2)))


def test_order_of_convergence():
    model = SimulationJob(load_config(equations(x="-x(t - 1)") | {"simulate": {"histories": [{"x": 1}]}})).model
    times, steps, errors = np.linspace(10, 20, 41), [], []
    for tolerance in 10.0 ** -np.arange(7, 13):
        trajectory = Integrator(model, {}, 20.0, tolerance).run(0).trajectory
        steps.append(np.count_nonzero(trajectory.times > 5))
        errors.append(abs(trajectory.at(times)[:, 0] - [by_steps(t, 1) for t in times]).max())
        assert errors[-1] < tolerance
        assert {1, 2, 3, 4} <= set(trajectory.times)
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("tau", [0.25, 0.03125, 1e-9, 0])
def test_delays_shorter_than_a_step(tau):
    job = SimulationJob(load_config(equations(x=f"-x(t - {tau})") | {"simulate": {"histories": [{"x": 1}]}}))
    trajectory = Integrator(job.model, {}, 4.0, 1e-8).run(0).trajectory
    assert len(trajectory.times) < 80
    assert trajectory.at(np.array([4.0]))[0, 0] == pytest.approx(
        by_steps(4, tau) if tau > 0.01 else np.exp(-4), abs=2e-9
    )


def test_ordinary_equation_against_scipy():
    found = simulated(equations(x="y", y="2*(1 - x^2)*y - x"), time=20, samples=41, histories=[{"x": 0.1}])
    expected = solve_ivp(
        lambda t, u: [u[1], 2 * (1 - u[0] ** 2) * u[1] - u[0]],
        (0, 20),
        [0.1, 0],
        "DOP853",
        found.time,
        rtol=1e-12,
        atol=1e-14,
    )
    np.testing.assert_allclose(found.trajectory[0], expected.y.T, atol=2e-6)


KERNELS = {
    "delta": {"type": "delta", "at": 0.8},
    "uniform": {"type": "uniform", "from": 0.3, "to": 1.6},
    "uniform from zero": {"type": "uniform", "from": 0, "to": 2},
    "narrow uniform": {"type": "uniform", "mean": 1, "half_width": 0},
    "chain": {"type": "gamma", "shape": 3, "mean": 1},
    "chain with lag": {"type": "gamma", "shape": 1, "rate": 2, "lag": 0.5},
    "fast chain": {"type": "gamma", "shape": 2, "rate": 1e7, "lag": 0.7},
    "singular gamma": {"type": "gamma", "shape": 0.4, "rate": 2, "lag": 0.6},
    "fractional gamma": {"type": "gamma", "shape": 2.5, "mean": 1},
    "sharp gamma": {"type": "gamma", "shape": 10000, "mean": 1},
    "table": {"type": "table", "file": str(DATA / "models/delays.csv"), "stretch": 0.7},
    "formula": {"type": "formula", "density": "s*cos(s)", "from": 0.2, "to": 1.7},
    "mixture": {
        "type": "mixture",
        "parts": [{"weight": 0.3, "type": "delta", "at": 0}, {"weight": 0.7, "type": "gamma", "shape": 4.5, "mean": 1}],
    },
}


@pytest.mark.parametrize("gain", [-2, -9])
@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.slow
def test_small_perturbation_grows_at_the_rate_of_the_rightmost_root(name, gain):
    config = equations(x=f"-0.3*x + {gain}*conv(g, tanh(x))") | {"kernels": {"g": KERNELS[name]}}
    linear = cube(config)
    rate, period = float(linear.max_real), 2 * np.pi / float(linear.root_frequency)
    end = period * 4
    found = simulated(config, time=end, samples=401, histories=[{"x": 1e-16}])
    assert found.status == Status.VERIFIED
    earlier, later = (np.linalg.norm(found.trajectory[0, k : k + 100]) for k in (200, 300))
    assert np.log(later / earlier) / period == pytest.approx(rate, abs=2e-3)


@pytest.mark.parametrize("name", KERNELS)
def test_history_that_is_an_eigenfunction_carries_on(name):
    config = equations(x="-0.3*x - 5*conv(g, x)") | {"kernels": {"g": KERNELS[name]}}
    linear = cube(config)
    rate, omega = float(linear.max_real), float(linear.root_frequency)
    found = simulated(config, time=5, samples=21, histories=[{"x": f"exp({rate}*t)*cos({omega}*t)"}])
    expected = np.exp(rate * found.time) * np.cos(omega * found.time)
    np.testing.assert_allclose(found.trajectory[0, :, 0], expected, atol=2e-6 * abs(expected).max())


def test_quadrature_across_the_kink_at_the_start():
    flat = equations(x="-3*conv(g, x^3)") | {"kernels": {"g": {"type": "uniform", "from": 0.5, "to": 1.5}}}
    exact = equations(x="-3*m", m="x(t - 0.5)^3 - x(t - 1.5)^3")
    a = simulated(flat, time=4, samples=41, histories=[{"x": 0.6}])
    b = simulated(exact, time=4, samples=41, histories=[{"x": 0.6, "m": 0.216}], tolerance=1e-11)
    np.testing.assert_allclose(a.trajectory[0, :, 0], b.trajectory[0, :, 0], atol=5e-7)


HOPFIELD = [{"u1": 0.1, "u2": 0.2, "u3": 0.3, "u4": 0.4}]
WAVE = {"x": "sin(1.3*t)"}


@pytest.mark.parametrize(
    ("model", "parameters", "histories", "orbits"),
    [
        ("hopfield-pair", {"tau": 1.2}, HOPFIELD, [(0.231205, 6.834486)]),
        ("hopfield-pair", {"a21": -0.45, "tau": 2.3}, HOPFIELD, [(0.292296, 10.504938)]),
        ("hopfield-pair", {"a21": 0.45, "alpha": 0.25}, HOPFIELD, [0.176906]),
        ("mean-field", {}, [{"X": 0.1}], [(0.437314, 2.235650)]),
        ("bam", {}, [{"y1": 0.1, "y2": 0.2}], [(1.941284, 9.798361)]),
        (
            "fitzhugh-nagumo-pair",
            {"c": 0.865, "tau": 1.9},
            [{"v1": 0.5, "v2": 0.5}, {"v1": 0.5, "v2": -0.5}],
            [(0.483624, 22.799002), (0.446729, 6.236336)],
        ),
        ("ring", {"n": 3, "tau": 4}, [{"x": 0.5}, {"x": -0.5}, WAVE], [0.553235, -0.553235, (1.027909, 4.789690)]),
        ("ring", {"n": 3, "beta": -0.8, "tau": 6.8}, [{"x": 0.5}, WAVE], [(1.172683, 14.255457), (1.162456, 5.046637)]),
    ],
)
def test_published_attractors_with_default_settings(model, parameters, histories, orbits):
    found = simulated({"model": model, "parameters": parameters}, histories=histories)
    for k, orbit in enumerate(orbits):
        if isinstance(orbit, tuple):
            assert found.attractor[k] == Attractor.PERIODIC
            assert (found.amplitude[k, 0], found.period[k, 0]) == pytest.approx(orbit, abs=1e-4)
        else:
            assert (found.attractor[k], found.mean[k, 0]) == (Attractor.EQUILIBRIUM, pytest.approx(orbit, abs=1e-4))
            assert np.isnan(found.period[k]).all()
    assert found.attractors == len(orbits)


def test_ring_of_six_has_an_anti_phase_orbit_beside_its_equilibria():
    histories = [{"x": 0.5}, {"x": -0.5}, {"x": [0.5, -0.5] * 3}, {"x": [-0.4, 0.4] * 3}, {"x": 0.9}]
    found = simulated({"model": "ring"}, time=400, histories=histories)
    assert found.mean[:2, 0] == pytest.approx([0.553235, -0.553235], abs=1e-6)
    assert found.phase.tolist() == [Phase.NONE, Phase.NONE, Phase.ANTI_PHASE, Phase.ANTI_PHASE, Phase.NONE]
    assert (found.phase_lag[2], found.attractors) == (pytest.approx(0.5, abs=1e-6), 3)


def test_phase_lag_of_a_rotation():
    found = simulated(equations(x="x - y - x*(x^2 + y^2)", y="x + y - y*(x^2 + y^2)"), time=100, phase=["x", "y"])
    assert (found.phase, found.phase_lag[0]) == (Phase.OTHER, pytest.approx(0.25, abs=1e-6))
    np.testing.assert_allclose(
        [found.amplitude[0], found.period[0], found.mean[0]], [[1, 1], [2 * np.pi] * 2, [0, 0]], atol=1e-6
    )


def test_mackey_glass_from_rest_to_chaos():
    config = equations(x="0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x") | {"grid": {"tau": [2, 4.7, 7, 15, 17, 30]}}
    found = simulated(config, time=6000, transient=4000, histories=[{"x": 0.9}])
    assert [Attractor(code).label for code in found.attractor.flat] == [
        "equilibrium",
        "transient",
        "periodic",
        "periodic",
        "irregular",
        "irregular",
    ]
    assert found.period[3, 0, 0] > 5 * 15  # doubled


def test_fading_beats_are_a_transient():
    config = {"model": "fitzhugh-nagumo-pair", "parameters": {"c": 0.865, "tau": 1.9}}
    assert simulated(config, time=600, histories=[{"v1": 0.5, "v2": -0.5}]).attractor == Attractor.TRANSIENT


def test_two_frequencies_are_irregular():
    rates = {"x": "y", "y": "-x", "u": "v", "v": "-2*u"}
    assert simulated(equations(**rates), time=800, transient=300).attractor == Attractor.IRREGULAR


@pytest.mark.parametrize(
    ("rate", "attractor"),
    [
        ("x^2 + x(t - 1)", Attractor.DIVERGED),
        ("3*x(t - 1)", Attractor.DIVERGED),
        ("-2*x(t - 1)", Attractor.DIVERGED),
        ("-1 + sqrt(x)/9", Attractor.NONE),
    ],
)
def test_bad_runs_get_a_status(rate, attractor):
    found = simulated(equations(x=f"k*({rate}) + (k - 1)*x") | {"grid": {"k": [0, 1]}}, time=400, histories=[{"x": 1}])
    assert found.status.ravel().tolist() == [Status.VERIFIED, Status.FAILED]
    assert found.attractor.ravel().tolist() == [Attractor.EQUILIBRIUM, attractor] and np.isnan(found.amplitude[1])


def test_any_units():
    found = simulated(equations(x="-2e9*x(t - 1e-9)*(1 + x/1e-12)"), time=2e-7, histories=[{"x": 1e-13}])
    plain = simulated(equations(x="-2*x(t - 1)*(1 + x)"), time=200, histories=[{"x": 0.1}])
    assert (found.amplitude * 1e12, found.period * 1e9) == (
        pytest.approx(plain.amplitude, rel=1e-6),
        pytest.approx(plain.period, rel=1e-6),
    )


def test_linear_form_and_forms_that_cannot_be_simulated():
    found = simulated({"model": {"linear": [{"matrix": [[-1]], "delay": 1}]}}, time=3, samples=4, histories=[{"x1": 1}])
    np.testing.assert_allclose(found.trajectory.ravel(), [by_steps(t, 1) for t in range(4)], atol=1e-12)
    with pytest.raises(InputError, match="only a real differential equation"):
        simulated({"model": {"characteristic": "s + 1j*exp(-s)"}})
    with pytest.raises(InputError, match="delay tau is negative"):
        simulated(equations(x="-x(t - tau)") | {"parameters": {"tau": -1}})


MAP = {
    "model": "ring",
    "parameters": {"n": 3},
    "grid": {"beta": [-0.8, 0.3, 0.8], "tau": [-1, 1.5, 4, 6.8]},
    "simulate": {"time": 200, "histories": [WAVE, {"random": 2, "seed": 1, "range": [-1, 1]}]},
}


@pytest.mark.slow
def test_threads_shards_and_dask_agree(cli, write):
    write("map.yaml", yaml.safe_dump(MAP, sort_keys=False))
    assert "periodic" in cli("simulate", "map.yaml", "-o", "whole.h5", "--threads", 3).err
    assert read("whole.h5").amplitude.shape == (3, 4, 3, 3) and (read("whole.h5").status[:, 0] == Status.INVALID).all()
    for index in (1, 2):
        cli("simulate", "map.yaml", "--shard", f"{index}/2", "--threads", 1)
    cli("merge", *glob.glob("map.shard*"))
    cli("simulate", "map.yaml", "--dask", "local", "--threads", 1, "-o", "dask.h5")
    for other in ("map.h5", "dask.h5"):
        assert_identical(read("whole.h5"), read(other))
    cli("compare", "whole.h5", "map.h5")
    cli("simulate", "map.yaml", "--set", "alpha=-0.51", "-o", "other.h5")
    assert "amplitude differs" in cli("compare", "whole.h5", "other.h5", "--plot", "d.png", expect=1).out
    assert "result of `simulate`" in cli("run", "map.yaml", expect=2).err


def test_interrupted_simulation_resumes(here, cli, write, monkeypatch):
    import test_resume

    from dde_sweep.simulate import simulation_job

    write(
        "map.yaml",
        yaml.safe_dump(MAP | {"grid": {"beta": {"from": -1, "to": 1, "points": 200}}, "simulate": {"time": 30}}),
    )
    monkeypatch.setattr(simulation_job, "_SECONDS", 0.0)
    test_resume.stop_after(20, monkeypatch, SimulationJob)
    assert "Resuming" in cli("simulate", "map.yaml").err
    cli("simulate", "map.yaml", "-o", "whole.h5")
    assert_identical(read("map.h5"), read("whole.h5"))


def test_figures(cli, write, here):
    write("map.yaml", yaml.safe_dump(MAP, sort_keys=False))
    cli("simulate", "map.yaml")
    cli("simulate", "map.yaml", "--set", "beta=0.8", "--set", "tau=4", "-o", "one.h5")
    assert read("one.h5").trajectory.shape == (3, 20_001, 3)
    shows = (["--show", name] for name in ("attractor", "attractors", "phase", "period"))
    views = [["map.h5", *flags] for flags in ([], ["--boundary"], ["--at", "tau=4", "--boundary"], *shows)]
    for k, flags in enumerate([*views, ["one.h5"], ["one.h5", "--at", "state=x[2]", "--at", "history=1"]]):
        cli("render", *flags, "-o", f"{k}.png", "--dpi", 40)
    assert len({path.read_bytes() for path in here.glob("*.png")}) == 9


def test_an_axis_may_be_called_failure():
    config = {"model": {"equations": {"x": "1 - failure*x"}}, "grid": {"failure": [1, 2]}}
    np.testing.assert_allclose(simulated(config, time=100).mean.ravel(), [1, 0.5], rtol=1e-6)
