"""Put the frames, the script and Plotly into one file."""

import base64
import html
import json
import string
import zlib
from importlib import resources
from pathlib import Path

from ...errors import InputError
from ...store.files import replacing
from ..captions import Captions
from .frames import Contents
from .markup import markup
from .traces import legend_traces

MOST_BYTES = 40 * 2**20


def plotly_script() -> str:
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        raise InputError(
            "a page needs Plotly, which is the extra 'html'. Install it with: pip install plotly"
        ) from None
    return str(get_plotlyjs())


def write_page(path: Path, contents: Contents, captions: Captions, library: str) -> None:
    """Each frame is compressed on its own, and unpacked when a slider reaches it."""
    view, packed, size = contents.view, [], len(library)
    heights: dict[int | None, list[float]] = {}  # frames of one state share their scale, as panels do
    for cut, frame in zip(view.panel_cuts(), contents.frames, strict=True):
        if not frame.get("ownScale"):
            frame["scale"] = cut.get("state", 0)
            heights.setdefault(frame["scale"], []).extend(frame["y"]["range"])
        packed.append(base64.b64encode(zlib.compress(_json(frame).encode(), 4)).decode())
        if (size := size + len(packed[-1])) > MOST_BYTES:
            raise InputError(f"the page would be larger than {MOST_BYTES >> 20} MiB. Fix an axis with --at.")
    data = {
        "sliders": [[markup(captions.setting(d, k)) for k in view.stops(d)] for d in view.panels],
        "frames": packed,
        "legend": list(legend_traces(contents.legend)),
        "heights": {key: [min(ends), max(ends)] for key, ends in heights.items()},
    }
    files = resources.files(__package__)
    text = string.Template(files.joinpath("template.html").read_text("utf-8")).substitute(
        title=html.escape(contents.title),
        remarks=markup(", ".join(contents.remarks)),
        data=_json(data).replace("<", r"\u003c"),  # so that nothing in it can end its element
        library=library,
        script=files.joinpath("viewer.js").read_text("utf-8"),
    )
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "replace")


def _json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False)
