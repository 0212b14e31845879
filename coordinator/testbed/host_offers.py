"""The hosts that answer a run's calls, and which of them it can use."""

from collections.abc import Iterator, Mapping

from air_interface import topics
from air_interface.ids import counted, named, printable, shown
from air_interface.messages import Call, Dropped, Offer
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from coordinator.testbed.answering_hosts import AnsweringHosts, Candidate
from coordinator.testbed.placement import Capacity, Demand
from coordinator.testbed.processes import Testbed
from coordinator.watcher import Watcher

_FRESH_CALLS = 12
"""A host that has missed this many is taken to have left."""
_SETTLING_CALLS = 2
_MOST_LISTED = 20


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
        self._call = _in_one_packet(call, connection.broker.packet_bytes)
        self._news_in = 0
        self._unpacker = Unpacker(dropped)
        self._answering = AnsweringHosts(me, service, _FRESH_CALLS)
        self._announced: dict[Address, str | None] = {}
        """The refusal, if any, that the user was last told of."""
        self._shared_names: set[str] = set()
        connection.subscribe(topics.offers(me.run, service), self._receive)

    def call(self) -> None:
        self._announce_news(self._answering.undecided)
        self._answering.count_call()
        self._connection.publish(self._me.topic(self.service, "call"), self._call)

    def close(self) -> None:
        self._announce_news(set())
        self._connection.unsubscribe(topics.offers(self._me.run, self.service))

    @property
    def present(self) -> list[Candidate]:
        return self._answering.present

    @property
    def usable(self) -> list[Candidate]:
        return [each for each in self.present if not each.refusal]

    @property
    def settled(self) -> bool:
        """Whether the last few calls brought no new host, and all have answered since one did.

        One that seems to have been restarted may only be slow, so it too must answer or be missed.
        """
        return self._answering.calls - self._news_in >= _SETTLING_CALLS and all(
            each.heard_in > self._news_in for each in self._answering.everyone if not each.refusal
        )

    def _receive(self, topic: str, payload: bytes) -> None:
        offer = self._unpacker.read(payload)
        if not isinstance(offer, Offer):
            self._unpacker.dropped.malformed += offer is not None
            return
        host, refusal = self._answering.add(Address.of(topic), offer), self._refusal(offer)
        if host.first_heard_in == host.heard_in or host.refusal != refusal:
            self._news_in = host.heard_in
        host.refusal = refusal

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

    def _announce_news(self, undecided: set[str]) -> None:
        """Not as each offer comes, since the next may show that two hosts share its name."""
        hosts = [each for each in self.present if each.plain_name not in undecided]
        for host in hosts:
            if self._announced.get(host.address, "") != host.refusal:
                self._announced[host.address] = host.refusal
                self._announce(host)
        for name in sorted({it.plain_name for it in hosts if it.has_namesake} - self._shared_names):
            self._shared_names.add(name)
            self._watcher.notice(
                f"several hosts are named {name}, so each has its id after the name. "
                "--name gives a host a name of its own"
            )

    def _announce(self, new: Candidate) -> None:
        if new.refusal:
            self._watcher.notice(f"host {new.name} {new.refusal}")
        elif self.service == "medium":
            self._watcher.notice(f"host {new.name} has joined with a medium")
        else:
            hosts = sum(each.address in self._announced for each in self.usable)
            foreign = "" if new.offer.build else f"; it runs its own code, {new.software}"
            self._watcher.notice(
                f"host {new.name} has joined with {counted(new.offer.places, 'free place')} "
                f"({counted(hosts, 'host')} so far){foreign}"
            )


def _in_one_packet(call: Call, packet_bytes: int) -> bytes:
    """A call cannot travel in pieces. The hashes of single files only improve a refusal."""
    if len(packets := pack(call, packet_bytes)) == 1:
        return packets[0]
    protocol, *mix = (each.model_copy(update={"files": {}}) for each in (call.protocol, *call.mix))
    return pack(call.model_copy(update={"protocol": protocol, "mix": mix}))[0]


def unclear_pin(pins: Mapping[str, str], all_offers: Mapping[Service, HostOffers]) -> str | None:
    """The error for a pin to a name that several hosts have."""
    hosts = all_offers["supervisor"].present if "supervisor" in all_offers else []
    for name in dict.fromkeys(pins.values()):
        if len(namesakes := [each.name for each in hosts if each.plain_name == name]) > 1:
            nodes = named("node", [node for node in pins if pins[node] == name])
            return (
                f"--pin: {shown(name)}, for {nodes}, is the name of {len(namesakes):,} hosts.\n"
                f"Pin to one of the {named('host', namesakes, _MOST_LISTED)}; `rumorcast hosts` "
                "shows their addresses. Or start each with a --name of its own."
            )
    return None


def explain_shortage(
    lack: str,
    all_offers: Mapping[Service, HostOffers],
    refusal: str | None,
    testbed: Testbed,
    connection: Connection,
    demand: Demand,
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
    remedies = list(_remedies(all_offers, demand, f"with the broker at {broker}"))
    if problem := connection.problem:
        lines.append(f"  the broker is away: {problem}")
        remedies = [f"Check that the broker at {broker} runs. {_WAIT}"]
    elif broker.splits_at_dots and not lines:
        lines.append(
            "  no host has answered. This broker splits topics at dots, so a host that "
            "ignores the call's escape_dots needs a user without a dot"
        )
    return "\n".join(
        [
            f"after {testbed.timeout:.3g} s, {lack}.",
            *(lines or ["  no host has answered"]),
            *(remedies or [_WAIT]),
        ]
    )


_WAIT = "To wait longer, raise --timeout."
_FIX = "can serve this run once the cause in its line is fixed."


def _remedies(
    all_offers: Mapping[Service, HostOffers], demand: Demand, where: str
) -> Iterator[str]:
    if (media := all_offers.get("medium")) and not media.usable:
        start = f"Start `rumorcast medium` {where}. {_WAIT}"
        yield f"A medium that is refused {_FIX}" if media.present else start
    if not (offers := all_offers.get("supervisor")):
        return

    def all_places(hosts: list[Candidate]) -> list[Capacity]:
        return [Capacity(it.names, it.offer.places + it.offer.taken) for it in hosts]

    usable, present = offers.usable, offers.present
    if demand.fits([Capacity(each.names, each.offer.places) for each in usable]):
        return
    if demand.fits(all_places(usable)):
        yield (
            "The hosts would do, but other runs hold their places; `rumorcast hosts` lists those. "
            "To wait until they end, raise --timeout."
        )
        return
    if len(present) > len(usable):
        yield f"A host that declines or is refused {_FIX}"
    if not present:
        yield f"Start `rumorcast agent` {where}. {_WAIT}"
    elif not demand.fits(all_places(present)):
        more = "on the hosts that are missing"
        if sum(each.places for each in all_places(present)) < len(demand.nodes):
            more = "on more hosts, or with a higher --count"
        elif demand.pins and {*demand.pins.values()} <= {n for it in present for n in it.names}:
            more += ", or pin fewer nodes to one host"
        yield f"Start `rumorcast agent` {where}, {more}. {_WAIT}"
