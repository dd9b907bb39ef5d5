"""The text of an SBML file → libSBML's document. What could harm that library is refused before it sees the text."""

import re
from typing import TYPE_CHECKING, NoReturn
from xml.parsers import expat

from ....errors import InputError, Place
from ... import limits

if TYPE_CHECKING:
    from libsbml import SBMLDocument

# libSBML recurses into elements, and nests the operands of a sum or a product in pairs.
_MOST_LEVELS = 400
_MOST_OPERANDS = 2_000
_REMARKS = (range(10401, 10405), range(10801, 10806), range(99401, 99408))  # faults in annotations and notes


def read_document(text: str, source: str) -> "SBMLDocument":
    # The text is decoded already. libSBML would put a missing declaration on a line of its own.
    start = re.match(r"\s*(<\?xml\s[^>]*\?>)?", text)
    skipped = start[0] if start else ""
    text = '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * skipped.count("\n") + text[len(skipped) :]
    _Screen(source).check(text)
    try:
        import libsbml
    except ImportError:
        message = "reading SBML needs libSBML. Install the extra 'sbml', or run: pip install python-libsbml"
        raise InputError(message, Place(source)) from None
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and not any(error.getErrorId() in codes for codes in _REMARKS):
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            message = f"this is not valid SBML ({error.getShortMessage()}). {detail[:300]}"
            raise InputError(message, Place(source, error.getLine() or None))
    if document.getModel() is None:
        raise InputError("this SBML file holds no model.", Place(source))
    return document


class _Screen:
    def __init__(self, source: str) -> None:
        self.source, self.parser = source, expat.ParserCreate(namespace_separator=" ")
        self.heights: list[int] = []  # of the open elements, as libSBML will nest what they hold so far
        self.count = 0
        self.required: set[str] = set()  # the namespaces of packages that may change the mathematics

    def fail(self, message: str) -> NoReturn:
        raise InputError(message, Place(self.source, self.parser.CurrentLineNumber))

    def check(self, text: str) -> None:
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            message = f"this is not valid XML ({expat.ErrorString(error.code)}). Export the model again."
            raise InputError(message, Place(self.source, error.lineno)) from None

    def doctype(self, *_: object) -> None:
        self.fail("SBML has no DOCTYPE, and XML entities are not expanded. Remove it.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self.count:
            self.root(tag.rpartition(" ")[2], attributes)
        else:
            self.refuse_packages([tag, *attributes])
        self.count += 1
        self.heights.append(0)
        if len(self.heights) > _MOST_LEVELS:
            self.fail(f"nested deeper than the limit of {_MOST_LEVELS} elements. Flatten it.")
        if self.count > limits.YAML_NODES:
            self.fail(f"more than the limit of {limits.YAML_NODES:,} elements.")
        formula = next((text for key, text in attributes.items() if key.rpartition(" ")[2] == "formula"), "")
        if len(re.findall(r"[-+*/^(,]", formula)) > _MOST_OPERANDS:
            self.fail(f"this formula has more than the limit of {_MOST_OPERANDS:,} operators. Split it.")

    def end(self, tag: str) -> None:
        height = self.heights.pop()
        if not tag.startswith("http://www.w3.org/1998/Math/MathML ") and not tag.endswith("apply"):
            height = 0
        if height > _MOST_OPERANDS:
            self.fail(f"this formula chains more than the limit of {_MOST_OPERANDS:,} operands. Split it.")
        if self.heights:
            self.heights[-1] = max(self.heights[-1], height) + 1

    def root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            self.fail(f"this is not SBML: it starts with <{tag[:40]}>. Export the model as SBML.")
        for key, value in attributes.items():
            address, _, attribute = key.rpartition(" ")
            if address and attribute == "required" and value.strip() in ("true", "1"):
                self.required.add(address)

    def refuse_packages(self, names: list[str]) -> None:
        """Exporters also declare packages that they do not use, and list ports, which change nothing."""
        if names[0].endswith((" listOfPorts", " port")):
            return
        for address, _, word in (name.rpartition(" ") for name in names):
            if address in self.required:
                package = re.sub(r"/version\d+$", "", address).rpartition("/")[2]
                self.fail(
                    f"'{word[:40]}' of the package '{package[:40]}' cannot be carried over. Export flat, core SBML."
                )
