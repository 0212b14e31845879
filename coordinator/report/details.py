"""What --trace-bodies adds, as data for page/details.js: frames' bodies and nodes' facts.

A node is its rank. A value reaches the page as the text of its JSON, so that the browser neither
parses nor rounds it. The files are read only as far as the page has room for them.
"""

import json
import zlib
from collections.abc import Iterator
from typing import Any

from channel_broker.events import Line
from coordinator.errors import BadInputError
from coordinator.report import packing, size_limits
from coordinator.results.stored import StoredRun


class _Record:
    """One file's lines in order of slot, and the rows that the page gets of them."""

    def __init__(self, run: StoredRun, name: str, lines: Iterator[Line], most_bytes: int) -> None:
        self.rows = packing.Rows(size_limits.DETAIL_CHARACTERS, most_bytes)
        self.first_unknown_slot: int | None = None
        self._path, self._lines = run.path / name, lines
        self._rank, self._max_slots = run.site.network.rank, run.scenario.max_slots or 0
        self._next = self._read(0)

    @property
    def next_slot(self) -> int | None:
        return self._next["slot"] if self._next else None

    def take(self, slot: int) -> Iterator[tuple[int, Line]]:
        """The lines of this slot, each with its node."""
        while (line := self._next) and line["slot"] <= slot:
            self._next = self._read(line["slot"])
            if line["slot"] == slot:
                yield self._rank[line["node"]], line

    def add(self, slot: int, row: list[object]) -> bool:
        """False if there is no room, which ends the record before this slot."""
        if self.rows.is_full:
            self.first_unknown_slot, self._next = slot, None
            return False
        self.rows.add(row)
        return True

    def _read(self, earliest: int) -> Line | None:
        line = next(self._lines, None)
        if line and not (
            earliest <= line["slot"] <= self._max_slots and line["node"] in self._rank
        ):
            place = f"node {line['node']!r:.80} in slot {line['slot']!r:.20}"
            raise BadInputError(f"{self._path}: its line for {place} is not one of this run")
        return line


class Details:
    def __init__(self, run: StoredRun) -> None:
        run.require_its_own_bodies()
        self._run = run
        self._bodies = _Record(run, "bodies.jsonl", run.bodies(), size_limits.BODY_BYTES)
        self._facts = _Record(run, "facts.jsonl", run.facts(), size_limits.FACT_BYTES)

    @property
    def next_slot_with_facts(self) -> int | None:
        return self._facts.next_slot

    def add(self, step: int, slot: int) -> None:
        for node, line in self._bodies.take(slot):
            self._bodies.add(slot, [step, node, _text_of(line["body"])])
        for node, line in self._facts.take(slot):
            for name, value in line["facts"].items():
                if not self._facts.add(slot, [step, node, _label_of(name), _text_of(value)]):
                    break

    def finish(self, left_out: list[str]) -> dict[str, Any]:
        for what, record in ("frames' bodies", self._bodies), ("nodes' facts", self._facts):
            if record.first_unknown_slot is not None:
                left_out.append(f"The {what} stop before slot {record.first_unknown_slot:,}.")
        return {
            "bodies": self._bodies.rows.text(),
            "facts": self._facts.rows.text(),
            "bodiesStop": self._bodies.first_unknown_slot,
            "factsStop": self._facts.first_unknown_slot,
            **self._last_facts(left_out),
        }

    def _last_facts(self, left_out: list[str]) -> dict[str, Any]:
        """Those of agents.csv, which has what a protocol reports as it is closed, too."""
        rows = packing.Rows(size_limits.DETAIL_CHARACTERS, size_limits.LAST_FACT_BYTES)
        rank, known = self._run.site.network.rank, []
        reported = [agent for agent in self._run.agents if agent["report"] is not None]
        for agent in reported:
            for name, value in agent["facts"].items():
                if rows.is_full:
                    break
                rows.add([rank[agent["node"]], _label_of(name), _text_of(value)])
            else:
                known.append(rank[agent["node"]])
        if len(known) < len(reported):
            left_out.append(f"It has the final facts of {len(known):,} of {len(rank):,} nodes.")
        return {"lastFacts": rows.text(), "hasLastFacts": known}


def facts_as_text(facts: dict[str, object]) -> list[tuple[str, str]]:
    return [(_label_of(name), _text_of(value)) for name, value in facts.items()]


def _text_of(value: object) -> str:
    text, most = json.dumps(value, ensure_ascii=False), size_limits.VALUE_CHARACTERS
    rest = f"… ({len(text):,} characters in all)" if len(text) > most else ""
    return _visible(text[:most]) + rest


def _label_of(name: str) -> str:
    """Two long names that are clipped alike stay two facts."""
    if (label := size_limits.clipped(name)) != name:
        label += f" ({zlib.crc32(name.encode(errors='surrogatepass')):08x})"
    return _visible(label)


def _visible(text: str) -> str:
    """A character that would not show, or would reorder others, is written as JSON escapes it."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else json.dumps(each)[1:-1] for each in text)
