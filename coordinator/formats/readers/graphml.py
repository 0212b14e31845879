"""GraphML. networkx's reader would expand entities, and tell no line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from air_interface.ids import named
from coordinator.errors import SettingError
from coordinator.files import json_yaml, limits
from coordinator.formats.readers import yed
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.picking import picked
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.xml_tree import Element, parse_xml
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import checking
from coordinator.topology.layout import Layout

OWN_DATA = "rumorcast"
"""The graph's attribute in which a converted file keeps what GraphML has no word for, as JSON."""
OWN_KEYS = ("obstacles", "origin", "alpha", "interference_range")
DERIVED = "links_follow_from_positions"


class _Keys:
    """The attributes that a file declares."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
        for key in root.all("key"):
            said = key.attributes
            name = said.get("attr.name") or said.get("yfiles.type") or said.get("id", "")
            self._names[said.get("id", "")] = name
            for tag, defaults in self._defaults.items():
                if said.get("for", "all") in (tag, "all") and (default := key.first("default")):
                    defaults[name] = default.text

    def fields(self, element: Element) -> dict[str, str]:
        fields = dict(self._defaults[element.tag])
        for data in element.all("data"):
            key = data.attributes.get("key", "")
            fields[self._names.get(key, key)] = data.text
        return fields


def detect(source: Source) -> bool:
    return bool(re.search(r"<(?:\w+:)?graphml\b", source.start))


def read(source: Source, options: Topology) -> Layout:
    limits.NODES.require(source.text.count("<node "), source.path)
    limits.LISTED_LINKS.require(source.text.count("<edge "), source.path)
    root = parse_xml(source, "graphml")
    limits.COLUMNS.require(len(list(root.all("key"))), source.path)
    if not (graphs := list(root.all("graph"))):
        raise source.error("has no graph", root.line)
    chosen = graphs[
        picked(source, options, "graph", [it.attributes.get("id", "") for it in graphs])
    ]
    keys, is_drawn = _Keys(root), "yworks.com/xml" in source.start
    nodes: list[Element] = []
    edges: list[Element] = []
    for element in _members(chosen):
        if element.tag == "hyperedge":
            raise source.error("has a hyperedge, and a link joins just two nodes", element.line)
        (nodes if element.tag == "node" else edges).append(element)

    def records(elements: list[Element], own: tuple[str, ...], noun: str) -> Records:
        fields = [
            keys.fields(each) | {name: each.attributes.get(name, "") for name in own}
            for each in elements
        ]
        for each, said in zip(elements, fields, strict=True) if is_drawn else ():
            drawn = yed.node_fields(each) if each.tag == "node" else yed.edge_fields(each)
            said.update(drawn | {"label": said["label"]} if said.get("label") else drawn)
        return Records.of(fields, source, options, lambda at: f"line {elements[at].line}", noun)

    links = records(edges, ("source", "target", "directed"), "link attribute")
    declared = records(_without_groups(source, nodes, edges), ("id",), "node attribute")
    # Gephi declares yEd's namespace too, and keeps ids that mean something.
    if is_drawn and declared.has("graphics/x"):
        yed.take_labels(declared, "yEd")
    layout = graph(declared, links, directed=False)
    own = keys.fields(chosen).get(OWN_DATA)
    return _with_own_data(source, layout, own, chosen.line) if own else layout


def _members(parent: Element) -> Iterator[Element]:
    """Those of nested graphs too. Each edge is given its direction."""
    directed = "true" if parent.attributes.get("edgedefault") == "directed" else "false"
    for element in parent.children:
        if element.tag == "edge":
            said = element.attributes.get("directed", directed)
            element.attributes["directed"] = "true" if said.lower() in ("true", "1") else "false"
        if element.tag in ("node", "edge", "hyperedge"):
            yield element
            for inner in element.all("graph"):
                yield from _members(inner)


def _without_groups(source: Source, nodes: list[Element], edges: list[Element]) -> list[Element]:
    """A node that holds a graph, and has no link, is only a frame in a drawing."""
    groups = {node.attributes.get("id", "") for node in nodes if node.first("graph")}
    groups -= {edge.attributes.get(end) for edge in edges for end in ("source", "target")}
    if groups:
        source.left_out(f"the {named('group', groups)}, around other nodes")
    return [node for node in nodes if node.attributes.get("id", "") not in groups]


def _with_own_data(source: Source, layout: Layout, text: str, line: int) -> Layout:
    place = f"{source.path}, line {line}, attribute {OWN_DATA}"
    values = json_yaml.parse(text, place)
    # A path here would have the file choose what else is opened.
    if not isinstance(values, dict) or not isinstance(values.get("obstacles", []), list):
        raise source.error(f"the attribute {OWN_DATA} is not as rumorcast writes it", line)
    given: dict[str, Any] = {key: values[key] for key in OWN_KEYS if key in values}
    try:
        with checking():
            checked = Topology.model_validate({"links": [], **given})
    except SettingError as error:
        raise source.error(f"attribute {OWN_DATA}: {error}", line) from None
    settings = {key: getattr(checked, key) for key in given if key != "obstacles"}
    return replace(
        layout,
        obstacles=checked.walls,
        settings={**layout.settings, **settings},
        derived=values.get(DERIVED) is True,
    )
