"""Node-link JSON, as networkx, D3, meshnet-lab and Meshviewer write it."""

from typing import Any

from coordinator.errors import Key
from coordinator.formats.readers.graphs import are_lone_ways_one_way, graph
from coordinator.formats.readers.mappings import as_id, list_at, nodes_at, records_at, value_at
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

LINKS = ("links", "edges")
_ENDS = ("source", "target", "from", "to")


def read(source: Source, options: Topology, key: Key, nodes: str | None) -> Layout:
    """`key` is that of the links, and `nodes` the name of the nodes beside them."""
    around = value_at(source, key[:-1]) if key else None
    parent = around if isinstance(around, dict) else {}
    listed, names = value_at(source, key), None
    if isinstance(listed, dict) and all(isinstance(link, dict) for link in listed.values()):
        listed, names = list(listed.values()), list(listed)
    elif parent:
        listed = list_at(source, parent, key)
    noun = "link field" if key else "field"
    links = records_at(source, options, key, map(_as_mapping, listed), noun, names)
    directed = parent.get("directed")
    if directed is None and key and key[-1] not in LINKS:
        directed = are_lone_ways_one_way(links)
    elif directed is None:
        directed = _has_one_way_pairs(source, listed) or None
    elif (said := as_id(directed).lower()) in ("true", "false", "1", "0"):
        directed = said in ("true", "1")
    else:
        raise source.error("should be true or false", source.location((*key[:-1], "directed")))
    declared = nodes_at(source, options, parent if nodes else {}, (*key[:-1], nodes or ""))
    return graph(declared, links, directed=directed, by_place=True)


def _as_mapping(link: Any) -> Any:
    if isinstance(link, list) and len(link) in (2, 3):
        return dict(zip(("source", "target", "weight"), link, strict=False))
    if isinstance(link, dict) and any(isinstance(link.get(end), dict) for end in _ENDS):
        return link | {end: _id_in(link.get(end)) for end in _ENDS if end in link}
    return link


def _id_in(end: Any) -> Any:
    """D3 and Zigbee2MQTT repeat the node at a link's end."""
    return end.get("id", next(iter(end.values()), None)) if isinstance(end, dict) else end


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
