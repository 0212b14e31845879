"""A schedule in words, and as the flags that add it to a run."""

import json
import shlex

from air_interface.ids import counted, named, shown
from coordinator.experiments.hunting.schedules import Entry, Fault, Schedule, entries_of


def in_words(fault: Fault) -> str:
    """Without its slot."""
    first, last = (shown(fault.nodes[at]) if fault.nodes else "" for at in (0, -1))
    span = f"for {counted(fault.lasts, 'slot')}" if fault.lasts else "for good"
    match fault.verb:
        case "drop":
            return f"node {last} misses the frame of {first}"
        case "kill":
            later = f", and restarts {counted(fault.lasts, 'slot')} later" if fault.lasts else ""
            return f"node {first} dies{later}"
        case "restart":
            return f"node {first} restarts"
        case "pause":
            return f"node {first} pauses {span}"
        case "cut":
            return f"the link between {first} and {last} is cut {span}"
        case "skew":
            way = "ahead" if fault.offset > 0 else "back"
            return f"the clock of node {first} jumps {counted(abs(fault.offset), 'slot')} {way}"
    sides = ", and another ".join(named("node", group, 5) for group in fault.groups)
    return f"a partition cuts off {sides} {span}"


def in_a_line(schedule: Schedule) -> str:
    return "; ".join(f"in slot {fault.slot:,}, {in_words(fault)}" for fault in schedule)


def as_flags(schedule: Schedule) -> str:
    return " ".join(f"--fault {shlex.quote(_as_text(entry))}" for entry in entries_of(schedule))


def _as_text(entry: Entry) -> str:
    ids = entry.get("link") or [entry.get("node", "")]
    if "offset" not in entry and all(it and shown(it) == it for it in ids):
        return f"{entry['slot']}:{entry['do']}:{','.join(ids)}"
    return json.dumps(entry)
