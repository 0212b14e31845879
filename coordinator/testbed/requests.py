"""The coordinator's requests to the medium, the supervisors and the agents.

Every failure goes through `stop_run`. The first one is recorded as the run's ending, and all later
time-outs are short. If a request times out, `outages.py` works out who is at fault.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable

from air_interface.messages import Dropped, Message, Reports, Seed, Status
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import Asker, DeclinedError, NoAnswerError, Reply, SilenceError
from air_interface.rules import Ending
from air_interface.topics import Address
from coordinator.results.outcome import Outcome
from coordinator.testbed.outages import Outages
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
        self.outages = Outages(testbed, self.connection, self._asker, self.hosts, self.titles)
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
                outage = isinstance(error, SilenceError) and self.outages.explain(to, timeout)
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
