"""The coordinator's side of the wire: seed the agents, follow the medium, bring the records home.

Whatever goes wrong takes one path. The first trouble is noted, the medium is asked to stop between
two slots, and all that can still be reached is gathered.
"""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TextIO

from air_interface.connection import Broker, Connection
from air_interface.exchange import Asker, NoAnswerError, Reply
from air_interface.ids import named
from air_interface.messages import (
    Collect,
    Configure,
    Ending,
    Fetch,
    Launch,
    Logs,
    Message,
    Placement,
    Poll,
    Progress,
    Ready,
    Report,
    Reports,
    Status,
)
from air_interface.topics import Address
from coordinator.engines.children import Child, how_it_ended
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.outcome import Outcome
from coordinator.experiment import Experiment
from coordinator.results.folder import RunFolder
from coordinator.watcher import Watcher

_FETCH_SECONDS = 0.05
_POLL_SECONDS = 0.2
_STOPPING_SECONDS = 3
_STARTING_SECONDS = 60


@dataclass
class Testbed:
    """The processes of one run."""

    broker: Broker
    broker_kind: str
    coordinator: Address
    medium: Address
    supervisor: Address
    placements: list[Placement]
    timeout: float
    children: dict[Child, list[Address]] = field(default_factory=dict)
    """Our own child processes, each with those that cannot answer without it."""


class Conductor:
    def __init__(
        self,
        experiment: Experiment,
        testbed: Testbed,
        outcome: Outcome,
        watcher: Watcher,
        interrupt: Interrupt,
    ) -> None:
        self._experiment = experiment
        self._testbed = testbed
        self._outcome = outcome
        self._watcher = watcher
        self._interrupt = interrupt
        self._troubled = False
        self._placed = {placement.address.process: placement for placement in testbed.placements}
        # Starting takes longer with every process, and is no protocol's fault.
        self._patience = max(testbed.timeout, _STARTING_SECONDS) + len(testbed.placements)

    async def conduct(self, trace: TextIO, folder: RunFolder) -> None:
        me = self._testbed.coordinator
        connection = Connection(self._testbed.broker, me.client_id)
        self._asker = Asker(connection, me.run, "coordinator")
        connection.open()
        watching = asyncio.create_task(self._watch_this_host())
        try:
            launch = Launch(protocol=self._experiment.protocol.code.ref, processes=[*self._placed])
            if await self._ask(self._testbed.supervisor, launch, Status):
                polling = asyncio.create_task(self._watch_agents())
                if await self._start():
                    self._patience = self._testbed.timeout
                    await self._follow(trace)
                    await self._gather_reports()
                polling.cancel()
                await self._gather_logs(folder)
        finally:
            watching.cancel()
            connection.close()

    async def _start(self) -> bool:
        testbed = self._testbed
        seeding = [
            asyncio.create_task(self._ask(at.address, self._experiment.seed_for(at.nodes), Ready))
            for at in testbed.placements
        ]
        for ready, seeded in enumerate(seeding):
            self._watcher.status(f"starting agent processes: {ready:,} of {len(seeding):,}")
            await seeded
        if self._troubled:
            return False
        setup = Configure(
            rules=self._experiment.rules, placements=testbed.placements, timeout=testbed.timeout
        )
        return await self._ask(testbed.medium, setup, Ready) is not None

    async def _follow(self, trace: TextIO) -> None:
        medium = self._testbed.medium
        while progress := await self._ask(medium, Fetch(stop=self._troubled), Progress):
            trace.write(progress.lines)
            trace.flush()
            self._watcher.progress(progress.slot, progress.coverage)
            if progress.error:
                self._trouble("failed", progress.error)
            self._abandon(progress.silent, "fell silent at the end of the run")
            if progress.ending:
                if not self._troubled:
                    self._outcome.ending = progress.ending
                return
            if not progress.more:
                await asyncio.sleep(_FETCH_SECONDS)

    async def _gather_reports(self) -> None:
        self._watcher.status("gathering the agents' reports and logs")
        asking = [self._ask(at.address, Report(), Reports) for at in self._testbed.placements]
        for reports in await asyncio.gather(*asking):
            if reports:
                self._outcome.reports |= {report.node: report for report in reports.nodes}

    async def _gather_logs(self, folder: RunFolder) -> None:
        while (logs := await self._ask(self._testbed.supervisor, Collect(), Logs)) and logs.lines:
            folder.add_logs(logs.lines)

    async def _watch_this_host(self) -> None:
        children = dict(self._testbed.children)
        while True:
            if self._interrupt.requested:
                self._trouble("interrupted")
            for child in list(children):
                if loss := child.loss():
                    self._trouble("failed", loss)
                    self._abandon(children.pop(child), "is gone")
            await asyncio.sleep(_FETCH_SECONDS)

    async def _watch_agents(self) -> None:
        while status := await self._ask(self._testbed.supervisor, Poll(), Status):
            for ended in status.exits:
                address = self._placed[ended.process].address
                how = how_it_ended(ended.pid, ended.code)
                self._trouble("failed", f"{self._title(address)} {how}")
                self._abandon([address], "is gone")
            await asyncio.sleep(_POLL_SECONDS)

    async def _ask(self, to: Address, request: Message, expected: type[Reply]) -> Reply | None:
        """The reply, or None once the lack of one has been noted as trouble."""
        try:
            return await self._asker.ask(to, request, expected, self._patience)
        except NoAnswerError as error:
            self._trouble("failed", f"{self._title(to)} {error}")
            return None

    def _trouble(self, ending: Ending, error: str | None = None) -> None:
        if not self._troubled:
            self._troubled = True
            self._outcome.ending, self._outcome.error = ending, error
            self._asker.hurry(_STOPPING_SECONDS)

    def _abandon(self, processes: Iterable[Address], why: str) -> None:
        for process in processes:
            self._asker.abandon(process, why)

    def _title(self, address: Address) -> str:
        if placement := self._placed.get(address.process):
            return f"the process of {named('node', placement.nodes)}"
        return f"the {address.process}"
