"""The functions that notebooks call, and that the commands are built on."""

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .config import Config, load_config
from .errors import InputError
from .store.result import Result
from .sweep.pools import one_blas_thread
from .sweep.progress import Reporter
from .sweep.run import Outcome, Plan, run_job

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
    return _sweep("run", config, output, Plan(Path(), threads, None, dask, force, Reporter(quiet)))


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
    from .render.results import Picture
    from .render.view import Options

    options = Options(x, y, at=at or {}, overlay=overlay, surface=False, show=show, diverging=diverging, cmap=cmap)
    picture, handles = Picture(result, options, Reporter().tell, one_panel=True), dict[str, Any]()
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    if (colouring := picture.draw([ax], handles)) and colorbar:
        add_colour_bar(ax.figure, [ax], colouring)
    if handles and legend:
        ax.legend(list(handles.values()), list(handles), fontsize="small")
    if remarks := picture.remarks():
        ax.set_title(", ".join(remarks))
    return ax


def _sweep(kind: str, config: Source, output: str | os.PathLike[str] | None, plan: Plan) -> Result:
    if plan.threads is not None and plan.threads < 1:
        raise InputError(f"threads must be at least 1, but is {plan.threads}.")
    loaded = config if isinstance(config, Config) else load_config(config)
    with contextlib.ExitStack() as stack:
        path = Path(output or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dde-sweep-")), "result.h5"))
        compute(kind, loaded, dataclasses.replace(plan, output=path))
        return Result(path, str(path), cleanup=stack.pop_all())


def compile_notice(tell: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    from .core.jit import on_first_compile

    return on_first_compile(
        lambda: tell("Compiling. This takes up to half a minute; later runs reuse the compiled code.")
    )


def compute(kind: str, config: Config, plan: Plan, on_start: Callable[[], None] = lambda: None) -> Outcome:
    from .stability.job import StabilityJob

    with compile_notice(plan.reporter.tell), one_blas_thread():
        job = StabilityJob(config)
        on_start()
        return run_job(job, plan)
