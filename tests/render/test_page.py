"""HTML pages: what their data hold. Nothing here needs a browser."""

import base64
import json
import sys
import zlib
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA

import dde_sweep
from dde_sweep import Status
from dde_sweep.render import view
from dde_sweep.render.page import document
from dde_sweep.render.page.markup import markup
from dde_sweep.render.style import _GREEK, plain, symbol

NASTY = '</script><script>alert(1)</script><img src=x onerror="alert(2)"> $5 & \\$ <!--'
MAP = {
    "title": NASTY,
    "model": {"equations": {"x": "-a*x + b*x(t - tau) + c*x"}},
    "grid": {
        "a": [1, 2],
        "c": [0, 0.1, 0.2],
        "b": {"from": 1.5, "to": -3, "points": 10},
        "tau": {"from": -0.5, "to": 5, "points": 12},
    },
    "regions": {"<b>any delay</b>": "abs(b) < a - c"},
    "render": {"labels": {"a": NASTY, "b": "<i>gain</i>"}, "units": {"b": "<u>"}},
}


class Page(HTMLParser):
    def __init__(self, name="p.html"):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(Path(name).read_text("utf-8"))
        self.data = json.loads(self.texts["data"])
        self.frames = [json.loads(zlib.decompress(base64.b64decode(frame))) for frame in self.data["frames"]]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.tags:
            self.texts.setdefault(self.tags[-1][1].get("id", self.tags[-1][0]), text)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("page") / "map.h5"
    dde_sweep.run(MAP, file, quiet=True).close()
    return file


def test_each_position_of_the_sliders_has_its_own_values(cli, path):
    cli("render", path, "-o", "p.html")
    page = Page()
    assert [len(stops) for stops in page.data["sliders"]] == [2, 3] and page.data["sliders"][1][2] == "c = 0.2"
    with dde_sweep.open_result(path) as result:
        values, status = (result[name][:, :, ::-1].reshape(6, -1) for name in ("max_real", "status"))
    for frame, own, codes in zip(page.frames, values, status, strict=True):
        (reading,), cells = frame["readings"], frame["traces"][0]
        np.testing.assert_allclose(np.array(reading["values"], float), own, rtol=1e-6)
        assert reading["status"] == codes.tolist() and reading["statuses"][str(int(Status.INVALID))] == "invalid"
        colours = np.array([colour for _, colour in cells["colorscale"][::2]])[np.ravel(cells["z"])]
        assert ((colours == "rgba(222,222,222,1)") == (own > -1e-9)).all()


def test_a_page_is_whole_and_text_stays_text(cli, path):
    cli("render", path, "-o", "p.html", "--at", "c=0")
    page = Page()
    assert page.texts["h1"] == NASTY
    assert [tag for tag, _ in page.tags if tag in ("script", "img", "link", "b", "i")] == ["script"] * 3
    assert not any({"src", "href"} & attributes.keys() for _, attributes in page.tags)
    assert "<" not in json.dumps([page.data, page.frames])
    assert page.frames[0]["y"]["title"]["text"] == "&lt;i&gt;gain&lt;/i&gt; (&lt;u&gt;)"
    assert "&lt;b&gt;any delay&lt;/b&gt;" in [entry["name"] for entry in page.data["legend"]]


def test_labels_become_html():
    assert markup(f"{symbol('tau_s')} {plain('$a<b$')}") == "τ<sub>s</sub> $a&lt;b$"
    assert {len(markup(symbol(name))) for name in _GREEK} == {1}


def test_lines_and_exact_crossings(cli, path):
    cli("render", path, "-o", "p.html", "--at", "b=-2", "--at", "c=0", "--overlay", "a", "--boundary")
    (frame,) = Page().frames
    assert len(frame["readings"]) == 2 and frame["shaded"]
    (crossing,) = [trace for trace in frame["traces"] if "Hopf" in trace.get("name", "")]
    assert crossing["x"][0] == pytest.approx(np.arccos(-1 / 2) / np.sqrt(3)) and crossing["yaxis"] == "y2"


def test_a_page_is_bounded_and_says_what_it_left_out(cli, path, monkeypatch):
    monkeypatch.setattr(view, "_MOST_FRAMES", 4)
    assert "2 of the 3 values of c" in cli("render", path, "-o", "p.html").err
    page = Page()
    assert page.data["sliders"][1] == ["c = 0", "c = 0.2"] and page.texts["p"] == "2 of 3 values of c"
    monkeypatch.setattr(document, "MOST_BYTES", 2**20)
    assert "larger than 1 MiB" in cli("render", path, "-o", "q.html", expect=2).err and not Path("q.html").exists()


def test_what_a_page_cannot_be(cli, path, monkeypatch):
    assert "sliders in place" in cli("render", path, "-o", "p.html", "--surface", expect=2).err
    point = [f"--at={name}" for name in ("a=1", "c=0", "b=0", "tau=1")]
    assert "needs an axis" in cli("render", path, "-o", "p.html", *point, expect=2).err
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert "pip install plotly" in cli("render", path, "-o", "p.html", expect=2).err


def test_trajectories(cli, write):
    model = "model: {equations: {x: -x, y: -2*y}}\nsimulate: {time: 2, samples: 21, histories: [{x: 1, y: 3}]}"
    cli("simulate", write("s.yaml", model))
    cli("render", "s.h5", "-o", "p.html")
    page = Page()
    (line,) = page.frames[1]["traces"]
    assert page.data["sliders"] == [["x", "y"]]
    np.testing.assert_allclose(line["y"], 3 * np.exp(-2 * np.array(line["x"])), rtol=1e-6)


def test_a_diagram_names_its_lines(cli):
    cli("run", DATA / "models/branches.yaml")
    cli("render", "branches.h5", "-o", "p.html", "--y", "v1", "--x", "c")
    assert {"stable", "unstable"} <= {trace.get("name") for frame in Page().frames for trace in frame["traces"]}
