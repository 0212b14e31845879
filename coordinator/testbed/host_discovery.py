"""Finding a run's hosts, and having each keep its places.

A run takes all the places that it needs, or gives back those that it got. So two runs that share
hosts never wait for each other with half of them each.
"""

import asyncio
import base64
import random

from air_interface.messages import Join, Ready, Release
from air_interface.mqtt.exchange import DeclinedError
from air_interface.topics import Service
from coordinator.prepare.prepared import Prepared
from coordinator.testbed.host_offers import HostOffers
from coordinator.testbed.placement import Capacity, ShortageError, read_pins, spread
from coordinator.testbed.processes import Host, MqttOptions, Testbed
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_CALL_SECONDS = 0.25
_LEASE_MARGIN_SECONDS = 10
_MOST_LISTED = 20
_COMMANDS = {"supervisor": "agent", "medium": "medium"}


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
        self._code = prepared.protocol.code
        self._protocol = self._code.ref
        self._options, self._testbed, self._requests, self._watcher = (
            options,
            testbed,
            requests,
            watcher,
        )
        self._joined: list[Host] = []
        self._refusal: str | None = None
        wanted: dict[Service, bool] = {
            "supervisor": options.external_agents,
            "medium": options.external_medium,
        }
        me = testbed.coordinator
        self._offers = {
            service: HostOffers(
                requests.connection, me, service, self._protocol, requests.dropped, watcher
            )
            for service, external in wanted.items()
            if external
        }

    async def reserve(self) -> bool:
        """Fill the testbed with its hosts. False once the lack of them is noted as trouble."""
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
                Capacity({each.name, each.address.account}, each.offer.places) for each in usable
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
        )
        if host.wants_code:
            sources = self._code.sources.items()
            join.code = {name: base64.b64encode(text).decode() for name, text in sources}
        try:
            ready = await self._requests.ask(host.address, join, Ready, may_decline=bool(host.name))
        except DeclinedError as error:
            self._refusal = f"host {host.name} {error}"
            return False
        if ready and host.name:
            self._joined.append(host)
        return ready is not None

    def _shortage_message(self, lack: str) -> str:
        """What is missing, what is there, and the way out."""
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
        commands = " or ".join(f"`rumorcast {_COMMANDS[service]}`" for service in self._offers)
        return "\n".join(
            [
                f"after {self._testbed.timeout:.3g} s, {lack}.",
                *(lines or ["  no host has answered"]),
                f"Start {commands} with the broker at {broker}. To wait longer, raise --timeout.",
            ]
        )
