"""Characters that the figures' own fonts lack."""

import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, image
from matplotlib.figure import Figure

import dde_sweep
from dde_sweep import InputWarning

RARE = "\U0001b170"  # a Nüshu letter stands in for any script that has a font of its own
NOWHERE = "\U000187f0"
CONFIG = "title: {0} and {0}\nmodel: {{equations: {{x: -k{0}*x(t - 1)}}}}\n"


@pytest.fixture(autouse=True)
def system_fonts(monkeypatch):
    """The paths of the installed fonts: none but Matplotlib's own, until a test adds one."""
    manager, paths = font_manager.fontManager, []
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if "mpl-data" in font.fname])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    return paths


def font_of_blocks(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 800), (900, 800), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "block"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "block"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "block"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_every_command_warns_once(cli, write):
    write("c.yaml", CONFIG.format(NOWHERE) + f"grid: {{k{NOWHERE}: [1, 2]}}")
    cli("run", "c.yaml")
    for command in (
        ["render", "c.h5", "-o", "a.png", "--dpi", 40],
        ["render", "c.h5", "-o", "a.pdf"],
        ["compare", "c.h5", "c.h5", "--plot", "b.svg"],
        ["roots", "c.yaml", "--set", f"k{NOWHERE}=1", "--plot", "c.svg"],
    ):
        said = cli(*command).err
        assert said.count("Warning") == 1 and f"no font for {NOWHERE} (U+187F0)" in said, said


def test_an_installed_font_is_used(cli, write, here, system_fonts):
    write("c.yaml", "model: {equations: {x: -k*x(t - 1)}}\ngrid: {k: [1, 2]}")
    cli("run", "c.yaml")
    flags = ["c.h5", "--title", f"a {RARE * 9}", "--dpi", 60, "-o"]
    assert "U+1B170" in cli("render", *flags, "boxes.png").err
    system_fonts.append(font_of_blocks(here / "Blocks.ttf", RARE))
    for name in ("blocks.png", "blocks.pdf", "blocks.svg"):
        assert "Warning" not in cli("render", *flags, name).err
    black = [(image.imread(name)[:20, :, 0] == 0).sum() for name in ("boxes.png", "blocks.png")]
    assert black[1] > black[0] + 200


def test_draw(here, system_fonts):
    config = {"model": {"equations": {"x": f"-{RARE}*x(t - 1)"}}, "grid": {RARE: [1, 2]}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        with pytest.warns(InputWarning, match=r"U\+1B170"):
            dde_sweep.draw(result, Figure().add_subplot())
        system_fonts.append(font_of_blocks(here / "Bricks.ttf", RARE))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            dde_sweep.draw(result, Figure().add_subplot()).figure.savefig("a.png")


def test_text_beside_mathematics(cli, write, here, system_fonts, caplog):
    """Matplotlib sets such a line in one font."""
    grid = "grid: {k: [1, 2], tau: [1, 2]}"
    write("c.yaml", f"model: {{equations: {{x: -k*x(t - tau)}}}}\nequilibria: {{{RARE}: {{}}, b: {{}}}}\n{grid}")
    cli("run", "c.yaml")
    flags = ["c.h5", "--at", f"branch={RARE}", "--at", "tau=1", "--dpi", 40]
    assert "U+1B170" in cli("render", *flags).err
    system_fonts.append(font_of_blocks(here / "Slabs.ttf", RARE + ", =1"))
    assert "Warning" not in cli("render", *flags).err and not caplog.records
