"""The hosts that answer a series of calls, each under a name that no other has.

A supervisor has a new address after each start. So two addresses with one name are either two
hosts, or one that was restarted. They are two if the earlier one answers another call after the
later one has appeared. Each then gets its id as a tag, as in `raspberrypi@3fa94c1e`.

Time is counted in calls, so a caller that is held up misses nobody.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from air_interface.ids import natural_key, printable
from air_interface.messages import Offer
from air_interface.mqtt.broker import ANONYMOUS
from air_interface.topics import Address, Service

_DECIDING_CALLS = 3
"""How many calls the earlier of two namesakes has, to show that it is still there."""


@dataclass
class Candidate:
    address: Address
    plain_name: str
    id: str
    """New at each start. The host's own log has it too."""
    offer: Offer
    first_heard_in: int
    heard_in: int
    """The last call that it answered."""
    has_namesake: bool = False
    refusal: str | None = None
    """Why the run that calls cannot use it."""

    @property
    def name(self) -> str:
        return self.tagged_name if self.has_namesake else self.plain_name

    @property
    def tagged_name(self) -> str:
        return f"{self.plain_name}@{self.id}"

    @property
    def names(self) -> set[str]:
        """All by which a pin can mean it."""
        return {self.plain_name, self.tagged_name, self.address.plain_account}

    @property
    def software(self) -> str:
        return printable(self.offer.software, 80)


class AnsweringHosts:
    def __init__(self, me: Address, service: Service, patience: int) -> None:
        """A host that has missed `patience` calls is taken to have left."""
        self.calls = 0
        self._me, self._service, self._patience = me, service, patience
        self._by_name: dict[str, dict[Address, Candidate]] = {}
        """Namesakes are in the order of their arrival."""

    def count_call(self) -> None:
        self.calls += 1
        recent = [each for each in self.everyone if each.heard_in > self.calls - self._patience]
        self._by_name = {}
        for each in recent:
            self._by_name.setdefault(each.plain_name, {})[each.address] = each

    def add(self, address: Address, offer: Offer) -> Candidate:
        name = self._plain_name(address, offer)
        namesakes = self._by_name.setdefault(name, {})
        if address not in namesakes:
            tag = printable(address.process.removeprefix(f"{self._service}-"), 64)
            namesakes[address] = Candidate(address, name, tag, offer, self.calls, self.calls)
        host = namesakes[address]
        host.offer, host.heard_in = offer, self.calls
        if len(live := list(self._unreplaced(name))) > 1:
            for each in live:
                each.has_namesake = True
        return host

    @property
    def everyone(self) -> list[Candidate]:
        """Also those that a restart may have replaced."""
        return [each for namesakes in self._by_name.values() for each in namesakes.values()]

    @property
    def present(self) -> list[Candidate]:
        hosts = (each for name in self._by_name for each in self._unreplaced(name))
        return sorted(hosts, key=lambda each: (natural_key(each.plain_name), each.id))

    @property
    def undecided(self) -> set[str]:
        """The names of which it is too early to say how many hosts have them."""
        return {
            name
            for name, namesakes in self._by_name.items()
            if len(list(self._unreplaced(name))) < len(namesakes)
            and any(self.calls - it.first_heard_in < _DECIDING_CALLS for it in namesakes.values())
        }

    def _unreplaced(self, name: str) -> Iterator[Candidate]:
        """The last to arrive, and those that have answered a call since it did."""
        last, *earlier = reversed(self._by_name[name].values())
        yield last
        yield from (each for each in earlier if each.heard_in > last.first_heard_in)

    def _plain_name(self, address: Address, offer: Offer) -> str:
        """Only the account is vouched for by the broker, so no name can pass for another's."""
        if address.plain_account in (offer.name, self._me.plain_account, ANONYMOUS):
            return offer.name
        return f"{printable(address.plain_account, 80)}/{offer.name}"
