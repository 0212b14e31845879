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

from base64 import b64decode
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import accumulate, chain, compress, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from air_interface.rules import LinkSample, Rules
from channel_broker.radio.arithmetic import (
    Floats,
    Indices,
    exponential_quantiles,
    from_db,
    node_keys,
    quantiles_drawn,
    rounded,
    to_db,
)
from channel_broker.radio.interference import Senders
from channel_broker.radio.links import Links
from channel_broker.radio.modulation import LEAST_CHANCE, curve_of, fading_gains, hazards_of
from channel_broker.radio.propagation import Propagation, sensitivity_dbm

_CAUSES = np.array([None, "collision", "weak", "combined"], dtype=object)
_HEARD, _COLLISION, _WEAK, _COMBINED = range(4)
_TOLERANCE = 1e-9
"""A frame that is exactly `capture_db` ahead is captured, but never one that only draws level."""


class Contacts(NamedTuple):
    ends: Indices
    dbm: Floats
    power: Floats
    modelled: NDArray[np.bool_]
    """False on a measured link."""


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


def joined(parts: list[Powers]) -> Powers:
    if len(parts) == 1:
        return parts[0]
    return Powers._make(map(np.concatenate, zip(*parts, strict=True)))


class Fate(NamedTuple):
    """Of one frame. Each field is in the order of the nodes that it reaches."""

    arrived: dict[str, float]
    """With its RSSI."""
    missed: dict[str, str]
    """With the cause, or `combined` where a stronger copy stands for it."""
    rssi_dbm: Floats
    """At all of them."""


