"""The numbers in docs/validation.md that need only a sweep. Boundaries and simulations have their own files."""

import numpy as np
import pytest
import twin
from helpers import DATA, ROOT, assert_roots, cube, read
from samples import M1, M2, WEAK

from dde_sweep import Status

UNIFORM = {"g": {"type": "uniform", "mean": "tau", "half_width": "rho"}}
KERNELS = [{}, WEAK, {"g": {"type": "uniform", "from": 0.2, "to": 1.5}}]


def model(name, parameters, grid=None, **more):
    return cube({"model": name, "parameters": parameters, "grid": grid or {}, **more})


def crosses(name, parameters, axis, value, within, **more):
    """Stability changes within that distance of the value. Gives the two sides."""
    found = model(name, parameters, {axis: [value - within, value + within]}, solver={"tolerance": 1e-12}, **more)
    assert found.max_real[0] * found.max_real[1] < 0
    return found


@pytest.mark.parametrize("alpha", [-2, 2])
@pytest.mark.parametrize(
    ("kernels", "a21", "tau", "omega"),
    [
        ({}, -0.55, 1.1598081663, 0.9390373982),
        ({}, -0.45, 2.0623486654, 0.6451255756),
        (WEAK, -0.55, 0.8727761894, 0.9473496859),
        (WEAK, -0.45, 1.2858333661, 0.7690174983),
    ],
)
def test_first_hopf_points_of_the_hopfield_pair(kernels, a21, tau, omega, alpha):
    found = crosses("hopfield-pair", {"a21": a21, "alpha": alpha}, "tau", tau, 1e-10, kernels=kernels)
    np.testing.assert_allclose(found.root_frequency, omega, atol=3e-10)
    before = model(
        "hopfield-pair", {"a21": a21, "alpha": alpha}, {"tau": np.linspace(0, tau - 1e-6, 50)}, kernels=kernels
    )
    assert (before.max_real < 0).all()


@pytest.mark.parametrize("kernels", KERNELS)
def test_lemma_a_root_sits_at_zero(kernels):
    grid = {"a21": [-0.45, 0.2, 0.45], "sign": [-1, 1], "tau": [0, 0.05, 0.1]}
    found = model("hopfield-pair", {"alpha": "sign*(1 - 2*a21)/a21"}, grid, kernels=kernels)
    assert_roots(found, lambda **_: 0)


@pytest.mark.parametrize("kernels", KERNELS)
def test_theorem_unstable_for_every_delay(kernels):
    grid = {"a21": np.linspace(-1, 1, 16), "alpha": np.linspace(-6, 6, 14), "tau": [0, 0.3, 2, 30]}
    found = model("hopfield-pair", {}, grid, kernels=kernels)
    a21, alpha, _ = np.meshgrid(*grid.values(), indexing="ij")
    doomed = (abs(a21 * alpha) > abs(1 - 2 * a21)) | (2 * a21 > 1)
    assert doomed.any() and (found.max_real[doomed] > found.error[doomed]).all()
    assert (found.max_real[~doomed] < 0).any()


def test_uniform_kernel_of_no_width_is_not_figure_2():
    assert model("hopfield-pair", {}).max_real == pytest.approx(-0.0227254, abs=5e-8)
    found = model("hopfield-pair", {}, {"rho": [0, 1, 1.5]}, kernels=UNIFORM)
    assert found.max_real[0] == pytest.approx(0.0685250, abs=5e-8)
    assert found.status.tolist() == [Status.VERIFIED, Status.VERIFIED, Status.INVALID]


@pytest.mark.parametrize("number", range(2, 8))
@pytest.mark.slow
def test_regression_baselines_match_the_twin(number):
    baseline = read(ROOT / f"tests/regression/figure{number}.h5")
    for point, value, error, status in zip(
        baseline.points, *(baseline.arrays[k].flat for k in ("max_real", "error", "status")), strict=True
    ):
        tau, rho = point["tau"], point.get("rho", 0)
        assert status == (Status.INVALID if tau < rho else Status.VERIFIED)
        if status == Status.VERIFIED:
            kernel = {
                2: ("delta", 0.0),
                3: ("uniform", tau - rho, tau + rho),
                5: ("gamma", 1, point.get("gamma", 1), 0.0),
            }
            a21 = point.get("a21", {3: -0.55, 4: -0.45}.get(number, -0.5))
            system = twin.hopfield_pair(a21, point["alpha"], tau, kernel[{4: 3, 6: 5, 7: 5}.get(number, number)])
            assert abs(value - twin.rightmost(system, 20).real) <= error + 1e-12, point


