"""YAML as a tree of text that remembers its lines.

Scalars stay text until the reader of a key converts them, so `on`, `010` and `1e-3` mean what they say.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

import yaml

from ..errors import InputError, Place, suggest
from . import limits
from .config_text import Arrays, whole_text
from .sparse_matrix import SparseMatrix

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_NUMERAL = re.compile(r"[-+./\deEj]+")


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | SparseMatrix | None"
    place: Place

    def fail(self, message: str) -> NoReturn:
        raise InputError(message, self.place)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            hint = " Put it in quotes if it starts with a bracket or holds ': '." if self.value else ""
            self.fail(f"{what} must be a single value, but is {self._kind()}.{hint}")
        return self.value

    def items(self, what: str) -> "list[Node]":
        if not isinstance(self.value, list):
            self.fail(f"{what} must be a list such as [a, b], but is {self._kind()}.")
        return self.value

    def one_or_more(self) -> "list[Node]":
        return self.value if isinstance(self.value, list) else [] if self.value is None else [self]

    def mapping(self, what: str) -> "dict[str, Node]":
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            self.fail(f"{what} must hold 'key: value' pairs, with a space after each colon, but is {self._kind()}.")
        return self.value

    def fields(self, what: str, keys: Iterable[str], required: Iterable[str] = ()) -> "dict[str, Node]":
        """The mapping, with each key one of `keys` in any letter case."""
        known, found = list(keys), {}
        for written, node in self.mapping(what).items():
            key = keyword(written)
            if key not in known:
                hint = suggest(key, known)
                if node.value is None and ":" in written:
                    hint = "Put a space after the colon."
                elif node.value is None and not key.isidentifier():
                    hint = "Inside {...} a comma ends a value: write decimals with a point."
                node.fail(f"unknown key '{written}' in {what}. {hint}")
            if key in found:
                node.fail(f"'{written}' is given twice in {what}. Remove one.")
            found[key] = node
        for key in required:
            if key not in found:
                self.fail(f"{what} needs '{key}'. Add it.")
        return found

    def choice(self, what: str, choices: Iterable[str]) -> str:
        known, word = list(choices), keyword(self.text(what))
        if word not in known:
            self.fail(f"unknown {what} '{self.value}'. {suggest(word, known)}")
        return word

    def truth(self, what: str) -> bool:
        return self.choice(f"value of {what}", ("true", "false", "yes", "no", "on", "off")) in ("true", "yes", "on")

    def plain(self) -> Any:
        if isinstance(self.value, SparseMatrix):
            return self.value.name
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    def _kind(self) -> str:
        if isinstance(self.value, str):
            return f"'{self.value[:40]}'"
        if isinstance(self.value, SparseMatrix):
            return f"a {self.value.size} × {self.value.size} matrix"
        return "empty" if self.value is None else "a list" if isinstance(self.value, list) else "a mapping"


def keyword(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower().replace("-", "_").replace(" ", "_")


def parse_yaml(text: str, source: str, arrays: Arrays | None = None) -> Node:
    """The name of one of the `arrays` stands for it."""
    try:
        return _Composer(yaml.parse(str(text), _Loader), source, arrays or {}).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, UnicodeError):
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        place = Place(source, text.count("\n", 0, bad.start() if bad else 0) + 1)
        raise InputError("there is a control character here. Remove it.", place) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    lines = text.split("\n")
    unclosed = error.context_mark and any(word in (error.context or "") for word in ("flow", "quoted", "simple key"))
    mark = error.context_mark if unclosed else error.problem_mark
    number = min(mark.line if mark else 0, len(lines) - 1)
    for near in (error.problem_mark.line if error.problem_mark else number, number):
        if near < len(lines) and "\t" in lines[near].partition("#")[0]:
            return InputError("YAML does not allow a tab here. Indent with spaces.", Place(source, near + 1))
    if "nesting" in (error.problem or ""):
        fix = f"The limit is {limits.YAML_DEPTH} levels."
    elif lines[number].startswith("```"):
        fix = "Remove the lines of backticks."
    elif unclosed and "simple key" not in (error.context or ""):
        fix = "Close every bracket and quote, and separate items with commas."
    elif lines[number].count(": ") > 1 and "{" not in lines[number]:
        fix = "Put a value that holds ': ' in quotes."
    elif ": - " in lines[number]:
        fix = "Remove the space after the leading minus sign, or put the expression in quotes."
    else:
        fix = "Check the indentation and the space after each colon, and quote a value that starts with [, { or *."
    return InputError(f"this is not valid YAML ({error.problem}). {fix}", Place(source, number + 1))


class _Composer:
    def __init__(self, events: Iterator[yaml.Event], source: str, arrays: Arrays) -> None:
        self.events, self.source, self.arrays = events, source, arrays
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.count = self.deepest = 0

    def document(self) -> Node:
        found = Node(None, Place(self.source, 1))
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if found.value is not None and node.value is not None:
                    node.fail("a second YAML document starts here. Keep one config in a file.")
                found = found if node.value is None else node
        return found

    def node(self, event: Any, depth: int) -> Node:
        place = Place(self.source, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"'*{event.anchor}' is not an anchor defined above. Quote it if it is text.", place)
            node, size, height = self.anchors[event.anchor]
            self.spend(size, depth + height, place)
            return node
        before, outer, self.deepest = self.count, self.deepest, 0
        self.spend(1, depth, place)
        if isinstance(event, yaml.ScalarEvent):
            self.count += len(event.value) // 64  # so that aliases cannot multiply a long text either
            node = Node(self.arrays.get(event.value, event.value) if event.value or event.style else None, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(
                _rejoined(list(self.children(depth))) if event.flow_style else list(self.children(depth)), place
            )
        else:
            node = Node(self.pairs(depth, bool(event.flow_style)), place)
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - before, self.deepest - depth
        self.deepest = max(self.deepest, outer)
        return node

    def children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.node(event, depth + 1)

    def pairs(self, depth: int, is_flow: bool) -> dict[str, Node]:
        pairs: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        children = iter(_rejoined(list(self.children(depth)), True)) if is_flow else self.children(depth)
        for key in children:
            name, value = key.text("a key"), next(children)
            if name == "<<":
                for base in reversed(value.one_or_more()):
                    merged |= base.mapping("what '<<' merges")
            elif name in pairs:
                key.fail(f"'{name}' is repeated; it is also on line {pairs[name].place.line}. Remove one.")
            else:
                pairs[name] = Node(value.value, key.place)
        return merged | pairs

    def spend(self, nodes: int, depth: int, place: Place) -> None:
        self.count, self.deepest = self.count + nodes, max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise InputError(f"nested deeper than the limit of {limits.YAML_DEPTH} levels. Flatten it.", place)
        if self.count > limits.YAML_NODES:
            raise InputError(f"more than the limit of {limits.YAML_NODES:,} values, with aliases expanded.", place)


def _rejoined(nodes: list[Node], paired: bool = False) -> list[Node]:
    """Inside {...} and [...] YAML cuts conv(g, x) at its comma. Put such pieces together again."""
    joined: list[Node] = []
    for k in range(0, len(nodes), 1 + paired):
        item = nodes[k : k + 1 + paired]
        cut = len(joined) - 1 - (paired and bool(joined) and joined[-1].value is None)  # a value, or else its key
        start, rest = joined[cut].value if joined else None, item[0].value
        if (
            isinstance(start, str)
            and isinstance(rest, str)
            and len(start) < 10_000
            and start.count("(") > start.count(")")
        ):
            is_key = cut < len(joined) - 1
            if is_key or not paired or item[1].value is None:
                joined[cut:] = [Node(f"{start}, {rest}", joined[cut].place), *item[1:] * is_key]
                continue
        joined += item
    return joined


class _TextDumper(_Dumper):  # type: ignore[misc,valid-type]
    """Writes numbers bare although they are held as text, and quotes the words that other readers would convert."""

    def resolve(self, kind: type[yaml.Node], value: str | None, implicit: bool | tuple[bool, bool]) -> str:
        tag = super().resolve(kind, value, implicit)
        return "tag:yaml.org,2002:str" if tag.endswith((":int", ":float")) else tag

    def ignore_aliases(self, data: object) -> bool:
        return True


_TextDumper.add_representer(type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", ""))


def dump_yaml(node: Node) -> str:
    """Where data files have brought in more values than YAML may have, matrices are written as in MATLAB."""
    data = _compact(node) if _count(node) > limits.YAML_NODES else node.plain()
    outline = str(yaml.dump(data, Dumper=_TextDumper, sort_keys=False, allow_unicode=True, default_flow_style=None))
    return whole_text(outline, {matrix.name: matrix for matrix in _arrays(node)})


def _arrays(node: Node) -> Iterator[SparseMatrix]:
    if isinstance(node.value, SparseMatrix):
        yield node.value
    elif isinstance(node.value, dict | list):
        for item in node.value.values() if isinstance(node.value, dict) else node.value:
            yield from () if isinstance(item.value, str) else _arrays(item)


def _count(node: Node) -> int:
    """As `_Composer` will count it."""
    if isinstance(node.value, dict):
        return 1 + sum(1 + len(key) // 64 + _count(item) for key, item in node.value.items())
    return 1 + (sum(map(_count, node.value)) if isinstance(node.value, list) else len(node.plain() or "") // 64)


def _compact(node: Node) -> Any:
    if isinstance(node.value, dict):
        return {key: _compact(item) for key, item in node.value.items()}
    if not isinstance(node.value, list):
        return node.plain()
    rows = [_compact(item) for item in node.value]
    if len(rows) > 1 and all(isinstance(row, list) and all(_NUMERAL.fullmatch(str(c)) for c in row) for row in rows):
        return f"[{'; '.join(map(','.join, rows))}]"
    return rows


class _ReadableDumper(_TextDumper):
    """Gives each key a line of its own, and each row of a matrix."""

    def represent_list(self, data: list[object]) -> yaml.Node:
        return self.represent_sequence("tag:yaml.org,2002:seq", data, all(isinstance(item, str) for item in data))


_ReadableDumper.add_representer(list, _ReadableDumper.represent_list)


def readable_yaml(node: Node) -> str:
    return str(yaml.dump(node.plain(), Dumper=_ReadableDumper, sort_keys=False, allow_unicode=True, width=116))
