"""Turn a figure's labels into HTML. Every text on a page passes through here, so users' text stays text."""

import html
import re
import unicodedata

_MATH = re.compile(r"(?<!\\)\$(.*?)\$")
_WORDS = {"max": "max", ",": " ", "varepsilon": "ε", "vartheta": "ϑ", "varphi": "φ", "lambda": "λ", "Lambda": "Λ"}


def markup(label: str) -> str:
    """`label` is ready for Matplotlib: text from `plain`, and the little mathematics that `symbol` and we write."""
    parts = _MATH.split(html.escape(label, quote=False))
    return "".join(_math(part) if k % 2 else part.replace(r"\$", "$") for k, part in enumerate(parts))


def _math(text: str) -> str:
    text = re.sub(r"\\mathrm\{(\w*)\}", r"\1", text.replace("-", "−"))
    text = re.sub(r"\\([A-Za-z]+|,)", lambda word: _WORDS.get(word[1]) or _greek(word[1]), text)
    return re.sub(r"_\{(.*?)\}", r"<sub>\1</sub>", text)


def _greek(name: str) -> str:
    return unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {name.upper()}")
