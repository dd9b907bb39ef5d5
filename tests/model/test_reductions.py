"""The way from a user's matrix to the blocks that are solved: each step is exact, or carries its error."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
import trials
import twin
from helpers import assert_roots, cube, linear_config, varied
from scipy import sparse
from scipy.special import lambertw

from dde_sweep import Status, load_config
from dde_sweep.model import problem
from dde_sweep.model.factoring import certify, eigenvalues, structure
from dde_sweep.model.factoring.modes import Mode
from dde_sweep.stability.roots import spectra
from dde_sweep.stability.stability_job import StabilityJob

NOW, LATE = ("delta", 0.0), ("delta", 1.0)
RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
NODE = {"x": "-x + k*coupled(x(t - tau))"}


def blocks(config):
    first = StabilityJob(load_config(config)).problems[0]
    return [piece.block for piece in first.structure(first.patterns.usual).pieces]


def by_modes(weights, tau):
    """The rightmost root of λ + 1 = w·exp(−λτ) over the weights."""
    roots = np.ravel([lambertw(np.asarray(weights) * tau * np.exp(tau), k) for k in (-1, 0, 1)]) / tau - 1
    return roots[roots.real.argmax()]


@pytest.mark.parametrize(
    ("trial", "seed"),
    [(trials.system_trial, seed) for seed in range(28)]
    + [(trial, seed) for trial in (trials.lags_trial, trials.network_trial) for seed in range(5)],
)
@pytest.mark.slow
def test_awkward_systems_however_they_are_written(trial, seed):
    statuses, faults = trial(seed)
    assert not faults
    assert statuses and set(statuses) <= {"verified", "inexact"}


def test_simple_symmetries_are_exact_and_others_carry_their_error():
    pair, ring = (linear_config([(-np.eye(len(w)), NOW), (0.7 * w, LATE)]) for w in (1 - np.eye(2), RING))
    assert [block.approximate for block in blocks(pair)] == [False, False]
    assert sorted((block.copies, block.approximate) for block in blocks(ring)) == [(1, False), (2, True), (2, True)]


def test_point_is_solved_unreduced_where_the_reduction_costs_too_many_digits():
    system = [(np.diag([-1, -1 - 1e-12]), NOW), (np.array([[0.2, -1.5], [-1.5, 0.2]]), LATE)]
    config = linear_config(system, {"gain": [0.5, 1]}, solver={"tolerance": 1e-13})
    assert all(block.approximate for block in blocks(config))
    found = cube(config)
    assert (found.status == Status.VERIFIED).all()
    for gain, value, error in zip(found.axes["gain"], found.max_real, found.error, strict=True):
        (root,) = twin.precise_roots(varied(system, gain), [twin.rightmost(varied(system, gain))])
        assert abs(value - root.real) <= error < 1e-13


def test_reduction_that_fails_its_check_is_not_used(monkeypatch):
    def careless(whole, is_complex):
        first, *_ = parts = split(whole, is_complex)
        return [replace(first, copies=sum(part.copies for part in parts))]

    split, system = structure.split, [(-np.eye(2), NOW), (np.array([[0.2, -1.5], [-1.5, 0.2]]), LATE)]
    monkeypatch.setattr(structure, "split", careless)
    assert [block.size for block in blocks(linear_config(system))] == [2]
    assert_roots(cube(linear_config(system, {"gain": [-1, 1]})), lambda gain: twin.rightmost(varied(system, gain)))


def test_modes_that_fail_their_check_are_not_used(monkeypatch):
    values = 2 * np.cos(2 * np.pi * np.arange(3) / 5)
    for shift, holds in ((0, True), (1e-10, False)):
        modes = [Mode("m", complex(w + shift * (k == 1)), 2e-15, 1 + (k > 0)) for k, w in enumerate(values)]
        assert certify.modes_hold(sparse.csr_array(RING), modes, False) == holds
    monkeypatch.setattr(problem, "modes_hold", lambda *_: False)
    config = {"model": {"network": {"matrix": RING}, "equations": NODE}, "grid": {"k": [-1, 1], "tau": [0.5]}}
    assert_roots(cube(config), lambda k, tau: by_modes(k * values, tau))


@pytest.mark.parametrize("exact_up_to", [600, 0])
def test_discs_hold_the_eigenvalues_of_a_matrix_far_from_normal(monkeypatch, exact_up_to):
    for name in ("_QUICK", "_LARGEST_EXACT"):
        monkeypatch.setattr(eigenvalues, name, exact_up_to)
    matrix = np.eye(14, k=1) + 1e-14 * np.eye(14, k=-13) + np.eye(14, k=3) + np.diag(np.arange(14) // 7)
    values, radii = eigenvalues.enclose(matrix)
    with mpmath.workdps(60):
        truth = np.array(mpmath.eig(mpmath.matrix(matrix.tolist()), right=False), complex)
    inside = abs(truth[:, None] - values) <= radii + 1e-15
    assert inside.any(axis=0).all() and inside.any(axis=1).all()
    assert radii.max() < (1e-15 if exact_up_to else 0.1)


@pytest.mark.parametrize(
    ("normalised", "g", "expected"),
    [(True, -1.5, -0.1486879197977), (True, -1.2, -0.2793012968053), (False, 0.6, 0.0324105371877)],
)
def test_line_in_which_nodes_mostly_hear_those_ahead(normalised, g, expected):
    weights = np.eye(100, k=1) * (1 if normalised else 0.5) + np.eye(100, k=-1) + np.eye(100, k=-2)
    weights /= weights.sum(axis=1, keepdims=True) if normalised else 1
    found = cube({"model": {"network": {"matrix": weights}, "equations": NODE}, "parameters": {"k": g, "tau": 0.5}})
    assert found.status == Status.VERIFIED
    assert abs(found.max_real - expected) <= found.error + 1e-12


def test_matched_predictor_cancels_its_delay_exactly():
    control = "2*(-m - x(t - tau) + m(t - tau))"
    equations = {"x": f"-a*x + {control}", "m": f"-b*m + {control}"}
    found = cube({"model": {"equations": equations}, "grid": {"a": [1], "b": [1], "tau": [1, 100]}})
    assert_roots(found, lambda **_: -1)


@pytest.mark.parametrize("gap", [1e-13, 1e-7])
def test_delayed_terms_that_nearly_cancel_are_kept(gap):
    equations = {"x": "-40*x + b*x(t - 2) - c*x(t - 2)"}
    found = cube({"model": {"equations": equations}, "grid": {"b": [1 + gap], "c": [1]}})
    truth = -40 + lambertw(2 * (1 + gap - 1) * np.exp(80)).real / 2
    assert abs(found.max_real - truth) <= found.error < 1e-13 / gap + 1e-6


def test_double_root_beside_a_simple_one():
    grid = {name: {"from": 0, "to": 2, "points": 21} for name in "pd"}
    found = cube({"model": {"characteristic": "s^2 - 1 + (p + d*s)*exp(-s)"}, "grid": grid})
    assert abs(found.max_real[10, 10]) <= found.error[10, 10] < 1e-6


def test_unstable_roots_are_unknown_where_the_sign_is():
    found = cube(
        {"model": {"characteristic": "s^3 - 3*s^2 + 6*s - 6 + 6*exp(-s) - 1e-14"}, "outputs": ["unstable_roots"]}
    )
    assert found.status == Status.INEXACT and found.unstable_roots == -1


def test_roots_of_a_transfer_function_are_complete():
    (spectrum,) = spectra(load_config({"model": {"characteristic": "(s + 50)^8 + 3*50^8*exp(-0.04*s)"}}), 2)
    expected = 50 * by_modes(3 ** (1 / 8) * np.exp(1j * np.pi / 8), 0.25)
    assert spectrum.complete and spectrum.roots[0].value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("(0.02*s + 1)^200 - 2*exp(-0.02*s)", 50 * by_modes(2 ** (1 / 200), 1 / 200)),
        ("(s + 1)^12*(s + 2)^12 - 3*(s + 2)^12*exp(-s)", by_modes(3 ** (1 / 12), 1 / 12)),
        ("(s + 1 + 2*exp(-s))^200", by_modes(-2, 1)),
    ],
)
def test_characteristic_functions_of_high_degree(function, expected):
    assert_roots(cube({"model": {"characteristic": function}}), lambda: expected)


@pytest.mark.parametrize("end", [20, 60, 1e4])
def test_formula_with_a_long_tail(end):
    kernels = {"g": {"type": "formula", "density": "4*exp(-4*s)", "from": 0, "to": end}}
    found = cube({"model": {"equations": {"x": "-x - k*conv(g, x)"}}, "kernels": kernels, "grid": {"k": [0.5, 2]}})
    assert_roots(found, lambda k: max(np.roots([1, 5, 4 + 4 * k]), key=np.real))


@pytest.mark.parametrize("nodes", [4, 6, 7])
def test_modes_of_a_chain_have_names_of_their_own(nodes):
    equations = {"x": "-x + k*(coupled(x(t - 1)) - coupled(1)*x(t - 1))"}
    model = {"network": {"type": "chain", "nodes": nodes}, "equations": equations}
    names = StabilityJob(load_config({"model": model, "grid": {"k": [1]}, "outputs": ["mode"]})).labels.names
    assert len(names) == nodes and names[0] == "synchronous" and "anti-phase" not in names
