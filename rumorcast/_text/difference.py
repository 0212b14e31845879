"""The difference between two runs, in a few lines."""

import json
from collections.abc import Iterator
from typing import Any

from air_interface.ids import clipped, counted, printable, shown
from channel_broker.events import Line
from coordinator.results.comparison import Change, DifferentBodies, Divergence
from coordinator.results.stored import StoredRun
from coordinator.results.text_tables import grid
from coordinator.results.wording import percent

_MOST_EVENTS = 8
_MOST_CHANGES = 25
_MOST_IDS = 10
_LONGEST_VALUE = 48


def describe_difference(
    a: StoredRun,
    b: StoredRun,
    diverged: Divergence | None,
    bodies: DifferentBodies | None,
    changes: list[Change],
) -> str:
    lines = [*_traces(diverged)] if diverged or not bodies else []
    if bodies and (bodies.node or not diverged):
        lines += _bodies(bodies, diverged)
    blocks = [f"A  {a.path}\nB  {b.path}", "\n".join(lines), _scenarios(changes)]
    if a.is_finished and b.is_finished:
        first, second = _results(a), _results(b)
        blocks.append(
            grid([["", "A", "B"], *([name, first[name], second[name]] for name in first)])
        )
    return "\n\n".join(blocks)


def _traces(diverged: Divergence | None) -> Iterator[str]:
    if diverged is None:
        yield "The traces are the same."
        return
    before = counted(diverged.shared, "equal event")
    yield f"The traces part in slot {diverged.slot:,}, after {before}."
    for side, events in ("A", diverged.a), ("B", diverged.b):
        for event in events[:_MOST_EVENTS]:
            yield f"  only {side}: {_event(event)}"
        if len(events) > _MOST_EVENTS:
            yield f"  only {side}: {len(events) - _MOST_EVENTS:,} more"


def _bodies(bodies: DifferentBodies, diverged: Divergence | None) -> Iterator[str]:
    differ = "The bodies differ" if diverged else "The traces agree, but the frames' bodies differ"
    if bodies.node is None:
        yield f"{differ}. To see where, repeat both runs with --trace-bodies."
        return
    yield f"{differ}, first in slot {bodies.slot:,}, in the frame of {shown(bodies.node)}."
    for side, body in ("A", bodies.a), ("B", bodies.b):
        yield f"  {side}: {clipped(json.dumps(body, ensure_ascii=False), 200)}"


def _event(event: Line) -> str:
    try:
        missed = [f"{shown(node)} ({cause})" for node, cause in event["missed"].items()]
        parts = [
            f"{shown(event['node'])} sends {shown(event['kind'])} "
            f"[{_some([*map(shown, event['rumors'])])}] in phase {shown(event['phase'])}",
            *(f"{name} {event[name]}" for name in ("began", "bytes", "channel") if name in event),
            f"heard by {_some([*map(shown, event['heard'])]) or 'none'}",
            *[f"missed by {_some(missed)}"] * bool(missed),
        ]
    except (LookupError, TypeError, AttributeError):  # a fault
        return _value({key: event[key] for key in event if key != "slot"}, 200)
    return printable("; ".join(parts))


def _some(words: list[str]) -> str:
    more = f" and {len(words) - _MOST_IDS:,} more" * (len(words) > _MOST_IDS)
    return ", ".join(words[:_MOST_IDS]) + more


def _scenarios(changes: list[Change]) -> str:
    if not changes:
        return "The scenarios are the same."
    rows = [[printable(c.key, 80), _value(c.a), _value(c.b)] for c in changes[:_MOST_CHANGES]]
    text = f"The scenarios differ:\n{grid([['', 'A', 'B'], *rows])}"
    if len(changes) > _MOST_CHANGES:
        text += f"\n  and in {len(changes) - _MOST_CHANGES:,} more places; --json lists all"
    return text


def _value(value: Any, most: int = _LONGEST_VALUE) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return "–" if value is None else clipped(text, most)


def _results(run: StoredRun) -> dict[str, str]:
    summary = run.summary
    return {
        "ended": summary.ended,
        "coverage": percent(summary.coverage),
        "messages": f"{summary.messages:,}",
        "slots": f"{summary.slots:,}",
        "collisions": f"{summary.collisions:,}",
        "ran": printable(f"{summary.engine}, rumorcast {summary.version}"),
    }
