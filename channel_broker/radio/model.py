"""The radio model: the one place that decides who hears whom.

The medium, the planners, the lower bounds, the summary and the report all ask it. It has three
parts: `links.py` says whom a frame reaches, a file in `interference/` where it collides with
others, and `loss.py` whether the link loses it. On a physical radio, `reception.py` takes the place
of the second. Every list of nodes here is in natural order.
"""

from bisect import bisect_right
from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Set
from operator import attrgetter
from typing import TYPE_CHECKING

from air_interface.rules import Rules
from channel_broker.radio.interference import Interference, Senders, SlotPlan, model_named
from channel_broker.radio.jammers import Jammers
from channel_broker.radio.links import Links
from channel_broker.radio.loss import lost, rate_of
from channel_broker.radio.weak_misses import with_fast_lookup

if TYPE_CHECKING:
    from channel_broker.radio.reception import Arrival, Fate, Reception

Misses = dict[str, Mapping[str, str]]
"""By sender, the nodes that its frame reaches in vain, each with the first cause."""

_NOBODY: frozenset[str] = frozenset()


class RadioModel:
    def __init__(self, rules: Rules) -> None:
        self.links = Links(rules)
        self.reception: Reception | None = None
        if rules.physical:
            from channel_broker.radio import capture, reception  # numpy is slow to load

            self.reception = reception.Reception(self.links, rules)
        self.interference: Interference
        if self.reception and rules.interference != "none":
            self.interference = capture.Capture(self.links, rules, self.reception)
        else:
            self.interference = model_named(rules.interference)(self.links, rules)
        self.half_duplex = self.interference.has_collisions and rules.duplex == "half"
        """Whether a node hears nothing while it sends."""
        self.detects_collisions = rules.collision_detection
        self._mean_loss, self._seed = rules.loss, rules.seed
        self._loss = rules.loss.model_copy(deep=True) if rules.samples else rules.loss
        self._is_lossy = bool(rules.loss.rate or rules.loss.links)
        self._samples, self._replayed = rules.samples, 0
        # Faults change these four, and the links.
        self.down: set[str] = set()
        self.jammed: set[str] = set()
        self.jammers = Jammers(self.links)
        self.drops: dict[int, set[tuple[str, str]]] = {}
        """By slot, the senders and receivers between which a frame is lost on purpose."""
        # The nodes' own actions change these two.
        self.asleep: set[str] = set()
        self.channels: dict[str, int] = {}
        """Of the nodes that are not on channel 0."""
        self.dropped: set[tuple[int, str, str]] = set()
        """The slot, sender and receiver of each drop whose frame would have been heard."""

    def misses(self, slot: int, senders: Senders) -> Misses:
        """On a disk. All others that a frame reaches hear it, so a sender may be left out."""
        self._replay(slot)
        collided: dict[str, Container[str]] = {}
        faded: dict[str, Container[str]] = {}
        for group in self._by_channel(senders):
            collided |= self.interference.collisions(group)
            faded |= self.interference.losses(slot, group)
        missed: Misses = {}
        for sender, collisions in collided.items():
            if causes := {it: "collision" for it in senders[sender] if it in collisions}:
                missed[sender] = causes
        if busy := set(self._busy(senders)):
            for sender, nodes in senders.items():
                if sending := busy.intersection(nodes):
                    missed[sender] = _with(missed.get(sender, {}), sending, "busy", nodes)
        self._add_other_causes(slot, senders, missed, faded)
        return missed

    def receptions(
        self,
        slot: int,
        senders: Senders,
        sizes: Mapping[str, int],
        contents: Mapping[str, Hashable],
    ) -> tuple[Misses, dict[str, "Fate"]]:
        """On a physical radio. Frames with equal `contents` are identical."""
        assert self.reception
        self._replay(slot)
        fates: dict[str, Fate] = {}
        for group in self._by_channel(senders):
            fates |= self.reception.fates(slot, group, sizes, contents, self._busy(senders))
        missed = {sender: fates[sender].missed for sender in senders}
        self._add_other_causes(slot, senders, missed, {})
        return missed, fates

    def arrival(self, slot: int, sender: str, nodes: list[str], size: int) -> "Arrival":
        """On a physical radio, of a frame that begins in this slot."""
        assert self.reception
        self._replay(slot)
        return self.reception.arrival(slot, sender, nodes, size)

    def detecting(self, sender: str, nodes: list[str], fate: "Fate") -> Set[str]:
        """Of the nodes that a physical frame reaches, those where it is strong enough to sense."""
        assert self.reception
        return self.reception.detecting(sender, nodes, fate.rssi_dbm)

    @property
    def all_listen(self) -> bool:
        """Whether every node that does not send could hear a frame on channel 0."""
        jamming = self.jammed or self.jammers.circles
        return not (self.down or self.asleep or self.channels or jamming)

    def deaf(self, nodes: Iterable[str], channel: int) -> dict[str, str]:
        """Those that could now hear nothing on this channel, each with the first cause."""
        down, asleep, channels = self.down, self.asleep, self.channels
        jamming, causes = self.jammed or self.jammers.circles, {}
        for node in () if self.all_listen and not channel else nodes:
            if node in down:
                causes[node] = "down"
            elif node in asleep:
                causes[node] = "asleep"
            elif channels.get(node, 0) != channel:
                causes[node] = "channel"
            elif jamming and self.is_jammed(node):
                causes[node] = "jammed"
        return causes

    def lost(self, slot: int, sender: str, nodes: list[str]) -> Set[str]:
        """The nodes whose links lose a frame of this slot."""
        if not self._is_lossy:
            return _NOBODY
        self._replay(slot)
        return lost(self._loss, self._seed, slot, sender, nodes)

    def measured_losses(self, slot: int, sender: str) -> Mapping[str, float]:
        """Of its links that have their own. A replayed trace, RSSIs too, moves on to this slot."""
        self._replay(slot)
        return self._loss.links.get(sender, {})

    def is_jammed(self, node: str) -> bool:
        return node in self.jammed or (bool(self.jammers.circles) and self.jammers.cover(node))

    def could_hear(self, sender: str, node: str) -> bool:
        """Whether a node in reach would hear the sender, as things stand, given enough tries."""
        if sender in self.down or node in self.down or self.is_jammed(node):
            return False
        if self.reception and not self.reception.could_carry(sender, node):
            return False
        return rate_of(self._mean_loss, sender, node) < 1

    def planned_misses(self, senders: Iterable[str]) -> dict[str, set[str]]:
        """As `misses`, for planners: they know of interference, but of no loss and no fault."""
        reached = {sender: self.links.reach(sender) for sender in senders}
        collided, busy = self.interference.collisions(reached), reached if self.half_duplex else ()
        return {
            sender: {node for node in nodes if node in busy or node in collided.get(sender, ())}
            for sender, nodes in reached.items()
        }

    def slot_plan(self, *, half_duplex: bool = False) -> SlotPlan:
        """An empty slot for a planner to fill. It may ask for half duplex on any radio."""
        return self.interference.slot_plan(half_duplex or self.half_duplex)

    def _busy(self, senders: Senders) -> Collection[str]:
        """The nodes that miss a frame because they send."""
        return senders if self.half_duplex and len(senders) > 1 else ()

    def _add_other_causes(
        self, slot: int, senders: Senders, missed: Misses, faded: Mapping[str, Container[str]]
    ) -> None:
        """So far `missed` has the misses that the slot's frames and the noise cause."""
        busy, off = self._busy(senders), [some for some in (self.down, self.asleep) if some]
        hits_any = faded or self._is_lossy or self.channels or self.jammed or self.jammers.circles
        for sender, nodes in senders.items() if hits_any or off else ():
            if hits_any or not all(some.isdisjoint(nodes) for some in off):
                in_the_air, fades = with_fast_lookup(missed.get(sender, {})), faded.get(sender, ())
                missed[sender] = self._first_causes(slot, sender, nodes, busy, in_the_air, fades)
        if slot in self.drops:
            self._add_drops(slot, senders, missed)

    def _first_causes(
        self,
        slot: int,
        sender: str,
        nodes: list[str],
        busy: Container[str],
        in_the_air: Mapping[str, str],
        fades: Container[str],
    ) -> dict[str, str]:
        losses, missed = self.lost(slot, sender, nodes), {}
        deaf = self.deaf(nodes, self.channels.get(sender, 0))
        for node in nodes:
            if node in busy:  # a node that is down does not send
                missed[node] = "busy"
            elif node in deaf:
                missed[node] = deaf[node]
            elif node in in_the_air:
                missed[node] = in_the_air[node]
            elif node in losses or node in fades:
                missed[node] = "loss"
        return missed

    def _add_drops(self, slot: int, senders: Senders, missed: Misses) -> None:
        """Every other cause comes first."""
        for sender, receiver in self.drops[slot]:
            nodes, causes = senders.get(sender, []), missed.get(sender, {})
            if receiver in nodes and receiver not in causes:
                missed[sender] = _with(causes, {receiver}, "loss", nodes)
                self.dropped.add((slot, sender, receiver))

    def _by_channel(self, senders: Senders) -> Iterable[Senders]:
        if not self.channels:
            return (senders,)
        groups: dict[int, dict[str, list[str]]] = {}
        for sender, nodes in senders.items():
            groups.setdefault(self.channels.get(sender, 0), {})[sender] = nodes
        return groups.values()

    def _replay(self, slot: int) -> None:
        """Give each link of a measured trace its latest sample."""
        samples, first = self._samples, self._replayed
        if first == len(samples) or samples[first].slot > slot:
            return
        self._replayed = bisect_right(samples, slot, first, key=attrgetter("slot"))
        due = samples[first : self._replayed]
        for sample in due:
            self._loss.links[sample.sender][sample.receiver] = sample.loss
        if self.reception:
            self.reception.means.follow(due)


def _with(
    missed: Mapping[str, str], some: Set[str], cause: str, nodes: list[str]
) -> Mapping[str, str]:
    """The misses, in the order of `nodes`, once this cause has come first for some of them."""
    causes = {**with_fast_lookup(missed), **dict.fromkeys(some, cause)}
    return (
        causes if len(causes) == len(missed) else {it: causes[it] for it in nodes if it in causes}
    )
