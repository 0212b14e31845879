"""NetJSON's NetworkGraph."""

import math
from collections import defaultdict
from typing import Any

from air_interface.ids import named
from coordinator.errors import Key
from coordinator.formats.readers import numerals
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.losses import WITHOUT_LOSSES, Losses, losses_from
from coordinator.formats.readers.mappings import as_id, list_at, nodes_at, records_at, value_at
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout


def is_netjson(value: Any) -> bool:
    return isinstance(value, dict) and value.get("type") == "NetworkGraph"


def read(source: Source, options: Topology, key: Key) -> Layout:
    network = value_at(source, key)
    listed = _between_nodes(source, list_at(source, network, (*key, "links")), network.get("nodes"))
    links = records_at(source, options, (*key, "links"), listed, "link field")
    nodes = nodes_at(source, options, network, (*key, "nodes"))
    return graph(nodes, links, directed=False, losses=_losses(links, as_id(network.get("metric"))))


def _between_nodes(source: Source, links: list[Any], nodes: Any) -> list[Any]:
    """A link may name a node by the address of any of its interfaces, if that is its alone."""
    nodes = [each for each in nodes if isinstance(each, dict)] if isinstance(nodes, list) else []
    owners: defaultdict[str, set[str]] = defaultdict(set)
    for node in nodes:
        if isinstance(addresses := node.get("local_addresses"), list):
            for address in filter(None, addresses):
                owners[as_id(address)].add(as_id(node.get("id")))
    ids = {as_id(node.get("id")) for node in nodes}
    aliases = {name: own.pop() for name, own in owners.items() if len(own) == 1 and name not in ids}
    used, renamed = set(), []
    for link in links:
        for end in ("source", "target") if isinstance(link, dict) else ():
            if (address := as_id(link.get(end))) in aliases:
                used.add(address)
                link = link | {end: aliases[address]}
        renamed.append(link)
    if used:
        source.notice(f"by local_addresses, a declared node stands for the {named('end', used)}")
    return renamed


def _losses(links: Records, metric: str) -> Losses | None:
    """ETX is 1 over the product of both ways' chances. A broadcast frame goes only one way."""
    if "cost" not in links.titles or links.is_named("loss") or links.is_named("quality"):
        return None
    column = links.titles.index("cost")
    cells = links.column(column)
    costs = [None if numerals.is_blank(cell) else numerals.number(cell) for cell in cells]
    if metric.lower().startswith("etx"):
        for at, cost in enumerate(costs):
            if not numerals.is_blank(cells[at]) and (cost is None or not cost >= 0):
                raise links.error(
                    at,
                    f"an ETX cost should be a number from 0 up, not {quoted(cells[at])}",
                    WITHOUT_LOSSES,
                )
        shares = [None if cost is None else 1 / math.sqrt(max(cost, 1)) for cost in costs]
    elif metric.lower() == "tq" and all(0 <= cost <= 1 for cost in costs if cost is not None):
        shares = costs
    else:
        links.source.notice(f"its metric, {quoted(metric)}, does not tell how much a link loses")
        return None
    links.taken["loss"] = column
    return losses_from(shares)
