"""Check that exact curves fall on the slices that a figure shows."""

from collections.abc import Callable

from ..store.curves import CurvePoint, Curves
from ..store.layout import Dimension
from .exact_curves import leaves_a_mark
from .view import View, overlay_indices

_LISTED = 4


def check_landing(
    curves: Curves, view: View, grid: list[Dimension], source: str | None, tell: Callable[[str], None]
) -> bool:
    """Whether any curve will be seen. Says where none will; `source` names their file, if they come from one."""
    cuts = view.panel_cuts()
    if view.overlay:
        cuts = [cut | {view.overlay.name: k} for cut in cuts for k in overlay_indices(view.overlay)]
    bare: list[str] = []
    for cut in cuts:
        fixed = [d for d in grid if d.name in cut]
        found = curves.through({d.name: d.values[cut[d.name]] for d in fixed})
        if not any(_is_seen(curve, view.drawn) for curve in found):
            bare.append(", ".join(f"{d.name} = {d.text(cut[d.name])}" for d in fixed))
    origin = f" of '{source}'" if source else ""
    if len(bare) == len(cuts):
        where = f" at {_listed(bare)}" if any(bare) else ""
        tell(f"Warning: no curve{origin} lands on the figure{where}. {_cause(curves, view, grid, bool(source))}")
    elif bare and source:
        tell(f"Note: no curve{origin} lands at {_listed(bare)}.")
    return len(bare) < len(cuts)


def _is_seen(curve: list[CurvePoint], drawn: list[Dimension]) -> bool:
    for d in (d for d in drawn if not d.is_text and d.name in curve[0].place):
        values = [float(point.place[d.name]) for point in curve]
        if max(values) < d.values.min() or min(values) > d.values.max():
            return False
    return leaves_a_mark(curve, len(drawn))


def _listed(places: list[str]) -> str:
    places = list(dict.fromkeys(places))
    return "; ".join(places[:_LISTED]) + f" and {len(places) - _LISTED} more" * (len(places) > _LISTED)


def _cause(curves: Curves, view: View, grid: list[Dimension], is_from_file: bool) -> str:
    if not is_from_file:
        return "No boundary was found there."
    fix = "Leave out the file's name to trace them for this figure."
    if not curves.curves:
        return f"It has no curves. {fix}"
    others = [d.name for d in grid if d.name in curves.axes and d.name not in (drawn.name for drawn in view.drawn)]
    if along := [name for name in others if any(len({p.place[name] for p in curve}) > 1 for curve in curves.curves)]:
        return f"Its curves run along {along[0]}, which is not drawn. Choose their axes with --x and --y. {fix}"
    if not any(leaves_a_mark(curve, len(view.drawn)) for curve in curves.curves):
        return f"It has single crossings, found along one axis. {fix}"
    if not others:
        return f"Its curves lie outside the grid. {fix}"
    places = [", ".join(f"{name} = {_text(curve[0].place[name])}" for name in others) for curve in curves.curves]
    return f"It has curves at {_listed(places)}. Choose a slice with --at. {fix}"


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"
