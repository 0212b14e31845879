"""The coordinator's requests to the medium, the supervisors and the agents.

Every failure goes through `stop_run`. The first one is recorded as the run's ending, and all later
time-outs are short. If a request times out, `outages.py` works out who is at fault.

In a run that recovers, a process or a host can be lost instead. Requests to it then come back
empty, and the run goes on.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from air_interface.messages import Dropped, Message, Poll, Release, Reports, Seed, Status, Wake
from air_interface.mqtt.asker import Asker, DeclinedError, NoAnswerError, Reply
from air_interface.mqtt.connection import Connection
from air_interface.rules import Ending
from air_interface.topics import Address
from coordinator.results.outcome import Outcome
from coordinator.testbed.outages import Outages
from coordinator.testbed.processes import Host, Testbed

_STOPPING_SECONDS = 3
_STARTING_SECONDS = 60


class Requests:
    def __init__(self, testbed: Testbed, outcome: Outcome, *, recovers: bool = False) -> None:
        self.recovers = recovers
        self.stopping = False
        self.is_cut_short = False
        """Whether it stops before its own end."""
        self.starting = True
        self.gone: set[Address] = set()
        self.lost_hosts: dict[Address, str] = {}
        """What became of each, to continue a sentence that names it."""
        self._lost: set[Address] = set()
        self._wakes: Asker | None = None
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
        """The reply, or None if there was none. That stops the run, unless the process is lost."""
        timeout = self._testbed.timeout
        # Starting takes longer with every process, and is no protocol's fault.
        if self.starting or isinstance(request, Seed):
            timeout = max(timeout, _STARTING_SECONDS) + len(self._testbed.placements)
        asker = self._wakes if self._wakes and isinstance(request, Wake) else self._asker
        try:
            async with self._locks[to]:
                if self.is_lost(to):
                    return None
                reply = await asker.ask(to, request, expected, timeout)
        except NoAnswerError as error:
            if isinstance(error, DeclinedError):
                if may_decline:
                    raise
                await self._look_into_refusal(to, request, error)
            if not self.is_lost(to):
                self.stop_run("failed", self.outages.blame(to, error, timeout))
            return None
        if isinstance(reply, Status | Reports) and reply.dropped:
            self._outcome.drops[to] = reply.dropped
        return reply

    def stop_run(self, ending: Ending, error: str | None = None) -> None:
        if not self.stopping:
            self._outcome.ending, self._outcome.error = ending, error
            self.is_cut_short = True
            self.begin_stopping()

    def begin_stopping(self) -> None:
        """Nothing that happens from now on changes how the run ended."""
        self.stopping = True
        for asker in self._askers:
            asker.shorten_timeouts(_STOPPING_SECONDS)

    def abandon(self, processes: Iterable[Address], why: str) -> None:
        for process in processes:
            self.gone.add(process)
            for asker in self._askers:
                asker.abandon(process, why)

    def abandon_host(self, host: Host) -> None:
        processes = [address for address, at in self.hosts.items() if at is host]
        self.abandon([host.address, *processes], "is gone")

    # The rest is for a run that recovers.

    @property
    def external_hosts(self) -> list[Host]:
        """Those that are not lost."""
        hosts = (host for at, host in self.hosts.items() if host.name and at == host.address)
        return [host for host in hosts if host.address not in self.lost_hosts]

    def silence(self, host: Host) -> float:
        return self._asker.silence(host.address)

    def is_lost(self, process: Address) -> bool:
        if not self._lost:
            return False
        return process in self._lost or self.hosts[process].address in self._lost

    def lose(self, processes: list[Address]) -> None:
        self._lost.update(processes)
        self.abandon(processes, "is gone")

    def lose_host(self, host: Host, how: str) -> None:
        """If it only seems lost, it is told to end the run's processes as soon as it is back."""
        if host.address not in self.lost_hosts:
            self.lost_hosts[host.address] = how
            self._lost.add(host.address)
            self.abandon_host(host)
            if host.name:
                self._asker.dismiss(host.address, Release(), self._testbed.lease)

    def is_releasing(self, process: Address) -> bool:
        """Whether it was lost, under any of the run's names, and may still hold a session."""
        lost = (at for at in self.lost_hosts if at.process == process.process)
        return any(map(self._asker.is_dismissing, lost))

    @contextmanager
    def replaying(self) -> Iterator[None]:
        """Meanwhile a `Wake` can be sent. An agent takes those only on the medium's topic."""
        run = self._testbed.coordinator.run
        with closing(Asker(self.connection, run, "medium", self.dropped)) as self._wakes:
            self._wakes.shares_role = True
            try:
                yield
            finally:
                self._wakes = None

    @property
    def _askers(self) -> list[Asker]:
        return [self._asker, self._wakes] if self._wakes else [self._asker]

    async def _look_into_refusal(self, to: Address, request: Message, error: DeclinedError) -> None:
        """A host refuses even a poll once it has been shut down, or its lease has run out."""
        host = self.hosts[to]
        if self.recovers and host.name and to == host.address and not self.stopping:
            if isinstance(request, Poll):
                self.lose_host(host, f"has left the run ({str(error).removeprefix('refused: ')})")
            else:
                await self.ask(to, Poll(), Status)
