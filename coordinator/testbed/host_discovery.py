"""Finding external hosts for a run, and reserving places on them.

The coordinator publishes a call four times a second, and each host answers with an offer.
`HostOffers` collects the offers, and rules out hosts of another build. `HostDiscovery` assigns the
nodes to the remaining hosts, and sends each a `Join`.

A run reserves places on all its hosts at once. If one host declines, the run releases the others
and tries again. So two runs that share hosts cannot deadlock, each with half of the places.
"""

import asyncio
import base64
import random
from dataclasses import dataclass

from air_interface import topics
from air_interface.ids import counted, natural_key, printable
from air_interface.messages import Call, Dropped, Join, Offer, Ready, Release
from air_interface.mqtt.broker import ANONYMOUS
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import DeclinedError, Unpacker, pack
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from coordinator.prepare.prepared import Prepared
from coordinator.testbed.placement import Capacity, ShortageError, read_pins, spread
from coordinator.testbed.processes import Host, MqttOptions, Testbed
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_FRESH_CALLS = 12
"""A host that has missed this many is taken to have left."""
_SETTLING_CALLS = 2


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


_CALL_SECONDS = 0.25
_LEASE_MARGIN_SECONDS = 10
_MOST_LISTED = 20
_COMMANDS = {"supervisor": "agent", "medium": "medium"}


def _features(prepared: Prepared, service: Service) -> list[str]:
    """What a host must be able to do for this run, beyond version 1 of the wire."""
    rules = prepared.rules
    uses: dict[str, object] = {
        "physical": rules.physical,
        "traffic": rules.traffic,
        "facts": rules.has_invariants,
    }
    if service == "supervisor":
        uses["mix"] = prepared.scenario.mix
    else:
        uses |= {"samples": rules.samples, "facts": rules.has_invariants or rules.trace_bodies}
        uses |= {fault.do: True for fault in rules.faults if fault.do in ("roam", "drop")}
    return [feature for feature, is_used in uses.items() if is_used]


