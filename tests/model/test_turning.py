"""States that turn uniformly, against the closed forms of a laser's cavity modes and of locked oscillators."""

import numpy as np
import pytest
from helpers import assert_same_roots, cube
from scipy.optimize import brentq

import dde_sweep
from dde_sweep import InputError, Status
from dde_sweep.status import Search

ALPHA, PUMP, EPS, TAU = 3, 1, 0.002, 200
RATE, PHOTONS, CARRIERS, THRESHOLD = 2.5e11, 4e20, 3e23, 2e24  # the SI values of the scaled units


def scaled(grid, **equilibrium):
    equations = {
        "E": f"(1 + {ALPHA}j)*n*E + kappa*exp(1j*phi)*E(t - {TAU})",
        "n": f"{EPS}*({PUMP} - n - (1 + 2*n)*abs(E)^2)",
    }
    model = {"complex": ["E"], "equations": equations}
    return {"model": model, "parameters": {"phi": 1}, "grid": grid, "equilibrium": equilibrium}


def in_si_units(grid, **equilibrium):
    equations = {
        "E": f"(1 + {ALPHA}j)*{RATE}*n*E + kappa*{RATE}*exp(1j*phi)*E(t - {TAU / RATE})",
        "N": f"{EPS * RATE * CARRIERS}*({PUMP} - n - (1 + 2*n)*abs(E)^2/{PHOTONS})",
    }
    model = {"complex": ["E"], "define": {"n": f"(N - {THRESHOLD})/{CARRIERS}"}, "equations": equations}
    return scaled(grid, **equilibrium) | {"model": model}


def zeros(f, low, high):
    x = np.linspace(low, high, 20_001)
    return np.array([brentq(f, x[k], x[k + 1], xtol=1e-16) for k in np.flatnonzero(np.diff(np.sign(f(x))))])


def cavity_modes(kappa, phi=1):
    return zeros(lambda w: kappa * (np.sin(phi - w * TAU) - ALPHA * np.cos(phi - w * TAU)) - w, -1, 1)


def nearest(values, wanted):
    return values[abs(values - wanted).argmin()]


KAPPAS = [0.003, 0.05, 0.11, 0.2]


@pytest.mark.parametrize("wanted", [0, 0.002, -0.1, 0.13, 5])
def test_the_nearest_cavity_mode_in_any_units(wanted):
    grid = {"kappa": KAPPAS}
    plain = cube(scaled(grid, guess={"E": 1}, frequency=wanted))
    np.testing.assert_allclose(plain.frequency, [nearest(cavity_modes(k), wanted) for k in KAPPAS], rtol=1e-9)
    for guess in ({"E": PHOTONS**0.5, "N": THRESHOLD}, {}):
        si = cube(in_si_units(grid, guess=guess, frequency=wanted * RATE))
        np.testing.assert_allclose(si.frequency / RATE, plain.frequency, rtol=1e-9)
        si.max_real, si.error, si.root_frequency = (v / RATE for v in (si.max_real, si.error, si.root_frequency))
        assert_same_roots(si, plain, 0.01)


def test_every_cavity_mode_in_any_units():
    plain, si = (cube(laser({"kappa": KAPPAS}, within="all", frequency=0)) for laser in (scaled, in_si_units))
    assert (plain.equilibrium_search == Search.COMPLETE).all() and (si.equilibrium_search == Search.COMPLETE).all()
    for k, kappa in enumerate(KAPPAS):
        expected = cavity_modes(kappa)
        ours, theirs = (np.argsort(found.frequency[:, k])[: len(expected)] for found in (plain, si))
        assert plain.equilibrium_count[0, k] == si.equilibrium_count[0, k] == len(expected)
        np.testing.assert_allclose(plain.frequency[ours, k], expected, rtol=1e-9)
        np.testing.assert_allclose(si.max_real[theirs, k] / RATE, plain.max_real[ours, k], atol=1e-8)
    assert len(expected) > 70


def test_at_keeps_to_one_mode():
    kappas = [0.02, 0.05, 0.1, 0.2]
    found = cube(scaled({"kappa": kappas}, guess={"E": 1}, frequency=-0.1, at={"kappa": 0.05}))
    assert found.status[0] == Status.NO_EQUILIBRIUM and (found.status[1:] == Status.VERIFIED).all()
    start = nearest(cavity_modes(0.05), -0.1)
    np.testing.assert_allclose(found.frequency[1:], [nearest(cavity_modes(k), start) for k in kappas[1:]], rtol=1e-9)


def test_a_kernel_on_what_does_not_turn():
    def model(heat, **more):
        equations = {"z": f"(1 + 2j - (1 + 1j)*{heat})*z + k*z(t - 1)", **more}
        return {
            "model": {"complex": ["z"], "equations": equations},
            "kernels": {"g": {"type": "gamma", "shape": 1, "rate": 3}},
            "equilibrium": {"guess": {"z": 1}, "frequency": 1},
            "grid": {"k": [0.1, 0.5]},
        }

    assert_same_roots(cube(model("conv(g, abs(z)^2)")), cube(model("h", h="3*(abs(z)^2 - h)")))


LOCKED = {
    "model": {"angles": ["a", "b"], "equations": {"a": "3 + K*sin(b(t - tau) - a)", "b": "3 + K*sin(a(t - tau) - b)"}},
    "parameters": {"K": 0.4},
    "grid": {"tau": np.linspace(0.1, 1.2, 12)},
}


@pytest.mark.parametrize(("shift", "sign"), [(0, 1), ("pi", -1)])
def test_the_guess_chooses_the_pattern_of_phases(shift, sign):
    found = cube(LOCKED | {"equilibrium": {"guess": {"b": shift}, "frequency": 3}})
    expected = [zeros(lambda w, t=t: 3 - sign * 0.4 * np.sin(w * t) - w, 2, 4)[0] for t in LOCKED["grid"]["tau"]]
    np.testing.assert_allclose(found.frequency, expected, rtol=1e-10)


def test_roots_and_boundary_of_a_locked_state():
    config = LOCKED | {"equilibrium": {"frequency": 3}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        ((point,),) = dde_sweep.boundary(result, quiet=True)
    assert point.kind == "steady" and point.place["tau"] == pytest.approx(np.pi / 2 / 2.6, rel=1e-8)  # cos Ωτ = 0
    (spectrum,) = dde_sweep.roots(config, {"tau": 0.2}, count=3, quiet=True)
    assert spectrum.complete and spectrum.values[0].real == pytest.approx(spectrum.max_real)
    gain = 0.4 * np.cos(0.2 * spectrum.equilibrium["frequency"])
    assert spectrum.max_real + gain * (1 + np.exp(-0.2 * spectrum.max_real)) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("equilibrium", [{"guess": {"a": 1}}, {"within": "all"}])
def test_a_model_that_never_rests_is_told_so(equilibrium):
    with pytest.raises(InputError, match=r"may turn uniformly.*frequency"):
        cube(LOCKED | {"equilibrium": equilibrium})


def test_a_term_that_fixes_the_phase_is_refused():
    model = {"angles": ["a"], "equations": {"a": "1 + sin(a(t - 1))"}}
    with pytest.raises(InputError, match="same after a turn"):
        cube({"model": model, "equilibrium": {"frequency": 1}})
