"""Deciding that a silent external host is lost.

A host's silence counts only while the broker is seen to pass messages on, so a broker that is away
loses no host. Giving up a host that is only slow costs time and changes no result. So the patience
is short at first, and doubles for a host that comes back.
"""

import asyncio
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace

from air_interface.mqtt.problems import KEEP_ALIVE_SECONDS
from air_interface.topics import Service
from coordinator.testbed.host_discovery import HostDiscovery
from coordinator.testbed.host_offers import HostOffers
from coordinator.testbed.processes import Host, Testbed
from coordinator.testbed.requests import Requests

_TICK = 0.25
_SUSPECT_SECONDS = 0.75
_ECHO_SECONDS = 1.5
_LEAST_PATIENCE_SECONDS = 2
_FIRST_SHARE, _LAST_SHARE = 0.1, 0.7
"""Of the time-out, after which the medium would give up on the host's agents."""
_RECONNECT_SECONDS = 2 * KEEP_ALIVE_SECONDS
"""A host that has nothing to send may take this long to notice that the broker was restarted."""


class SilentHosts:
    def __init__(self, testbed: Testbed, requests: Requests, discovery: HostDiscovery) -> None:
        self._testbed, self._requests, self._discovery = testbed, requests, discovery
        self._since_echo = 0.0
        self._given_up: Counter[tuple[str, str]] = Counter()

    async def watch(self) -> None:
        requests, me = self._requests, self._testbed.coordinator
        connection, echo_topic = requests.connection, me.topic("test", "reply")
        connection.subscribe(echo_topic, self._hear_echo)
        caller, broker_is_back_for = replace(me, run=f"{me.run}-0"), float("inf")
        with ExitStack() as stack:
            offers = {
                service: stack.enter_context(closing(self._discovery.offers(service, caller)))
                for service in self._discovery.external
            }
            while not requests.stopping:
                connection.publish(echo_topic, b"{}")
                await asyncio.sleep(_TICK)
                self._since_echo += _TICK
                broker_is_back_for += _TICK
                if connection.down or self._since_echo > _ECHO_SECONDS:
                    broker_is_back_for = 0
                else:
                    self._judge(offers, broker_is_back_for)

    def _judge(self, offers: dict[Service, HostOffers], broker_is_back_for: float) -> None:
        requests, calls = self._requests, set[Service]()
        for host in requests.external_hosts:
            if (silence := requests.silence(host)) < _SUSPECT_SECONDS:
                continue
            service: Service = "supervisor" if host.nodes else "medium"
            calls.add(service)
            patience = self._patience(host)
            if silence + _ECHO_SECONDS > broker_is_back_for:  # no word since the broker was away
                silence = min(silence, broker_is_back_for)
                patience = max(patience, min(_RECONNECT_SECONDS, self._testbed.timeout / 2))
            if self._has_restarted(host, offers[service]):
                requests.lose_host(host, "was restarted")
            elif silence >= patience:
                self._given_up[host.identity] += 1
                requests.lose_host(host, f"has said nothing for {patience:.3g} s")
        for service in calls:
            offers[service].call()

    def _patience(self, host: Host) -> float:
        timeout = self._testbed.timeout
        first = max(timeout * _FIRST_SHARE, _LEAST_PATIENCE_SECONDS)
        return min(first * (1 << self._given_up[host.identity]), timeout * _LAST_SHARE)

    def _has_restarted(self, host: Host, offers: HostOffers) -> bool:
        """A host's process has a new address after each start."""
        return any(
            each.plain_name == host.plain_name and self._discovery.is_newcomer(each)
            for each in offers.present
        )

    def _hear_echo(self, _topic: str, _payload: bytes) -> None:
        self._since_echo = 0
