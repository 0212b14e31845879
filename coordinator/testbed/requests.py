"""The coordinator's requests to the medium, the supervisors and the agents.

Every failure goes through `stop_run`. The first one is recorded as the run's ending, and all later
time-outs are short. If a request times out, this module works out whether the process, its host or
the broker is at fault.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable

from air_interface.advice import PACK
from air_interface.messages import Dropped, Message, Reports, Seed, Status
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import Asker, DeclinedError, NoAnswerError, Reply, SilenceError
from air_interface.rules import Ending
from air_interface.topics import Address
from coordinator.results.outcome import Outcome
from coordinator.testbed.processes import Host, Testbed

_STOPPING_SECONDS = 3
_STARTING_SECONDS = 60


class Requests:
    def __init__(self, testbed: Testbed, outcome: Outcome) -> None:
        self.stopping = False
        self.starting = True
        self.gone: set[Address] = set()
        self.titles: dict[Address, str] = {}
        self.hosts: dict[Address, Host] = {}
        """Where each process is."""
        self.dropped = outcome.drops.setdefault(testbed.coordinator, Dropped())
        self.connection = Connection(testbed.broker)
        self._testbed = testbed
        self._outcome = outcome
        self._locks: defaultdict[Address, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._asker = Asker(self.connection, testbed.coordinator.run, "coordinator", self.dropped)
        self.connection.open()

    def close(self) -> None:
        self.connection.close()

    def register(self, host: Host, title: str, process: Address | None = None) -> None:
        """Make the host itself known, or one of its processes."""
        address = process or host.address
        self.hosts[address], self.titles[address] = host, host.titled(title)

    async def ask(
        self, to: Address, request: Message, expected: type[Reply], *, may_decline: bool = False
    ) -> Reply | None:
        """The reply, or None if there was none, which stops the run."""
        timeout = self._testbed.timeout
        # Starting takes longer with every process, and is no protocol's fault.
        if self.starting or isinstance(request, Seed):
            timeout = max(timeout, _STARTING_SECONDS) + len(self._testbed.placements)
        async with self._locks[to]:
            try:
                reply = await self._asker.ask(to, request, expected, timeout)
            except NoAnswerError as error:
                if may_decline and isinstance(error, DeclinedError):
                    raise
                outage = isinstance(error, SilenceError) and self._outage(to, timeout)
                self.stop_run("failed", outage or f"{self.titles[to]} {error}")
                return None
        if isinstance(reply, Status | Reports) and reply.dropped:
            self._outcome.drops[to] = reply.dropped
        return reply

    def stop_run(self, ending: Ending, error: str | None = None) -> None:
        if not self.stopping:
            self._outcome.ending, self._outcome.error = ending, error
            self.begin_stopping()

    def begin_stopping(self) -> None:
        """Nothing that happens from now on changes how the run ended."""
        self.stopping = True
        self._asker.shorten_timeouts(_STOPPING_SECONDS)

    def abandon(self, processes: Iterable[Address], why: str) -> None:
        for process in processes:
            self.gone.add(process)
            self._asker.abandon(process, why)

    def abandon_host(self, host: Host) -> None:
        processes = [address for address, at in self.hosts.items() if at is host]
        self.abandon([host.address, *processes], "is gone")

    def _outage(self, silent: Address, seconds: float) -> str | None:
        """The broker or the host is to blame if all behind it are silent."""
        testbed, host = self._testbed, self.hosts[silent]

        def is_silent(each: Host | None) -> bool:
            return each is not None and (
                each.address == silent or self._asker.silence(each.address) > seconds / 2
            )

        everyone = [testbed.medium, *testbed.supervisors]
        if self.connection.problem or (testbed.supervisors and all(map(is_silent, everyone))):
            problem = self.connection.problem or "it passes no message on"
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
