"""The functions that notebooks call, and that the commands are built on."""

import contextlib
import dataclasses
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .config import Config, load_config
from .errors import InputError, Stopped
from .store.curves import ALONE, Curves
from .store.opening import open_result
from .store.result import Result
from .sweep.pools import one_blas_thread
from .sweep.progress import Reporter
from .sweep.run import Outcome, Plan, run_job

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .render.picture import Picture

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
    return _sweep("run", config, output, Plan(Path(), threads, None, dask, force, Reporter(quiet)))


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
    return _sweep("simulate", config, output, Plan(Path(), threads, None, dask, force, Reporter(quiet)))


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
    colorbar: bool = True,
    legend: bool = True,
) -> "Axes":
    """Draw one panel on a Matplotlib axis, by default the current one. The keywords are the flags of `render`."""
    from .render.figure import add_colour_bar
    from .render.fonts import supply_fonts
    from .render.picture import Picture
    from .render.view import Options

    options = Options(x, y, at=at or {}, overlay=overlay, surface=False, show=show, diverging=diverging, cmap=cmap)
    picture, handles = Picture(result, options, Reporter().tell, one_panel=True), dict[str, Any]()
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


def _sweep(kind: str, config: Source, output: str | os.PathLike[str] | None, plan: Plan) -> Result:
    if plan.threads is not None and plan.threads < 1:
        raise InputError(f"threads must be at least 1, but is {plan.threads}.")
    loaded = config if isinstance(config, Config) else load_config(config)
    with contextlib.ExitStack() as stack:
        path = Path(output or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dde-sweep-")), "result.h5"))
        with _stopping_on_ctrl_c(plan.stop) as start:
            compute(kind, loaded, dataclasses.replace(plan, output=path), start)
        return Result(path, str(path), cleanup=stack.pop_all())


@contextlib.contextmanager
def _stopping_on_ctrl_c(stop: threading.Event) -> Iterator[Callable[[], None]]:
    """Once started, Ctrl-C lets the sweep save before it is raised. Raised inside HDF5, it would leave a file open."""
    usual = signal.default_int_handler
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is usual

    def start() -> None:
        if ours:
            signal.signal(signal.SIGINT, lambda *details: usual(*details) if stop.is_set() else stop.set())

    try:
        with contextlib.suppress(Stopped):
            yield start
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)
    if stop.is_set():
        raise KeyboardInterrupt


def trace_boundary(
    result: Result,
    x: str | None,
    y: str | None,
    at: Mapping[str, float | str],
    inner: bool,
    tell: Callable[[str], None],
) -> tuple[Curves, list[str], bool]:
    """The curves, their axes, and whether no piece is missing. What is missing or less exact is told."""
    from .boundaries.trace import choose_slices, trace

    axes, cuts = choose_slices(result, x, y, at, tell)
    with compile_notice(tell), one_blas_thread():
        curves, remarks = trace(result, axes, cuts, inner)
    for heading, lines in (("Not traced", remarks.unresolved), ("Note", remarks.others)):
        lines = list(dict.fromkeys(lines))
        for line in lines[:10] + [f"and {len(lines) - 10:,} more places"] * (len(lines) > 10):
            tell(f"{heading}: {line}.")
    return curves, [d.name for d in axes], not remarks.unresolved


def lay_boundary(picture: "Picture", source: Path | None, inner: bool, tell: Callable[[str], None]) -> None:
    """Give a picture the exact curves of a CSV file or of a result. By default they are traced from its own."""
    from .render.landing import check_landing
    from .store.curve_reader import TEXT_SUFFIXES, read_curves

    own, view, grid = picture.result, picture.view, list(picture.result.layout.grid)
    if len(view.drawn) not in (1, 2):
        raise InputError("exact boundaries are drawn on one or two axes. Leave out --surface, or free an axis.")
    if source and source.suffix.lower() in TEXT_SUFFIXES:
        curves = read_curves(source, grid, [d.name for d in view.drawn], tell)
    else:
        with contextlib.ExitStack() as stack:
            if source or own.layout.kind != "run":
                own = stack.enter_context(open_result(source) if source else run(own.config, quiet=True))
            x, y, *_ = *(d.name for d in view.drawn), None
            at = {d.name: d.values[view.cut[d.name]] for d in view.cut_dimensions if d.name in own.axes}
            curves = trace_boundary(own, x, y or ALONE, at, inner, tell)[0]
    if check_landing(curves, view, grid, str(source) if source else None, tell):
        picture.exact = curves  # otherwise the grid's own contour stays


def compile_notice(tell: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    from .jit.decorators import on_first_compile

    return on_first_compile(
        lambda: tell("Compiling. This takes up to half a minute; later runs reuse the compiled code.")
    )


def compute(kind: str, config: Config, plan: Plan, on_start: Callable[[], None] = lambda: None) -> Outcome:
    if kind == "run":
        from .stability.stability_job import StabilityJob as Kind
    else:
        from .simulate.simulation_job import SimulationJob as Kind  # type: ignore[assignment]

    with compile_notice(plan.reporter.tell), one_blas_thread():
        job = Kind(config)
        on_start()
        return run_job(job, plan)
