"""Writing report.html from a run folder, and agents.xlsx where a spreadsheet needs it."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from air_interface.garbage_collection import uncollected
from air_interface.ids import counted
from air_interface.rules import Rules
from coordinator.errors import BadInputError, cannot_write
from coordinator.files.text import write_whole
from coordinator.measures.summary import Summary
from coordinator.prepare.medium_rules import rules_of
from coordinator.report import size_limits
from coordinator.report.base_map import map_data
from coordinator.report.energy_split import energy_split
from coordinator.report.latency import latency_chart, latency_figures
from coordinator.report.mix import mix_data
from coordinator.report.radio_settings import radio_data, radio_settings
from coordinator.report.rendering import rendered
from coordinator.report.timeline import Timeline
from coordinator.results import wording
from coordinator.results.agents_table import AgentRow, agents_workbook
from coordinator.results.stored import StoredRun
from coordinator.scenario.radio import uniform_loss
from coordinator.watcher import Watcher

_MOST_KINDS = 24
_FURTHER_LEVELS = 1_000
_MOST_MESSAGE_LINES = 40
_OPTIONAL_DATA = ("replay", "states", "radio", "energy", "details", "latency")
_PHYSICAL_COLUMNS = ("bytes_sent", "airtime_seconds", "energy_j")
_AIR_COLUMNS = ("airtime_share", "channel_use")


def write_report(
    run: StoredRun, rules: Rules | None = None, watcher: Watcher | None = None
) -> Path:
    """A run that still has its rules lends them, since a physical radio's are large."""
    page = run.path / "report.html"
    _write(page, _page(run, rules, watcher or Watcher()).encode(errors="replace"))
    with _room_for_nesting():
        for name, content in agents_workbook(run.agents).items():
            _write(run.path / name, content)
    return page


def _write(path: Path, content: bytes) -> None:
    try:
        write_whole(path, content)
    except OSError as error:
        raise cannot_write(path, error) from None


