"""Checks XML before libSBML sees it, and notes what it refers to.

libSBML expands entities, and recurses on the depth of a formula with no limit.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from modelc._common.errors import SpecError, quoted
from modelc._compiler.spec.limits import MAX_DEPTH, MAX_XML_DEPTH

_SBML_NAMESPACES = "http://www.sbml.org/sbml/"
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}
_REMARKS = ("notes", "annotation")


@dataclass
class Part:
    """A model, or a definition of one that others may hold as a submodel."""

    elements: int = 0
    submodels: list[str] = field(default_factory=list)


@dataclass
class Link:
    """A model in another file. With an empty `model`, it is that file's main one."""

    source: str
    model: str
    line: int
    position: int


class Markup:
    """The text of an SBML file that is safe to read. `parts` has the main model under ""."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.parts: dict[str, Part] = {}
        self.links: dict[str, Link] = {}
        self.required: list[str] = []
        """The packages without which the model has another meaning."""
        self._part = Part()
        self._open: list[list[int]] = []
        """For each open element, the number of its children and the greatest of their heights."""
        self._remarks = 0
        self._data, self._parser = _as_utf8(text), _new_parser(file)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        _parse(self._parser, self._data, file)

    def text(self, sources: Mapping[str, str]) -> str:
        """With these `sources` for its links."""
        pieces, done = [], 0
        for name, link in self.links.items():
            attribute = _ATTRIBUTE.search(self._data, link.position)
            while attribute:
                if attribute[1].rpartition(b":")[2] == b"source":
                    pieces += [self._data[done : attribute.start(2)].decode()]
                    pieces += [quoteattr(sources[name])]
                    done = attribute.end()
                attribute = _ATTRIBUTE.match(self._data, attribute.end())
        return "".join([*pieces, self._data[done:].decode()])

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{self.file}, line {self._parser.CurrentLineNumber}: {message}")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        if not self._open:
            self._take_root(namespace, name, attributes)
        if len(self._open) >= MAX_XML_DEPTH:
            raise self._error(f"nested deeper than the limit of {MAX_XML_DEPTH:,} elements")
        self._open.append([0, 0])
        self._remarks += name in _REMARKS
        self._part.elements += 1
        if not self._remarks and name.lower().endswith(("model", "modeldefinition")):
            self._take_model(name, attributes)

    def _end(self, tag: str) -> None:
        name = tag.rpartition(" ")[2]
        self._remarks -= name in _REMARKS
        children, height = self._open.pop()
        height += children if name == "apply" else 1  # libSBML nests the terms of a sum
        if height > MAX_DEPTH:
            raise self._error(f"this formula has more than the limit of {MAX_DEPTH:,} levels")
        if self._open:
            parent = self._open[-1]
            parent[:] = parent[0] + 1, max(parent[1], height)

    def _take_root(self, namespace: str, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            raise SpecError(
                f"{self.file}: this is XML, but not SBML: it starts with {quoted(name)}"
            )
        if not namespace.startswith(_SBML_NAMESPACES):
            raise self._error("<sbml> lacks the xmlns that names its level")
        for key, value in attributes.items():
            package, _, word = key.rpartition(" ")
            if word == "required" and value.strip() in ("true", "1"):
                self.required.append(match[1] if (match := _PACKAGE.match(package)) else package)

    def _take_model(self, name: str, attributes: dict[str, str]) -> None:
        values = {key.rpartition(" ")[2]: value.strip() for key, value in attributes.items()}
        own, other = values.get("id", ""), values.get("modelRef", "")
        if len(values) < len(attributes):
            raise self._error(f"<{name}> has an attribute twice")
        if name == "submodel":
            self._part.submodels.append(other)
            return
        if name not in ("model", "modelDefinition", "externalModelDefinition"):
            return
        if own in self.parts or own in self.links:
            raise self._error(f"two models have the id {quoted(own)}")
        if name == "externalModelDefinition":
            place = (self._parser.CurrentLineNumber, self._parser.CurrentByteIndex)
            self.links[own] = Link(values.get("source", ""), other, *place)
            return
        self._part = self.parts[own] = Part()
        if name == "model":
            self.parts[""] = self._part


def each_element(file: str, text: str, take: Callable[[str, dict[str, str]], None]) -> None:
    """Calls `take` with the name and the attributes of each."""
    parser = _new_parser(file)
    parser.StartElementHandler = lambda tag, attributes: take(tag.rpartition(" ")[2], attributes)
    _parse(parser, _as_utf8(text), file)


def _as_utf8(text: str) -> bytes:
    """The text is decoded already, so the encoding that it declares no longer holds."""
    declared = re.match(r"\s*<\?xml\s[^>]*\?>", text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    return (_DECLARATION + text).encode(errors="replace")


def _new_parser(file: str) -> expat.XMLParserType:
    parser = expat.ParserCreate(namespace_separator=" ")

    def check_doctype(_: str, system: str | None, public: str | None, subset: int) -> None:
        if system or public or subset:
            raise SpecError(
                f"{file}, line {parser.CurrentLineNumber}: a DOCTYPE can define entities and name "
                "other files, so it is not read; SBML needs none"
            )

    parser.StartDoctypeDeclHandler = check_doctype
    return parser


def _parse(parser: expat.XMLParserType, data: bytes, file: str) -> None:
    if not data[len(_DECLARATION) :].lstrip().startswith(b"<"):
        raise SpecError(f"{file}: this is not SBML; it holds no XML")
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        problem = f"damaged XML: {expat.ErrorString(error.code)}"
        if error.code in _CUT_SHORT:
            problem = "the XML ends too early, as if the file were cut short"
        raise SpecError(f"{file}, line {error.lineno}: {problem}") from None
