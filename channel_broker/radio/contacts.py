"""The mean power of each sender at each node that it reaches, in arrays.

A contact is one frame at one node. Powers are counted in units of the noise.
"""

from base64 import b64decode
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from air_interface.rules import LinkSample, Rules
from channel_broker.radio.arithmetic import Flags, Floats, Indices, from_db
from channel_broker.radio.interference import Senders
from channel_broker.radio.links import Links
from channel_broker.radio.propagation import Propagation

_RECORD = np.dtype([("ends", np.intp), ("dbm", float), ("power", float)])


class Contacts(NamedTuple):
    ends: Indices
    dbm: Floats
    power: Floats
    modelled: Flags | None
    """False on a measured link. None if there is no such link."""

    def part(self, places: slice | Flags) -> "Contacts":
        modelled = None if self.modelled is None else self.modelled[places]
        return Contacts(self.ends[places], self.dbm[places], self.power[places], modelled)


class MeanPowers:
    def __init__(self, links: Links, rules: Rules) -> None:
        assert rules.physical
        self._links, self._rules, self._radio = links, rules, rules.physical
        self._kept: dict[str, Contacts] = {}
        """The first rows of those that have sent. They are views, so `follow` changes them too."""

    def of(self, senders: Senders) -> Contacts:
        """One sender's after another's."""
        if len(senders) > 1 and not (self._links.moved or self._rules.loss.links):
            # Bytes are joined several times faster than arrays.
            records = np.frombuffer(b"".join(map(self._bytes.__getitem__, senders)), _RECORD)
            if len(records) == sum(map(len, senders.values())):  # no link is cut
                ends, power = records["ends"].copy(), records["power"].copy()
                return Contacts(ends, records["dbm"], power, None)
        rows = []
        for row, reached in zip(self._rows(senders), senders.values(), strict=True):
            if len(reached) < len(row.ends):  # a cut or a partition
                row = row.part(np.isin(row.ends, [self._links.rank[node] for node in reached]))
            rows.append(row)
        if len(rows) == 1:
            return rows[0]
        *numbers, modelled = zip(*rows, strict=True)
        ends, dbm, power = map(np.concatenate, numbers)
        return Contacts(ends, dbm, power, None if modelled[0] is None else np.concatenate(modelled))

    def row(self, sender: str) -> Contacts:
        """Before any cut."""
        return self._moved_rows([sender])[0] if self._links.moved else self._first_row(sender)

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

    def _rows(self, senders: Iterable[str]) -> list[Contacts]:
        if self._links.moved:
            return self._moved_rows(senders)
        kept = self._kept
        return [kept.get(it) or kept.setdefault(it, self._first_row(it)) for it in senders]

    def _first_row(self, sender: str) -> Contacts:
        first = self._first_contact[sender]
        return self._at_first.part(slice(first, first + len(self._rules.reach[sender])))

    def _moved_rows(self, senders: Iterable[str]) -> list[Contacts]:
        space = self._links.space
        assert isinstance(space, Propagation)
        rows = [space.row(self._links.rank[sender]) for sender in senders]
        power = self._power_of(np.concatenate([dbm for _, dbm in rows]))
        bounds = pairwise(accumulate((len(ends) for ends, _ in rows), initial=0))
        return [
            Contacts(ends, dbm, power[first:last], None)
            for (ends, dbm), (first, last) in zip(rows, bounds, strict=True)
        ]

    def _power_of(self, dbm: Floats) -> Floats:
        return from_db(dbm - self._radio.noise_dbm)

    @cached_property
    def _records(self) -> NDArray[np.void]:
        """The contacts of all senders, one after another, until a node moves."""
        dbm = np.frombuffer(b64decode(self._radio.rssi_dbm), "<f8")
        ends = map(self._links.rank.__getitem__, chain(*self._rules.reach.values()))
        records = np.empty(len(dbm), _RECORD)
        records["dbm"], records["power"] = dbm, self._power_of(dbm)
        records["ends"] = np.fromiter(ends, np.intp)
        return records

    @cached_property
    def _bytes(self) -> dict[str, memoryview]:
        """By sender, a view of its records."""
        whole, size = self._records.view(np.uint8).data, _RECORD.itemsize
        return {
            sender: whole[size * first : size * (first + len(self._rules.reach[sender]))]
            for sender, first in self._first_contact.items()
        }

    @cached_property
    def _at_first(self) -> Contacts:
        """Views of all the records."""
        records, reach, measured = self._records, self._rules.reach, self._rules.loss.links
        flags = (end not in measured.get(it, ()) for it in reach for end in reach[it])
        modelled = np.fromiter(flags, bool) if measured else None
        return Contacts(records["ends"], records["dbm"], records["power"], modelled)

    @cached_property
    def _first_contact(self) -> dict[str, int]:
        reach = self._rules.reach
        return dict(zip(reach, accumulate(map(len, reach.values()), initial=0), strict=False))
