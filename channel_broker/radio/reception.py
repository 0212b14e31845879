"""Reception on a physical radio: what becomes of each frame at each node above the floor.

1. Fading multiplies the frame's mean power, alike in both directions of a link.
2. Identical frames add up to one, which the strongest of them names.
3. The frame must exceed all others together by `capture_db`.
4. It then arrives with the chance that `modulation.py` gives for its bytes at its SINR. A measured
   link skips this step, since `loss.py` loses its frames as they were measured.

A frame that fails is `weak` if, with the same luck, it would have failed alone. Otherwise it is a
`collision`. A contact is one frame at one node, and a slot's contacts are worked out together, in
arrays. Powers are counted in units of the noise.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from air_interface.json_text import is_plain
from air_interface.rules import Rules
from channel_broker.radio.arithmetic import (
    Flags,
    Floats,
    Indices,
    Keys,
    exponential_quantiles,
    from_db,
    node_keys,
    quantiles_drawn,
    rounded,
    to_db,
)
from channel_broker.radio.contacts import Contacts, MeanPowers
from channel_broker.radio.interference import Senders
from channel_broker.radio.links import Links
from channel_broker.radio.modulation import LEAST_CHANCE, curve_of, fading_gains, hazards_of
from channel_broker.radio.propagation import sensitivity_dbm
from channel_broker.radio.weak_misses import MostlyWeak

_TOLERANCE = 1e-9
"""A frame that is exactly `capture_db` ahead is captured, but never one that only draws level."""


class Powers(NamedTuple):
    """Of contacts, after fading."""

    ends: Indices
    dbm: Floats
    power: Floats
    bearable: Floats
    """A frame survives while each byte's hazard stays below this."""


class Arrival(NamedTuple):
    """Of one frame as it begins."""

    powers: Powers
    reached: frozenset[str]
    detecting: frozenset[str]
    """Where it reaches the sensitivity, or has a measured link that delivers at all."""


class _Verdict(NamedTuple):
    """A contact that has `failed` is `weak`, or else has the last of the `causes` that flags it."""

    failed: Flags
    dbm: Floats
    """With the power of the copies that add to it."""
    causes: dict[str, Flags]


def joined(parts: list[Powers]) -> Powers:
    if len(parts) == 1:
        return parts[0]
    return Powers._make(map(np.concatenate, zip(*parts, strict=True)))


@dataclass(slots=True)
class Fate:
    """Of one frame. Each field is in the order of the nodes that it reaches."""

    arrived: list[str]
    arrived_dbm: list[float]
    """The RSSI at each of those, with that of the copies that add to it."""
    missed: Mapping[str, str]
    """With the cause, or `combined` where a stronger copy stands for it."""
    rssi_dbm: Floats
    """Its own, at all of them."""
    has_combined: bool = False
    """Whether `missed` has that cause."""