class Reception:
    def __init__(self, links: Links, rules: Rules) -> None:
        assert rules.physical
        self._links, self._rules, self._radio = links, rules, rules.physical
        self._interferes = rules.interference != "none"
        capture = float(from_db(self._radio.capture_db))
        self._capture = max(capture * (1 - _TOLERANCE), 1 + _TOLERANCE)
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
    ) -> dict[str, Fate]:
        """For the senders of one channel. Frames with equal `contents` are identical."""
        return self.decide(senders, self._powers(slot, senders, sizes), contents)

    def arrival(self, slot: int, sender: str, nodes: list[str], size: int) -> Arrival:
        if (known := self._steady.get(sender)) and known[0] is nodes:
            return known[1]
        powers = self._powers(slot, {sender: nodes}, {sender: size})
        arrival = Arrival(powers, frozenset(nodes), self._detecting(sender, nodes, powers.dbm))
        if self._is_steady:
            self._steady[sender] = nodes, arrival
        return arrival

    def decide(
        self,
        senders: Senders,
        powers: Powers,
        contents: Mapping[str, Hashable],
        total: Floats | None = None,
    ) -> dict[str, Fate]:
        """`total` is all the power beside each contact, its own too. By default it is theirs."""
        counts, (ends, dbm, power, bearable) = list(map(len, senders.values())), powers
        if not self._interferes or (len(senders) == 1 and total is None):
            codes = (self._hazards(power) >= bearable) * _WEAK
            return self._by_sender(senders, counts, ends, codes, dbm)
        rivals = senders if self._radio.combines and len(senders) > 1 else ()
        kinds = {content: at for at, content in enumerate(map(contents.__getitem__, rivals))}
        if len(kinds) < len(rivals):
            frames = np.repeat([kinds[contents[sender]] for sender in senders], counts)
            codes, dbm = self._combined(ends * len(senders) + frames, powers, total)
        else:
            codes = self._contested(ends, power, bearable, total)
        return self._by_sender(senders, counts, ends, codes, dbm)

    def mean_powers(self, sender: str) -> dict[str, float]:
        """At the nodes that it reaches, before any cut."""
        return dict(
            zip(self._links.in_range(sender), self._row(sender).power.tolist(), strict=True)
        )

    def mean_detecting(self, sender: str) -> frozenset[str]:
        """The nodes that detect it without fading, before any cut."""
        return self._detecting(sender, self._links.in_range(sender), self._row(sender).dbm)

    def could_carry(self, sender: str, node: str) -> bool:
        """Whether the shortest frame has the least chance that counts. Ask sender by sender."""
        if node in self._rules.loss.links.get(sender, ()):
            return True
        key = sender, self._links.moves
        if not self._in_earshot or self._in_earshot[0] != key:
            levels = zip(self._links.in_range(sender), self._row(sender).dbm.tolist(), strict=True)
            self._in_earshot = key, {other for other, dbm in levels if dbm >= self._least_dbm}
        return node in self._in_earshot[1]

    def follow(self, samples: Iterable[LinkSample]) -> None:
        """Take on the RSSIs of a trace that is replayed over time."""
        reach, first = self._rules.reach, self._first_contact
        latest = {
            first[it.sender] + reach[it.sender].index(it.receiver): it.rssi_dbm
            for it in samples
            if it.rssi_dbm is not None
        }
        places, dbm = list(latest), np.array(list(latest.values()))
        self._at_first.dbm[places], self._at_first.power[places] = dbm, self._power_of(dbm)

    def _detecting(self, sender: str, nodes: list[str], dbm: Floats) -> frozenset[str]:
        strong = frozenset(compress(nodes, (dbm >= self._sensitivity_dbm).tolist()))
        if not (losses := self._rules.loss.links.get(sender)):
            return strong
        return strong.union(node for node in nodes if losses.get(node, 1) < 1)

    def _powers(self, slot: int, senders: Senders, sizes: Mapping[str, int]) -> Powers:
        counts = list(map(len, senders.values()))
        ranks = [self._links.rank[sender] for sender in senders]
        contacts, size = self._contacts(senders), _spread([sizes[it] for it in senders], counts)
        ends, starts_keys = contacts.ends, _spread([self._keys[rank] for rank in ranks], counts)
        pair_keys = self._keys[ends] + starts_keys
        dbm, power = self._faded(slot, contacts, pair_keys)
        bearable = exponential_quantiles()[quantiles_drawn(pair_keys + starts_keys, "bits", slot)]
        bearable /= size
        if self._rules.loss.links:
            bearable[~contacts.modelled] = np.inf
        return Powers(ends, dbm, power, bearable)

    def _by_sender(
        self, senders: Senders, counts: list[int], ends: Indices, codes: Indices, dbm: Floats
    ) -> dict[str, Fate]:
        """Most contacts are too weak, so none costs a step of Python's."""
        ids, [good], [bad] = self._ids[ends], (codes == _HEARD).nonzero(), codes.nonzero()
        arrived = zip(ids[good].tolist(), dbm[good].tolist(), strict=True)
        missed = zip(ids[bad].tolist(), _CAUSES[codes[bad]].tolist(), strict=True)
        if len(senders) == 1:
            return {next(iter(senders)): Fate(dict(arrived), dict(missed), dbm)}
        bounds = [0, *accumulate(counts)]
        heard_by = np.diff(good.searchsorted(bounds)).tolist()
        return {
            it: Fate(
                dict(islice(arrived, n)), dict(islice(missed, last - first - n)), dbm[first:last]
            )
            for it, n, (first, last) in zip(senders, heard_by, pairwise(bounds), strict=True)
        }

    def _faded(self, slot: int, contacts: Contacts, keys: NDArray[np.uint64]) -> tuple[Floats, ...]:
        radio = self._radio
        if not radio.fades:
            return contacts.dbm, contacts.power
        gains, gains_db = fading_gains(radio.rician_k_db)
        drawn = quantiles_drawn(keys, "fading", slot // radio.coherence_slots)
        return contacts.dbm + gains_db[drawn], contacts.power * gains[drawn]

    def _contested(
        self, ends: Indices, power: Floats, bearable: Floats, total: Floats | None
    ) -> Indices:
        if total is None:
            total = np.bincount(ends, power)[ends].astype(float)  # it adds in a fixed order
        others, hazards = total - power, self._hazards
        lost = (power < self._capture * others) | (hazards(power / (1 + others)) >= bearable)
        return np.where(hazards(power) >= bearable, _WEAK, lost * _COLLISION)

    def _combined(
        self, frames: Indices, powers: Powers, total: Floats | None
    ) -> tuple[Indices, Floats]:
        """`frames` are equal for the contacts of identical frames at one node."""
        ends, dbm, power, bearable = powers
        by_power = np.argsort(-power, kind="stable")
        _, firsts = np.unique(frames[by_power], return_index=True)
        _, frame_of, copies = np.unique(frames, return_inverse=True, return_counts=True)
        strongest, joint = by_power[firsts], np.bincount(frame_of, power).astype(float)
        total = None if total is None else total[strongest]
        codes = self._contested(ends[strongest], joint, bearable[strongest], total)[frame_of]
        codes[(codes == _HEARD) & (strongest[frame_of] != np.arange(len(codes)))] = _COMBINED
        joint_dbm = rounded(to_db(joint) + self._radio.noise_dbm)
        named = dbm.copy()
        named[strongest] = np.where(copies > 1, joint_dbm, dbm[strongest])
        return codes, named

    def _contacts(self, senders: Senders) -> Contacts:
        rows = []
        for row, reached in zip(self._rows(senders), senders.values(), strict=True):
            if len(reached) < len(row.ends):  # a cut or a partition
                kept = np.isin(row.ends, [self._links.rank[node] for node in reached])
                row = Contacts(row.ends[kept], row.dbm[kept], row.power[kept], row.modelled[kept])
            rows.append(row)
        if len(rows) == 1:
            return rows[0]
        return Contacts._make(map(np.concatenate, zip(*rows, strict=True)))

    def _rows(self, senders: Iterable[str]) -> Iterable[Contacts]:
        if not self._links.moved:
            return map(self._row, senders)
        space = self._links.space
        assert isinstance(space, Propagation)
        rows = [space.row(self._links.rank[sender]) for sender in senders]
        power = self._power_of(np.concatenate([dbm for _, dbm in rows]))
        bounds = pairwise(accumulate((len(ends) for ends, _ in rows), initial=0))
        modelled = np.ones(len(power), dtype=bool)
        return [
            Contacts(ends, dbm, power[first:last], modelled[first:last])
            for (ends, dbm), (first, last) in zip(rows, bounds, strict=True)
        ]

    def _row(self, sender: str) -> Contacts:
        if self._links.moved:
            [row] = self._rows([sender])
            return row
        first = self._first_contact[sender]
        own = slice(first, first + len(self._rules.reach[sender]))
        ends, dbm, power, modelled = self._at_first
        return Contacts(ends[own], dbm[own], power[own], modelled[own])

    def _power_of(self, dbm: Floats) -> Floats:
        return from_db(dbm - self._radio.noise_dbm)

    @cached_property
    def _at_first(self) -> Contacts:
        """Those of all senders, one after another, until a node moves."""
        reach, measured = self._rules.reach, self._rules.loss.links
        ends = np.fromiter(map(self._links.rank.__getitem__, chain(*reach.values())), np.intp)
        dbm = np.frombuffer(b64decode(self._radio.rssi_dbm), "<f8").astype(float)
        modelled = np.ones(len(ends), dtype=bool)
        if measured:
            modelled[:] = [end not in measured.get(it, ()) for it in reach for end in reach[it]]
        return Contacts(ends, dbm, self._power_of(dbm), modelled)

    @cached_property
    def _first_contact(self) -> dict[str, int]:
        reach = self._rules.reach
        return dict(zip(reach, accumulate(map(len, reach.values()), initial=0), strict=False))

    @cached_property
    def _ids(self) -> NDArray[np.object_]:
        return np.array(self._links.nodes, dtype=object)

    @cached_property
    def _keys(self) -> NDArray[np.uint64]:
        return node_keys(self._links.nodes, self._rules.seed)

    @cached_property
    def _least_dbm(self) -> float:
        curve = curve_of(self._radio, max(1, self._radio.header_bytes))
        return self._radio.noise_dbm + float(curve.snr_for(LEAST_CHANCE))


def _spread(values: list[Any], counts: list[int]) -> Any:
    """A value for each sender becomes one for each contact. numpy spreads a lone one by itself."""
    return values[0] if len(counts) == 1 else np.repeat(values, counts)
