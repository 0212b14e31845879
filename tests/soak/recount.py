"""A summary's fields, recounted from the trace as docs/results.md defines them.

Nothing here, or in what it imports, uses the product's code. It takes JSON values.
"""

import hashlib
import json
import math
import operator
from collections import Counter
from dataclasses import dataclass

from tests.soak.costs import Between, costs
from tests.soak.replay import Replay
from tests.soak.state import require

_NO_FAULTS = ("tx", "sleep", "rumor", "decoded")
_PHYSICAL = (
    *("bytes", "airtime_seconds", "max_airtime_share", "max_duty_cycle", "max_channel_use"),
    *("energy_j", "lifetime_seconds", "projected_lifetime_seconds"),
)
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


@dataclass
class Played:
    scenario: dict
    """Resolved."""
    first_holders: list[str]
    """The nodes that had a rumor before slot 0. With Poisson traffic, nothing else tells."""
    trace: list[dict]
    facts: dict[str, dict]
    """Each node's last."""
    summary: dict


def check(played):
    """Raise `FoulError` at the first broken rule or wrong field."""
    replay, summary = Replay(played), played.summary
    _check_ending(replay, summary)
    for field, value in recount(replay, played.facts, summary["run_slots"]).items():
        stated = _unordered(summary[field])
        require(value == stated, f"the summary has {field} {stated}, and the trace gives {value}")
    _check_idle_faults(replay, summary)
    _check_shortfall(summary)
    _check_plan(played.scenario, summary)
    _check_bounds(replay, summary)
    _check_expectations(played.scenario, summary)


def recount(replay, facts, run_slots):
    """Lists of ids come as sets. `run_slots` is given, as a last `listen` leaves no event."""
    scenario, trace, dead = replay.scenario, replay.trace, replay.state.dead
    live = [node for node in replay.nodes if node not in dead]
    lines = "".join(json.dumps(event) + "\n" for event in trace)
    fields = {
        "error": None,
        "nodes": len(replay.nodes),
        "k": len(replay.made),
        "c": scenario["rumors"]["c"],
        "seed": scenario["seed"],
        "slots": replay.slots,
        "dead": set(dead),
        "backbone": {node for node in live if facts[node].get("backbone")} or None,
        "digest": hashlib.sha256(lines.encode()).hexdigest(),
    }
    fields |= _holdings(replay, live) | _deliveries(replay)
    fields |= _frames(replay, fields["complete"])
    last = max((it["slot"] for it in trace if it["event"] not in _NO_FAULTS), default=None)
    has_recovered = fields["complete"] and last is not None
    fields["last_fault_slot"] = last
    fields["recovery_slots"] = max(0, replay.slots - last) if has_recovered else None
    if not replay.disk:
        return fields | costs(scenario, trace, run_slots) | {"unused_losses": 0}
    replay.state.go_to(run_slots - 1)
    return fields | dict.fromkeys(_PHYSICAL) | _of_the_disk(replay, live, fields["lacking"])


def _unordered(value):
    if isinstance(value, dict):
        return {key: _unordered(each) for key, each in value.items()}
    return set(value) if isinstance(value, list) and len(set(value)) == len(value) else value


def _holdings(replay, live):
    lacking = {node: rest for node in live if (rest := replay.made.keys() - replay.holds[node])}
    pairs, has_sources = len(live) * len(replay.made), bool(replay.scenario["rumors"]["sources"])
    complete = bool(live) and not lacking and bool(replay.made) == has_sources
    held = sum(len(replay.holds[node]) for node in live)
    return {
        "complete": complete,
        "coverage": held / pairs if pairs else float(complete),
        "lacking": lacking,
        "incomplete_nodes": len(lacking),
    }


def _deliveries(replay):
    times, pairs = sorted(replay.latencies.values()), len(replay.made) * (len(replay.nodes) - 1)
    slot, latency = replay.scenario["radio"].get("slot_seconds"), None
    if times:
        latency = {"mean": sum(times) / len(times), "max": times[-1]}
        latency |= {f"p{it}": times[math.ceil(it * len(times) / 100) - 1] for it in (50, 95)}
    return {
        "delivery": len(times) / pairs if pairs else None,
        "latency": latency,
        "seconds": slot and Between(replay.slots * slot),
        "latency_seconds": slot and latency and {k: Between(v * slot) for k, v in latency.items()},
    }


def _frames(replay, complete):
    frames = [event for event in replay.trace if event["event"] == "tx"]
    setup = [frame["slot"] for frame in frames if frame["phase"] == "setup"]
    collisions = {
        (frame["slot"], node, frame["node"] if "began" in frame else None)
        for frame in frames
        for node, cause in frame["missed"].items()
        if cause == "collision"
    }
    needed = sum(frame["slot"] < replay.slots for frame in frames)
    return {
        "messages": len(frames),
        "messages_to_complete": needed if complete else None,
        "data_messages": sum(frame["kind"] == "data" for frame in frames),
        "busiest": max(Counter(frame["node"] for frame in frames).values(), default=0),
        "setup_messages": len(setup),
        "setup_slots": max(setup, default=-1) + 1,
        "collisions": len(collisions),
        "losses": sum(list(frame["missed"].values()).count("loss") for frame in frames),
    }


