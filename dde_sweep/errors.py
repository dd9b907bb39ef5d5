"""The errors that reach users as a message, with no traceback."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where a piece of input came from: a file and line, or a flag."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


class InputError(Exception):
    """Bad input. The message says what is wrong and how to mend it."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(f"{place}: {message}" if place else message)


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what was meant."""


class RunError(Exception):
    """The input was fine, but the work could not be finished."""


class Stopped(Exception):
    """A run was asked to stop, and has saved its work."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    if close := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return ""
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
