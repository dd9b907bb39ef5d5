"""What makes a figure readable: scales, envelopes, captions, and no blank panels."""

import h5py
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import dde_sweep
from dde_sweep import InputError, Status
from dde_sweep.render.captions import Captions
from dde_sweep.render.exact_curves import draw_curves
from dde_sweep.render.marks import UNKNOWN
from dde_sweep.render.picture import Picture, difference_figure
from dde_sweep.render.time_series import envelope, is_crowded, model_delay, scale_groups
from dde_sweep.render.view import Options
from dde_sweep.simulate.trajectories import trajectory_figure
from dde_sweep.status import Attractor
from dde_sweep.store.curves import CurvePoint

LINEAR = {"model": {"equations": {"x": "a*x + b*x(t - 1)"}}, "grid": {"a": [-1, 3], "b": [-0.5, 0, 0.5]}}


def figure(result, **options):
    return Picture(result, Options(**options), print).figure()


def legend(drawn):
    return [text.get_text() for own in drawn.legends for text in own.get_texts()]


def test_states_share_an_axis_only_if_none_is_flat():
    wave = np.sin(np.linspace(0, 20, 200))
    values = np.stack([wave, 1e-9 * wave, 0.5 * wave, 1000 + wave, 0 * wave, wave], axis=1)
    assert scale_groups([values], [""] * 5 + ["V"]) == [[0, 2, 4], [1], [3], [5]]
    fading = np.stack([wave, wave * np.geomspace(1, 1e-4, 200)], axis=1)
    assert scale_groups([fading, fading[-50:]], ["", ""]) == [[0], [1]]


def test_envelope_of_a_damped_wave():
    t = np.linspace(0, 600, 20_001)
    values = np.exp(-t / 300) * np.cos(t)
    assert is_crowded(values) and not is_crowded(values[:2000])
    np.testing.assert_allclose(envelope(t, values, 250), np.outer([-1, 1], np.exp(-t / 300)), atol=0.025)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("-x(t - tau) - x(t - 0.1)", (2, r"$\tau$")),
        ("-x(t - 2*tau - 1)", (5, "5")),
        ("-conv(g, x)", (1.5, "1.5")),
        ("-x", None),
    ],
)
def test_the_delay_of_a_portrait(rate, expected):
    kernels = {"g": {"type": "gamma", "shape": 3, "rate": "tau"}}
    config = dde_sweep.load_config({"model": {"equations": {"x": rate}}, "kernels": kernels, "grid": {"tau": [1, 2]}})
    assert model_delay(config, {"tau": 2}, "x") == expected


def test_a_long_run_shows_four_periods_and_its_delay_portrait(cli, write):
    model = "model: {equations: {x: -2*tanh(x(t - tau))}}\nparameters: {tau: 1.3}\nsimulate: {time: 1000}"
    cli("simulate", write("s.yaml", model))
    with dde_sweep.open_result("s.h5") as result:
        whole, close, portrait = trajectory_figure(result, Options(), print).axes
        period, x = result["period"].item(), result["trajectory"].ravel()
    assert np.ptp(close.get_xlim()) == pytest.approx(4 * period, rel=0.02)
    ends = [line.get_ydata()[-200:] for line in whole.lines]
    np.testing.assert_allclose(ends, np.outer([x[-999:].min(), x[-999:].max()], np.ones(200)), rtol=0.01)
    np.testing.assert_allclose(portrait.lines[0].get_xydata()[-99:], np.c_[x[-99:], x[-125:-26]], atol=1e-9)


def test_captions():
    captions = Captions({"labels": {"v": "cost in $", "z": "field", "v[2]": "hub"}, "units": {"v": "mV", "t": "ms"}})
    names = ["v", "v[1]", "v[2]", "v'", "re(z)", "t", "w"]
    expected = [r"cost in \$ (mV)", r"cost in \$[1] (mV)", "hub (mV)", r"cost in \$′ (mV/ms)", "Re field", "$t$ (ms)"]
    assert list(map(captions.axis, names)) == [*expected, "$w$"]
    assert [captions.unit_of(name, "v") for name in ("max_real", "period", "mean", "mode")] == ["1/ms", "ms", "mV", ""]


