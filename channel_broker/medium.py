"""The medium: actions in; deliveries and the trace out. Both engines drive it in the same way:

    while deliveries := medium.wake():
        medium.resolve(the actions of those nodes)
    hand out medium.flush()

- Every slot before `slot` is resolved, and `slot` itself is not.
- A slot is resolved whole or not at all, so a trace that ends early is a prefix of the full one.
- The order in which actions arrive changes nothing.
"""

import json
from collections.abc import Callable, Iterable

from air_interface.ids import in_order, shown
from air_interface.messages import Ending, Rules
from air_interface.radio import Action, Delivery, Fail, Listen, Receive, Send, Signal, broken_rule
from channel_broker.clock import Clock
from channel_broker.interference import MODELS


class Medium:
    def __init__(self, rules: Rules, record: Callable[[str], object]) -> None:
        """`record` gets the trace, the lines of one slot at a time."""
        self.slot = 0
        self.ending: Ending | None = None
        self.error: str | None = None
        self._rules = rules
        self._record = record
        self._model = MODELS[rules.interference]
        self._rank = {node: rank for rank, node in enumerate(in_order(rules.reach))}
        self._reach = {node: self._ranked(rules.reach[node]) for node in self._rank}
        self._holds: dict[str, set[str]] = {node: set() for node in self._rank}
        for source in rules.sources:
            self._holds[source].add(source)
        self._pairs = len(self._rank) * len(rules.sources)
        self._held_pairs = len(rules.sources)
        self._heard: dict[str, list[Signal]] = {node: [] for node in self._rank}
        self._receiving: set[str] = set()
        self._clock = Clock()
        for node in self._rank:
            self._clock.set(node, 0)

    @property
    def coverage(self) -> float:
        return self._held_pairs / self._pairs

    def wake(self) -> list[Delivery]:
        """Go to the next slot in which nodes are due, and name them. None are once it has ended."""
        if self.ending:
            return []
        slot = self._clock.next_slot()
        if slot is None or slot >= self._rules.max_slots:
            self.stop("quiet" if slot is None else "max_slots")
            return []
        self.slot = slot
        due = self._clock.take(slot)
        self._receiving -= due
        return [self._deliver(node, resume=True) for node in self._ranked(due)]

    def resolve(self, actions: Iterable[Action]) -> None:
        """Play out the slot, given one action from each node that `wake` named."""
        frames: list[Send] = []
        for action in sorted(actions, key=lambda action: self._rank[action.node]):
            if failure := self._admit(action, frames):
                self.stop("failed", f"in slot {self.slot}, node {shown(action.node)} {failure}")
        self._stop_if_complete()  # a lone node is complete before it has done anything
        if self.ending:
            return
        if frames:
            self._transmit(frames)
        self.slot += 1
        self._stop_if_complete()

    def stop(self, ending: Ending, error: str | None = None) -> None:
        """End the run before the present slot. The first reason given is the one that stands."""
        if self.ending is None:
            self.ending, self.error = ending, error

    def flush(self) -> list[Delivery]:
        """What each node has heard and not yet been told, for it to log at the end."""
        return [self._deliver(node, resume=False) for node in self._rank]

    def _admit(self, action: Action, frames: list[Send]) -> str | None:
        """Book the action, or say how it fails the run."""
        node = action.node
        match action:
            case Send():
                frames.append(action)
                self._clock.set(node, self.slot + 1)
                return broken_rule(action.kind, action.rumors, self._holds[node], self._rules.c)
            case Receive():
                self._receiving.add(node)
                if action.timeout is not None:
                    self._clock.set(node, self.slot + action.timeout)
            case Listen():
                self._clock.set(node, self.slot + action.slots)
            case Fail():
                return f"{action.cause}\n{action.traceback}".rstrip()
        return None

    def _transmit(self, frames: list[Send]) -> None:
        misses = self._model({frame.node: self._reach[frame.node] for frame in frames}, self._rules)
        lines = []
        for frame in frames:
            missed = misses.get(frame.node, {})
            heard = [node for node in self._reach[frame.node] if node not in missed]
            rumors = {rumor: frame.rumors[rumor] for rumor in self._ranked(frame.rumors)}
            self._hear(Signal(self.slot, frame.node, frame.kind, rumors, frame.body), heard)
            event = {
                "slot": self.slot,
                "event": "tx",
                "node": frame.node,
                "phase": frame.phase,
                "kind": frame.kind,
                "rumors": list(rumors),
                "heard": heard,
                "missed": missed,
            }
            lines.append(json.dumps(event) + "\n")
        if self._rules.collision_detection:
            garbled = {
                node
                for missed in misses.values()
                for node, cause in missed.items()
                if cause == "collision"
            }
            self._hear(Signal(self.slot, None, "collision", {}), garbled)
        self._record("".join(lines))

    def _hear(self, signal: Signal, nodes: Iterable[str]) -> None:
        for node in nodes:
            self._heard[node].append(signal)
            held = self._holds[node]
            before = len(held)
            held.update(signal.rumors)
            self._held_pairs += len(held) - before
            if node in self._receiving:
                self._receiving.remove(node)
                self._clock.set(node, self.slot + 1)

    def _deliver(self, node: str, *, resume: bool) -> Delivery:
        heard, self._heard[node] = self._heard[node], []
        return Delivery(node, heard, resume)

    def _stop_if_complete(self) -> None:
        if self._rules.until == "complete" and self._held_pairs == self._pairs:
            self.stop("complete")

    def _ranked(self, nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=self._rank.__getitem__)
