"""The coordinator's side of a run on the `mqtt` engine.

It reserves hosts, starts and seeds the agents, fetches the trace from the medium, and collects the
reports and logs. After a failure it asks the medium to stop between two slots, and still collects
all that it can reach.
"""

import asyncio
from collections.abc import AsyncIterator

from air_interface.messages import Collect, Configure, Fetch, Logs, Poll, Progress, Ready, Status
from air_interface.topics import Address
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.prepared import Prepared
from coordinator.results.folder import RunFolder
from coordinator.results.logs import ByNode, sort_foreign, sort_own
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.signals import Interrupt
from coordinator.testbed.host_discovery import HostDiscovery
from coordinator.testbed.processes import Host, MqttOptions, Testbed
from coordinator.testbed.remote_agents import RemoteAgents
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher
from node_agent.host import log_files

_FETCH_SECONDS = 0.05
_SOONEST_FETCH_SECONDS = 0.002
_LOCAL_PART_BYTES = 4_000_000


class RunControl:
    def __init__(
        self,
        prepared: Prepared,
        options: MqttOptions,
        testbed: Testbed,
        outcome: Outcome,
        recording: Recording,
        watcher: Watcher,
        interrupt: Interrupt,
    ) -> None:
        self._prepared = prepared
        self._options = options
        self._testbed = testbed
        self._outcome = outcome
        self._recording = recording
        self._watcher = watcher
        self._interrupt = interrupt

    async def run(self, folder: RunFolder, slot_ms: float | None) -> None:
        self._requests = requests = Requests(self._testbed, self._outcome)
        discovery = HostDiscovery(
            self._prepared, self._options, self._testbed, requests, self._watcher
        )
        self._watches = [asyncio.create_task(self._watch_this_host())]
        try:
            # The medium is among them. Later, agents might have the broker's last connections.
            if await discovery.reserve():
                await self._play(folder, slot_ms)
            requests.begin_stopping()
            await discovery.release()
        finally:
            for watch in self._watches:
                watch.cancel()
            requests.close()

    async def _play(self, folder: RunFolder, slot_ms: float | None) -> None:
        testbed, requests = self._testbed, self._requests
        self._agents = agents = RemoteAgents(self._prepared, testbed, requests, self._outcome)
        assert testbed.medium
        medium, everyone = testbed.medium.address, [testbed.medium, *testbed.supervisors]
        self._watches += [asyncio.create_task(agents.watch(host)) for host in everyone]
        if not await agents.start(self._options.agents_per_process):
            return
        await agents.seed(self._watcher)
        setup = Configure(
            rules=self._prepared.rules,
            placements=testbed.placements,
            timeout=testbed.timeout,
            slot_ms=slot_ms,
        )
        started = not requests.stopping and await requests.ask(medium, setup, Ready)
        requests.starting = False
        if started:
            await self._follow(medium, folder)
            self._watcher.status("gathering the agents' reports and logs")
            await agents.gather_reports()
        await asyncio.gather(*(self._gather_logs(host, folder) for host in testbed.supervisors))
        # For their last counts of what they dropped.
        await asyncio.gather(*(requests.ask(host.address, Poll(), Status) for host in everyone))

    async def _follow(self, medium: Address, folder: RunFolder) -> None:
        requests, fetch, pause = self._requests, Fetch(), _FETCH_SECONDS
        while progress := await requests.ask(medium, fetch, Progress):
            await self._take(progress, folder)
            if progress.ending:
                if not requests.stopping:
                    self._outcome.ending = progress.ending
                return
            restarted = None
            if progress.orders:
                restarted = await self._agents.carry_out(progress.slot, progress.orders)
                pause = _SOONEST_FETCH_SECONDS  # under churn the medium will soon wait again
            elif not progress.more:
                await asyncio.sleep(pause)
                pause = min(2 * pause, _FETCH_SECONDS)
            fetch = Fetch(stop=requests.stopping, gone=list(requests.gone), restarted=restarted)

    async def _take(self, progress: Progress, folder: RunFolder) -> None:
        requests = self._requests
        try:
            self._recording.add_lines(progress.lines)
            folder.trace.take(self._recording.text)
        except BrokenTestbedError as error:
            requests.stop_run("failed", str(error))
        self._watcher.progress(progress.slot, progress.coverage)
        self._outcome.idle_faults = progress.idle_faults
        self._outcome.pacing = progress.pacing
        if progress.error:
            if progress.silent and not requests.stopping:
                # If the supervisor is silent too, that is the cause, and no protocol is to blame.
                hosts = {requests.hosts[process].address for process in progress.silent}
                await asyncio.gather(*(requests.ask(host, Poll(), Status) for host in hosts))
            requests.stop_run("failed", progress.error)
        requests.abandon(progress.silent, "fell silent at the end of the run")

    async def _gather_logs(self, host: Host, folder: RunFolder) -> None:
        nodes = set(host.nodes)
        try:
            async for part in self._logs(host):
                for node, lines in part.items():
                    if node is not None and node in nodes:
                        folder.add_log(node, lines)
                    else:
                        self._requests.dropped.malformed += len(lines)
        except BrokenTestbedError as error:
            self._requests.stop_run("failed", str(error))

    async def _logs(self, host: Host) -> AsyncIterator[ByNode]:
        if host.spool:  # on our own disk, even if the supervisor or the broker is lost
            for lines in log_files.parts(host.spool, _LOCAL_PART_BYTES):
                yield sort_own(lines)
                await asyncio.sleep(0)  # the polls that renew the leases go on
        else:
            while (logs := await self._requests.ask(host.address, Collect(), Logs)) and logs.lines:
                yield sort_foreign(logs.lines)

    async def _watch_this_host(self) -> None:
        requests, children = self._requests, dict(self._testbed.children)
        while True:
            if self._interrupt.requested:
                requests.stop_run("interrupted")
            for child in list(children):
                if exit_message := child.exit_message():
                    requests.stop_run("failed", exit_message)
                    for host in children.pop(child):
                        requests.abandon_host(host)
            await asyncio.sleep(_FETCH_SECONDS)
