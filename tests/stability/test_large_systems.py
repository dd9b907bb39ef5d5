"""Bands, low rank and a delay on each link, against dense collocation and closed forms."""

import large_models as models
import numpy as np
import pytest
import twin
from helpers import assert_identical, assert_roots, cube
from scipy.special import lambertw

import dde_sweep
from dde_sweep import Status, load_config
from dde_sweep.core.large.large_records import Form
from dde_sweep.model.branch import linearise
from dde_sweep.model.problem import Problem
from dde_sweep.stability import large_points, stability_job
from dde_sweep.stability.points import blank_answers, count_in

GRID = {"k": [-1.3, 0.6], "tau": [0.4, 2.5]}
KINDS = {
    "chain of 7": (models.chain(7, 8), Form.BANDED),
    "chain of 12": (models.chain(12, 12), Form.BANDED),
    "one loop": (models.loops(16, 1, 1), Form.LOW_RANK),
    "three loops": (models.loops(18, 3, 2), Form.LOW_RANK),
    "drift": (models.diffusion(16, 3, drift=1.0), Form.BANDED),
    "ring": (models.diffusion(16, 4, ring=True), Form.BANDED),
    "two species": (models.two_species(8, 5), Form.BANDED),
    "many delays": (models.loops(11, 6, 6), Form.FULL),
}


@pytest.fixture
def unaided(monkeypatch):
    """No point may need the general solver."""
    monkeypatch.setattr(large_points, "solve_points", lambda *_: pytest.fail("the general solver was needed"))


def batch_at(config, **where):
    config = load_config(config)
    problem = Problem(config, linearise(config)[0])
    numbers = problem.numbers(where)
    (batch,) = problem.batches(numbers, np.arange(1))
    return batch, numbers


def rightmost_of(a, b, tau):
    """Of λ = a + b exp(−λτ), over arrays a and b."""
    roots = np.ravel([a + lambertw(b * tau * np.exp(-a * tau), k) / tau for k in (-1, 0, 1)])
    return roots[np.nanargmax(roots.real)]


@pytest.mark.parametrize("kind", KINDS)
def test_roots_and_counts_agree_with_collocation(kind, unaided):
    system, form = KINDS[kind]
    config = models.linear_config(system, GRID, "k", outputs=["unstable_roots"])
    found = cube(config)
    spectra = {
        (k, tau): twin.eigenvalues(models.at_point(system, tau, k), 18) for k in GRID["k"] for tau in GRID["tau"]
    }
    assert_roots(found, lambda k, tau: twin.polish(models.at_point(system, tau, k), spectra[k, tau][0]))
    assert found.unstable_roots.ravel().tolist() == [(values.real > 0).sum() for values in spectra.values()]

    batch, numbers = batch_at(config, k=0.6, tau=2.5)
    assert batch.large.comes_first and batch.large.space(0).shapes["form"].tolist() == [form]
    reals = spectra[0.6, 2.5].real[:9]
    for count in np.flatnonzero(np.diff(reals) < -1e-3) + 1:
        count_in(batch, answers := blank_answers(numbers), reals[count - 1 : count + 1].mean())
        assert answers.unstable_roots[0] == count


@pytest.mark.parametrize(("n", "seed"), [(6, 903827), (7, 761661), (15, 326785), (40, 1)])
def test_chains_too_far_from_normal_for_collocation(n, seed, unaided):
    def expected(k, tau):
        waves = models.chain_waves(models.at_point(system, tau, k))
        return max((twin.eigenvalues(wave, 24)[0] for wave in waves), key=np.real)

    system = models.chain(n, seed)
    assert_roots(cube(models.linear_config(system, {"k": [-1.7, 0.1, 1.1], "tau": [0.1, 2.4]}, "k")), expected)


def test_a_short_chain_with_well_parted_roots_keeps_its_expansion():
    batch, _ = batch_at(models.linear_config(models.diffusion(7, 1), {"tau": [1, 2]}), tau=1.0)
    assert not batch.large.comes_first


