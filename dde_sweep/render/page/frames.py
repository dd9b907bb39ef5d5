"""What a page shows at each position of its sliders, and what it tells on hover."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from ...errors import InputError
from ...store.layout import Dimension
from ...store.result import Result
from ..captions import Captions
from ..extrema import EXTREMA
from ..figure import Tell
from ..marks import Legend, name
from ..picture import Picture
from ..slices import ATLAS, ORBIT_PLACES, Slice
from ..style import COLOURS, plain
from ..view import PAGE_VALUES, Cut, Options, View, choose_view
from .markup import markup
from .traces import colour_bar, numbers, panel_traces

Frame = dict[str, Any]


class Contents(NamedTuple):
    title: str
    remarks: list[str]
    view: View  # its panels are the sliders
    frames: Iterator[Frame]
    legend: Legend  # whole once every frame is made


def picture_contents(picture: Picture) -> Contents:
    if not picture.view.drawn:
        raise InputError("a page needs an axis to draw along. Free one, or draw this point as .png, .svg or .pdf.")
    legend, drawn = Legend(), zip(picture.view.drawn, picture.reader.axes, strict=True)
    kept = {d: len(axis) for d, axis in drawn if picture.show != EXTREMA}
    remarks = _thinning(picture.view, kept, picture.captions) + picture.remarks()
    return Contents(picture.title, remarks, picture.view, _picture_frames(picture, legend), legend)


def _thinning(view: View, drawn: dict[Dimension, int], captions: Captions) -> list[str]:
    """`drawn` says how many values are kept of the axes that are no sliders."""
    kept = drawn | {d: len(view.stops(d)) for d in view.panels}
    return [
        f"{n:,} of {len(d.values):,} values of {captions.name(d.name)}" for d, n in kept.items() if n < len(d.values)
    ]


def _picture_frames(picture: Picture, legend: Legend) -> Iterator[Frame]:
    (slices, colouring), figure = picture.maps(), Figure()
    for k, cut in enumerate(picture.view.panel_cuts()):
        figure.clear()
        axes = figure.add_subplot()
        picture.draw_panel(axes, cut, (slices[k], colouring) if colouring else None, legend)
        picture.draw_regions(axes, cut, legend)
        frame: Frame = _frame(axes, legend) | {"isMap": bool(colouring)}
        if colouring:
            own = colouring.of(slices[k])
            frame["traces"] += [colour_bar(own)] * own.has_bar
            frame["readings"] = [_reading(picture, cut, slices[k], "")]
        elif not picture.is_diagram:
            curves = zip(picture.layers(cut), picture.curves(cut).items(), strict=True)
            frame["readings"] = [_reading(picture, layer, data, label) for layer, (label, data) in curves]
            frame["shaded"] = picture.show == "max_real"
        yield frame


def _frame(axes: Axes, legend: Legend) -> Frame:
    frame: Frame = {"traces": panel_traces(axes, legend), "readings": []}
    for key, axis, ends in (("x", axes.xaxis, axes.get_xlim()), ("y", axes.yaxis, axes.get_ylim())):
        is_log = axis.get_scale() == "log"
        frame[key] = {"title": {"text": markup(axis.get_label_text())}, "type": "log" if is_log else "linear"}
        frame[key]["range"] = numbers(np.log10(ends) if is_log else ends, 15)
        if isinstance(axis.get_major_locator(), FixedLocator):  # codes, by name
            names = [markup(label.get_text()) for label in axis.get_ticklabels()]
            frame[key] |= {"tickvals": numbers(axis.get_ticklocs()), "ticktext": names}
    return frame


def _reading(picture: Picture, cut: Cut, data: Slice, curve: str) -> dict[str, Any]:
    """The stored values of a slice, with the first axis running fastest. The colours round some of them to zero."""
    show, result = picture.show, picture.result
    values = picture.reader.read(show, cut) if show == "max_real" else data.values
    words = result.datasets[show].meanings if show in result else {}
    if show == ATLAS:
        counts = {int(code): divmod(int(code), ORBIT_PLACES) for code in np.unique(values[np.isfinite(values)])}
        words = {code: f"{own - 1 if own else '?'} + {orbits}" for code, (own, orbits) in counts.items()}
    return {
        "curve": markup(curve),
        "label": "stable equilibria + stable orbits" if show == ATLAS else markup(picture.label(cut)),
        "axes": [numbers(axis) for axis in data.axes],
        "values": np.where(np.isneginf(values.T).ravel(), "−∞", np.array(numbers(values.T, 7), object)).tolist(),
        "words": {code: markup(plain(word.replace("_", " "))) for code, word in words.items()},
        "status": data.status.T.ravel().tolist(),
        "statuses": {code: name(code) for code in np.unique(data.status).tolist()},
    }


def trajectory_contents(result: Result, options: Options, tell: Tell) -> Contents:
    """One state against time. Every other axis is a slider."""
    *outer, time, state = result.dimensions("trajectory")
    if options.x or options.y or options.overlay:
        raise InputError("a page shows trajectories against time, with a slider for the state. It takes only --at.")
    view = choose_view([*outer, time, state], replace(options, x=time.name), tell, one_axis=True, sliders=True)
    captions, cuts = Captions(result.config.render), view.panel_cuts()
    step = -(-len(time.values) * len(cuts) // (PAGE_VALUES // 2))
    if step > 1:
        tell(f"The page holds one in {step} of the stored times. Choose fewer trajectories with --at to see all.")

    def frames() -> Iterator[Frame]:
        figure = Figure()
        for cut in cuts:
            figure.clear()
            axes, run = figure.add_subplot(), tuple(cut[d.name] for d in outer)
            values = result.read("trajectory", (*run, slice(None, None, step), cut["state"]))
            axes.plot(time.values[::step], np.clip(values, -1e290, 1e290), color=COLOURS[0], linewidth=0.8)
            axes.set(xlabel=captions.axis("t"), ylabel=captions.axis(state.text(cut["state"])))
            axes.margins(x=0)
            frame, kind = _frame(axes, Legend()), int(result.read("attractor", run))
            verdict = [result.datasets["attractor"].meanings.get(kind, "")] * bool(kind)
            frame["traces"][0]["name"] = markup(plain(", ".join([*verdict, name(int(result.read("status", run)))])))
            yield frame | {"ownScale": True}

    remarks = [captions.setting(d, view.cut[d.name]) for d in view.cut_dimensions if len(d.values) > 1]
    remarks += _thinning(view, {time: len(time.values[::step])}, captions) + ["unfinished"] * result.unfinished
    return Contents(result.config.title if options.title is None else options.title, remarks, view, frames(), Legend())
