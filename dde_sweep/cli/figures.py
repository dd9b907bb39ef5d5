"""The commands that draw, and trace boundaries."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .options import PATH, at_option
from .process import say

if TYPE_CHECKING:
    from ..render.view import Options
    from ..store.result import Result


@click.command()
@click.argument("result", type=PATH, required=False, metavar="RESULT")
@click.option(
    "-o", "--output", type=PATH, metavar="FIG", help="A .png, .svg, .pdf or .html file.  [default: RESULT.png]"
)
@click.option("--x", metavar="AXIS", help="The horizontal axis.")
@click.option("--y", metavar="AXIS", help="The vertical axis; or a state or period, for a bifurcation diagram.")
@click.option("--z", metavar="AXIS", help="The upright axis of a surface.")
@at_option
@click.option("--panels", multiple=True, metavar="AXIS", help="One panel for each value. May be repeated.")
@click.option("--overlay", metavar="AXIS", help="One boundary curve, or line, for each value.")
@click.option("--surface/--no-surface", default=None, help="Draw the boundary in three dimensions.")
@click.option(
    "--show",
    metavar="DATASET",
    help="A dataset, bifurcation, atlas, stable_equilibria, or boundary for its curves alone.  [default: max_real]",
)
@click.option(
    "--boundary",
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help="Draw exact curves: from a CSV file, from another result, or traced now.",
)
@click.option("--all", "inner", is_flag=True, help="With --boundary, also those inside the unstable region.")
@click.option("--diverging/--no-diverging", default=None, help="Colour both signs of max Re λ.")
@click.option("--cmap", metavar="NAME", help="A Matplotlib colour map.")
@click.option("--title", metavar="TEXT", help="In place of the config's title; '' for none.")
@click.option("--dpi", type=click.IntRange(30, 1200), metavar="N", help="Dots per inch.  [default: 300]")
def render(result: Path | None, output: Path | None, boundary: str | None, inner: bool, **flags: Any) -> None:
    """Draw a result.

    \b
    Example:
      dde-sweep render figure2.h5 --x tau --y alpha --at a21=-0.55 -o figure2a.pdf
    """
    from ..render.figure import FORMATS, check_figure_path, save
    from ..render.picture import Picture
    from ..render.view import Options
    from ..store.opening import open_result

    if result is None:
        if not boundary:
            raise click.UsageError("Missing argument 'RESULT'.")
        result, boundary = Path(boundary), ""  # a bare --boundary came first, and took the result's name
    if inner or flags["show"] == "boundary":
        boundary = boundary or ""
    if boundary is not None and not flags["surface"]:
        flags["surface"] = False
    with open_result(result) as opened:
        path = output or result.with_name(result.name.removesuffix(".partial")).with_suffix(".png")
        check_figure_path(path, (result,), (*FORMATS, "html"))
        if path.suffix.lower() == ".html":
            return _render_page(opened, path, Options(**flags), boundary, inner)
        if boundary is None and (figure := opened.layout.analysis.figure(opened, Options(**flags), say)):
            save(figure, path, flags["dpi"])
            return say(f"Wrote {path}")
        picture = Picture(opened, Options(**flags), say)
        if boundary is not None:
            from .boundary_source import lay_boundary

            lay_boundary(picture, Path(boundary) if boundary else None, inner, say)
        save(picture.figure(), path, picture.options.dpi)
        say(f"Wrote {path}" + (f" ({picture.remarks()[-1]})" if opened.unfinished else ""))


def _render_page(result: "Result", path: Path, options: "Options", boundary: str | None, inner: bool) -> None:
    from ..render.captions import Captions
    from ..render.page.document import plotly_script, write_page
    from ..render.page.frames import picture_contents, trajectory_contents
    from ..render.picture import Picture
    from ..render.subject import shows_trajectories
    from .boundary_source import lay_boundary

    if options.surface or options.z:
        raise InputError("a page has sliders in place of a surface. Leave out --surface, or draw a .png, .svg or .pdf.")
    library = plotly_script()
    if boundary is None and shows_trajectories(result, options):
        contents = trajectory_contents(result, options, say)
    else:
        picture = Picture(result, replace(options, surface=False), say, sliders=True)
        if boundary is not None:
            lay_boundary(picture, Path(boundary) if boundary else None, inner, say)
        contents = picture_contents(picture)
    write_page(path, contents, Captions(result.config.render), library)
    say(f"Wrote {path}" + (f" ({contents.remarks[-1]})" if result.unfinished else ""))


@click.command()
@click.argument("result", type=PATH)
@click.option("-o", "--output", type=PATH, metavar="CURVES.csv", help="[default: RESULT.csv]")
@click.option("--all", "inner", is_flag=True, help="Also the crossing curves inside the unstable region.")
@click.option("--x", metavar="AXIS", help="The first axis of the curves.")
@click.option("--y", metavar="AXIS", help="The second axis; '-' for crossing values along --x alone.")
@at_option
def boundary(result: Path, output: Path | None, inner: bool, x: str | None, y: str | None, at: dict[str, str]) -> int:
    """Trace the exact stability boundaries of a result.

    Each point gets its kind, frequency and criticality. Exits with 1 if a piece could not be traced.

    \b
    Example:
      dde-sweep boundary figure2.h5 --at a21=-0.55 -o curves.csv
    """
    from ..store.files import check_target
    from ..store.opening import open_result

    with open_result(result) as opened:
        from ..boundaries.trace import trace_boundary
        from ..report import describe_curves
        from ..store.curves import write_curves

        path = output or result.with_suffix(".csv")
        check_target(path, (result,))
        curves = trace_boundary(opened, x, y, at, inner, say)
    write_curves(path, curves)
    say(f"Wrote {path}: {describe_curves(curves)}")
    return int(bool(curves.untraced))


COMMANDS = [render, boundary]
