"""Goes through a trace, holds each event to the radio's rules, and notes who gained what.

On a disk it knows every outcome but for the luck of a loss and the channel of a listener. On a
physical radio it does not know the powers, and rules out only what no power allows.
"""

import math
from collections import defaultdict
from itertools import groupby

from tests.soak.costs import airtime
from tests.soak.disk import Disk
from tests.soak.state import State, require


class Replay:
    def __init__(self, played):
        self.scenario, self.trace = scenario, trace = played.scenario, played.trace
        self.nodes = [node["id"] for node in scenario["topology"]["nodes"]]
        self.state = State(scenario["topology"]["nodes"])
        self._radio = radio = scenario["radio"]
        self.disk = None if "physical" in radio else Disk(scenario, self.state)
        self.links = self.disk and sum(len(self.disk.reach(node)) for node in self.nodes)
        self._is_half_duplex = radio["duplex"] == "half" and radio["interference"] != "none"
        self._may_tune = "hopper" in repr([scenario["protocol"], scenario["mix"]])
        self._has_samples = "samples" in repr(scenario["topology"].get("links"))

        self.made = {source: (source, 0) for source in _first_sources(played)}
        """Each rumor's source and slot."""
        self.holds = {node: {node} & self.made.keys() for node in self.nodes}
        self.latencies = {}
        """By node and rumor."""
        self.slots = 0
        self._gained = defaultdict(lambda: -1)
        """By node and rumor, the first slot in which the node can send it."""
        self._wakes, self._sent_until, self._heard_until = ({} for _ in range(3))
        self._came_up = {}

        slots = [event["slot"] for event in trace]
        require(slots == sorted(slots), "the trace is out of order")
        require(max(slots, default=0) < scenario["max_slots"], "the trace outlasts max_slots")
        for slot, events in groupby(trace, key=lambda event: event["slot"]):
            self._play(slot, list(events))

    def _play(self, slot, events):
        self.state.go_to(slot)
        frames = [event for event in events if event["event"] == "tx"]
        others = events[: len(events) - len(frames)]
        require(all(it["event"] != "tx" for it in others), f"slot {slot}: frames are not last")
        for event in others:
            self._note(event)
        for frame in frames:
            self._check_sender(frame)
        for frame in frames:
            self._check_outcomes(frame, frames)
        for frame in frames:
            for node in frame["heard"]:
                self._gain(node, frame["rumors"], slot, slot + 1)

    def _note(self, event):
        slot, node = event["slot"], event.get("node")
        match event["event"]:
            case "rumor":
                require(node not in self.state.dead, f"a dead node makes a rumor: {event}")
                require(event["rumor"] not in self.made, f"a rumor is made twice: {event}")
                self.made[event["rumor"]] = node, slot
                self.holds[node].add(event["rumor"])
                self._gained[node, event["rumor"]] = slot
            case "decoded":
                require(not self.state.is_down(node), f"a node decodes while down: {event}")
                require(event["rumor"] not in self.holds[node], f"nothing is gained: {event}")
                self._gain(node, [event["rumor"]], slot, slot)
            case "sleep":
                require(not self.state.is_down(node), f"a node acts while down: {event}")
                self._wakes[node] = slot + event["slots"]
            case verb:
                self.state.apply(event)
                if verb == "kill":
                    self._wakes.pop(node, None)
                if verb in ("restart", "resume"):
                    self._came_up[node] = slot
                if verb == "restart":
                    self.holds[node] = {it for it, (by, _) in self.made.items() if by == node}

    def _gain(self, node, rumors, slot, usable_from):
        for rumor in set(rumors) - self.holds[node]:
            self.holds[node].add(rumor)
            self._gained[node, rumor], self.slots = usable_from, slot + 1
            self.latencies.setdefault((node, rumor), 1 + slot - self.made[rumor][1])

    def _is_deaf(self, node, since):
        """Whether it was down or asleep at any time from that slot to the present one."""
        awake_from = max(self._wakes.get(node, 0), self._came_up.get(node, 0))
        return self.state.is_down(node) or awake_from > since

    def _check_sender(self, frame):
        node, rumors, began = frame["node"], frame["rumors"], frame.get("began", frame["slot"])
        broken = {
            "its sender is down or asleep": self._is_deaf(node, began),
            "its sender is already sending": self._sent_until.get(node, 0) > began,
            "it has more than c rumors": len(rumors) > self.scenario["rumors"]["c"],
            "it has a rumor twice": len(set(rumors)) < len(rumors),
            "it has rumors and is no data": rumors and frame["kind"] != "data",
            "its sender lacks a rumor": not self.holds[node].issuperset(rumors)
            or any(self._gained[node, rumor] > began for rumor in rumors),
        }
        if physical := self._radio.get("physical"):
            seconds, lasted = airtime(physical, frame["bytes"]), frame["slot"] + 1 - began
            whole = max(1, math.ceil(seconds / self._radio["slot_seconds"] - 1e-9))
            is_cut_short = lasted < whole and not frame["heard"]
            broken["it has too many bytes"] = not 0 < frame["bytes"] <= physical["max_bytes"]
            broken["it does not last its airtime"] = lasted != whole and not is_cut_short
        for rule, is_broken in broken.items():
            if is_broken:
                require(False, f"{rule}: {frame}")
        self._sent_until[node] = frame["slot"] + 1

    def _check_outcomes(self, frame, frames):
        combined = frame.get("combined", [])
        outcomes = dict.fromkeys([*frame["heard"], *combined], "heard") | frame["missed"]
        listed = len(frame["heard"]) + len(combined) + len(frame["missed"])
        if len(outcomes) < listed or frame["node"] in outcomes:
            require(False, f"a node is listed twice: {frame}")
        if self.disk and outcomes.keys() != (reach := self.disk.reach(frame["node"])):
            require(False, f"it should reach {sorted(reach)}: {frame}")
        channel = frame.get("channel", 0)
        others = [
            it["node"] for it in frames if it is not frame and it.get("channel", 0) == channel
        ]
        for node, outcome in outcomes.items():
            if "began" in frame:
                is_allowed = outcome != "heard" or self._may_hear_long(frame, node)
            else:
                is_allowed = outcome in self._allowed(frame, node, others)
            if not is_allowed:
                require(False, f"at {node}, the outcome cannot be {outcome}: {frame}")
        if self._radio["interference"] != "none":
            self._check_one_at_a_time(frame)

    def _check_one_at_a_time(self, frame):
        for node in frame["heard"]:
            if self._heard_until.get(node, 0) > frame.get("began", frame["slot"]):
                require(False, f"{node} hears two frames at once: {frame}")
            self._heard_until[node] = frame["slot"] + 1

    def _may_hear_long(self, frame, node):
        began, state = frame["began"], self.state
        return not (
            self._is_deaf(node, began)
            or (self._is_half_duplex and self._sent_until.get(node, 0) > began)
            or state.is_jammed(node)
            or (state.separates(frame["node"], node) and node in frame["heard"])
        )

    def _allowed(self, frame, node, others):
        """The first cause that applies, in the order of docs/radio.md."""
        state, slot, sender = self.state, frame["slot"], frame["node"]
        if state.separates(sender, node):
            return set()
        if state.is_down(node):
            return {"down"}
        if self._is_half_duplex and self._sent_until.get(node, 0) > slot:
            return {"busy"}
        if self._wakes.get(node, 0) > slot:
            return {"asleep"}
        allowed = {"channel"} if self._may_tune else set()
        if state.is_jammed(node):
            return allowed | {"jammed"}
        is_dropped = (slot, sender, node) in state.drops
        if not self.disk:
            if others and self._radio["interference"] != "none":
                allowed.add("collision")
            is_lost = is_dropped and node in frame["heard"]
            return allowed | {"weak", "loss"} | (set() if is_lost else {"heard"})
        if (collides := self.disk.collides(sender, node, others)) is not False:
            allowed.add("collision")
        if not collides:
            loss = 1 if is_dropped else self.disk.loss(sender, node)
            if loss > 0 or self._has_samples:
                allowed.add("loss")
            if loss < 1:
                allowed.add("heard")
        return allowed


def _first_sources(played):
    """Those whose first rumor is there from the start, and so has no event."""
    rumors = played.scenario["rumors"]
    traffic = rumors.get("traffic", {})
    if isinstance(traffic, list):
        return [it["node"] for it in traffic if it["slot"] == 0]
    return played.first_holders if "poisson" in traffic else rumors["sources"]
