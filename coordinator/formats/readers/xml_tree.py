"""XML as a tree that knows its lines. Entities are refused, so nothing expands or is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from coordinator.files import limits
from coordinator.formats.readers.source import Source


@dataclass(slots=True)
class Element:
    tag: str
    """Without its namespace."""
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """Its own, without that of its children."""
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> Iterator["Element"]:
        return (child for child in self.children if child.tag == tag)

    def first(self, tag: str) -> "Element | None":
        return next(self.all(tag), None)

    def text_of(self, tag: str) -> str:
        return child.text if (child := self.first(tag)) else ""

    def below(self, *tags: str) -> Iterator["Element"]:
        """At any depth, but not inside each other."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.below(*tags)


class _Builder:
    def __init__(self, source: Source, skipped: int) -> None:
        self._source, self._skipped = source, skipped
        self._open = [Element("", {}, 0)]
        self.parser = DefusedXMLParser(target=self)

    @property
    def line(self) -> int:
        return int(self._skipped + self.parser.parser.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > limits.DEPTH.most:
            raise self._source.error(f"has {limits.DEPTH}", self.line)
        element = Element(tag.rpartition("}")[2], attributes, self.line)
        self._open[-1].children.append(element)
        self._open.append(element)

    def end(self, tag: str) -> None:
        self._open.pop()

    def data(self, text: str) -> None:
        if self._open[-1].pieces or not text.isspace():
            self._open[-1].pieces.append(text)

    def close(self) -> Element:
        return self._open[0].children[0]


def parse_xml(source: Source, root: str) -> Element:
    text = source.text.lstrip()
    limits.ITEMS.require(text.count("<") - text.count("</"), source.path)
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    builder = _Builder(source, skipped)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except DefusedXmlException:
        raise source.error("declares XML entities, which are not read", builder.line) from None
    except ParseError as error:
        cause = ErrorString(error.code) if getattr(error, "code", None) else error
        raise source.error(f"is not valid XML: {cause}", builder.line) from None
    if (found := builder.close()).tag != root:
        raise source.error(f"should be <{root}>, not <{found.tag[:60]}>", found.line)
    return found
