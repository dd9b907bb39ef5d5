"""The text of an `.ode` file → its statements, with continued lines joined and arrays written out."""

import re
from collections.abc import Iterator

from ....errors import Place
from ... import limits
from ...nodes import Node
from ...text import plain_math

_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.\s*(-?\d{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)\]")
_OFFSET = re.compile(r"j(?:([-+*])(\d{1,9}))?|(\d{1,9})", re.I)
_DONE = re.compile(r"d|don|done(\s+[^\s=('/].*)?", re.I)
_VOLTERRA = re.compile(r"\bint\s*(\[[^\[\]]*\]\s*)?\{", re.I)
_MOST_STATEMENTS = limits.YAML_NODES // 10


def statements(text: str, source: str) -> Iterator[Node]:
    count = length = 0
    for block, indices in _blocks(text, source):
        count += len(block) * len(indices)
        length += sum(len(line.text("a line")) for line in block) * len(indices)
        if count > _MOST_STATEMENTS or length > limits.FILE_BYTES:
            block[0].fail(
                f"with arrays written out, the file passes the limit of {_MOST_STATEMENTS:,} statements or "
                f"{limits.FILE_BYTES >> 20} MiB."
            )
        yield from (_indexed(line, j) for j in (indices if block else ()) for line in block)


def _lines(text: str, source: str) -> Iterator[Node]:
    pieces: list[str] = []
    for number, written in enumerate([*text.split("\n"), ""], 1):
        pieces.append(written.rstrip().removesuffix("\\"))
        if written.rstrip().endswith("\\"):  # in XPPAUT this continues a comment too
            continue
        line, place, pieces = "".join(pieces).strip(), Place(source, number + 1 - len(pieces)), []
        if re.match(r"#include\s", line):
            Node(line, place).fail("'#include' cannot be carried over. Paste that file in its place.")
        line = "" if line.startswith('"') else plain_math(line.partition("#")[0])
        if _DONE.fullmatch(line):
            return
        if _VOLTERRA.search(line):
            Node(line, place).fail(
                "a Volterra term (int{...}) cannot be carried over. In a config, write it with integral() or conv()."
            )
        if line:
            yield Node(line, place)


def _blocks(text: str, source: str) -> Iterator[tuple[list[Node], range | list[None]]]:
    """Lines, and the values of j for which they stand."""
    lines = _lines(text, source)
    for line in lines:
        written = line.text("a line")
        span = _RANGE.search(written)
        if span is None:
            if not written.startswith("%"):  # XPPAUT takes other such lines for comments
                yield [line], [None]
            continue
        indices = range(int(span[1]), int(span[2]) + 1)
        if not indices:
            line.fail(f"the range {span[0]} is empty. Put its smaller end first.")
        if not written.startswith("%"):
            yield [Node(_RANGE.sub("[j]", written, count=1), line.place)], indices
            continue
        block = []
        for inner in lines:
            if inner.text("a line").startswith("%"):
                if _RANGE.search(inner.text("a line")):
                    inner.fail("a block starts inside another. End that one with a line '%'.")
                break
            block.append(inner)
        else:
            line.fail("this block has no end. Close it with a line '%'.")
        yield block, indices


def _indexed(line: Node, j: int | None) -> Node:
    def value(index: re.Match[str]) -> str:
        match = _OFFSET.fullmatch("".join(index[1].split()))
        if match and match[3]:
            return match[3]
        if ".." in index[1]:
            line.fail(f"cannot read the range {index[0][:40]}. Give a line one range, in numbers, as [1..10].")
        if match is None or j is None:
            line.fail(f"cannot read the index {index[0][:40]}. Inside an array, write [j], [j+1], [j-1] or [j*2].")
        step = int(match[2] or 0)
        return str(j * step if match[1] == "*" else j - step if match[1] == "-" else j + step)

    text = line.text("a line")
    return line if text.startswith("@") else Node(_INDEX.sub(value, text), line.place)
