"""Node-link JSON, as networkx, D3, meshnet-lab and Meshviewer write it."""

from typing import Any

from coordinator.formats.readers import titles
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.records import as_id, list_at, nodes_at, records_at
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_LINKS = ("links", "edges")


def is_node_link(document: Any) -> bool:
    if isinstance(document, list):
        first = document[0] if document else None
        return isinstance(first, dict) and {"from", "to"} <= titles.roles(list(first))
    return isinstance(document, dict) and any(key in document for key in _LINKS)


def read(source: Source, options: Topology) -> Layout:
    document = source.document
    if isinstance(document, list):
        links = records_at(source, options, (), document)
        return graph(records_at(source, options, (), []), links)
    if not is_node_link(document):
        raise source.error("should have a list of links, under links or edges")
    if all(document.get(key) for key in _LINKS):
        raise source.error("has both links and edges; keep one of them")
    name = max(_LINKS, key=lambda key: (bool(document.get(key)), key in document))
    listed = list_at(source, document, (name,))
    directed = document.get("directed")
    if directed is None:
        directed = _has_one_way_pairs(source, listed)
    elif (said := as_id(directed).lower()) in ("true", "false", "1", "0"):
        directed = said in ("true", "1")
    else:
        raise source.error("should be true or false", source.location(("directed",)))
    links = records_at(source, options, (name,), map(_as_mapping, listed), "link field")
    return graph(nodes_at(source, options, document, ("nodes",)), links, directed=directed)


def _as_mapping(link: Any) -> Any:
    if isinstance(link, list) and len(link) in (2, 3):
        return dict(zip(("source", "target", "weight"), link, strict=False))
    return link


def _has_one_way_pairs(source: Source, links: list[Any]) -> bool:
    """`rumorcast topology --json` lists a two-way link twice, so a pair listed once is one-way."""
    if not all(isinstance(link, list) and len(link) == 2 for link in links):
        return False
    pairs = {(as_id(start), as_id(end)) for start, end in links}
    mutual = sum((end, start) in pairs for start, end in pairs if start != end)
    if is_mixed := 0 < mutual < len(pairs):
        source.notice(
            "lists some links both ways, so the others are taken as one-way; "
            "if they are not, pass --set topology.directed=false"
        )
    return is_mixed
