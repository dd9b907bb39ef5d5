"""Where `render --boundary` gets its curves."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from ..render.picture import Picture
from ..render.subject import has_orbits
from ..store.curve_reader import TEXT_SUFFIXES, read_curves
from ..store.curves import ALONE, Curves
from ..store.opening import open_result


def lay_boundary(picture: Picture, source: Path | None, inner: bool, tell: Callable[[str], None]) -> None:
    """Give a picture the exact curves of a CSV file or of a result. By default they are traced from its own."""
    drawn = picture.curve_axes()
    if source and source.suffix.lower() in TEXT_SUFFIXES:
        curves = read_curves(source, list(picture.result.layout.grid), drawn, tell)
    else:
        curves = _traced(picture, source, inner, tell)
    picture.lay_curves(curves, str(source) if source else None, tell)


def _traced(picture: Picture, source: Path | None, inner: bool, tell: Callable[[str], None]) -> Curves:
    from ..api import run
    from ..boundaries.trace import trace_boundary

    own, view = picture.result, picture.view
    with contextlib.ExitStack() as stack:
        if source or not ("max_real" in own or has_orbits(own)):
            own = stack.enter_context(open_result(source) if source else run(own.config, quiet=True))
        x, y, *_ = *picture.curve_axes(), ALONE
        at = {d.name: d.values[view.cut[d.name]] for d in view.cut_dimensions if d.name in own.axes}
        return trace_boundary(own, x, y, at, inner, tell)
