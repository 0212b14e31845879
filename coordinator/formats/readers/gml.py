"""GML. networkx's reader refuses what real files have: repeated labels and edges, and UTF-8."""

import html
import re
from dataclasses import dataclass, field

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers import yed
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.picking import picked
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_GRAPH = re.compile(r'(?:\A|[\r\n"])[ \t]{0,40}graph\s{0,40}\[', re.IGNORECASE)
_TOKEN = re.compile(r'#[^\r\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+|(\r\n?|\n)')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _List:
    key: str
    line: int
    values: dict[str, str] = field(default_factory=dict)
    lists: list["_List"] = field(default_factory=list)

    def all(self, key: str) -> list["_List"]:
        return [each for each in self.lists if each.key.lower() == key]

    def flattened(self, within: str = "") -> dict[str, str]:
        flat = {within + key: value for key, value in self.values.items()}
        for each in self.lists:
            flat.update(each.flattened(f"{within}{each.key}/"))
        return flat


def detect(source: Source) -> bool:
    return bool(_GRAPH.search(source.start))


def read(source: Source, options: Topology) -> Layout:
    limits.NODES.require(source.text.count("node ["), source.path)
    limits.LISTED_LINKS.require(source.text.count("edge ["), source.path)
    limits.ITEMS.require(source.text.count("["), source.path)
    top = _parse(source)
    if not (graphs := top.all("graph")):
        raise source.error("has no graph")
    chosen = graphs[picked(source, options, "graph", [it.values.get("label", "") for it in graphs])]
    creator = (top.values | chosen.values).get("Creator")
    is_drawn = creator == "yFiles"

    def records(lists: list[_List], fields: list[dict[str, str]], noun: str) -> Records:
        return Records.of(fields, source, options, lambda at: f"line {lists[at].line}", noun)

    edges, boxes = chosen.all("edge"), chosen.all("node")
    links = [_drawn(each.flattened()) if is_drawn else each.flattened() for each in edges]
    ends = {link.get(end) for link in links for end in ("source", "target")} if is_drawn else set()
    groups = [it for it in boxes if "isGroup" in it.values and it.values.get("id") not in ends]
    if is_drawn and groups:
        source.left_out(f"{counted(len(groups), 'group')}, around other nodes")
        boxes = [it for it in boxes if "isGroup" not in it.values or it.values.get("id") in ends]
    nodes = records(boxes, [each.flattened() for each in boxes], "node attribute")
    # networkx numbers the nodes from 0, keeps their names as labels, and names no Creator.
    if is_drawn or (
        creator is None and nodes.cells_under("id") == list(map(str, range(nodes.count)))
    ):
        yed.take_labels(nodes, "yEd" if is_drawn else "networkx")
    directed = chosen.values.get("directed", "0").lower() not in ("0", "false")
    return graph(nodes, records(edges, links, "link attribute"), directed=directed)


def _drawn(edge: dict[str, str]) -> dict[str, str]:
    if not any(name.startswith("graphics/") for name in edge):
        return edge
    arrow = edge.pop("graphics/arrow", "none")
    return yed.by_arrows(
        edge,
        edge.pop("graphics/sourceArrow", "none") != "none" or arrow in ("first", "both"),
        edge.pop("graphics/targetArrow", "none") != "none" or arrow in ("last", "both"),
    )


def _parse(source: Source) -> _List:
    stack, line = [_List("", 1)], 1
    key = None
    for found in _TOKEN.finditer(source.text):
        token = found[0]
        if found[1]:
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise source.error("is not valid GML: a quote is not closed", line)
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif _KEY.fullmatch(token):
                key = token
            else:
                raise source.error(
                    f"is not valid GML: {quoted(token)} is where a key should be", line
                )
        elif token == "[":
            if len(stack) > limits.DEPTH.most:
                raise source.error(f"has {limits.DEPTH}", line)
            stack[-1].lists.append(inner := _List(key, line))
            stack.append(inner)
            key = None
        elif token == "]":
            raise source.error(f"is not valid GML: {quoted(key)} has no value", line)
        else:
            if key in ("id", "source", "target") and key in stack[-1].values:
                raise source.error(f"is not valid GML: {key} is given twice", line)
            stack[-1].values[key], key = _value(token), None
            line += token.count("\n")
    if len(stack) > 1 or key:
        raise source.error("is not valid GML: the file ends before this is closed", stack[-1].line)
    return stack[0]


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
