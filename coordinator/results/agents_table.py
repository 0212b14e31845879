"""agents.csv: one row a node, with that agent's counts and what its radio cost."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from air_interface.messages import NodeReport
from coordinator.errors import BadInputError
from coordinator.files.text import escape_formula, read_text, unescape_formula
from coordinator.results.audit import Lives
from coordinator.results.costs import Costs
from coordinator.results.workbook import workbook_for
from coordinator.watcher import Watcher


@with_config(ConfigDict(allow_inf_nan=False))
class AgentRow(TypedDict):
    """docs/results.md defines each column. An empty cell is None."""

    node: str
    host: str | None
    pid: int | None
    sent: int | None
    received: int | None
    rumors: int | None
    completed_slot: int | None
    started_at: float | None
    completed_at: float | None
    finished_at: float | None
    log: str | None
    report: str | None
    restarts: int | None
    bytes_sent: int | None
    airtime_seconds: float | None
    energy_j: float | None
    radio_on: float | None
    protocol: str | None
    airtime_share: float | None
    channel_use: float | None
    facts: dict[str, Any]
    """No column, but `report` as values."""


_COLUMNS = tuple(name for name in AgentRow.__annotations__ if name != "facts")
_LATER_COLUMNS = dict.fromkeys(_COLUMNS[_COLUMNS.index("bytes_sent") :], "")
"""A table of an earlier release may lack them."""


def read_agents(path: Path) -> list[AgentRow]:
    text = read_text(path, Watcher())
    rows = csv.DictReader(io.StringIO(text, newline=""))
    check = TypeAdapter(AgentRow).validate_python
    limit = csv.field_size_limit(len(text))  # a node may report a lot
    try:
        return [check(_values(_LATER_COLUMNS | row)) for row in rows if any(row.values())]
    except KeyError as error:
        raise BadInputError(f"{path}: has no column {error}, in a header split at commas") from None
    except ValidationError as invalid:
        first = invalid.errors()[0]
        column = "report" if first["loc"][0] == "facts" else first["loc"][0]
        place = f"{path}, line {rows.line_num}, column {column}"
        raise BadInputError(f"{place}: {first['input']!r:.60} is not what a run writes") from None
    except csv.Error as error:
        raise BadInputError(f"{path}, line {rows.line_num}: {error}") from None
    finally:
        csv.field_size_limit(limit)


def _values(row: Mapping[str, str]) -> dict[str, Any]:
    cells = {name: unescape_formula(row[name] or "") or None for name in _COLUMNS}
    try:
        return cells | {"facts": json.loads(cells["report"] or "{}")}
    except (ValueError, RecursionError):
        return cells | {"facts": cells["report"]}  # which the check refuses


def agents_workbook(rows: Sequence[AgentRow]) -> dict[str, bytes]:
    """Its `report` has the letters themselves, where that of agents.csv has JSON's escapes."""

    def cells(row: Mapping[str, Any]) -> dict[str, Any]:
        shown = {name: row[name] for name in _COLUMNS}
        if "\\u" in (row["report"] or ""):
            shown["report"] = json.dumps(row["facts"], ensure_ascii=False)
        return shown

    return workbook_for("agents", [cells(row) for row in rows])


def write_agents(
    file: TextIO,
    logs: Mapping[str, str | None],
    protocols: Mapping[str, str],
    lives: Lives,
    k: int,
    costs: Costs,
) -> None:
    """`logs` has every node, with its log if it has one. A lost agent's counts stay empty."""
    writer = csv.DictWriter(file, _COLUMNS)
    writer.writeheader()
    for node, log in logs.items():
        row: dict[str, object] = {"node": node, "log": log, "protocol": protocols[node]}
        if reports := lives.get(node):
            row |= _counts(reports, k) | costs.of(node)
        writer.writerow({column: escape_formula(cell) for column, cell in row.items()})


def _counts(reports: list[NodeReport], k: int) -> dict[str, object]:
    """Frames are summed over restarts. What the node holds and says is that of its last life."""
    report = reports[-1]
    complete = report.rumor_count == k
    return {
        "host": report.host,
        "pid": report.pid,
        "sent": sum(life.sent for life in reports),
        "received": sum(life.received for life in reports),
        "rumors": report.rumor_count,
        "completed_slot": (report.gained_slot or 0) if complete else None,
        "started_at": round(reports[0].started_at, 6),
        "completed_at": round(report.gained_at, 6) if complete else None,
        "finished_at": round(report.finished_at, 6),
        "report": report.facts,
        "restarts": len(reports) - 1,
    }