@pytest.mark.parametrize("number", range(2, 8))
def test_figures_match_their_baselines(number, cli):
    cli("run", ROOT / f"tests/regression/figure{number}.yaml", "-o", "new.h5")
    assert "agree" in cli("compare", ROOT / f"tests/regression/figure{number}.h5", "new.h5").out


def test_mean_field():
    gain = {"W": "-20*sqrt(pi/2)"}
    assert crosses("mean-field", gain, "T", 0.2540333076, 1e-10).max_real[1] > 0
    assert crosses("mean-field", gain, "T", 15.7459666924, 1e-10).max_real[0] > 0
    assert -25 * np.sqrt(2 / np.pi) == pytest.approx(-19.947, abs=5e-4)
    dispersed = {"kappa": [0.25, 0.7, 1], "W": [-1e4, -25, -1], "T": np.geomspace(0.01, 100, 9)}
    assert (model("mean-field", {}, dispersed).max_real < 0).all()
    lagged = model("mean-field", {"kappa": 1, "W": -1250, "lag": 0.01})
    assert (lagged.max_real, lagged.root_frequency) == pytest.approx((3.7294327449, 30.6345802767), abs=1e-9)


def test_two_deltas_oscillate_only_below_one_half():
    found = model(str(DATA / "models/mixture.yaml"), {"W": -1000}, {"a": [0.49, 0.5, 0.7], "T": [0.1, 3, 30]})
    assert (found.max_real[0] > 0).any() and (found.max_real[1:] < 0).all()


def most_unstable(c, equilibrium=None):
    more = {"equilibrium": equilibrium} if equilibrium else {}
    grid = {"c": c, "tau": np.linspace(0, 12, 2401)}
    return model("fitzhugh-nagumo-pair", {}, grid, **more).max_real.max(axis=1)


def test_fitzhugh_nagumo_stability_for_every_delay():
    assert np.sign(most_unstable([0.447395, 0.447398])).tolist() == [-1, 1]
    assert np.sign(most_unstable([2.496275, 2.496278], M2)).tolist() == [1, -1]
    assert np.sign(most_unstable([3.357354, 3.357357], M1)).tolist() == [1, -1]
    assert model("fitzhugh-nagumo-pair", {"c": 2.49, "tau": 4.5}, equilibrium=M2).max_real > 0
    assert model("fitzhugh-nagumo-pair", {"c": 3.3, "tau": 0}, equilibrium=M1).max_real > 0


def test_fitzhugh_nagumo_fold_and_transcritical_point():
    for branch in (M1, M2):
        found = model("fitzhugh-nagumo-pair", {}, {"c": [1.85759595, 1.85759597]}, equilibrium=branch)
        assert (found.status == Status.NO_EQUILIBRIUM).tolist() == [True, False]
    found = model("fitzhugh-nagumo-pair", {}, {"c": [2.1268129521 - 1e-7, 2.1268129521 + 1e-7]}, equilibrium=M1)
    assert np.sign(found.equilibrium[:, 0]).tolist() == [1, -1]


def test_bam():
    strong = crosses("bam", {}, "mu", 2.0714158671, 1e-10)
    np.testing.assert_allclose(strong.root_frequency, 1.1216061599, atol=3e-10)
    assert crosses("bam", {"p": 1}, "mu", np.sqrt(3) - 1, 1e-10).max_real[1] < 0
    for mu, a, b in [(0.7, 0.5, 0), (1, 0, 1.2), (0.7, -0.5, 1.5), (0.3, 1.2, -0.8), (2.5, 1, 1.5)]:
        assert model("bam", {"mu": mu, "a": a, "b": b}).max_real < 0


@pytest.mark.parametrize("n", [2, 3, 4, 6])
def test_ring(n):
    delays = {"tau_s": [0, 1, 20], "tau": [0, 2, 50]}
    assert (model("ring", {"n": n}, {"alpha": [-0.4, 0.4], "beta": [-0.29, 0.29]} | delays).max_real < 0).all()
    assert (model("ring", {"n": n}, {"alpha": [1.01], "beta": [-2, 0, 2]} | delays).max_real > 0).all()
    assert_roots(model("ring", {"n": n, "beta": "(1 - alpha)/2"}, {"alpha": [0, 0.6]} | delays), lambda **_: 0)
