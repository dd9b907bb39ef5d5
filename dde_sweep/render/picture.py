"""Draw a result."""

import math
from collections.abc import Callable
from dataclasses import replace

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..errors import InputError
from ..status import Status
from ..store.compare import check_comparable
from ..store.curves import CurvePoint, Curves
from ..store.result import Result
from ..store.summary import share, summarise
from .attractor_map import atlas_colouring, draw_events
from .captions import Captions
from .colouring import DIFFERENCE, LABELS, Colouring, choose_colouring
from .diagram import BIFURCATION, draw_equilibria
from .exact_curves import draw_curves
from .extrema import EXTREMA, draw_extrema
from .figure import Tell, add_colour_bar, finish, letter, panel_grid
from .landing import check_landing
from .lines import draw_lines, draw_point, shade_unstable
from .maps import draw_map, draw_overlay
from .marks import Legend
from .orbit_branches import draw_orbits
from .outlines import draw_regions
from .slices import ATLAS, COUNTS, Reader, Slice
from .style import COLOURS, RC, plain, symbol
from .subject import FREQUENCY, choose_subject, complete_options, has_orbits
from .surface import draw_surface
from .view import PAGE_VALUES, Cut, Options, choose_view, overlay_indices

_SOUND = (Status.VERIFIED, Status.BRANCH_POINT, Status.CHAIN, Status.CONVERGED)
_PIXELS = 1_000_000  # in all the maps of a figure, unless each would have fewer than 500 a side