def _of_the_disk(replay, live, lacking):
    disk, state = replay.disk, replay.state
    running = [node for node in live if not state.is_down(node)] if lacking else []
    listening = {node for node in running if not state.is_jammed(node)}
    links = [(a, b) for a in running for b in disk.reach(a) & listening if disk.loss(a, b) < 1]
    possible = {node: set(replay.holds[node]) for node in live}
    while growing := [(a, b) for a, b in links if not possible[a] <= possible[b]]:
        for a, b in growing:
            possible[b] |= possible[a]
    unreachable = {node: rest for node in lacking if (rest := lacking[node] - possible[node])}
    is_measured = "measured" in repr(replay.scenario["radio"]["loss"])
    lossy = sum(bool(loss) for loss in (disk.listed or {}).values())
    return {
        "links": replay.links,
        "unreachable": unreachable,
        "unused_losses": 0 if is_measured else lossy,
    }


def _check_ending(replay, summary):
    scenario, ended, run_slots = replay.scenario, summary["ended"], summary["run_slots"]
    until, violation = scenario["until"], summary["violation"]
    is_right = {
        "quiet": True,
        "complete": until != "quiet" and summary["complete"],
        "reachable": until == "reachable" and not summary["reachable_pairs"],
        "max_slots": run_slots == scenario["max_slots"],
        "violated": violation and violation["slot"] == run_slots - 1,
    }
    require(is_right.get(ended), f"the run cannot have ended as {ended}")
    require(bool(violation) == (ended == "violated"), f"{ended}, with the violation {violation}")
    least = replay.trace[-1]["slot"] + 1 if replay.trace else 1
    require(least <= run_slots <= scenario["max_slots"], f"run_slots cannot be {run_slots}")
    if until != "quiet" and not (scenario["faults"] or summary["dead"] or violation):
        is_over = summary["complete"] and "traffic" not in scenario["rumors"]
        on_time = ended == "complete" and run_slots == max(1, summary["slots"])
        require(on_time or not is_over, "the run does not end as it completes")


def _check_idle_faults(replay, summary):
    scenario, idle = replay.scenario, set(summary["idle_faults"])
    require(idle <= set(range(len(scenario["faults"]))), f"idle_faults cannot be {idle}")
    struck = {(event["slot"], event["event"]) for event in replay.trace}
    for place, fault in enumerate(scenario["faults"]):
        has_event = (fault["slot"], fault["do"]) in struck or fault["do"] in ("churn", "roam")
        require(has_event or place in idle, f"idle_faults lacks {fault}")


def _check_shortfall(summary):
    lacking, unreachable = summary["lacking"], summary["unreachable"]
    lost = sum(len(set(rumors) & set(lacking.get(it, ()))) for it, rumors in unreachable.items())
    require(lost == sum(map(len, unreachable.values())), "unreachable is no part of lacking")
    require(summary["unreachable_pairs"] == lost, f"unreachable_pairs should be {lost}")
    rest = sum(map(len, lacking.values())) - lost
    require(summary["reachable_pairs"] == rest, f"reachable_pairs should be {rest}")


def _check_plan(scenario, summary):
    """Where nothing is left to chance, a central plan gets every rumor everywhere."""
    radio = scenario["radio"]
    is_calm = not (scenario["faults"] or scenario["mix"] or radio["loss"] or "physical" in radio)
    is_whole = scenario["topology"]["disconnected"] != "allow"
    if summary["protocol"] in ("cds", "planned") and is_calm and is_whole:
        require(summary["complete"] or summary["ended"] != "quiet", "the plan leaves rumors out")


def _check_bounds(replay, summary):
    """They hold for a run that got every rumor to every node over the first links."""
    bounds, rumors = summary["bounds"], replay.scenario["rumors"]
    events = {event["event"] for event in replay.trace}
    has_none = set(bounds.values()) == {None}
    if events & {"decoded", "rumor"} or not rumors["sources"]:
        require(has_none, f"this run has no bounds, but states {bounds}")
    elif has_none:
        require("traffic" in rumors, "the bounds are missing")
    elif summary["complete"] and not summary["dead"] and "move" not in events:
        achieved = summary | {"messages": summary["messages_to_complete"]}
        for field, bound in bounds.items():
            require(bound <= achieved[field], f"the bounds have {field} {bound}, above the run's")


def _check_expectations(scenario, summary):
    wanted = [] if summary["violation"] else scenario["expect"]
    require(len(summary["expectations"]) == len(wanted), "expectations are not the scenario's")
    for text, stated in zip(wanted, summary["expectations"], strict=True):
        if ".py:" in text:  # the soak's functions hold for every run
            passed = True
        elif text == "complete":
            passed = summary["complete"]
        else:
            path, sign, number = text.split()
            value = summary
            for key in path.split("."):
                value = value and value[key]
            passed = value is not None and _OPERATORS[sign](value, float(number))
        require(stated["passed"] == passed, f"expectations has {stated}")
