"""Rows of a node, a time and a position, as the Mobility plugin of Cooja has them.

A node starts where its earliest row puts it, and jumps to each later position at that row's time.
"""

import re
from collections import defaultdict
from itertools import islice, pairwise

from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.movement import with_moves
from coordinator.formats.readers.placed_nodes import every_node, placed_nodes, usual_ids
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.sheet import Sheet
from coordinator.formats.readers.times import as_seconds, read_seconds
from coordinator.formats.readers.trips import trips_of
from coordinator.scenario.movement import Move
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.topology.layout import Layout

COOJA = "cooja-mobility"
_SAMPLE = 20_000
_COOJAS_HEADER = re.compile(r"#\s*node\s+time", re.IGNORECASE)
_ORDERS = (
    Advice(
        f"If its rows are node, time, x and y, as in Cooja, pass --format {COOJA}",
        {"format": COOJA},
    ),
    Advice(
        "If they are time, node, x and y, pass --column time=1 --column id=2 --column x=3 "
        "--column y=4",
        {"columns": {"time": "1", "id": "2", "x": "3", "y": "4"}},
    ),
)


def is_coojas(sheet: Sheet) -> bool:
    """Four numbers a row, where ids repeat and each node's times rise from a common start."""
    if not sheet.plain_head or any(len(r.cells) != 4 or r.numbers < 4 for r in sheet.plain_head):
        return False
    if _COOJAS_HEADER.search(sheet.source.text, 0, 2_000):
        return True
    rows = [row.cells for row in islice(sheet.rows(), _SAMPLE) if not row.is_remark]
    if any(len(row) != 4 for row in rows):
        return False
    by_node, by_time = _are_tracks(rows, 0, 1), _are_tracks(rows, 1, 0)
    if by_time and not (by_node and any(numerals.is_fraction(row[1]) for row in rows)):
        cause = "has positions over time, and does not say which column is which"
        raise sheet.source.error(cause, "", *_ORDERS[not by_node :])
    return by_node


def _are_tracks(rows: list[list[str]], id: int, time: int) -> bool:
    times: defaultdict[str, list[float]] = defaultdict(list)
    for row in rows:
        if not row[id].isdecimal() or (seconds := numerals.number(row[time])) is None:
            return False
        times[row[id]].append(seconds)
    if len({own[0] for own in times.values()}) > 1:
        return False
    steps = [later - earlier for own in times.values() for earlier, later in pairwise(own)]
    return bool(steps) and min(steps) >= 0 and max(steps) > 0


def read_coojas(sheet: Sheet, options: Topology) -> Layout:
    sheet.require(limits.MOVES, None)
    rows = [row for row in sheet.rows() if not row.is_remark]
    records = sheet.records(["node", "seconds", "x", "y"], rows, options, None)
    records.taken.update(id=0, time=1)
    return _read(records)


def nodes_or_tracks(records: Records) -> Layout:
    """Tracks, if the user names a column of times, or all ids start at one time and some repeat."""
    if records.options.replay != "time":
        records.take_named(["time"])
    if "time" not in records.taken and _start_together(records):
        records.take("time", any_will_do=True)
    return _read(records) if "time" in records.taken else placed_nodes(records)


def _start_together(records: Records) -> bool:
    if not (times := records.titled("time")) or records.is_named("time") or records.is_named("id"):
        return False
    if len(ids := usual_ids(records)) != 1:
        return False
    rows = list(zip(records.column(ids[0]), records.column(times[0]), strict=True))
    seconds = {cell: as_seconds(cell) for cell in {time for _, time in rows}}
    starts: dict[str, float] = {}
    for node, cell in rows:
        if (time := seconds[cell]) is None:
            return False
        starts[node] = min(time, starts.get(node, time))
    are_together = len(set(starts.values())) == 1 or _is_a_vehicle(records.titles[ids[0]])
    return len(starts) < len(rows) == len(set(rows)) and are_together


def _read(records: Records) -> Layout:
    records, nodes, origin, columns = every_node(records)
    if "id" not in records.taken:
        raise records.source.error("has times, and no ids; name their column with --column id=NAME")
    samples = sorted(zip(read_seconds(records), range(records.count), strict=True))
    tracks: dict[str, list[tuple[float, NodeSpec]]] = {}
    times: dict[str, list[float]] = {}
    for seconds, at in samples:
        if not (node := nodes[at]).id:
            raise records.error(at, "id is missing")
        times.setdefault(node.id, []).append(seconds)
        track = tracks.setdefault(node.id, [])
        if not track or track[-1][1].position != node.position:
            track.append((seconds, node))

    def moves_at(slot_seconds: float) -> list[Move]:
        return [
            Move.model_validate(
                {
                    "slot": round(seconds / slot_seconds),
                    "do": "move",
                    "node": node.id,
                    "to": node.position,
                }
            )
            for track in tracks.values()
            for seconds, node in track[1:]
        ]

    starts = [track[0][1] for track in tracks.values()]
    layout = Layout(
        starts,
        settings={"origin": origin},
        understood={"columns": records.account()},
        columns=columns,
    )
    count = sum(map(len, tracks.values())) - len(tracks)
    trips = trips_of(times) if _is_a_vehicle(records.title("id")) else {}
    return with_moves(records.source, records.options, layout, count, moves_at, trips)


def _is_a_vehicle(title: str) -> bool:
    return title.lower().startswith("vehicle")