@contextmanager
def _room_for_nesting() -> Iterator[None]:
    """A protocol may nest a body as deeply as its own stack allowed, and this one is longer."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _FURTHER_LEVELS)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


@uncollected()
@_room_for_nesting()
def _page(run: StoredRun, rules: Rules | None, watcher: Watcher) -> str:
    summary, left_out = run.summary, list[str]()
    run.require_its_own_trace()
    network = run.site.network
    drawn = len(network.nodes) <= size_limits.NODES
    misfit = BadInputError(f"{run.path}: its scenario.json is not that of its trace and summary")
    if (len(network.nodes), network.link_count) != (summary.nodes, summary.links):
        raise misfit
    try:
        # The map comes first, so that its memory is free again before the trace is read.
        on_the_map = map_data(run.site, summary.backbone or [], left_out)
        rules = rules or rules_of(run.scenario, run.site, Watcher())
        timeline = Timeline(run, rules, watcher, replay=drawn)
        data, frames = _data(run, timeline, left_out)
    except KeyError:
        raise misfit from None
    holdings, latency = timeline.tally.holdings, timeline.tally.latencies.figures()
    if (holdings.coverage, holdings.count) != (summary.coverage, summary.k):
        raise misfit
    if summary.latency and summary.latency != latency:
        raise misfit
    figures = wording.figures(summary)
    return rendered(
        ["page"],
        summary=summary,
        verdict=wording.verdict(summary),
        reasons=_reasons(summary),
        never_began=wording.never_began(summary),
        story=_story(run),
        error=size_limits.clipped(summary.error or "", 8_000),
        coverage=wording.percent(summary.coverage),
        duration=wording.duration,
        in_seconds=wording.in_seconds,
        share_of_time=wording.share_of_time,
        traffic=_traffic(run, timeline),
        figures={label: size_limits.clipped(text, 600) for label, text in figures.items()},
        radio=run.scenario.radio,
        settings=radio_settings(run.site),
        kinds=_kinds(timeline.frames),
        left_out=left_out,
        data=on_the_map | data,
        frames=frames,
    )


def _data(run: StoredRun, timeline: Timeline, left_out: list[str]) -> tuple[dict[str, Any], str]:
    network, tally = run.site.network, timeline.tally
    nodes, frames = network.nodes, ""
    radio = run.site.quality.physical
    data: dict[str, Any] = dict.fromkeys(_OPTIONAL_DATA)
    if timeline.replay:
        data["replay"], frames = timeline.replay.finish(left_out)
    else:
        nodes = network.ranked(sorted(nodes, key=tally.sent.__getitem__)[-size_limits.NODES :])
        left_out.append(
            f"With more than {size_limits.NODES:,} nodes there is no map and no replay. The load "
            f"and the table are of the {size_limits.NODES:,} nodes that sent most."
        )
    if timeline.details:
        data["details"] = timeline.details.finish(left_out)
    if _has_latency(run):
        data["latency"] = latency_chart(run.summary, tally.latencies)
    if timeline.states and (radio or timeline.has_sleep):
        data["states"] = timeline.states.finish(timeline.run_slots, left_out)
    if radio:
        data["radio"] = radio_data(radio)
        data["energy"] = energy_split(radio, tally, timeline.run_slots, nodes)
    unused = ["node", "log", "facts"] + ["protocol"] * (not run.scenario.mix)
    if run.summary.max_channel_use is None:
        unused += _AIR_COLUMNS
    if not radio:
        unused += _PHYSICAL_COLUMNS if timeline.has_sleep else (*_PHYSICAL_COLUMNS, "radio_on")
    return data | {
        "ids": [size_limits.clipped(node) for node in nodes],
        "sent": [tally.sent[node] for node in nodes],
        "received": [tally.received[node] for node in nodes],
        "curve": timeline.curve.points,
        "curveEvery": timeline.curve.every,
        "dead": [place for place, node in enumerate(nodes) if node in tally.conditions.dead],
        "lastSlot": timeline.last_slot,
        "k": run.summary.k,
        "hasTraffic": run.summary.k > timeline.first_rumors,
        "listedRumors": size_limits.LISTED_RUMORS,
        "roams": any(fault.do == "roam" for fault in run.scenario.faults),
        "mix": _mix(run, nodes),
        "violation": _violation(run.summary),
        "opensAt": run.hunt and run.hunt.first_difference,
        "slotBound": run.summary.bounds.slots,
        "agents": _agents(run.agents, nodes, unused),
        "lossRate": uniform_loss(run.scenario.radio),
    }, frames


def _reasons(summary: Summary) -> list[str]:
    """With expectations, one for each."""
    lines = [size_limits.clipped(line, 600) for line in wording.reasons(summary)]
    if summary.violation and (more := len(lines[_MOST_MESSAGE_LINES:])):
        return [*lines[:_MOST_MESSAGE_LINES], f"… and {counted(more, 'more line')} in summary.json"]
    return lines


def _story(run: StoredRun) -> list[str]:
    lines = run.hunt.story[:_MOST_MESSAGE_LINES] if run.hunt else []
    return [size_limits.clipped(line, 600) for line in lines]


def _violation(summary: Summary) -> dict[str, object] | None:
    if not (broken := summary.violation):
        return None
    return {"slot": broken.slot, "invariant": size_limits.clipped(broken.invariant)}


def _has_latency(run: StoredRun) -> bool:
    """Every summary has it, but it says something new only with traffic or decoding."""
    is_asked = run.scenario.rumors.traffic is not None or run.summary.bounds.slots is None
    return is_asked and run.summary.delivery is not None


def _traffic(run: StoredRun, timeline: Timeline) -> dict[str, object] | None:
    if not _has_latency(run):
        return None
    summary = run.summary
    return {
        "delivery": wording.percent(summary.delivery or 0),
        "delivered": timeline.tally.latencies.total(),
        "pairs": summary.k * (summary.nodes - 1),
        "figures": latency_figures(summary),
    }


def _mix(run: StoredRun, nodes: list[str]) -> dict[str, object] | None:
    if not run.scenario.mix:
        return None
    protocols = {it["node"]: it["protocol"] or "" for it in run.agents}
    return mix_data(run.summary.protocol, protocols, nodes)


def _agents(rows: list[AgentRow], nodes: list[str], unused: list[str]) -> dict[str, list[object]]:
    """By column. Times are in seconds since the first agent started."""
    by_node: dict[str, Any] = {row["node"]: row for row in rows}
    shown = [by_node[node] for node in nodes]
    first = min((row["started_at"] for row in rows if row["started_at"]), default=0)

    def cell(name: str, value: Any) -> object:
        if isinstance(value, str):
            return None if (name, value) == ("report", "{}") else size_limits.clipped(value)
        return round(value - first, 4) if value is not None and name.endswith("_at") else value

    names = (name for name in AgentRow.__annotations__ if name not in unused)
    return {name: [cell(name, row[name]) for row in shown] for name in names}


def _kinds(frames: Counter[tuple[str, str]]) -> list[tuple[str, str, int]]:
    """Phase, kind and count. Phases stay in the order in which they began."""
    kept = frames.most_common(_MOST_KINDS)
    phases = [phase for phase, _ in frames]
    rows = sorted(((*label, count) for label, count in kept), key=lambda row: phases.index(row[0]))
    rest = frames.total() - sum(count for _, count in kept)
    return [*rows, ("all others", "", rest)] if rest else rows