class Reception:
    def __init__(self, links: Links, rules: Rules) -> None:
        assert rules.physical
        self._links, self._rules, self._radio = links, rules, rules.physical
        self.means = MeanPowers(links, rules)
        self._interferes = rules.interference != "none"
        capture = float(from_db(self._radio.capture_db))
        self._capture = max(capture * (1 - _TOLERANCE), 1 + _TOLERANCE)
        self._are_ids_plain = is_plain("".join(links.nodes))
        self._in_earshot: tuple[tuple[str, int], set[str]] | None = None
        self._hazards, self._sensitivity_dbm = hazards_of(self._radio), sensitivity_dbm(self._radio)
        self._is_steady = bool(self._radio.lora) and not (self._radio.fades or rules.samples)
        """Whether luck decides nothing, so that frames arrive alike until the reach changes."""
        self._steady: dict[str, tuple[list[str], Arrival]] = {}

    def fates(
        self,
        slot: int,
        senders: Senders,
        sizes: Mapping[str, int],
        contents: Mapping[str, Hashable],
        busy: Collection[str] = (),
    ) -> dict[str, Fate]:
        """For the senders of one channel. Frames with equal `contents` are identical.

        The nodes that are `busy` miss every frame, with that cause.
        """
        powers = self._powers(slot, senders, sizes)
        failed, dbm, causes = self._verdict(senders, powers, contents, None)
        if busy:
            is_busy = np.zeros(len(self._ids), bool)
            is_busy.put([self._links.rank[node] for node in busy], True)
            causes["busy"] = is_busy[powers.ends]
            failed |= causes["busy"]
        return self._by_sender(senders, powers, _Verdict(failed, dbm, causes))

    def arrival(self, slot: int, sender: str, nodes: list[str], size: int) -> Arrival:
        if (known := self._steady.get(sender)) and known[0] is nodes:
            return known[1]
        powers = self._powers(slot, {sender: nodes}, {sender: size})
        arrival = Arrival(powers, frozenset(nodes), self.detecting(sender, nodes, powers.dbm))
        if self._is_steady:
            self._steady[sender] = nodes, arrival
        return arrival

    def decide(
        self,
        senders: Senders,
        powers: Powers,
        contents: Mapping[str, Hashable],
        total: Floats,
    ) -> dict[str, Fate]:
        """`total` is all the power beside each contact, its own too."""
        return self._by_sender(senders, powers, self._verdict(senders, powers, contents, total))

    def mean_powers(self, sender: str) -> dict[str, float]:
        """At the nodes that it reaches, before any cut."""
        powers = self.means.row(sender).power.tolist()
        return dict(zip(self._links.in_range(sender), powers, strict=True))

    def mean_detecting(self, sender: str) -> frozenset[str]:
        """The nodes that detect it without fading, before any cut."""
        return self.detecting(sender, self._links.in_range(sender), self.means.row(sender).dbm)

    def could_carry(self, sender: str, node: str) -> bool:
        """Whether the shortest frame has the least chance that counts. Ask sender by sender."""
        if node in self._rules.loss.links.get(sender, ()):
            return True
        key = sender, self._links.moves
        if not self._in_earshot or self._in_earshot[0] != key:
            is_enough = (self.means.row(sender).dbm >= self._least_dbm).tolist()
            self._in_earshot = key, set(compress(self._links.in_range(sender), is_enough))
        return node in self._in_earshot[1]

    def detecting(self, sender: str, nodes: list[str], dbm: Floats) -> frozenset[str]:
        """Those of the nodes that sense a frame which arrives with these powers."""
        strong = frozenset(compress(nodes, (dbm >= self._sensitivity_dbm).tolist()))
        if not (losses := self._rules.loss.links.get(sender)):
            return strong
        return strong.union(node for node in nodes if losses.get(node, 1) < 1)

    def _powers(self, slot: int, senders: Senders, sizes: Mapping[str, int]) -> Powers:
        contacts, rank = self.means.of(senders), self._links.rank
        counts = list(map(len, senders.values()))
        starts_keys = self._keys.take([rank[sender] for sender in senders]).repeat(counts)
        size = _spread([sizes[sender] for sender in senders], counts)
        pair_keys = self._keys[contacts.ends] + starts_keys
        dbm, power = self._faded(slot, contacts, pair_keys)
        bearable = exponential_quantiles()[quantiles_drawn(pair_keys + starts_keys, "bits", slot)]
        bearable /= size
        if contacts.modelled is not None:
            bearable[~contacts.modelled] = np.inf
        return Powers(contacts.ends, dbm, power, bearable)

    def _verdict(
        self,
        senders: Senders,
        powers: Powers,
        contents: Mapping[str, Hashable],
        total: Floats | None,
    ) -> _Verdict:
        """Without a `total`, these contacts are all that is on the air."""
        ends, dbm, power, bearable = powers
        if not self._interferes or (len(senders) == 1 and total is None):
            return _Verdict(self._hazards(power) >= bearable, dbm, {})
        rivals = senders if self._radio.combines and len(senders) > 1 else ()
        kinds = {content: at for at, content in enumerate(map(contents.__getitem__, rivals))}
        if len(kinds) == len(rivals):
            failed, collided = self._contested(ends, power, bearable, total)
            return _Verdict(failed, dbm, {"collision": collided})
        kind = np.array([kinds[contents[sender]] for sender in senders])
        frames = ends * len(senders) + kind.repeat(list(map(len, senders.values())))
        return self._combined(frames, powers, total)

    def _by_sender(self, senders: Senders, powers: Powers, verdict: _Verdict) -> dict[str, Fate]:
        """Most contacts are too weak, so none of those costs a step of Python's."""
        failed, heard_dbm, causes = verdict
        ids, ends, [heard] = self._ids, powers.ends, (~failed).nonzero()
        arrived, missed = ids.take(ends[heard]).tolist(), ids.take(ends[failed]).tolist()
        places, dbm = heard.tolist(), heard_dbm[heard].tolist()
        fates, bounds, first, first_heard = [], [], 0, 0
        others: list[dict[str, str]] = []
        for nodes in senders.values():
            bounds.append(last := first + len(nodes))
            own = slice(first_heard, last_heard := bisect_left(places, last))
            others.append({})
            in_vain = missed[first - first_heard : last - last_heard]
            misses = MostlyWeak(in_vain, others[-1], self._are_ids_plain)
            fates.append(Fate(arrived[own], dbm[own], misses, powers.dbm[first:last]))
            first, first_heard = last, last_heard
        for cause, flags in causes.items():
            [contacts] = flags.nonzero()
            for contact, node in zip(contacts.tolist(), ids[ends[contacts]].tolist(), strict=True):
                others[frame := bisect_right(bounds, contact)][node] = cause
                if cause == "combined":
                    fates[frame].has_combined = True
        return dict(zip(senders, fates, strict=True))

    def _faded(self, slot: int, contacts: Contacts, keys: Keys) -> tuple[Floats, ...]:
        radio = self._radio
        if not radio.fades:
            return contacts.dbm, contacts.power
        gains, gains_db = fading_gains(radio.rician_k_db)
        drawn = quantiles_drawn(keys, "fading", slot // radio.coherence_slots)
        return contacts.dbm + gains_db[drawn], contacts.power * gains[drawn]

    def _contested(
        self, ends: Indices, power: Floats, bearable: Floats, total: Floats | None
    ) -> tuple[Flags, Flags]:
        """Which contacts fail, and which of those would not have failed alone."""
        if total is None:
            total = np.bincount(ends, power)[ends].astype(float)  # it adds in a fixed order
        others, hazards = total - power, self._hazards
        weak = hazards(power) >= bearable
        if not np.count_nonzero(others):  # the frames do not meet
            return weak, np.zeros(len(weak), bool)
        lost = (power < self._capture * others) | (hazards(power / (1 + others)) >= bearable)
        return weak | lost, lost & ~weak

    def _combined(self, frames: Indices, powers: Powers, total: Floats | None) -> _Verdict:
        """`frames` are equal for the contacts of identical frames at one node."""
        ends, dbm, power, bearable = powers
        order = frames.argsort(kind="stable")  # this merges the senders' rows, which are in order
        leads, frame_of, frames = np.empty(len(order), bool), np.empty_like(order), frames[order]
        leads[:1], leads[1:] = True, frames[1:] != frames[:-1]
        frame_of[order] = leads.cumsum() - 1
        if np.count_nonzero(leads) < len(leads):
            meets = ~leads
            meets[:-1] |= meets[1:]
            copies = order[meets]
            order[meets] = copies[np.lexsort((-power[copies], frames[meets]))]
        strongest, joint = order[leads], np.bincount(frame_of, power).astype(float)
        total = None if total is None else total[strongest]
        failed, collided = self._contested(ends[strongest], joint, bearable[strongest], total)
        failed, collided = failed[frame_of], collided[frame_of]
        combined = ~failed
        combined[strongest] = False
        if len(summed := frame_of[combined]):
            dbm = dbm.copy()
            dbm[strongest[summed]] = rounded(to_db(joint[summed]) + self._radio.noise_dbm)
        return _Verdict(failed | combined, dbm, {"collision": collided, "combined": combined})

    @cached_property
    def _ids(self) -> NDArray[np.object_]:
        return np.array(self._links.nodes, dtype=object)

    @cached_property
    def _keys(self) -> Keys:
        return node_keys(self._links.nodes, self._rules.seed)

    @cached_property
    def _least_dbm(self) -> float:
        curve = curve_of(self._radio, max(1, self._radio.header_bytes))
        return self._radio.noise_dbm + float(curve.snr_for(LEAST_CHANCE))


def _spread(values: list[int], counts: list[int]) -> Floats:
    """A value for each sender becomes one for each contact. numpy spreads a lone one by itself."""
    is_one = values.count(values[0]) == len(values)
    return np.array(values[0], float) if is_one else np.array(values, float).repeat(counts)
