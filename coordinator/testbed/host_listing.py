"""Asking which hosts are on a broker, for `rumorcast hosts`.

A listing is a call that no `join` follows. So it needs no rights but a coordinator's, every host of
wire version 1 answers it, and it reserves nothing.
"""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass

import aiomqtt

from air_interface import topics
from air_interface.ids import printable
from air_interface.messages import Call, Dropped, Offer, ProtocolRef
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.topics import Address, Service
from air_interface.version import WIRE, build_of
from coordinator.testbed.aiomqtt_client import aiomqtt_client
from coordinator.testbed.answering_hosts import AnsweringHosts, Candidate

_RUN = "hosts"
"""The same for all listings. A host that takes them for runs then remembers only one."""
_ANY_PROTOCOL = ProtocolRef(name="flood")
"""Every release has it, so no host logs that it declines."""
_SERVICES: tuple[Service, ...] = ("supervisor", "medium")

_FIRST_CALLS, _MOST_FIRST_CALLS = 4, 8
_FIRST_CALL_SECONDS = 0.25
_CALL_SECONDS = 0.5
_PATIENCE = 7
"""In calls. A host that starts hundreds of processes is slow to answer."""
_RECONNECT_SECONDS = 0.5
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class ListedRun:
    run: str
    protocol: str
    places: int


@dataclass(frozen=True)
class ListedHost:
    """docs/hosts.md defines each field. Its texts are safe to print."""

    name: str
    places: int
    free: int
    version: str
    software: str
    build: str | None
    same_build: bool | None
    wire: int
    id: str
    ip: str | None
    runs: list[ListedRun] | None
    more_runs: int

    @classmethod
    def of(cls, host: Candidate, service: Service) -> "ListedHost":
        offer, runs = host.offer, None
        if offer.runs is not None:
            runs = [
                ListedRun(printable(each.run, 64), printable(each.protocol, 80), each.places)
                for each in offer.runs
            ]
        same_build = None if offer.build is None else offer.build == build_of(service)
        return cls(
            name=host.name,
            places=offer.places + offer.taken,
            free=offer.places,
            version=host.software.rpartition(" ")[2],
            software=host.software,
            build=offer.build and printable(offer.build, 20),
            same_build=offer.wire == WIRE and same_build,
            wire=offer.wire,
            id=host.id,
            ip=offer.ip and printable(offer.ip, 60),
            runs=runs,
            more_runs=offer.more_runs,
        )


@dataclass(frozen=True)
class Listing:
    hosts: list[ListedHost]
    media: list[ListedHost]


async def listings(broker: Broker, away: Callable[[str], None]) -> AsyncGenerator[Listing, None]:
    """The first after about a second, and then two a second, while the broker is there.

    While it is not, `away` gets the reason again and again, and may raise.
    """
    caller = _Caller(broker)
    while True:
        try:
            async with aiomqtt_client(broker, _CONNECT_SECONDS) as client:
                async for listing in caller.listings(client):
                    yield listing
        except aiomqtt.MqttError as error:
            away(_reason(error))
        except _NoEchoError:
            away("it passes no message on")
        await asyncio.sleep(_RECONNECT_SECONDS)


def _reason(error: aiomqtt.MqttError) -> str:
    cause = error.__context__
    if isinstance(cause, OSError):
        return printable(cause.strerror or str(cause))
    is_refusal = isinstance(error, aiomqtt.exceptions.MqttConnectError)
    return printable(str(error)) if is_refusal else "the connection was lost"


class _NoEchoError(Exception):
    """Our own calls do not come back, so the hosts' silence says nothing about them."""


class _Caller:
    def __init__(self, broker: Broker) -> None:
        self._me = me = Address(_RUN, broker.account, "coordinator")
        call = Call(protocol=_ANY_PROTOCOL, escape_dots=broker.splits_at_dots, is_listing=True)
        self._call = pack(call)[0]
        self._answering = {each: AnsweringHosts(me, each, _PATIENCE) for each in _SERVICES}
        self._unpacker = Unpacker(Dropped())

    async def listings(self, client: aiomqtt.Client) -> AsyncIterator[Listing]:
        await client.subscribe(self._me.topic("supervisor", "call"))
        for service in _SERVICES:
            await client.subscribe(topics.offers(_RUN, service))
        # After the broker's restart the hosts need a while to come back, and are not missed yet.
        is_first = not self._answering["supervisor"].calls
        if is_first:
            for calls in range(1, _MOST_FIRST_CALLS + 1):
                await self._ask(client, _FIRST_CALL_SECONDS)
                if calls >= _FIRST_CALLS and self._is_settled:
                    break
            yield self._listing()
        while True:
            await self._ask(client, _CALL_SECONDS)
            if not any(answering.undecided for answering in self._answering.values()):
                yield self._listing()

    @property
    def _is_settled(self) -> bool:
        return all(
            not answering.undecided
            and all(each.first_heard_in < answering.calls - 1 for each in answering.everyone)
            for answering in self._answering.values()
        )

    def _listing(self) -> Listing:
        hosts, media = (
            [ListedHost.of(each, service) for each in answering.present]
            for service, answering in self._answering.items()
        )
        return Listing(hosts, media)

    async def _ask(self, client: aiomqtt.Client, seconds: float) -> None:
        """Call once, and take the offers of the next seconds. Only a call that came back counts."""
        for answering in self._answering.values():
            answering.count_call()
        for _ in range(round(_PATIENCE * _CALL_SECONDS / seconds)):
            for service in _SERVICES:
                await client.publish(self._me.topic(service, "call"), self._call)
            if await self._listen(client, seconds):
                return
        raise _NoEchoError

    async def _listen(self, client: aiomqtt.Client, seconds: float) -> bool:
        """Whether a call came back."""
        echoed = False
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                async for message in client.messages:
                    echoed |= message.topic.value.endswith("/call")
                    self._take(message)
        return echoed

    def _take(self, message: aiomqtt.Message) -> None:
        for service, answering in self._answering.items():
            if message.topic.matches(topics.offers(_RUN, service)):
                offer = self._unpacker.read(message.payload)
                if isinstance(offer, Offer):
                    answering.add(Address.of(message.topic.value), offer)
