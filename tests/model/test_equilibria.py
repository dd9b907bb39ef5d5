"""Newton, continuation and branches."""

import numpy as np
import pytest
import twin
from helpers import assert_roots, cube
from scipy.special import lambertw

from dde_sweep import InputError, Status


def branch(rate, guess, at, grid):
    return cube({"model": {"equations": {"x": rate}}, "equilibrium": {"guess": {"x": guess}, "at": at}, "grid": grid})


@pytest.mark.parametrize("values", [[-3, -1e-3, 0, 1e-3, 5], [-50], np.linspace(1, -1, 41), [0.5, -2, 2, -0.5]])
def test_passes_a_transcritical_point_on_any_grid(values):
    found = branch("(x - 2)*(m - (x - 2)) + 0*x(t - 1)", 3, {"m": 1}, {"m": values})
    np.testing.assert_allclose(found.equilibrium[:, 0], 2 + np.array(values), atol=1e-7)
    assert (abs(found.max_real + values) <= found.error + 1e-12).all()


def test_passes_a_pitchfork_on_its_stem():
    found = branch("m*(x - sin(m)) - (x - sin(m))^3", "sin(m)", {"m": -1}, {"m": [-2, 0.01, 1, 6]})
    np.testing.assert_allclose(found.equilibrium[:, 0], np.sin(found.axes["m"]), atol=1e-10)


def test_side_branch_of_a_pitchfork_ends_there():
    found = branch("m*x - x^3", 1, {"m": 1}, {"m": [4, 1e-6, -1e-6, -1]})
    assert found.status.tolist() == [Status.VERIFIED] * 2 + [Status.NO_EQUILIBRIUM] * 2
    np.testing.assert_allclose(found.equilibrium[:2, 0], [2, 1e-3], rtol=1e-10)
    assert np.isnan(found.equilibrium[2:]).all() and np.isnan(found.max_real[2:]).all()


@pytest.mark.parametrize("fold", [1, 0.01])
def test_stops_at_a_fold_rather_than_jump_to_the_other_sheet(fold):
    edge = 2 * (fold / 3) ** 1.5
    found = branch(f"m + {fold}*x - x^3", -2, {"m": -6}, {"m": [-30, 0, edge * (1 - 1e-6), edge * (1 + 1e-6), 1, 50]})
    assert found.status.tolist() == [Status.VERIFIED] * 3 + [Status.NO_EQUILIBRIUM] * 3
    assert (found.equilibrium[:3] < -np.sqrt(fold / 3)).all()


def test_follows_a_near_miss_round():
    found = branch("x*(m - x) + 1e-6", 1, {"m": 1}, {"m": [-1]})
    np.testing.assert_allclose(found.equilibrium[0], (-1 + np.sqrt(1 + 4e-6)) / 2, rtol=1e-8)


def test_goes_round_a_hole_that_the_straight_path_would_hit():
    found = branch("p^2 + q^2 - 1 - x^2", 2, {"p": -2, "q": -2}, {"p": [0, 2], "q": [0, 2]})
    assert found.status.tolist() == [[Status.NO_EQUILIBRIUM, Status.VERIFIED], [Status.VERIFIED] * 2]
    assert found.equilibrium[1, 1, 0] == pytest.approx(np.sqrt(7))


def test_many_decades_and_unlike_units():
    rates = {"N": "N*(1 - N(t - 1)/K) - 1e9*N*c", "c": "1e-10*N/K - c"}
    guess = {"guess": {"N": 1e6, "c": 1e-10}, "at": {"K": 1e6}}
    found = cube({"model": {"equations": rates}, "equilibrium": guess, "grid": {"K": [1e-3, 1e6, 1e14]}})
    np.testing.assert_allclose(found.equilibrium, [[K / 1.1, 1e-10 / 1.1] for K in found.axes["K"]], rtol=1e-12)
    system = [([[0, -0.1 / 1.1], [1, -1]], ("delta", 0.0)), ([[-1 / 1.1, 0], [0, 0]], ("delta", 1.0))]
    assert_roots(found, lambda K: twin.rightmost(system))


def test_set_continues_from_the_anchor_too():
    config = {"model": {"equations": {"x": "m*x - x^2"}}, "equilibrium": {"guess": {"x": 1}, "at": {"m": 1}}}
    assert cube(config | {"parameters": {"m": -4}}).equilibrium == pytest.approx([-4])


def test_damping_saves_a_poor_guess():
    found = branch("-atan(x(t - 1) - m)", 40, {}, {"m": [0.5, 3]})
    np.testing.assert_allclose(found.equilibrium[:, 0], [0.5, 3])
    assert_roots(found, lambda m: lambertw(-1))


def test_conserved_quantity_keeps_the_total_of_the_guess():
    rates = {"S": "-b*S*I + 0.2*R(t - tau)", "I": "b*S*I - I", "R": "I - 0.2*R(t - tau)"}
    config = {
        "model": {"equations": rates},
        "equilibrium": {"guess": {"S": 4, "I": 1, "R": 5}, "at": {"b": 0.3}},
        "grid": {"b": [0.15, 0.5], "tau": [0.5, 6]},
        "solver": {"ignore_zero_roots": 1},
    }
    found = cube(config)
    np.testing.assert_allclose(found.equilibrium.sum(axis=-1), 10, rtol=1e-10)

    def expected(b, tau):  # with S eliminated
        i = (10 - 1 / b) / 6
        return twin.rightmost([([[-b * i, -b * i], [1, 0]], ("delta", 0.0)), ([[0, 0], [0, -0.2]], ("delta", tau))])

    assert_roots(found, expected)


