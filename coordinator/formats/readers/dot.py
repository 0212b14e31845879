"""The DOT language of Graphviz. pydot takes seconds for a thousand edges, and tells no line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from air_interface.ids import counted
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.picking import picked
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.routing_dumps import routers_and_links
from coordinator.formats.readers.source import DOT, Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_SKIPPED = r"\s++|(?://|\#)[^\r\n]*+|/\*.*?\*/"
_TOKEN = re.compile(
    rf"""(?:{_SKIPPED})*+
    (?: (?P<mark>->|--|[][{{}}=;,:+<])
      | (?P<word>[^\W0-9]\w*+|[^\x00-\x7f][\w\x80-\U0010ffff]*+|-?[.0-9][\w.]*+)
      | "(?P<text>(?:[^"\\]++|\\.)*+)"
      | (?P<other>.|\Z) )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r'\\(?:(")|\r?\n|\\)')
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ID, _END = "an id", "the end of the file"

_Fields = dict[str, str]


@dataclass
class _Graph:
    name: str
    directed: bool
    nodes: dict[str, tuple[int, _Fields]] = field(default_factory=dict)
    edges: list[tuple[int, _Fields]] = field(default_factory=list)
    """Each with its line, as the nodes are."""
    subgraphs: dict[str, dict[str, None]] = field(default_factory=dict)
    """By name, their nodes."""


def detect(source: Source) -> bool:
    return bool(DOT.match(source.start))


def read(source: Source, options: Topology) -> Layout:
    limits.LISTED_LINKS.require(source.text.count("->"), source.path)
    graphs = _Parser(source).graphs()
    chosen = graphs[picked(source, options, "graph", [each.name for each in graphs])]
    edges = [each for each in chosen.edges if "invis" not in each[1].get("style", "")]
    if hidden := len(chosen.edges) - len(edges):
        source.left_out(counted(hidden, "invisible edge"))
    nodes = [(line, _node(node, said)) for node, (line, said) in chosen.nodes.items()]
    links = [(line, _link(said, chosen.directed)) for line, said in edges]
    nodes, links = routers_and_links(source, nodes, links, chosen.subgraphs)

    def records(items: list[tuple[int, _Fields]], noun: str, **taken: str) -> Records:
        fields = [each for _, each in items]
        found = Records.of(fields, source, options, lambda at: f"line {items[at][0]}", noun)
        found.taken.update({role: found.titles.index(it) for role, it in taken.items() if items})
        return found

    ends = {"from": "from", "to": "to"}
    return graph(
        records(nodes, "node attribute"),
        records(links, "link attribute", **ends),
        directed=chosen.directed,
    )


def _node(node: str, said: _Fields) -> _Fields:
    """A drawn node's `height` is that of its shape."""
    own = {name: cell for name, cell in said.items() if name not in ("pos", "height", "id")}
    place = said.get("pos", "").removesuffix("!").split(",")
    return {"id": node} | own | (dict(zip("xyz", place, strict=False)) if place[1:] else {})


def _link(said: _Fields, directed: bool) -> _Fields:
    arrows = said.get("dir", "forward" if directed else "none")
    link = {name: cell for name, cell in said.items() if name not in ("dir", "pos")}
    if arrows == "back":
        link["from"], link["to"] = link["to"], link["from"]
    return link | {"directed": str(arrows in ("forward", "back")).lower()}