def test_labels_reach_the_figure_and_change_no_fingerprint():
    render = {"labels": {"a": r"$\frac{ \\"}, "units": {"a": "1/s", "t": "s"}, "x": "a", "y": "b"}
    assert dde_sweep.load_config(LINEAR | {"render": render}).fingerprint == dde_sweep.load_config(LINEAR).fingerprint
    with dde_sweep.run(LINEAR | {"render": render}, quiet=True) as result:
        drawn = figure(result)
    FigureCanvasAgg(drawn).draw()
    assert drawn.axes[0].get_xlabel() == r"\$\frac{ \\ (1/s)" and drawn.axes[1].get_ylabel().endswith("(1/s)")
    with pytest.raises(InputError, match="'aa' under 'units'"):
        dde_sweep.load_config(LINEAR | {"render": {"units": {"aa": "s"}}})


def test_a_panel_with_no_stable_point_shows_its_growth():
    config = LINEAR | {"model": {"equations": {"x": "a*x + b*x(t - tau)"}}}
    with dde_sweep.run(config | {"grid": LINEAR["grid"] | {"tau": [0.1, 0.2, 0.3]}}, quiet=True) as result:
        both, alone = figure(result, panels=("a",)), figure(result, at={"a": 3})
        rates = result["max_real"][1]
    assert len(both.axes) == 4 and "no stable point" in legend(both)
    assert alone.axes[1].get_ylim() == pytest.approx((rates.min(), rates.max()))
    for axes in (both.axes[1], alone.axes[0]):
        assert len(np.unique(axes.collections[0].get_array().reshape(-1, 4), axis=0)) == 7  # b = 0 is one value


def test_dashes_show_on_black():
    canvas = FigureCanvasAgg(Figure((2, 1), dpi=200))
    axes = canvas.figure.add_axes((0, 0, 1, 1), facecolor="black", xlim=(0, 1), ylim=(0, 1))
    draw_curves(axes, [[CurvePoint({"a": a, "b": 0.5}, "steady", 0, 0, "") for a in (0, 1)]], ["a", "b"], None, {})
    canvas.draw()
    along = np.asarray(canvas.buffer_rgba())[100, 10:-10, 0]
    assert (along > 240).mean() > 0.3 and (along < 15).mean() > 0.2


def test_chain_and_converged_have_values_and_hide_no_failure(here):
    for name, codes in (("a.h5", [Status.FAILED, 1, 1]), ("b.h5", [Status.CHAIN, Status.CONVERGED, Status.CHAIN])):
        dde_sweep.run(LINEAR, name, quiet=True).close()
        with h5py.File(name, "r+") as file:
            file["status"][0] = codes
    with dde_sweep.open_result("a.h5") as a, dde_sweep.open_result("b.h5") as b:
        line = figure(b, at={"a": -1})
        assert legend(line) == ["unstable"] and (line.axes[0].lines[0].get_ydata() == b["max_real"][0]).all()
        assert (figure(b).axes[0].collections[0].get_array()[..., 3] == 255).all()
        assert {"chain", "converged"} <= set(legend(figure(b, show="status")))
        assert "failed" in legend(difference_figure(a, b, print))


@pytest.mark.parametrize("stored", [0, -1])
def test_attractors_are_unknown_where_no_run_has_settled(cli, write, stored):
    model = "model: {equations: {x: -a*x}}\ngrid: {a: [1, 2, 3]}\nsimulate: {time: 99, histories: [{x: 1}, {x: 2}]}"
    cli("simulate", write("s.yaml", model))
    with h5py.File("s.h5", "r+") as file:
        file["attractor"][0], file["attractors"][0] = Attractor.TRANSIENT, stored
        file["attractor"][1], file["attractors"][1] = Attractor.DIVERGED, 0
    with dde_sweep.open_result("s.h5") as result:
        picture = Picture(result, Options(show="attractors"), print)
        np.testing.assert_array_equal(picture.read({}).values, [np.nan, 0, 1])
        assert picture.read({}).status[0] == UNKNOWN and "unknown: not settled yet" in legend(picture.figure())