def test_zero_root_everywhere_earns_a_hint(cli, write):
    write("c.yaml", "model: {equations: {x: y - x(t - tau), y: x(t - tau) - y}}\ngrid: {tau: [0.1, 0.5]}")
    assert "ignore_zero_roots: 1" in cli("run", "c.yaml").err


def test_guess_that_does_not_converge_shows_the_residual():
    with pytest.raises(InputError, match=r"did not converge.*residual x' = 1"):
        branch("1 + x^2 + 0*m", 3, {}, {"m": [1, 2]})


def test_zero_that_is_no_equilibrium_is_only_a_start():
    found = cube({"model": {"equations": {"x": "m - 2*x(t - 1)"}}, "grid": {"m": [0, 3]}})
    assert found.equilibrium.tolist() == [[0], [1.5]]


def test_equilibrium_is_stored_only_where_it_is_not_zero():
    assert "equilibrium" not in branch("-tanh(m*x(t - 1))", 0.1, {}, {"m": [1, 2]}).arrays


def test_equilibrium_is_solved_only_along_its_own_axes(monkeypatch):
    from dde_sweep.core.equilibria import branches

    solved, original = [], branches.find_equilibria
    monkeypatch.setattr(branches, "find_equilibria", lambda *a: (solved.append(len(a[3])), original(*a)))
    branch("m - x - x(t - tau)^3", 1, {"m": 2}, {"m": np.linspace(1, 3, 10), "tau": np.linspace(0, 2, 3000)})
    assert sum(solved) <= 30


@pytest.mark.parametrize(
    ("rate", "slope"),
    [("x*abs(x)", 0), ("x/(1 + x^n)", 1), ("max(x - 1, 2*x)", 2), ("min(x, 1)", 1), ("sigmoid(4*x) - 0.5", 1)],
)
def test_derivatives_at_awkward_places(rate, slope):
    found = cube({"model": {"equations": {"x": f"-3*x + {rate} + 0*n"}}, "grid": {"n": [2, 9.65]}})
    assert_roots(found, lambda n: slope - 3)


@pytest.mark.parametrize("rate", ["abs(x)", "sqrt(x)", "max(x, 0)"])
def test_no_derivative_is_no_number(rate):
    with pytest.raises(InputError, match="differentiable"):
        cube({"model": {"equations": {"x": f"-x + 2*{rate}"}}})


def test_branch_that_is_zero_but_for_rounding():
    found = branch("sin(m)^2 + cos(m)^2 - 1 - x(t - 1)", 0, {"m": 0.3}, {"m": np.linspace(-5, 5, 21)})
    assert_roots(found, lambda m: lambertw(-1))


@pytest.mark.parametrize("size", [0.05, 1e-5, 1e-9])
@pytest.mark.parametrize("gain", [2, 0.9])
def test_tiny_s_bend_ends_the_branch_and_a_steep_rise_does_not(size, gain):
    rates = {"x": f"y - x + {size}*tanh({gain / size}*(x(t - 1) - 3))", "y": "q - y"}
    anchor = {"guess": {"x": -10, "y": -10}, "at": {"q": -10}}
    found = cube({"model": {"equations": rates}, "equilibrium": anchor, "grid": {"q": [2, 4, 6, 10]}})
    expected = [2 - size, *(q + size if gain < 1 else np.nan for q in (4, 6, 10))]
    np.testing.assert_allclose(found.equilibrium[:, 0], expected, rtol=1e-12)
    assert (found.status[1:] == (Status.VERIFIED if gain < 1 else Status.NO_EQUILIBRIUM)).all()


def test_narrow_pulse_in_a_parameter_ends_the_branch():
    found = branch("x - x^3 + 2*exp(-(1000*(q - 0.37))^2)", -1, {"q": 0}, {"q": [0.2, 1]})
    assert found.status.tolist() == [Status.VERIFIED, Status.NO_EQUILIBRIUM]


def test_branch_goes_on_past_a_kink():
    found = branch("q - x - 9*max(x - 1, 0)", -1, {"q": -1}, {"q": [0.5, 2, 11]})
    np.testing.assert_allclose(found.equilibrium[:, 0], [0.5, 1.1, 2])


def test_branch_goes_on_past_a_removable_singularity():
    found = branch("q - x - (x - 25)/(exp((x - 25)/10) - 1)", 1, {"q": 28}, {"q": [30, 50, 80]})
    x = found.equilibrium[:, 0]
    np.testing.assert_allclose(x + (x - 25) / np.expm1((x - 25) / 10), [30, 50, 80])


def test_no_point_just_beyond_a_fold_lands_on_another_branch():
    beyond = 2 / 27**0.5 + np.geomspace(1e-10, 1e-4, 600)
    found = branch("m + x - x^3", -1, {"m": 0}, {"m": [0.38, *beyond]})
    assert (found.status[1:] == Status.NO_EQUILIBRIUM).all()
