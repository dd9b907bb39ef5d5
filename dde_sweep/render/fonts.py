"""Find fonts for the characters that a figure's own fonts lack."""

import contextlib
import logging
import re
import warnings
from collections.abc import Iterable, Iterator

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from ..errors import InputWarning

_LAST_RESORT = "Last Resort High-Efficiency"  # Matplotlib's font of boxes
_NO_TEXT_FONTS = re.compile(r"\.?last ?resort|adobe blank|cm[a-z]+10$|stix(nonuni|size)", re.I)
_MATH = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")


def supply_fonts(*artists: Artist) -> None:
    """Give each text the installed fonts that it needs, and warn once of the characters that none has."""
    missing: set[str] = set()
    for artist in artists:
        for text in artist.findobj(Text):
            if text.get_visible() and not text.get_text().isascii():
                missing |= _supply(text)
    if missing:
        named = [f"{c} (U+{ord(c):04X})" for c in sorted(missing)]
        listed = ", ".join(named[:20]) + f" and {len(named) - 20} more" * (len(named) > 20)
        fix = "Install a font that has them, such as one of the Noto family, or change the title or names."
        warnings.warn(InputWarning(f"found no font for {listed}, so the figure shows boxes. {fix}"), stacklevel=1)


def _supply(text: Text) -> set[str]:
    """Extend the text's list of fonts, and give the characters that are still missing."""
    look, families = text.get_fontproperties(), list(text.get_fontfamily())
    lines = text.get_text().split("\n")
    # A line that holds mathematics is set in the first font alone.
    beside_math = set("".join(_MATH.sub("", line) for line in lines if _MATH.search(line)))
    if unset := _lacking(beside_math, families[0], look):
        whole = (family for family in _candidates(families, unset) if not _lacking(beside_math, family, look))
        if first := next(whole, None):
            families, unset = [first, *families], set()
    missing = set("".join(line for line in lines if not _MATH.search(line)))
    for family in families:
        missing = _lacking(missing, family, look)
    for family in _candidates([], missing) if missing else ():
        if (left := _lacking(missing, family, look)) != missing:
            families.append(family)
            if not (missing := left):
                break
    if missing and _LAST_RESORT in font_manager.fontManager.get_font_names():
        families.append(_LAST_RESORT)  # asked for by name, it draws its boxes without a warning for each
    if families != text.get_fontfamily():
        text.set_fontfamily(families)
    return missing | unset


def _lacking(characters: set[str], family: str, look: FontProperties) -> set[str]:
    wanted = look.copy()
    wanted.set_family(family)
    try:
        with quiet_about_glyphs():
            path = font_manager.findfont(wanted, fallback_to_default=False)
    except ValueError:
        return characters
    return characters - _drawable(characters, path)


def _drawable(characters: Iterable[str], path: str) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return set()
    return {c for c in characters if font.scalable and font.get_char_index(ord(c))}


def _candidates(preferred: list[str], characters: set[str]) -> Iterator[str]:
    """The families that may have some of the characters, in an order that is the same on every run."""
    yield from preferred
    manager = font_manager.fontManager
    # Matplotlib lists the system's fonts once, and so misses any that were installed since.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    fonts = sorted({(font.name, font.fname) for font in manager.ttflist if not _NO_TEXT_FONTS.match(font.name)})
    yield from (name for name, path in fonts if _drawable(characters, path))


@contextlib.contextmanager
def quiet_about_glyphs() -> Iterator[None]:
    """Silence Matplotlib's remarks on fonts, which it repeats for every character and every pass."""

    def is_other(record: logging.LogRecord) -> bool:
        return not re.search("does not have a glyph|Failed to find font weight", str(record.msg))

    loggers = [logging.getLogger(f"matplotlib.{name}") for name in ("mathtext", "font_manager")]
    with warnings.catch_warnings(), contextlib.ExitStack() as stack:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support .* natively")
        for logger in loggers:
            logger.addFilter(is_other)
            stack.callback(logger.removeFilter, is_other)
        yield
