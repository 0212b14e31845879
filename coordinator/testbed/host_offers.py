"""The hosts that answer a run's calls, and which of them it can use."""

from dataclasses import dataclass

from air_interface import topics
from air_interface.ids import counted, natural_key, printable
from air_interface.messages import Call, Dropped, Offer
from air_interface.mqtt.broker import ANONYMOUS
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import Unpacker, pack
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from coordinator.testbed.processes import Testbed
from coordinator.watcher import Watcher

_FRESH_CALLS = 12
"""A host that has missed this many is taken to have left."""
_SETTLING_CALLS = 2
_MOST_LISTED = 20
_COMMANDS = {"supervisor": "agent", "medium": "medium"}


@dataclass
class Candidate:
    address: Address
    name: str
    offer: Offer
    refusal: str | None
    heard_in: int
    """The last call that it answered."""

    @property
    def software(self) -> str:
        return printable(self.offer.software, 80)


class HostOffers:
    def __init__(
        self,
        connection: Connection,
        me: Address,
        service: Service,
        call: Call,
        features: list[str],
        dropped: Dropped,
        watcher: Watcher,
    ) -> None:
        self.service, self._features = service, features
        self._connection, self._me, self._watcher = connection, me, watcher
        self._call = pack(call)[0]
        self._calls = self._news_in = 0
        self._unpacker = Unpacker(dropped)
        self._candidates: dict[Address, Candidate] = {}
        connection.subscribe(topics.offers(me.run, service), self._receive)

    def call(self) -> None:
        self._calls += 1
        self._connection.publish(self._me.topic(self.service, "call"), self._call)

    def close(self) -> None:
        self._connection.unsubscribe(topics.offers(self._me.run, self.service))

    @property
    def present(self) -> list[Candidate]:
        oldest = self._calls - _FRESH_CALLS
        fresh = (each for each in self._candidates.values() if each.heard_in > oldest)
        return sorted(fresh, key=lambda each: (natural_key(each.name), each.address.process))

    @property
    def usable(self) -> list[Candidate]:
        return [each for each in self.present if not each.refusal]

    @property
    def settled(self) -> bool:
        """Whether the last few calls brought no new host, and all have answered since one did.

        A host that was restarted is listed twice, until its old process has missed enough calls.
        """
        return self._calls - self._news_in >= _SETTLING_CALLS and all(
            each.heard_in > self._news_in for each in self.usable
        )

    def _receive(self, topic: str, payload: bytes) -> None:
        offer, address = self._unpacker.read(payload), Address.of(topic)
        if not isinstance(offer, Offer):
            self._unpacker.dropped.malformed += offer is not None
            return
        known = self._candidates.get(address)
        self._candidates[address] = new = Candidate(
            address, self._name(address, offer), offer, self._refusal(offer), self._calls
        )
        if known is None or known.refusal != new.refusal:
            self._news_in = self._calls
            self._announce(new)

    def _name(self, address: Address, offer: Offer) -> str:
        """Only the account is vouched for by the broker, so no name can pass for another's."""
        if address.plain_account in (offer.name, self._me.plain_account, ANONYMOUS):
            return offer.name
        return f"{printable(address.plain_account, 80)}/{offer.name}"

    def _refusal(self, offer: Offer) -> str | None:
        theirs, build = printable(offer.software, 80), build_of(self.service)
        if offer.wire != WIRE:
            theirs, ours = f"{theirs} with wire version {offer.wire}", f"wire version {WIRE}"
        elif offer.build not in (None, build):
            theirs, ours = f"{theirs}, build {printable(offer.build or '', 20)}", f"build {build}"
        elif lacking := [each for each in self._features if each not in offer.features]:
            return (
                f"is refused: it runs {theirs}, which lacks the feature {lacking[0]} for this run"
            )
        else:
            return offer.refusal and f"declines: {printable(offer.refusal)}"
        return (
            f"is refused: it runs {theirs}, and this is {SOFTWARE}, {ours}. "
            "Install the same version on both, and restart the host's rumorcast"
        )

    def _announce(self, new: Candidate) -> None:
        if new.refusal:
            self._watcher.notice(f"host {new.name} {new.refusal}")
        elif self.service == "medium":
            self._watcher.notice(f"host {new.name} has joined with a medium")
        else:
            hosts, places = len(self.usable), new.offer.places
            foreign = "" if new.offer.build else f"; it runs its own code, {new.software}"
            self._watcher.notice(
                f"host {new.name} has joined with {counted(places, 'free place')} "
                f"({counted(hosts, 'host')} so far){foreign}"
            )


def explain_shortage(
    lack: str,
    all_offers: dict[Service, HostOffers],
    refusal: str | None,
    testbed: Testbed,
    connection: Connection,
) -> str:
    """What is missing, what each host offers, and the remedy."""
    broker = testbed.broker
    lines = []
    for offers in all_offers.values():
        for each in offers.present:
            held = f", and {each.offer.taken:,} held by other runs" if each.offer.taken else ""
            has = f"{each.offer.places:,} free{held}"
            offered = "a medium" if offers.service == "medium" else has
            lines.append(f"  host {each.name} {each.refusal or f'has {offered}'}")
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"  and {len(lines) - _MOST_LISTED:,} more"]
    if refusal:
        lines.append(f"  {refusal}")
    if problem := connection.problem:
        lines.append(f"  the broker is away: {problem}")
    elif broker.splits_at_dots and not lines:
        lines.append(
            "  no host has answered. This broker splits topics at dots, so a host that "
            "ignores the call's escape_dots needs a user without a dot"
        )
    commands = " or ".join(f"`rumorcast {_COMMANDS[service]}`" for service in all_offers)
    return "\n".join(
        [
            f"after {testbed.timeout:.3g} s, {lack}.",
            *(lines or ["  no host has answered"]),
            f"Start {commands} with the broker at {broker}. To wait longer, raise --timeout.",
        ]
    )
