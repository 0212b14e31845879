"""Turning records of ids and positions into nodes.

This chooses the column that holds the ids, and keeps one node for each id. No node is dropped or
given an invented id without a notice.
"""

import math
import shlex

from air_interface.ids import named, shown
from channel_broker.radio.distance import distance
from coordinator.files import limits
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.coordinates import Coordinates, read_coordinates, take_coordinates
from coordinator.formats.readers.records import Records, quoted
from coordinator.scenario.topology import NodeSpec, Origin
from coordinator.topology.layout import Columns, Layout

_SAMPLE = 20


def distinct(
    records: Records, nodes: list[NodeSpec], *, beside_links: bool = False
) -> list[NodeSpec]:
    """One node for each id. A record may repeat another, but not contradict it, unless the links
    are listed and so do not depend on it."""
    first: dict[str, int] = {}
    repeated, differ = set(), False
    for at, node in enumerate(nodes):
        if not node.id:
            raise records.error(at, "id is missing", *_other_ids(records, nodes))
        if (earlier := first.setdefault(node.id, at)) != at:
            differ |= nodes[earlier] != node
            if differ and not beside_links:
                cause = f"node {shown(node.id)} has other values on {records.location(earlier)}"
                raise records.error(at, f"{cause}; correct it", *_other_ids(records, nodes))
            repeated.add(node.id)
    if repeated:
        stands = "; where their positions differ, the first stands" * differ
        records.source.left_out(f"repeats of {named('node', repeated)}{stands}")
    return [nodes[at] for at in first.values()]


def usual_ids(records: Records) -> list[int]:
    """The free columns with a usual name for ids, the most usual first."""
    ranks = {at: titles.id_rank(records.titles[at]) for at in records.free()}
    return [at for _, at in sorted((rank, at) for at, rank in ranks.items() if rank is not None)]


def read_ids(records: Records, placed: list[int], coordinates: Coordinates) -> list[str]:
    """Of every record. Only those that are `placed` have a say in which column that is."""
    chosen = "id" in records.taken or records.is_named("id")
    if not chosen and (column := _id_column(records, placed, coordinates)) is not None:
        records.taken["id"] = column
    if "id" in records.taken:
        return records.ids("id")
    if not chosen:
        records.source.notice("gives no ids, so its nodes are numbered from 1, in order")
    return [str(number) for number in range(1, records.count + 1)]


def _id_column(records: Records, placed: list[int], coordinates: Coordinates) -> int | None:
    """The first usual column that is complete and unique. If none is, the first gives the error."""
    usual = usual_ids(records)
    if len(usual) == 1:
        return usual[0]
    if usual:
        columns = list(map(records.only(placed).column, usual))
        points = ([column[at] for at in placed] for column in coordinates.values.values())
        different = len(set(zip(*columns, *points, strict=True)))
        for at, cells in zip(usual, columns, strict=True):
            if all(cells) and len(set(cells)) == different:
                if at != usual[0]:
                    passed, taken = (quoted(records.titles[each]) for each in (usual[0], at))
                    records.source.notice(f"the ids are {taken}, as {passed} has gaps or repeats")
                return at
        return usual[0]
    # With no usual name to go by, a table's first column is meant as its ids, and others may be.
    for at in sorted(records.free(), key=lambda at: titles.is_index(records.titles[at])):
        cells = records.only(placed).column(at)
        if at == 0 and records.header and not titles.is_index(records.titles[at]):
            return at
        is_unique = all(cells) and len(set(cells)) == len(cells)
        if is_unique and not any(map(numerals.is_fraction, cells)):
            return at
    return None


def _other_ids(records: Records, nodes: list[NodeSpec]) -> list[Advice]:
    """Rows that mostly repeat ids are samples or links, and numbering them would make nonsense."""
    advice = [
        Advice(
            f"To take the ids from {quoted(title)}, pass --column {shlex.quote(f'id={title}')}",
            {"columns": {"id": title}},
        )
        for title in map(records.titles.__getitem__, usual_ids(records)[:2])
        if title.isprintable()
    ]
    if records.titled("time"):
        title = records.titles[records.titled("time")[0]]
        text = "To move each node from one of its rows to the next, pass --column "
        return [Advice(text + shlex.quote(f"time={title}"), {"columns": {"time": title}}), *advice]
    named_ids = [node.id for node in nodes if node.id]
    has_titles = not all(title.isdecimal() for title in records.titles)
    if has_titles and (2 * len(set(named_ids)) >= len(named_ids) or not records.header):
        text = "If each is a node of its own, number them with --column id=none"
        advice.append(Advice(text, {"columns": {"id": None}}))
    return advice


def every_node(records: Records) -> tuple[Records, list[NodeSpec], Origin | None, Columns | None]:
    """The records that have a position, and a node for each of them, whatever its id.

    The columns also cover the other nodes, which links from another file may bring back.
    """
    source = records.source
    records = records.matching() if records.count else records
    limits.NODES.require(records.count, source.path)
    if not records.count:
        raise source.error("has no rows of id, x and y", records.header)
    if not take_coordinates(records):
        cause = f"has no {records.noun}s named x and y, or lat and lon"
        raise source.error(cause, records.header, *naming_positions(records))
    coordinates = read_coordinates(records)
    placed = [at for at, x in enumerate(coordinates.values["x"]) if x is not None]
    if not placed:
        raise source.error("has no node with a position")
    nodes = coordinates.nodes(read_ids(records, placed, coordinates))
    if unplaced := [node.id or "?" for node in nodes if node.x is None]:
        source.left_out(f"{named('node', unplaced)}, without a position")
    if _is_a_total(nodes[placed[-1]], [nodes[at] for at in placed[:-1]]):
        source.left_out(f"the sums on {records.location(placed.pop())}")
    kept = [nodes[at] for at in placed]
    return records.only(placed), kept, coordinates.origin, records.kept_for(nodes)


def placed_nodes(records: Records) -> Layout:
    records, nodes, origin, columns = every_node(records)
    return Layout(
        distinct(records, nodes),
        settings={"origin": origin},
        understood={"columns": records.account()},
        columns=columns,
    )


def naming_positions(records: Records) -> list[Advice]:
    """Advice to name the columns of x and y, if two columns hold numbers."""
    sample = records.only(range(min(records.count, _SAMPLE)))
    numeric = [at for at in records.free() if any(map(numerals.is_number, sample.column(at)))]
    if len(numeric) < 2:
        return []
    x, y = (str(at + 1) for at in numeric[-2:])
    text = (
        f"If two {records.noun}s hold the position, name them with --column x=NAME --column y=NAME"
    )
    return [Advice(text, {"columns": {"x": x, "y": y, "id": None}})]


def flat_if_level(fields: list[dict[str, str]]) -> list[dict[str, str]]:
    """Simulators give every node a z. If all are 0, the network has no heights."""
    if any(numerals.number(each["z"]) != 0 for each in fields):
        return fields
    return [{key: each[key] for key in ("id", "x", "y")} for each in fields]


def _is_a_total(last: NodeSpec, others: list[NodeSpec]) -> bool:
    """A spreadsheet's row of sums."""
    if len(others) < 2 or not titles.is_total(last.id):
        return False
    sums = math.fsum(node.x or 0 for node in others), math.fsum(node.y or 0 for node in others)
    return distance(sums, (last.x or 0, last.y or 0)) < 0.001 * distance(sums, (0, 0))
