"""The functions that notebooks call."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .analyses import analysis
from .config import Config, load_config, parse_config
from .errors import InputError, InputWarning
from .jit.notice import compile_notice
from .spectrum import Spectrum
from .store.curves import Curves, write_curves
from .store.files import check_target
from .store.opening import open_result
from .store.result import Result
from .sweep.compute import compute_result
from .sweep.progress import Reporter
from .sweep.run import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Source = Config | str | os.PathLike[str] | Mapping[str, Any]


def run(
    config: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    dask: str | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Result:
    """Sweep a config's grid, as `dde-sweep run` does. With no `output`, the result lasts until it is closed."""
    plan = Plan(Path(), threads, None, dask, force, Reporter(quiet))
    return compute_result(analysis("run"), _loaded(config), output, plan)


def run_simulation(
    config: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    dask: str | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Result:
    """Integrate the nonlinear model, as `dde-sweep simulate` does. The arguments are those of `run`."""
    plan = Plan(Path(), threads, None, dask, force, Reporter(quiet))
    return compute_result(analysis("simulate"), _loaded(config), output, plan)


def run_orbits(
    config: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    dask: str | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Result:
    """Find the periodic orbits, as `dde-sweep orbits` does. The arguments are those of `run`."""
    plan = Plan(Path(), threads, None, dask, force, Reporter(quiet))
    return compute_result(analysis("orbits"), _loaded(config), output, plan)


def roots(
    config: Source,
    overrides: Mapping[str, float | str] | None = None,
    *,
    count: int = 10,
    branch: str | None = None,
    quiet: bool = False,
) -> list[Spectrum]:
    """The rightmost roots or Floquet exponents at one point, for each branch. `overrides` fix axes, as `--set` does."""
    from .stability import ANALYSIS

    if not 1 <= count <= 1000:
        raise InputError(f"count must be from 1 to 1000, but is {count}.")
    with compile_notice(Reporter(quiet).tell):
        return ANALYSIS.spectra(_loaded(config, overrides), count, branch)


def boundary(
    result: Result | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    at: Mapping[str, float | str] | None = None,
    all: bool = False,
    quiet: bool = False,
) -> Curves:
    """Trace a result's exact boundaries. The keywords are the flags of `dde-sweep boundary`; `output` is a CSV file."""
    from .boundaries.trace import trace_boundary

    if not isinstance(result, Result):
        with open_result(result) as opened:
            return boundary(opened, output, x=x, y=y, at=at, all=all, quiet=quiet)
    if output:
        check_target(Path(output), (Path(result.name),))
    curves = trace_boundary(result, x, y, at or {}, all, Reporter(quiet).tell)
    if curves.untraced:
        warnings.warn(InputWarning(f"a piece was not traced: {curves.untraced[0]}. See `untraced`."), stacklevel=2)
    if output:
        write_curves(Path(output), curves)
    return curves


def draw(
    result: Result,
    ax: "Axes | None" = None,
    *,
    x: str | None = None,
    y: str | None = None,
    at: Mapping[str, float | str] | None = None,
    overlay: str | None = None,
    show: str | None = None,
    diverging: bool | None = None,
    cmap: str | None = None,
    boundary: Curves | None = None,
    colorbar: bool = True,
    legend: bool = True,
) -> "Axes":
    """Draw one panel on a Matplotlib axis, by default the current one. The keywords are the flags of `render`."""
    from .render.figure import add_colour_bar
    from .render.fonts import supply_fonts
    from .render.marks import Legend
    from .render.picture import Picture
    from .render.view import Options

    options = Options(x, y, at=at or {}, overlay=overlay, surface=False, show=show, diverging=diverging, cmap=cmap)
    picture, handles = Picture(result, options, Reporter().tell, one_panel=True), Legend()
    if boundary is not None:
        picture.lay_curves(boundary, None, Reporter().tell)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    earlier = list(ax.figure.axes)
    if (colouring := picture.draw([ax], handles)) and colorbar:
        add_colour_bar(ax.figure, [ax], colouring)
    if handles and legend:
        ax.legend(list(handles.values()), list(handles), fontsize="small")
    if remarks := picture.remarks():
        ax.set_title(", ".join(remarks))
    supply_fonts(ax, *(bar for bar in ax.figure.axes if bar not in earlier))
    return ax


def _loaded(config: Source, overrides: Mapping[str, float | str] | None = None) -> Config:
    if not isinstance(config, Config):
        return load_config(config, overrides)
    return parse_config(config.text, config.source, overrides) if overrides else config
