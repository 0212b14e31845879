"""Nodes from records of ids and positions. None is dropped or invented without a word."""

import math
import re

from air_interface.ids import named
from channel_broker.radio.distance import distance
from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.coordinates import read_coordinates, take_coordinates
from coordinator.formats.readers.node_ids import distinct, read_ids
from coordinator.formats.readers.records import Records
from coordinator.scenario.topology import NodeSpec
from coordinator.topology.layout import Layout

_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?", re.IGNORECASE)


def placed_nodes(records: Records) -> Layout:
    source = records.source
    limits.NODES.require(records.count, source.path)
    if not records.count:
        raise source.error("has no rows of id, x and y", records.header)
    if not take_coordinates(records):
        raise source.error(
            f"has no {records.noun}s named x and y, or lat and lon; "
            "name them, as with --column x=NAME --column y=NAME",
            records.header,
        )
    coordinates = read_coordinates(records)
    placed = [at for at, x in enumerate(coordinates.values["x"]) if x is not None]
    if not placed:
        raise source.error("has no node with a position")
    nodes = coordinates.nodes(read_ids(records, placed, coordinates))
    if unplaced := [node.id or "?" for node in nodes if node.x is None]:
        source.left_out(f"{named('node', unplaced)}, without a position")
    if _is_a_total(nodes[placed[-1]], [nodes[at] for at in placed[:-1]]):
        source.left_out(f"the sums on {records.location(placed.pop())}")
    return Layout(
        distinct(records.only(placed), [nodes[at] for at in placed]),
        settings={"origin": coordinates.origin},
        understood={"columns": records.account()},
    )


def flat_if_level(fields: list[dict[str, str]]) -> list[dict[str, str]]:
    """Simulators give every node a z. If all are 0, the network has no heights."""
    if any(numerals.number(each["z"]) != 0 for each in fields):
        return fields
    return [{key: each[key] for key in ("id", "x", "y")} for each in fields]


def _is_a_total(last: NodeSpec, others: list[NodeSpec]) -> bool:
    """A spreadsheet's row of sums."""
    if len(others) < 2 or not _TOTAL.fullmatch(last.id):
        return False
    sums = math.fsum(node.x or 0 for node in others), math.fsum(node.y or 0 for node in others)
    return distance(sums, (last.x or 0, last.y or 0)) < 0.001 * distance(sums, (0, 0))
