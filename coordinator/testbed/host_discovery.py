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
from air_interface.mqtt.exchange import DeclinedError
from air_interface.topics import Service
from coordinator.prepare.prepared import Prepared
from coordinator.testbed.host_offers import HostOffers, explain_shortage
from coordinator.testbed.placement import Capacity, ShortageError, read_pins, spread
from coordinator.testbed.processes import Host, MqttOptions, Testbed
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_CALL_SECONDS = 0.25
_LEASE_MARGIN_SECONDS = 10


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
        uses["steer"] = prepared.is_live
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
                requests.stop_run(
                    "failed",
                    explain_shortage(
                        lack, self._offers, self._refusal, self._testbed, requests.connection
                    ),
                )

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