class Picture:
    """A dataset of a result, with the view of it that some options ask for."""

    def __init__(
        self, result: Result, options: Options, tell: Tell, one_panel: bool = False, sliders: bool = False
    ) -> None:
        self.result, defaults = result, result.config.render
        self.captions, self.show = Captions(defaults), choose_subject(result, options)
        self.exact: Curves | None = None  # drawn in place of the contour
        self.is_diagram = self.show in (BIFURCATION, EXTREMA)
        if one_panel:
            defaults = {key: value for key, value in defaults.items() if key != "panels"}
        dataset, dimensions, self.options = complete_options(result, self.show, options, defaults)
        self.view = view = choose_view(dimensions, self.options, tell, one_panel, self.is_diagram, sliders)
        if self.is_diagram and not view.drawn:
            raise InputError("a bifurcation diagram needs an axis to run along. Free one, or add one to the grid.")
        if self.show == ATLAS and len(view.drawn) < 2:
            raise InputError("an atlas needs two axes. Name them with --x and --y, or leave out --show.")
        if (self.options.surface or (view.overlay and len(view.drawn) == 2)) and self.show != "max_real":
            raise InputError(f"--surface and --overlay draw the stability boundary, so they cannot show '{self.show}'.")
        layers = len(view.panel_cuts()) * (len(overlay_indices(view.overlay)) if view.overlay else 1)
        most = [1, 20_000, max(500, math.isqrt(_PIXELS // layers)), 72]
        if sliders:
            most[1:3] = min(20_000, PAGE_VALUES // (4 * layers)), min(1000, math.isqrt(PAGE_VALUES // layers))
        self.reader = Reader(result, dataset, view.drawn, most[len(view.drawn)])
        self.read: Callable[[Cut], Slice] = self.reader

    def curve_axes(self) -> list[str]:
        if len(self.view.drawn) not in (1, 2):
            raise InputError("exact boundaries are drawn on one or two axes. Leave out --surface, or free an axis.")
        return [dimension.name for dimension in self.view.drawn]

    def lay_curves(self, curves: Curves, source: str | None, tell: Tell) -> None:
        """Draw exact curves in place of the grid's own contour, if any lands. `source` names their file."""
        if missing := [name for name in self.curve_axes() if name not in curves.axes]:
            raise InputError(f"the curves have no axis '{missing[0]}'. Trace them from a result that has it.")
        if check_landing(curves, self.view, list(self.result.layout.grid), source, tell):
            self.exact = curves

    def draw(self, panels: list[Axes], legend: Legend) -> Colouring | None:
        view, cuts = self.view, self.view.panel_cuts()
        slices, colouring = self.maps()
        for k, (axes, cut) in enumerate(zip(panels, cuts, strict=True)):
            if view.panels:
                settings = (self.captions.setting(d, cut[d.name]) for d in view.panels)
                axes.set_title(letter(k, len(cuts)) + ", ".join(settings))
            self.draw_panel(axes, cut, (slices[k], colouring) if colouring else None, legend)
        for axes in panels if len(view.drawn) == 1 and self.show == "max_real" else ():
            shade_unstable(axes)
        for axes, cut in zip(panels, cuts, strict=True):
            self.draw_regions(axes, cut, legend)
        return colouring

    def maps(self) -> tuple[list[Slice], Colouring | None]:
        """The slice of each panel and the colours that they share, if the panels are maps."""
        if len(self.view.drawn) != 2 or self.view.overlay:
            return [], None
        slices = [self.read(cut) for cut in self.view.panel_cuts()]
        if self.show == ATLAS:
            return slices, atlas_colouring(slices, self.options)
        colouring = choose_colouring(self.result, self.show, slices, self.options)
        for own in filter(None, (colouring, colouring.unstable)):
            own.label = self._label(own.label, self.view.cut)
        return slices, colouring

    def draw_panel(self, axes: Axes, cut: Cut, coloured: tuple[Slice, Colouring] | None, legend: Legend) -> None:
        view = self.view
        for which, dimension in zip("xy", view.drawn if len(view.drawn) < 3 else [], strict=False):
            self.captions.label_axis(axes, which, dimension)
        if self.show == BIFURCATION:
            return (self._draw_orbits if has_orbits(self.result) else self._draw_diagram)(axes, cut, legend)
        if self.show == EXTREMA:
            self._draw_extrema(axes, cut, legend)
        elif coloured:
            draw_map(axes, *coloured, legend, outline=self.exact is None)
        elif len(view.drawn) == 3:
            draw_surface(axes, self.read(cut), view.drawn, self.options.cmap, self.captions, legend)
        elif len(view.drawn) == 2:
            draw_overlay(axes, self.curves(cut), legend, outline=self.exact is None)
        elif view.drawn:
            axes.set_ylabel(self.label(cut))
            meanings = self.result.datasets[self.show].meanings if self.show in self.result else {}
            draw_lines(axes, self.curves(cut), self.show, meanings, legend)
        elif view.overlay:
            raise InputError("--overlay needs another axis to draw along.")
        else:
            draw_point(axes, self.read(cut), self.label(cut))
        if self.exact:
            self._draw_exact(axes, cut, legend)
        elif self.show == ATLAS:
            draw_events(axes, self.result, self.curve_axes(), cut, legend)

    def label(self, cut: Cut) -> str:
        return self._label(LABELS.get(self.show, plain(self.show.replace("_", " "))), cut)

    def _label(self, usual: str, cut: Cut) -> str:
        return self.captions.quantity(self.show, usual, self._state(cut))

    def _state(self, cut: Cut) -> str | None:
        states = next((d for d in self.result.layout.inner if d.name == "state"), None)
        return states.text(cut["state"]) if states and "state" in cut else None

    def draw_regions(self, axes: Axes, cut: Cut, legend: Legend) -> None:
        config, drawn = self.result.config, self.view.drawn
        if config.regions and len(drawn) in (1, 2) and all(d.name in self.result.axes for d in drawn):
            grid = [d for d in self.result.layout.grid if not d.is_text and d not in drawn]
            layers = [{**config.parameters, **{d.name: d.values[at[d.name]] for d in grid}} for at in self.layers(cut)]
            draw_regions(axes, config.regions, drawn, layers, legend)

    def curves(self, cut: Cut) -> dict[str, Slice]:
        if (view := self.view).overlay is None:
            return {"": self.read(cut)}
        curves: dict[str, Slice] = {}
        for k in overlay_indices(view.overlay):
            label = self.captions.setting(view.overlay, k)
            curves[label + " " * (label in curves) * k] = self.read(cut | {view.overlay.name: k})
        return curves

    def layers(self, cut: Cut) -> list[Cut]:
        overlay = self.view.overlay
        return [cut | {overlay.name: k} for k in overlay_indices(overlay)] if overlay else [cut]

    def _exact_in(self, layer: Cut) -> list[list[CurvePoint]]:
        place = {name: values[layer[name]] for name, values in self.result.axes.items() if name in layer}
        return self.exact.through(place) if self.exact else []

    def _draw_exact(self, axes: Axes, cut: Cut, legend: Legend) -> None:
        for k, layer in enumerate(layers := self.layers(cut)):
            colour = COLOURS[k % len(COLOURS)] if len(layers) > 1 else None
            draw_curves(axes, self._exact_in(layer), [d.name for d in self.view.drawn], colour, legend)

    def _draw_diagram(self, axes: Axes, cut: Cut, legend: Legend) -> None:
        """Colours tell the overlaid values apart, or else the branches that the user has named."""
        overlay = self.view.overlay
        names = self.result.axes.get("branch", [""])
        is_named = not (overlay or self.result.config.finds_branches or "branch" in cut) and len(names) > 1
        for k, layer in enumerate(self.layers(cut)):
            colours = [COLOURS[(b if is_named else k) % len(COLOURS)] for b in range(len(names))]
            points = [curve[0] for curve in self._exact_in(layer) if len(curve) == 1]
            draw_equilibria(axes, self.reader, layer, colours, points, legend)
            labels = (
                [self.captions.setting(overlay, layer[overlay.name])]
                if overlay
                else [plain(n) for n in names if is_named]
            )
            legend |= {label: Line2D([], [], color=colour) for label, colour in zip(labels, colours, strict=False)}
        if self.reader.show == FREQUENCY:
            axes.set_ylabel(self.captions.quantity(FREQUENCY, symbol("Omega")))
        else:
            axes.set_ylabel(self.captions.axis(self._state(cut) or "state"))

    def _draw_extrema(self, axes: Axes, cut: Cut, legend: Legend) -> None:
        overlay, state = self.view.overlay, self._state(cut)
        for k, layer in enumerate(self.layers(cut)):
            colour = COLOURS[k % len(COLOURS)] if overlay else None
            draw_extrema(axes, self.result, self.view.drawn[0], layer, colour, legend)
            if overlay:
                legend[self.captions.setting(overlay, layer[overlay.name])] = Line2D(
                    [], [], color=colour, marker=".", linestyle=""
                )
        axes.set_ylabel(self._label("local maxima" + (f" of {self.captions.name(state)}" if state else ""), cut))

    def _draw_orbits(self, axes: Axes, cut: Cut, legend: Legend) -> None:
        overlay, quantity = self.view.overlay, self.reader.show
        for k, layer in enumerate(self.layers(cut)):
            colour = COLOURS[k % len(COLOURS)] if overlay else None
            points = [curve[0] for curve in self._exact_in(layer) if len(curve) == 1]
            draw_orbits(axes, self.result, quantity, self.view.drawn[0], layer, colour, points, legend)
            if overlay:
                legend[self.captions.setting(overlay, layer[overlay.name])] = Line2D([], [], color=colour)
        state = self._state(cut)
        usual = f"{quantity} of {self.captions.name(state)}" if state else quantity
        axes.set_ylabel(self.captions.quantity(quantity, usual, state))

    def figure(self) -> Figure:
        view, legend = self.view, Legend()
        shares_y = all(d.name != "state" for d in view.panels) or len(view.drawn) != 1
        with mpl.rc_context(RC):
            figure, panels = panel_grid([len(d.values) for d in view.panels], len(view.drawn) == 3, shares_y=shares_y)
            if colouring := self.draw(panels, legend):
                add_colour_bar(figure, panels, colouring)
            finish(figure, self.title, self.remarks(), legend)
        return figure

    @property
    def title(self) -> str:
        return self.result.config.title if self.options.title is None else self.options.title

    def _unsure_share(self) -> str:
        cuts = [layer for cut in self.view.panel_cuts() for layer in self.layers(cut)]
        unsure = np.array([self.reader.may_lack_equilibria(cut) for cut in cuts])
        return share(int(unsure.sum()), unsure.size) if unsure.any() else ""

    def remarks(self) -> list[str]:
        unsaid = [d for d in self.view.cut_dimensions if d.name != "state" or not self.is_diagram]
        remarks = [self.captions.setting(d, self.view.cut[d.name]) for d in unsaid if len(d.values) > 1]
        if self.show in (BIFURCATION, *COUNTS) and (unsure := self._unsure_share()):
            remarks.append(f"equilibria may be missing at {unsure} of the points")
        if shard := self.result.layout.shard:
            remarks.append(f"shard {shard[0]} of {shard[1]} only")
        if self.result.unfinished:
            summary = summarise(self.result)
            remarks.append(
                f"unfinished: {share(summary.points - summary.statuses[Status.PENDING], summary.points)} computed"
            )
        return remarks


def difference_figure(a: Result, b: Result, tell: Tell) -> Figure:
    """B − A, with A's stability boundary."""
    check_comparable(a, b)
    show = a.layout.analysis.show
    picture = Picture(a, Options(show=show, surface=False, title=f"{show} of {b.name} minus that of {a.name}"), tell)
    other = Reader(b, show, picture.view.drawn, max(map(len, picture.reader.axes), default=1))

    def read(cut: Cut) -> Slice:
        ours, theirs = picture.reader(cut), other(cut)
        status = np.where(np.isin(theirs.status, _SOUND), ours.status, theirs.status)
        return ours._replace(values=other.read(show, cut) - picture.reader.read(show, cut), status=status)

    picture.read, picture.show, picture.options = read, DIFFERENCE, replace(picture.options, cmap=None)
    return picture.figure()
