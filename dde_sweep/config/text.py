"""Text as people save and paste it."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from ..errors import InputError, InputWarning, Place
from . import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷∕⁄", "/") | {"ˆ": "^"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff\u00ad\x1a"))
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"), " ")
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|[ⁿⁱ]")


def read_text(path: Path, named_at: Place | None = None) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read '{path}': {reason}. Check the path.", named_at) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB.", Place(str(path)))
    if data.startswith(b"\x89HDF"):
        raise InputError("this is an HDF5 file, where a text file is expected. Give the YAML config.", Place(str(path)))
    text = _decode(data, path).translate(_INVISIBLE | _SPACES)
    return re.sub("\r+\n|\r", "\n", text)


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        place = Place(str(path), data.count(b"\n", 0, error.start) + 1)
        if encoding or b"\0" in data:
            raise InputError("this is not readable text. Save the file as UTF-8.", place) from None
        text = data.decode("cp1252", "replace")
        message = "not UTF-8, so read as Windows-1252. If names or the title look wrong, save the file as UTF-8."
        warnings.warn(InputWarning(f"{place}: {message}"), stacklevel=1)
    if "\0" in text:
        raise InputError("this is not a text file. Save it as UTF-8 text.", Place(str(path)))
    return text


def plain_math(text: str) -> str:
    """Typeset signs as their keyboard forms. Superscripts go first: NFKC alone would turn x² into the name x2."""
    text = _RAISED.sub(lambda raised: f"^({raised[0]})", text)
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS).strip()
