"""The live view: the report's page with the controls of a run, and what it is fed as the run goes.

The template, the styles and the scripts in this folder build on those of ../page.
"""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from coordinator.errors import BadInputError
from coordinator.report import size_limits
from coordinator.report.details import facts_as_text
from coordinator.report.live.feed import Feed, compact
from coordinator.report.live.first_page import first_page
from coordinator.results import wording
from coordinator.results.stored import read_summary
from coordinator.steering import State, Steering

_MOST_FACTS = 200
"""Of one node."""
_MOST_MESSAGE_CHARACTERS = 2_000


class LiveView:
    def __init__(self, steering: Steering) -> None:
        self._steering, self._nodes = steering, steering.prepared.network.nodes
        self._is_in_backbone: dict[str, tuple[str, bool]] = {}
        """By node, its facts when they were last read, and what they said."""

    def page(self) -> str:
        return self._page

    def answer(self, name: str, query: Mapping[str, str]) -> bytes:
        """`feed` has the entries `from` a number on, and tells of one `node`. `nodes` tells of all.

        A node is given by its rank.
        """
        if name == "feed":
            node = _number(query, "node", len(self._nodes))
            return self._feed_from(_number(query, "from") or 0, node)
        if name == "nodes":
            return compact(self._all_nodes())
        raise BadInputError(f"the live view has no data called {name!r:.40}; ask for feed or nodes")

    @cached_property
    def _page(self) -> str:
        return first_page(self._steering.prepared, self._steering.folder)

    @cached_property
    def _feed(self) -> Feed | None:
        return Feed(self._steering) if len(self._nodes) <= size_limits.NODES else None

    def _feed_from(self, wanted: int, node: int | None) -> bytes:
        state, entries = self._steering.state, list[bytes]()
        head: dict[str, Any] = {"state": self._described(state), "more": False}
        if feed := self._feed:
            try:
                feed.advance(state)
            except OSError as error:
                raise BadInputError(f"the live view cannot read the trace: {error}") from None
            first, entries = feed.entries(wanted)
            has_all = first + len(entries) == feed.end
            head |= {
                "first": first,
                "slot": feed.slot if has_all else None,
                "more": feed.is_busy or not has_all,
                "backbone": self._backbone(),
                "node": None if node is None else self._about(node),
            }
        return compact(head)[:-1] + b',"entries":[' + b",".join(entries) + b"]}"

    def _described(self, state: State) -> dict[str, Any]:
        return {
            "slot": state.slot,
            "paused": state.paused,
            "slotMs": state.slot_ms,
            "coverage": state.coverage,
            "waiting": state.waiting,
            "byHand": state.by_hand,
            "ending": self._ending if state.ended else None,
        }

    @cached_property
    def _ending(self) -> dict[str, Any]:
        state, folder = self._steering.state, self._steering.folder.absolute()
        try:
            summary = read_summary(folder / "summary.json")
            verdict, passed = wording.verdict(summary).partition(" These are")[0], summary.passed
        except BadInputError:
            verdict, passed = f"The run has ended: {state.ended}.", False
        report = folder / "report.html"
        return {
            "verdict": verdict,
            "passed": passed,
            "error": size_limits.clipped(state.error or "", _MOST_MESSAGE_CHARACTERS),
            "report": str(report) if report.exists() else None,
        }

    def _about(self, rank: int) -> dict[str, Any]:
        node = self._nodes[rank]
        try:
            facts = json.loads(self._steering.facts.get(node, "{}"))
            texts = facts_as_text(dict(list(facts.items())[:_MOST_FACTS]))
        except (ValueError, RecursionError, AttributeError):  # a remote host may say anything
            facts, texts = {}, None
        host = self._steering.hosts.get(node)
        return {
            "node": rank,
            "host": host and size_limits.clipped(host),
            "facts": texts,
            "moreFacts": max(0, len(facts) - _MOST_FACTS),
        }

    def _all_nodes(self) -> list[dict[str, Any]]:
        """For a page to keep once the run has ended. As many as there is room for."""
        found, room = [], size_limits.FACT_BYTES
        for rank in range(min(len(self._nodes), size_limits.NODES)):
            found.append(about := self._about(rank))
            if (room := room - len(compact(about))) < 0:
                break
        return found

    def _backbone(self) -> list[int]:
        known, rank = self._is_in_backbone, self._steering.prepared.network.rank
        for node, text in self._steering.facts.copy().items():  # the run changes them meanwhile
            if node not in known or known[node][0] is not text:
                known[node] = text, _says_backbone(text)
        return sorted(rank[node] for node, (_, is_in) in known.items() if is_in)


def _says_backbone(facts: str) -> bool:
    try:
        return '"backbone"' in facts and bool(json.loads(facts).get("backbone"))
    except (ValueError, RecursionError, AttributeError):
        return False


def _number(query: Mapping[str, str], key: str, below: int = 10**15) -> int | None:
    if (text := query.get(key)) is None:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) < below):
        raise BadInputError(f"{key} should be a whole number below {below:,}, not {text!r:.40}")
    return int(text)
