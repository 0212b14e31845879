"""What the DOT of OLSR and B.A.T.M.A.N. means. Not all of its nodes and edges are radios and links.

An edge labelled `HNA` or `TT` leads to a network or a client that a router announces. A cluster
that is named after one of its nodes holds the interfaces of one router.
"""

from collections.abc import Iterable, Mapping

from air_interface.ids import counted, named
from coordinator.formats.readers.source import Source

Items = list[tuple[int, dict[str, str]]]
"""Nodes or edges, each as its line and its fields."""

_ANNOUNCED = ("HNA", "TT")


def routers_and_links(
    source: Source, nodes: Items, edges: Items, clusters: Mapping[str, Iterable[str]]
) -> tuple[Items, Items]:
    routers = {
        interface: router
        for name, members in clusters.items()
        if (router := name.removeprefix("cluster_")) != name and router in members
        for interface in members
        if interface != router
    }
    if not any("peripheries" in fields for _, fields in nodes):  # as batadv-vis marks interfaces
        routers = {}
    if routers:
        source.notice(f"its clusters make the {named('interface', routers)} part of a router")
    announced = {edge["to"] for _, edge in edges if edge.get("label") in _ANNOUNCED}
    links = [(line, edge) for line, edge in edges if edge.get("label") not in _ANNOUNCED]
    if clients := announced - {edge[end] for _, edge in links for end in ("from", "to")}:
        source.left_out(f"the {named('client', clients)}, which routers only announce")
    working = [(line, edge) for line, edge in links if edge.get("label") != "INFINITE"]
    if dead := len(links) - len(working):
        source.left_out(f"{counted(dead, 'link')} of infinite cost")
    for _, edge in working if routers else ():
        edge.update({end: routers.get(edge[end], edge[end]) for end in ("from", "to")})
    gone = clients | routers.keys()
    return [(line, node) for line, node in nodes if node["id"] not in gone], working
