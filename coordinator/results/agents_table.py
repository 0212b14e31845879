"""agents.csv: one row a node, as that agent counted it."""

import csv
from collections.abc import Mapping
from typing import TextIO

from air_interface.messages import NodeReport
from coordinator.results.audit import Lives
from coordinator.spreadsheets import guarded

_COLUMNS = (
    "node",
    "host",
    "pid",
    "sent",
    "received",
    "rumors",
    "completed_slot",
    "started_at",
    "completed_at",
    "finished_at",
    "log",
    "report",
    "restarts",
)


def write_agents(file: TextIO, logs: Mapping[str, str | None], lives: Lives, k: int) -> None:
    """`logs` has every node, with its log if it has one. A lost agent's counts stay empty."""
    writer = csv.DictWriter(file, _COLUMNS)
    writer.writeheader()
    for node, log in logs.items():
        row: dict[str, object] = {"node": node, "log": log}
        if reports := lives.get(node):
            row |= _counts(reports, k)
        writer.writerow({column: guarded(cell) for column, cell in row.items()})


def _counts(reports: list[NodeReport], k: int) -> dict[str, object]:
    """Frames are summed over restarts. What the node holds and says is that of its last life."""
    report = reports[-1]
    complete = len(report.rumors) == k
    return {
        "host": report.host,
        "pid": report.pid,
        "sent": sum(life.sent for life in reports),
        "received": sum(life.received for life in reports),
        "rumors": len(report.rumors),
        "completed_slot": (report.gained_slot or 0) if complete else None,
        "started_at": round(reports[0].started_at, 6),
        "completed_at": round(report.gained_at, 6) if complete else None,
        "finished_at": round(report.finished_at, 6),
        "report": report.facts,
        "restarts": len(reports) - 1,
    }
