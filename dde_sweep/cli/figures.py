"""The command that draws."""

from pathlib import Path
from typing import Any

import click

from .options import PATH, at_option
from .process import say


@click.command()
@click.argument("result", type=PATH)
@click.option("-o", "--output", type=PATH, metavar="FIG", help="A .png, .svg or .pdf file.  [default: RESULT.png]")
@click.option("--x", metavar="AXIS", help="The horizontal axis.")
@click.option("--y", metavar="AXIS", help="The vertical axis.")
@click.option("--z", metavar="AXIS", help="The upright axis of a surface.")
@at_option
@click.option("--panels", multiple=True, metavar="AXIS", help="One panel for each value. May be repeated.")
@click.option("--overlay", metavar="AXIS", help="One boundary curve, or line, for each value.")
@click.option("--surface/--no-surface", default=None, help="Draw the boundary in three dimensions.")
@click.option("--show", metavar="DATASET", help="A dataset, or stable_branches.  [default: max_real]")
@click.option("--diverging/--no-diverging", default=None, help="Colour both signs of max Re λ.")
@click.option("--cmap", metavar="NAME", help="A Matplotlib colour map.")
@click.option("--title", metavar="TEXT", help="In place of the config's title; '' for none.")
@click.option("--dpi", type=click.IntRange(30, 1200), metavar="N", help="Dots per inch.  [default: 300]")
def render(result: Path, output: Path | None, **flags: Any) -> None:
    """Draw a result.

    \b
    Example:
      dde-sweep render figure2.h5 --x tau --y alpha --at a21=-0.55 -o figure2a.pdf
    """
    from ..render.figure import check_figure_path, save
    from ..render.results import Picture
    from ..render.view import Options
    from ..store.opening import open_result

    with open_result(result) as opened:
        path = output or result.with_name(result.name.removesuffix(".partial")).with_suffix(".png")
        check_figure_path(path, (result,))
        picture = Picture(opened, Options(**flags), say)
        save(picture.figure(), path, picture.options.dpi)
        say(f"Wrote {path}" + (f" ({picture.remarks()[-1]})" if opened.unfinished else ""))


COMMANDS = [render]
