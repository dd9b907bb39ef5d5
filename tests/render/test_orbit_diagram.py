"""The orbit diagram and the Lyapunov exponent of a simulation."""

import numpy as np
import pytest

import dde_sweep
from dde_sweep import InputError
from dde_sweep.render.picture import Picture
from dde_sweep.render.view import Options
from dde_sweep.simulate.trajectories import trajectory_figure

# Hopf's normal form about (3, 0): at rest for m < 0, and on a circle of radius √m beyond.
CIRCLE = {
    "model": {
        "define": {"g": "m - (x - 3)^2 - y^2"},
        "equations": {"x": "g*(x - 3) - w*y", "y": "g*y + w*(x - 3)"},
    },
    "grid": {"w": [1, 2], "m": [1, 0.81, 0.64, 0.25, -0.5]},
    "outputs": ["extrema", "lyapunov_exponent"],
    "simulate": {"time": 300, "trajectories": True, "samples": 50, "histories": [{"x": 3.1, "y": 0.2}]},
}


@pytest.fixture(scope="module")
def result():
    with dde_sweep.run_simulation(CIRCLE, quiet=True) as found:
        yield found


@pytest.mark.parametrize(("state", "centre"), [(None, 3), ("y", 0)])
def test_maxima_lie_on_the_circle(result, state, centre):
    picture = Picture(result, Options(at={"w": 1}, y=state), print)
    (axes,) = picture.figure().axes
    m, peaks = np.concatenate([line.get_xydata() for line in axes.lines]).T
    assert picture.show == "extrema" and set(m) == set(result.axes["m"])
    np.testing.assert_allclose(peaks, centre + np.sqrt(np.maximum(m, 0)), atol=1e-4)


def test_it_is_the_default_on_one_axis_only(result):
    assert Picture(result, Options(), print).show == "amplitude"
    assert trajectory_figure(result, Options(panels=("w",)), print) is None
    assert trajectory_figure(result, Options(at={"w": 1, "m": 1}), print) is not None
    with pytest.raises(InputError, match="give a state"):
        Picture(result, Options(show="extrema", y="w"), print)


def test_an_exponent_of_zero_is_not_coloured_as_chaos(result):
    axes, bar = Picture(result, Options(show="lyapunov_exponent", x="m"), print).figure().axes
    cells = axes.collections[0].get_array()
    assert (cells[:, 0, 2] > 2.0 * cells[:, 0, 0]).all() and (cells[:, 1:, :3] > 200).all()
    assert bar.get_ylabel() == "largest Lyapunov exponent"


def test_a_decay_too_fast_to_measure_is_drawn(result):
    picture = Picture(result, Options(show="lyapunov_exponent", x="m"), print)
    (data, *_), colouring = picture.maps()
    data.values[0, 0] = -np.inf
    assert (colouring.paint(data)[0, 0] == colouring.cmap(0.0, bytes=True)).all()
