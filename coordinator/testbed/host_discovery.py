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

from air_interface.messages import Call, Join, Ready, Release
from air_interface.mqtt.asker import DeclinedError
from air_interface.topics import Address, Service
from coordinator.prepare.prepared import Prepared
from coordinator.testbed.answering_hosts import Candidate
from coordinator.testbed.host_offers import HostOffers, explain_shortage, unclear_pin
from coordinator.testbed.placement import Capacity, Demand, ShortageError, read_pins, spread
from coordinator.testbed.processes import Host, MqttOptions, Testbed
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

CALL_SECONDS = 0.25


def _features(prepared: Prepared, options: MqttOptions, service: Service) -> list[str]:
    """What a host must be able to do for this run, beyond version 1 of the wire."""
    rules, physical = prepared.rules, prepared.rules.physical
    uses: dict[str, object] = {
        "physical": physical,
        "long_frames": physical and physical.has_long_frames,
        "carrier_sense": rules.carrier_sense,
        "traffic": rules.traffic,
        "facts": rules.has_invariants,
    }
    if service == "supervisor":
        uses["mix"] = prepared.scenario.mix
    else:
        uses |= {"samples": rules.samples, "facts": rules.has_invariants or rules.trace_bodies}
        if physical:
            has_heights = any(own.height_m for own in physical.nodes.values())
            uses["lora"] = physical.lora or physical.hata or has_heights
        uses |= {"steer": prepared.is_live, "recover": options.recovers}
        uses |= {fault.do: True for fault in rules.faults if fault.do in ("roam", "drop")}
    return [feature for feature, is_used in uses.items() if is_used]


def host_of(candidate: Candidate, nodes: list[str]) -> Host:
    """A medium has no nodes."""
    offer = candidate.offer
    host = Host(candidate.address, candidate.name, candidate.software, offer.wants_code, nodes)
    host.plain_name, host.features = candidate.plain_name, offer.features
    return host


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
        self.pins = read_pins(options.pins, prepared.network.rank)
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
        self.external = [service for service, is_external in wanted.items() if is_external]
        self._features = {it: _features(prepared, options, it) for it in self.external}
        self._offers = {it: self.offers(it, testbed.coordinator, watcher) for it in self.external}
        self._first: set[str] = set()
        """The processes that answered the run's first calls."""
        self._seen: set[str] = set()

    def offers(self, service: Service, me: Address, watcher: Watcher | None = None) -> HostOffers:
        requests, dots = self._requests, self._testbed.broker.splits_at_dots
        call = Call(protocol=self._protocol, mix=self._mix, escape_dots=dots)
        features, watcher = self._features[service], watcher or Watcher()
        return HostOffers(
            requests.connection, me, service, call, features, requests.dropped, watcher
        )

    def note(self, offers: HostOffers) -> None:
        self._seen.update(each.address.process for each in offers.present)

    def is_newcomer(self, host: Candidate) -> bool:
        """Whether it has started since the run last chose among the hosts."""
        return host.address.process not in self._seen

    def is_late(self, host: Candidate) -> bool:
        """Whether it has started since the run did."""
        return host.address.process not in self._first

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
        self._first = set(self._seen)
        if not requests.stopping:
            await asyncio.gather(*map(self.join, own))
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
            await asyncio.sleep(CALL_SECONDS)
            waited += CALL_SECONDS
            expired = waited >= self._testbed.timeout
            if unclear := unclear_pin(self.pins, self._offers):
                requests.stop_run("failed", unclear)
                return
            for offers in all_offers:
                self.note(offers)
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
                await asyncio.sleep(pause := random.uniform(0, 4 * CALL_SECONDS))
                waited += pause
            if expired:
                demand = Demand(self._nodes, self.pins, self._options.min_hosts)
                failure = explain_shortage(
                    lack, self._offers, self._refusal, self._testbed, requests.connection, demand
                )
                requests.stop_run("failed", failure)

    def _choose(self) -> tuple[Host | None, list[Host]]:
        medium, supervisors = None, []
        if offers := self._offers.get("supervisor"):
            usable = offers.usable
            capacities = [Capacity(each.names, each.offer.places) for each in usable]
            shares = spread(self._nodes, self.pins, capacities)
            if (
                free := sum(capacity.places > 0 for capacity in capacities)
            ) < self._options.min_hosts:
                raise ShortageError(f"only {free:,} of {self._options.min_hosts:,} hosts are there")
            supervisors = [
                host_of(each, nodes) for each, nodes in zip(usable, shares, strict=True) if nodes
            ]
        if offers := self._offers.get("medium"):
            if not offers.usable:
                raise ShortageError("the medium is missing")
            medium = host_of(offers.usable[0], [])
        return medium, supervisors

    async def _take(self, medium: Host | None, supervisors: list[Host]) -> bool:
        testbed, requests = self._testbed, self._requests
        hosts = [*supervisors, medium] if medium else supervisors
        for host in hosts:
            requests.register(host, "the medium" if host is medium else "the supervisor")
        if all(await asyncio.gather(*map(self.join, hosts))):
            testbed.medium = medium or testbed.medium
            testbed.supervisors += supervisors
            return True
        await self.release()
        return False

    async def join_again(self, host: Host) -> None:
        """Have a host end the run's agents and delete their logs, but keep its places."""
        # Requests to a host wait in line, so no poll comes between these two and is refused.
        release = self._requests.ask(host.address, Release(), Ready)
        if not (await asyncio.gather(release, self.join(host)))[1] and not self._requests.stopping:
            self._requests.lose_host(host, "has given its places to another run")

    async def join(self, host: Host) -> bool:
        """One that is lost meanwhile counts as joined, and is replaced like any other."""
        join = Join(
            places=len(host.nodes) or 1,
            protocol=self._protocol,
            lease=self._testbed.lease if host.name else None,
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
        if ready and host.name and host not in self._joined:
            self._joined.append(host)
        return ready is not None or self._requests.is_lost(host.address)
