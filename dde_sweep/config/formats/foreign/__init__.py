"""Other tools' models → the sections of a config. docs/other-tools.md gives the rules."""

from pathlib import Path

from ....errors import Place
from ...nodes import Node
from ...text import read_text


def is_foreign(path: Path) -> bool:
    return path.suffix.lower() in (".ode", ".xml", ".sbml")


def read_foreign(path: Path, named_at: Place) -> dict[str, Node]:
    text = read_text(path, named_at)
    if path.suffix.lower() == ".ode":
        from .xppaut import read_xppaut

        return read_xppaut(text, str(path)).sections()
    from .sbml_document import read_document

    document = read_document(text, str(path))

    from .sbml import read_sbml

    return read_sbml(document, str(path)).sections()
