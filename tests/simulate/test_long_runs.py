"""What a run settles to, how long it lasts by default, and how little of it is kept."""

import numpy as np
import pytest
from helpers import assert_identical, cube, equations, simulated
from scipy.special import lambertw

from dde_sweep import load_config
from dde_sweep.simulate import integrator
from dde_sweep.simulate.replay import Replayed
from dde_sweep.simulate.simulation_job import SimulationJob
from dde_sweep.status import Attractor

OUTPUTS = {"outputs": ["lyapunov_exponent", "extrema"]}


@pytest.mark.parametrize(
    ("rates", "exponent", "error"),
    [
        ({"x": "1 - x"}, -1, 1e-4),
        ({"x": "-x(t - 1)"}, lambertw(-1).real, 1e-3),
        ({"x": "-x(t - 0.5) + cos(t) + cos(sqrt(2)*t)"}, 2 * lambertw(-0.5).real, 1e-3),
        ({"x": "-x - 0.9*x'(t - 1)"}, np.log(0.9), 3e-3),
        ({"x": "-x + heaviside(0.3 - x(t - 2))"}, 0, 3e-4),
        ({"x": "-4.75*x - 6*x(t - 1.3 - x)"}, 0, 3e-4),
        ({"x": "-2*tanh(x(t - 1))", "z": "x - x(t - 4) - z", "w": "z(t - 1) - w"}, 0, 3e-4),  # z and w are noise
        ({"x": "5*x*(1 - x(t - 1))"}, 0, 2e-3),
        ({"x": "10*(y*1e9 - x)", "y": "x*(28 - z)/1e9 - y", "z": "x*y*1e9 - 8/3*z"}, 0.9056, 0.03),
    ],
)
def test_lyapunov_exponent(rates, exponent, error):
    found = simulated(equations(**rates) | OUTPUTS, time=1000, transient=200, histories=[{"x": 0.3}])
    assert found.lyapunov_exponent.item() == pytest.approx(exponent, abs=error)


def test_extrema_of_rest_an_orbit_its_double_and_chaos():
    config = equations(x="0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x") | {"grid": {"tau": [2, 7, 15, 17]}}
    found = simulated(config | OUTPUTS, time=8000, transient=4000, histories=[{"x": 0.9}], trajectories=True)
    maxima = [row[np.isfinite(row)] for row in found.extrema[:, 0, 0]]
    assert maxima[0] == pytest.approx([1]) and np.ptp(maxima[1]) < 1e-6 and len(np.unique(maxima[3].round(4))) > 40
    x = found.trajectory[2, 0, :, 0]
    sampled = x[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] > x[2:])]
    np.testing.assert_allclose(maxima[2], sampled[-64:], atol=3e-4)


def test_run_ignores_the_outputs_of_simulate():
    assert not hasattr(cube(equations(x="-x(t - 1)") | OUTPUTS), "extrema")


def test_only_transients_leave_the_count_unknown():
    found = simulated(equations(x="-a*x") | {"grid": {"a": [1e-3, 1]}}, time=100)
    assert (found.attractor[0], found.attractors.tolist()) == (Attractor.TRANSIENT, [-1, 1])


@pytest.mark.parametrize(
    ("rates", "time"),
    [
        ({"x": "-2*tanh(x(t - 1))"}, 2000),
        ({"x": "-x(t - 1e-9)"}, 2000),
        ({"x": "-0.1*x(t - 30)"}, 2000),
        ({"x": "-2e9*tanh(x(t - 1e-9))"}, 2e-7),
        ({"x": "-2e9*tanh(x(t - 1e-9*(1 + x^2)))"}, 2e-6),
        ({"x": "-x + cos(t/1e4)"}, 2e7),
        ({"x": "y/3e7", "y": "(2*(1 - x^2)*y - x)/3e7"}, 2e10),
    ],
)
def test_default_length(rates, time):
    assert SimulationJob(load_config(equations(**rates))).settings.time == time
    assert SimulationJob(load_config(equations(**rates) | {"simulate": {"transient": 3}})).settings.time == 4


@pytest.mark.parametrize(
    "rates",
    [
        {"x": "-2*tanh(x(t - 1))", "y": "x - y"},
        {"x": "-x + heaviside(0.3 - x(t - 2)) + 0.2*x'(t - 1)"},
        {"x": "-4.75*x - 6*x(t - 1.3 - x)"},
        {"x": "(x - x^3/3 - y)/1e-5", "y": "x + 0.9 + 0.2*x(t - 0.5)"},
        {"x": "-3*integral(tanh(x(t - s)), s, 0.5, 1.5)"},
        {"x": "-x + cos(t) + x(t - 1 - 100*(t > 150))/2"},  # it reaches back to what has been dropped
    ],
)
def test_a_replayed_run_is_the_same(rates, monkeypatch):
    config, settings = equations(**rates) | {"outputs": ["extrema"]}, {"time": 200, "histories": [{"x": 0.1}]}
    whole = simulated(config, **settings)
    monkeypatch.setattr(integrator, "WHOLE_BYTES", 1)
    monkeypatch.setattr(integrator, "WINDOW_BYTES", 1)
    found = simulated(config, **settings)
    np.testing.assert_allclose(found.mean, whole.mean, atol=1e-12)
    found.arrays["mean"] = whole.mean
    assert_identical(found, whole)
    job = SimulationJob(load_config(config | {"simulate": settings}))
    trajectory = integrator.Integrator(job.model, {}, 200.0, 1e-8).run(0).trajectory
    assert isinstance(trajectory, Replayed) == ("150" not in rates["x"])


def test_states_that_a_turn_holds_at_rest_do_not_hold_it_up():
    rates = {"z": "(n + 2j)*z", "n": "1 - n - abs(z)^2", "m": "n - m", "p": "m - p", "q": "p - q"}
    config = {"model": {"complex": ["z"], "equations": rates}, "simulate": {"histories": [{"z": 1}]}}
    times = integrator.Integrator(SimulationJob(load_config(config)).model, {}, 200.0, 1e-8).run(0).trajectory.times
    assert times[-1] == 200 and len(times) < 30_000


def test_the_end_of_a_transient_is_no_long_cycle():
    found = simulated(equations(x="-x + heaviside(t - 150)*sin(50*t)"), time=200, tolerance=1e-6, histories=[{"x": 0}])
    assert found.attractor == Attractor.TRANSIENT


def test_extrema_of_a_uniform_turn():
    config = {"model": {"complex": ["z"], "equations": {"z": "(n + 2j)*z", "n": "4 - n - abs(z)^2"}}}
    found = simulated(config | OUTPUTS, time=200, histories=[{"z": 1}])
    np.testing.assert_allclose(found.extrema[0, :, 0], [2, 2, 0], atol=1e-6)
    assert found.lyapunov_exponent.item() == pytest.approx(0, abs=3e-4)
