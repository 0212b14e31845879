"""Faults as the page takes them; page/conditions.js is the reader. A node is its rank."""

from channel_broker.conditions import Conditions, Event


def ranked(event: Event, conditions: Conditions) -> Event:
    """`conditions` has applied it. A move gets a track: points of slot, x, y and z."""
    rank = conditions.links.rank
    fault: Event = {key: event[key] for key in ("event", "circle", "offset") if key in event}
    if "node" in event:
        fault["node"] = rank[event["node"]]
    if "link" in event:
        fault["link"] = [rank[node] for node in event["link"]]
    if "groups" in event:
        fault["groups"] = [[rank[node] for node in group] for group in event["groups"]]
    if "waypoints" in event:
        walk = conditions.walks[event["node"]]
        fault["track"] = [(slot, *point) for slot, point in walk.timetable()]
    elif event["event"] == "move":
        fault["track"] = [(event["slot"], *conditions.links.positions[event["node"]])]
    return fault


def standing(conditions: Conditions) -> list[Event]:
    """Faults that would bring an untouched network into this state."""
    links = conditions.links
    moved = links.ranked({*links.moved, *conditions.walks})
    states = {"kill": conditions.dead, "pause": conditions.paused, "jam": conditions.jammed}
    events: list[Event] = [
        *({"event": verb, "node": node} for verb in states for node in links.ranked(states[verb])),
        *({"event": "skew", "node": n, "offset": by} for n, by in conditions.offsets.items()),
        *({"event": "jam", "circle": circle.model_dump()} for circle in conditions.jammers),
        *({"event": "partition", "groups": groups} for groups in links.partitions),
        *({"event": "move", "node": node, "slot": 0} for node in moved),
        *(
            {"event": "cut", "link": (a, b)}
            for a in links.ranked(links.cuts)
            for b in links.ranked(links.cuts[a])
            if a < b
        ),
    ]
    return [ranked(event, conditions) for event in events]