def _tokens(source: Source) -> Iterator[tuple[str, str, int]]:
    """Each as its kind, its text and its line. A mark or a keyword is its own kind."""
    text, at, line, counted_to = source.text, 0, 1, 0
    newline = "\n" if "\n" in text else "\r"
    while found := _TOKEN.match(text, at):
        kind, at = found.lastgroup or "", found.end()
        line, counted_to = (
            line + text.count(newline, counted_to, found.start(kind)),
            found.start(kind),
        )
        token = found[kind]
        if kind == "text":
            yield _ID, _ESCAPE.sub(lambda it: it[1] or it[0] * (it[0] == "\\\\"), token), line
        elif kind == "word":
            yield token.lower() if token.lower() in _KEYWORDS else _ID, token, line
        elif token == "<":
            start, depth = at, 1
            while depth and (angle := _ANGLE.search(text, at)):
                at, depth = angle.end(), depth + (1 if angle[0] == "<" else -1)
            yield "<" if depth else _ID, "<" if depth else text[start : at - 1], line
        else:
            yield token or _END, token, line


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._tokens = source, _tokens(source)
        self._kind, self._text, self._line = next(self._tokens)
        self._graph = _Graph("", False)
        self._size = 0

    def graphs(self) -> list[_Graph]:
        found: list[_Graph] = []
        while self._kind != _END or not found:
            self._skip("strict")
            if not (directed := self._skip("digraph")):
                self._expect("graph")
            self._graph = _Graph(self._id() if self._kind == _ID else "", directed)
            self._block({"node": {}, "edge": {}, "graph": {}}, 1)
            self._skip(";")
            found.append(self._graph)
        return found

    def _skip(self, kind: str) -> bool:
        if is_next := self._kind == kind:
            self._kind, self._text, self._line = next(self._tokens)
        return is_next

    def _expect(self, kind: str) -> str:
        text = self._text
        if not self._skip(kind):
            raise self._invalid(f"{quoted(text) if text else _END} is where {kind} should be")
        return text

    def _invalid(self, cause: str) -> BadInputError:
        return self._source.error(f"is not valid DOT: {cause}", self._line)

    def _id(self) -> str:
        pieces = [self._expect(_ID)]
        while self._skip("+"):
            pieces.append(self._expect(_ID))
        return "".join(pieces)

    def _attributes(self) -> _Fields:
        said = {}
        while self._skip("["):
            while not self._skip("]"):
                name = self._id()
                said[name] = self._id() if self._skip("=") else "true"
                _ = self._skip(",") or self._skip(";")
        return said

    def _block(self, outer: dict[str, _Fields], depth: int) -> dict[str, None]:
        """Gives the nodes that it names. Defaults hold from where they are set to its end."""
        if depth > limits.DEPTH.most:
            raise self._source.error(f"has {limits.DEPTH}", self._line)
        defaults = dict(outer)
        members: dict[str, None] = {}
        self._expect("{")
        while not self._skip("}"):
            if (kind := self._kind) in defaults:
                self._skip(kind)
                defaults[kind] = defaults[kind] | self._attributes()
                limits.COLUMNS.require(len(defaults[kind]), self._source.path)
            elif self._kind != ";":
                members.update(self._statement(defaults, depth))
            self._skip(";")
        return members

    def _statement(self, defaults: dict[str, _Fields], depth: int) -> dict[str, None]:
        line, is_plain = self._line, self._kind == _ID
        first = self._id() if is_plain else None
        if first is not None and self._skip("="):
            self._id()
            return {}
        groups = [self._group(defaults, depth, first)]
        arrow, other = ("->", "--") if self._graph.directed else ("--", "->")
        while self._skip(arrow):
            groups.append(self._group(defaults, depth, None))
        if self._kind == other:
            raise self._invalid(f"this kind of graph has {arrow} for its edges, not {other}")
        said = self._attributes()
        for node in groups[0] if is_plain and len(groups) == 1 else ():
            self._graph.nodes[node][1].update(said)
            self._grow(len(said))
        said = defaults["edge"] | said
        for starts, ends in pairwise(groups):
            count = len(starts) * len(ends)
            limits.LISTED_LINKS.require(len(self._graph.edges) + count, self._source.path)
            self._grow(count * len(said))
            self._graph.edges += (
                (line, said | {"from": a, "to": b}) for a, b in product(starts, ends)
            )
        return {node: None for group in groups for node in group}

    def _group(
        self, defaults: dict[str, _Fields], depth: int, first: str | None
    ) -> dict[str, None]:
        """One end of an edge: a subgraph, or nodes with commas between them."""
        if first is None and self._kind in ("subgraph", "{"):
            name = self._id() if self._skip("subgraph") and self._kind == _ID else None
            members = {} if name is None else self._graph.subgraphs.setdefault(name, {})
            if name is None or self._kind == "{":
                members.update(self._block(defaults, depth + 1))
            self._grow(len(members))
            return members
        members = {}
        while not members or self._skip(","):
            node, first = self._id() if first is None else first, None
            while self._skip(":"):  # a port
                self._id()
            if node not in self._graph.nodes:
                self._graph.nodes[node] = self._line, dict(defaults["node"])
                limits.NODES.require(len(self._graph.nodes), self._source.path)
                self._grow(len(defaults["node"]))
            members[node] = None
        return members

    def _grow(self, values: int) -> None:
        """Defaults and subgraphs let a short file stand for a great many values."""
        self._size += values
        if self._size > (most := limits.ALIASED.most):
            cause = f"stands for more than {most:,} values, which is the limit"
            raise self._source.error(cause, self._line)