def test_the_boundary_of_a_banded_system_has_a_root_on_the_axis(tmp_path):
    system = models.diffusion(16, 2)
    config = models.linear_config(system, {"k": [0.4, 0.7, 1.0], "tau": [0.5, 1.0, 1.5]}, "k")
    dde_sweep.run(config, tmp_path / "map.h5", threads=1, quiet=True).close()
    (curve,) = dde_sweep.boundary(tmp_path / "map.h5", quiet=True)
    for place in (point.place for point in curve[:: len(curve) // 2]):
        assert abs(twin.rightmost(models.at_point(system, place["tau"], place["k"]), 12).real) < 1e-8


def test_a_delay_on_each_link(tmp_path, unaided):
    weights, lengths = models.connectome(13, 1)
    found = cube(models.network_config(tmp_path, weights, lengths, {"G": [-6, 2], "v": [2, 5]}))
    assert_roots(found, lambda **point: twin.rightmost(models.network_at(weights, lengths, **point), 20))


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e7])
def test_a_long_ring_with_double_roots_in_any_unit(unit, unaided):
    n, shift = 160, np.roll(np.eye(160), 1, axis=0)
    system = [(unit * (-0.3 * (shift + shift.T) - np.eye(n)), 0.0), (unit * (shift + shift.T - np.eye(n) / 2), 1.0)]
    waves = 2 * np.cos(2 * np.pi * np.arange(n) / n)
    found = cube(models.linear_config(system, {"tau": [0.7 / unit, 3 / unit]}))
    assert_roots(found, lambda tau: unit * rightmost_of(-1 - 0.3 * waves, waves - 0.5, tau * unit), unit)


def test_complex_coefficients_need_both_halves_of_the_line(unaided):
    """The roots then do not come in conjugate pairs."""
    system = [(matrix * (1 if lag else 1 - 0.8j), lag) for matrix, lag in models.loops(16, 1, 3)]
    config = models.linear_config([(m.real, lag) for m, lag in system], {"tau": [0.5, 3]})
    config["model"]["linear"][0]["matrix"] = [
        [f"{z.real!r} + 1j*({z.imag!r})" for z in row] for row in system[0][0].tolist()
    ]
    assert_roots(cube(config), lambda tau: twin.rightmost(models.at_point(system, tau), 16))


def test_a_swept_entry_of_the_undelayed_matrix_is_one_more_loop(unaided):
    system = models.loops(18, 1, 4)
    config = models.linear_config(system, {"p": [-3, 0.5], "tau": [1.5]})
    config["model"]["linear"][0]["matrix"][2][2] = "p"
    assert batch_at(config, p=0.5, tau=1.5)[0].large.space(0).shapes[["form", "width"]].tolist() == [(Form.LOW_RANK, 2)]

    def expected(p, tau):
        system[0][0][2, 2] = p
        return twin.rightmost(models.at_point(system, tau), 14)

    assert_roots(cube(config), expected)


def test_a_swept_leak_and_time_scale_keep_the_eigenvectors(unaided):
    (now, _), (late, _) = models.loops(16, 1, 7)
    config = models.linear_config([(now, 0.0), (np.eye(16), 0.0), (late, 1.0)], {"a": [0.5, 2], "p": [-1, 0.4]})
    config["model"]["linear"][0]["gain"], config["model"]["linear"][1]["gain"] = "a", "p"
    config["parameters"] = {"tau": 1.5}
    assert batch_at(config, a=2.0, p=0.4)[0].large.space(0).shapes[["form", "width"]].tolist() == [(Form.LOW_RANK, 1)]
    assert_roots(
        cube(config), lambda a, p: twin.rightmost(models.at_point([(a * now + p * np.eye(16), 0), (late, 1)], 1.5), 14)
    )