class HostDiscovery:
    def __init__(
        self,
        prepared: Prepared,
        options: MqttOptions,
        testbed: Testbed,
        requests: Requests,
        watcher: Watcher,
    ) -> None:
        self._nodes = prepared.network.nodes
        self._pins = read_pins(options.pins, prepared.network.rank)
        self._codes = [protocol.code for protocol in prepared.protocols]
        self._protocol, *self._mix = (code.ref for code in self._codes)
        self._options, self._testbed = options, testbed
        self._requests, self._watcher = requests, watcher
        self._joined: list[Host] = []
        self._refusal: str | None = None
        wanted: dict[Service, bool] = {
            "supervisor": options.external_agents,
            "medium": options.external_medium,
        }
        dots = testbed.broker.splits_at_dots
        call = Call(protocol=self._protocol, mix=self._mix, escape_dots=dots)
        self._offers = {
            service: HostOffers(
                requests.connection,
                testbed.coordinator,
                service,
                call,
                _features(prepared, service),
                requests.dropped,
                watcher,
            )
            for service, external in wanted.items()
            if external
        }

    async def reserve(self) -> bool:
        """Fill the testbed with its hosts. False if the run was stopped instead."""
        testbed, requests = self._testbed, self._requests
        if testbed.medium:
            requests.register(testbed.medium, "the medium")
        for host in testbed.supervisors:
            requests.register(host, "the supervisor")
        own = list(requests.hosts.values())
        if self._offers:
            await self._call()
        for offers in self._offers.values():
            offers.close()
        if not requests.stopping:
            await asyncio.gather(*map(self._join, own))
        return not requests.stopping

    async def release(self) -> None:
        """A host that does not hear this frees its places when the lease runs out."""
        hosts, self._joined = self._joined, []
        await asyncio.gather(
            *(self._requests.ask(host.address, Release(), Ready) for host in hosts)
        )

    async def _call(self) -> None:
        requests, all_offers, waited = self._requests, self._offers.values(), 0.0
        while not requests.stopping:
            for offers in all_offers:
                offers.call()
            await asyncio.sleep(_CALL_SECONDS)
            waited += _CALL_SECONDS
            expired = waited >= self._testbed.timeout
            try:
                medium, supervisors = self._choose()
            except ShortageError as shortage:
                self._watcher.status(f"waiting for hosts: {shortage}")
                lack = str(shortage)
            else:
                if not expired and not all(offers.settled for offers in all_offers):
                    continue
                if await self._take(medium, supervisors):
                    return
                lack = "no set of hosts kept its offer"
                # Two runs that collided should not try again at the same moment.
                await asyncio.sleep(pause := random.uniform(0, 4 * _CALL_SECONDS))
                waited += pause
            if expired:
                requests.stop_run("failed", self._shortage_message(lack))

    def _choose(self) -> tuple[Host | None, list[Host]]:
        medium, supervisors = None, []
        if offers := self._offers.get("supervisor"):
            usable = offers.usable
            capacities = [
                Capacity({each.name, each.address.plain_account}, each.offer.places)
                for each in usable
            ]
            shares = spread(self._nodes, self._pins, capacities)
            if (
                free := sum(capacity.places > 0 for capacity in capacities)
            ) < self._options.min_hosts:
                raise ShortageError(f"only {free:,} of {self._options.min_hosts:,} hosts are there")
            supervisors = [
                Host(each.address, each.name, each.software, each.offer.wants_code, nodes)
                for each, nodes in zip(usable, shares, strict=True)
                if nodes
            ]
        if offers := self._offers.get("medium"):
            if not offers.usable:
                raise ShortageError("the medium is missing")
            first = offers.usable[0]
            medium = Host(first.address, first.name, first.software)
        return medium, supervisors

    async def _take(self, medium: Host | None, supervisors: list[Host]) -> bool:
        testbed, requests = self._testbed, self._requests
        hosts = [*supervisors, medium] if medium else supervisors
        for host in hosts:
            requests.register(host, "the medium" if host is medium else "the supervisor")
        if all(await asyncio.gather(*map(self._join, hosts))):
            testbed.medium = medium or testbed.medium
            testbed.supervisors += supervisors
            return True
        await self.release()
        return False

    async def _join(self, host: Host) -> bool:
        join = Join(
            places=len(host.nodes) or 1,
            protocol=self._protocol,
            lease=self._testbed.timeout + _LEASE_MARGIN_SECONDS if host.name else None,
            packet_bytes=self._testbed.broker.packet_bytes,
            mix=self._mix,
            wants_output=bool(host.name),
        )
        if host.wants_code:
            join.code, *join.mix_code = (
                {name: base64.b64encode(text).decode() for name, text in code.sources.items()}
                for code in self._codes
            )
        try:
            ready = await self._requests.ask(host.address, join, Ready, may_decline=bool(host.name))
        except DeclinedError as error:
            self._refusal = f"host {host.name} {error}"
            return False
        if ready and host.name:
            self._joined.append(host)
        return ready is not None

    def _shortage_message(self, lack: str) -> str:
        """What is missing, what each host offers, and the remedy."""
        broker = self._testbed.broker
        lines = []
        for offers in self._offers.values():
            for each in offers.present:
                held = f", and {each.offer.taken:,} held by other runs" if each.offer.taken else ""
                has = f"{each.offer.places:,} free{held}"
                offered = "a medium" if offers.service == "medium" else has
                lines.append(f"  host {each.name} {each.refusal or f'has {offered}'}")
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED:] = [f"  and {len(lines) - _MOST_LISTED:,} more"]
        if self._refusal:
            lines.append(f"  {self._refusal}")
        if problem := self._requests.connection.problem:
            lines.append(f"  the broker is away: {problem}")
        elif broker.splits_at_dots and not lines:
            lines.append(
                "  no host has answered. This broker splits topics at dots, so a host that "
                "ignores the call's escape_dots needs a user without a dot"
            )
        commands = " or ".join(f"`rumorcast {_COMMANDS[service]}`" for service in self._offers)
        return "\n".join(
            [
                f"after {self._testbed.timeout:.3g} s, {lack}.",
                *(lines or ["  no host has answered"]),
                f"Start {commands} with the broker at {broker}. To wait longer, raise --timeout.",
            ]
        )
