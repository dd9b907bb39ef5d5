"""Lay panels out as a figure, and save it."""

import math
import string
import textwrap
from collections.abc import Callable
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ..errors import InputError
from ..store.files import check_target, replacing
from .colouring import Colouring
from .fonts import quiet_about_glyphs, supply_fonts
from .marks import Legend
from .style import RC, plain

FORMATS = ("png", "svg", "pdf")
Tell = Callable[[str], None]


def panel_grid(
    counts: list[int], solid: bool = False, height: float = 2.55, shares_y: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each combination. One panel fits a journal's column, and three its page."""
    total = math.prod(counts)
    columns = (
        counts[-1] if len(counts) > 1 and counts[-1] <= 6 else total if total <= 3 else math.ceil(math.sqrt(total))
    )
    if solid and total == 3:  # three surfaces across a page would be too small
        columns = 2
    rows = -(-total // columns)
    width = 4.4 if total == 1 else 0.9 + (2.6 if columns == 2 else 2.15) * columns
    size = (0.6 + 3.5 * columns, 0.75 + 3.3 * rows) if solid else (width, 0.75 + (height + 0.35 * (total == 1)) * rows)
    figure = Figure(size, layout="constrained")
    panels: list[Axes] = []
    for k in range(total):
        shared = {"sharex": panels[0], "sharey": panels[0] if shares_y else None} if panels else {}
        panels.append(figure.add_subplot(rows, columns, k + 1, **({"projection": "3d"} if solid else shared)))
        if not solid:
            panels[-1].tick_params(labelleft=k % columns == 0 or not shares_y, labelbottom=k + columns >= total)
            panels[-1].yaxis.label.set_visible(k % columns == 0 or not shares_y)
            panels[-1].xaxis.label.set_visible(k + columns >= total)
    return figure, panels


def letter(index: int, count: int) -> str:
    return f"({string.ascii_lowercase[index]}) " if 1 < count <= 26 else ""


def add_colour_bar(figure: Figure, panels: list[Axes], colouring: Colouring) -> None:
    if colouring.unstable:
        add_colour_bar(figure, panels, colouring.unstable)
    if colouring.has_bar:
        scale = ScalarMappable(colouring.norm, colouring.cmap)
        bar = figure.colorbar(scale, ax=panels, label=colouring.label, extend=colouring.extend, aspect=24, pad=0.025)
        if isinstance(colouring.ticks, dict):
            bar.set_ticks(list(colouring.ticks), labels=list(colouring.ticks.values()))
            bar.minorticks_off()
        elif colouring.ticks is not None:
            bar.set_ticks(colouring.ticks, labels=[f"{tick:.3g}".replace("-", "−") for tick in colouring.ticks])


def finish(figure: Figure, title: str, remarks: list[str], legend: Legend) -> None:
    """`title` is users' text; `remarks` are ready for Matplotlib."""
    width = figure.get_figwidth()
    lines = [plain(line) for line in textwrap.wrap(title, int(14 * width), max_lines=3)]
    if lines or remarks:
        figure.suptitle("\n".join(lines + [", ".join(remarks)] * bool(remarks)), fontsize=11)
    if legend:
        columns = max(1, min(len(legend), int(width / (0.5 + 0.052 * max(len(label) for label in legend))) + 1))
        columns = -(-len(legend) // -(-len(legend) // columns))
        labels = [f" {label}" if label.startswith("_") else label for label in legend]  # or Matplotlib would hide it
        figure.legend(legend.values(), labels, loc="outside lower center", ncols=columns, columnspacing=1.3)


def check_figure_path(path: Path, inputs: tuple[Path, ...] = (), formats: tuple[str, ...] = FORMATS) -> None:
    if path.suffix.lower()[1:] not in formats:
        endings = ", ".join(f".{kind}" for kind in formats[:-1]) + f" or .{formats[-1]}"
        raise InputError(f"cannot tell the format of '{path}'. End the name in {endings}.")
    check_target(path, inputs)


def save(figure: Figure, path: Path, dpi: int | None = None) -> None:
    kind = path.suffix.lower()[1:]
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)  # so that equal figures are equal files
    with mpl.rc_context(RC), replacing(path) as draft, quiet_about_glyphs():
        supply_fonts(figure)
        figure.savefig(draft, format=kind, dpi=dpi or 300, metadata=undated, bbox_inches="tight", pad_inches=0.06)