def test_a_loop_round_a_defective_matrix(unaided):
    """A cascade of equal lags in a full basis, so (λ + 1)ⁿ = −k exp(−λτ)."""
    n, turn = 20, np.linalg.qr(np.random.default_rng(1).normal(size=(20, 20)))[0]
    system = [(turn @ (np.eye(n, k=-1) - np.eye(n)) @ turn.T, 0.0), (-np.outer(turn[:, 0], turn[:, -1]), 1.0)]
    config = models.linear_config(system, {"k": [0.5, 2], "tau": [1, 6]}, "k")
    assert batch_at(config, k=2.0, tau=1.0)[0].large.space(0).shapes["form"].tolist() == [Form.LOW_RANK]
    assert_roots(cube(config), lambda k, tau: rightmost_of(-1, (-k + 0j) ** (1 / n), tau / n))


def test_a_matrix_that_is_only_nearly_of_low_rank_is_not_taken_for_one():
    system = models.loops(16, 1, 5)
    system[1] = system[1][0].round(6), 1.0
    assert_roots(
        cube(models.linear_config(system, {"tau": [3.0]})), lambda tau: twin.rightmost(models.at_point(system, tau), 16)
    )


@pytest.mark.parametrize("ignored", [0, 1])
def test_the_root_at_zero_of_a_conserved_sum(ignored, unaided):
    links = np.diag(np.random.default_rng(7).integers(1, 9, 15) / 4, 1)
    laplacian = links + links.T - np.diag((links + links.T).sum(axis=1))
    system = [(np.diag(np.diag(laplacian)), 0.0), (links + links.T, 1.0)]
    found = cube(models.linear_config(system, {"tau": [0.3, 1.0]}, solver={"ignore_zero_roots": ignored}))
    assert_roots(found, lambda tau: twin.roots(models.at_point(system, tau), 2, 16)[1] if ignored else 0.0)


@pytest.mark.parametrize("rate", [0.05, 3.0])
def test_distributed_kernels(rate):
    (now, _), (late, _) = models.diffusion(16, 8)
    terms = [{"matrix": now.tolist()}, *({"matrix": (late / 2).tolist(), "kernel": name} for name in "gu")]
    kernels = {"g": {"type": "gamma", "shape": 2, "rate": rate}, "u": {"type": "uniform", "from": 0.2, "to": "tau"}}
    found = cube({"model": {"linear": terms}, "kernels": kernels, "grid": {"tau": [0.5, 3]}})
    delayed = [(now, ("delta", 0.0)), (late / 2, ("gamma", 2, rate, 0.0))]
    assert_roots(found, lambda tau: twin.rightmost([*delayed, (late / 2, ("uniform", 0.2, tau))], 16))


def test_a_point_that_no_form_decides_goes_to_the_general_solver(monkeypatch):
    def undecided(work, space, points, answers, track, quota):
        work.state["unverified"], answers.status[points.order[0]] = points.order[0], Status.FAILED
        return len(points.order) == 1

    monkeypatch.setattr(large_points, "solve_large_points", undecided)
    system = models.diffusion(16, 9)
    found = cube(models.linear_config(system, {"tau": [0.5, 1, 2]}))
    assert_roots(found, lambda tau: twin.rightmost(models.at_point(system, tau), 16))


def test_stopping_after_every_point_changes_no_bit(monkeypatch):
    config = models.linear_config(models.chain(12, 12), {"k": [-2, 0.05], "tau": list(np.arange(1, 9) / 2)}, "k")
    whole = cube(config)
    monkeypatch.setattr(stability_job, "_QUOTA", 0.0)
    assert_identical(cube(config), whole)


@pytest.mark.parametrize("kind", ["chain of 12", "one loop", "many delays"])
def test_listed_roots(kind):
    system = KINDS[kind][0]
    (spectrum,) = dde_sweep.roots(models.linear_config(system, {"tau": [2.0]}), count=4)
    expected = twin.roots(models.at_point(system, 2.0), len(spectrum.roots), 20)
    assert spectrum.complete and len(spectrum.roots) >= 4
    assert [root.value.real for root in spectrum.roots] == pytest.approx(expected.real, abs=1e-8)
