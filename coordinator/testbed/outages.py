"""Whether a silence is the fault of a process, its host or the broker."""

import asyncio
from collections.abc import Callable

from air_interface.advice import PACK
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import Asker
from air_interface.topics import Address
from coordinator.testbed.processes import Host, Testbed
from coordinator.watcher import Watcher

_LOOK_SECONDS = 0.25


class Outages:
    def __init__(
        self,
        testbed: Testbed,
        connection: Connection,
        asker: Asker,
        hosts: dict[Address, Host],
        titles: dict[Address, str],
    ) -> None:
        self.awaited: list[Address] = []
        """The agent processes that the medium says are late."""
        self._testbed, self._connection, self._asker = testbed, connection, asker
        self._hosts, self._titles = hosts, titles

    async def watch(self, watcher: Watcher, show: Callable[[str | None], object]) -> None:
        """`show` tells the live view what the run waits for, or None while it does not."""
        while True:
            show(f"waiting for {self._titles[self.awaited[0]]}" if self.awaited else None)
            await asyncio.sleep(_LOOK_SECONDS)

    def explain(self, silent: Address, seconds: float) -> str | None:
        """The broker or the host is to blame if all behind it are silent."""
        testbed, host = self._testbed, self._hosts[silent]

        def is_silent(each: Host | None) -> bool:
            return each is not None and (
                each.address == silent or self._asker.silence(each.address) > seconds / 2
            )

        everyone = [testbed.medium, *testbed.supervisors]
        if self._connection.problem or (testbed.supervisors and all(map(is_silent, everyone))):
            problem = self._connection.problem or "it passes no message on"
            connections = len(testbed.placements) + len(everyone) + 1
            return (
                f"the broker at {testbed.broker} has been away for {seconds:.3g} s ({problem}).\n"
                f"Check that it runs and admits {connections:,} connections, "
                f"or {PACK}. To sit out a longer absence, raise --timeout."
            )
        if host.nodes and is_silent(host):
            called = f"host {host.name}" if host.name else "the agents' host"
            return (
                f"{called} fell silent: its supervisor said nothing for {seconds:.3g} s.\n"
                "Check that the host is up and reaches the broker. "
                "To sit out a longer silence, raise --timeout."
            )
        return None
