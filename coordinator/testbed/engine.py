"""The coordinator's side of a run on the `mqtt` engine.

`run` starts the broker, the medium and the supervisor, unless they are external. It then reserves
hosts, starts and seeds the agents, fetches the trace, and collects the reports and logs. After a
failure it asks the medium to stop between two slots, and still collects all that it can reach.
"""

import asyncio
import json
import secrets
import socket
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path

from air_interface import memory_reserve
from air_interface.advice import explain_os_error, out_of_memory
from air_interface.frames import FactChange
from air_interface.messages import Collect, Configure, Fetch, Logs, Progress, Ready, Steer
from air_interface.topics import Address
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.own_functions import FunctionError
from coordinator.prepare.prepared import Prepared
from coordinator.results.checking import Invariants
from coordinator.results.folder import RunFolder
from coordinator.results.logs import ByNode, sort_foreign, sort_own
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.signals import Interrupt
from coordinator.steering import Steering
from coordinator.testbed import brokers
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.host_discovery import HostDiscovery
from coordinator.testbed.processes import Child, Host, MqttOptions, Testbed
from coordinator.testbed.remote_agents import RemoteAgents
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher
from node_agent.host import log_files
from node_agent.host.capacity import raise_descriptor_limit

_FETCH_SECONDS = 0.05
_SOONEST_FETCH_SECONDS = 0.002
_LOCAL_PART_BYTES = 4_000_000


def run(
    prepared: Prepared,
    options: MqttOptions,
    timeout: float,
    slot_ms: float | None,
    folder: RunFolder,
    recording: Recording,
    watcher: Watcher,
    interrupt: Interrupt,
    steering: Steering | None = None,
) -> Outcome:
    outcome = Outcome("mqtt", 0)
    raise_descriptor_limit()
    with ExitStack() as stack:
        try:
            watcher.status("starting the broker and the medium")
            testbed = _start(prepared, options, timeout, stack, watcher)
            outcome.broker = testbed.broker_kind
            control = _RunControl(
                prepared, options, testbed, outcome, recording, watcher, interrupt, steering
            )
            run_blocking(control.run(folder, slot_ms))
        except BrokenTestbedError as error:
            outcome.fail(str(error))
        except OSError as error:
            outcome.fail(f"the coordinator cannot go on. {explain_os_error(error)}")
        except MemoryError as error:
            memory_reserve.release(error)
            outcome.lives.clear()
            outcome.fail(out_of_memory("the coordinator"))
        except KeyboardInterrupt:
            outcome.ending = "interrupted"
    return outcome


def _start(
    prepared: Prepared, options: MqttOptions, timeout: float, stack: ExitStack, watcher: Watcher
) -> Testbed:
    def child(title: str, module: str, *, capture_output: bool = False) -> Child:
        started = Child(title, module, capture_output=capture_output)
        stack.callback(started.end)
        return started

    # The supervisor removes it too, for the case that we are killed.
    spool = stack.enter_context(tempfile.TemporaryDirectory(prefix="rumorcast-"))
    broker, kind = options.broker, "external"
    # All three load at the same time.
    broker_child = medium = agents = None
    if not broker:
        broker_child = child(
            "the broker", "coordinator.testbed.broker_process", capture_output=True
        )
    if not options.external_medium:
        medium = child("the medium", "channel_broker.service")
    if not options.external_agents:
        agents = child("the supervisor", "node_agent.host.supervisor")
    if broker_child:
        broker, kind = brokers.start_own(broker_child, watcher)
    assert broker

    me = Address(secrets.token_hex(8), broker.account, "coordinator")
    testbed = Testbed(broker, kind, me, timeout)
    if broker_child:
        testbed.children[broker_child] = []
    if medium:
        testbed.medium = Host(replace(me, process="medium"))
        testbed.children[medium] = [testbed.medium]
        medium.send_settings(broker=asdict(broker), address=asdict(testbed.medium.address))
    if agents:
        nodes, files = prepared.network.nodes, [it.code.file for it in prepared.protocols]
        host = Host(replace(me, process="supervisor"), nodes=nodes, spool=Path(spool))
        testbed.supervisors, testbed.children[agents] = [host], [host]
        agents.send_settings(
            broker=asdict(broker),
            address=asdict(host.address),
            places=len(nodes),
            folders=[str(file.parent) for file in files if file],
            start_method=options.start_method,
            spool=spool,
        )
    if broker_child:
        testbed.children[broker_child] = list(chain(*testbed.children.values()))
    return testbed


@dataclass
class _RunControl:
    prepared: Prepared
    options: MqttOptions
    testbed: Testbed
    outcome: Outcome
    recording: Recording
    watcher: Watcher
    interrupt: Interrupt
    steering: Steering | None

    async def run(self, folder: RunFolder, slot_ms: float | None) -> None:
        self._requests = requests = Requests(self.testbed, self.outcome)
        self._invariants = Invariants(self.prepared, self.outcome)
        discovery = HostDiscovery(self.prepared, self.options, self.testbed, requests, self.watcher)
        show = self.steering.show_waiting if self.steering else lambda _: None
        self._watches = [
            asyncio.create_task(self._watch_this_host()),
            asyncio.create_task(requests.outages.watch(self.watcher, show)),
        ]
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
        testbed, requests = self.testbed, self._requests
        self._agents = agents = RemoteAgents(self.prepared, testbed, requests, self.outcome)
        assert testbed.medium
        medium, everyone = testbed.medium.address, [testbed.medium, *testbed.supervisors]
        self._watches += [asyncio.create_task(agents.watch(host)) for host in everyone]
        if not await agents.start(self.options.agents_per_process):
            return
        await agents.seed(self.watcher)
        if steering := self.steering:
            for host in testbed.supervisors:
                steering.hosts |= dict.fromkeys(host.nodes, host.name or socket.gethostname())
        setup = Configure(
            rules=self.prepared.rules,
            placements=testbed.placements,
            timeout=testbed.timeout,
            slot_ms=slot_ms,
            steer=steering.first_steer() if steering else None,
        )
        started = not requests.stopping and await requests.ask(medium, setup, Ready)
        requests.starting = False
        if started:
            await self._follow(medium, folder)
            self.watcher.status("gathering the agents' reports and logs")
            await agents.gather_reports()
        await asyncio.gather(*(self._gather_logs(host, folder) for host in testbed.supervisors))
        await asyncio.gather(*map(agents.poll_last, everyone))

    async def _follow(self, medium: Address, folder: RunFolder) -> None:
        requests, fetch, pause = self._requests, Fetch(), _FETCH_SECONDS
        while progress := await requests.ask(medium, fetch, Progress):
            await self._take(progress, folder)
            steer = self._steer(progress)
            if progress.ending:
                if not requests.stopping:
                    self.outcome.ending = progress.ending
                return
            restarted = hold = None
            if progress.fact_changes:
                hold, pause = self._invariants_hold(*progress.fact_changes), _SOONEST_FETCH_SECONDS
            elif progress.orders:
                restarted = await self._agents.carry_out(progress.slot, progress.orders)
                pause = _SOONEST_FETCH_SECONDS  # under churn the medium will soon wait again
            elif self.steering and self.steering.is_awaited:
                await asyncio.sleep(pause := _SOONEST_FETCH_SECONDS)
            elif not progress.more:
                await asyncio.sleep(pause)
                pause = min(2 * pause, _FETCH_SECONDS)
            fetch = Fetch(
                stop=requests.stopping,
                gone=list(requests.gone),
                restarted=restarted,
                invariants_hold=hold,
                steer=steer,
            )

    def _steer(self, progress: Progress) -> Steer | None:
        if not self.steering:
            return None
        slot = progress.slot
        if progress.more:  # the live view shows no slot that the folder does not have yet
            last_lines = progress.lines.splitlines()[-1:]
            slot = json.loads(last_lines[0])["slot"] if last_lines else self.steering.state.slot
        return self.steering.update(
            slot, progress.coverage, progress.latest_facts, is_held=progress.is_held
        )

    def _invariants_hold(self, slot: int, changes: list[FactChange]) -> bool:
        try:
            with self.interrupt.repeating():
                return self._invariants.hold(slot, changes)
        except KeyboardInterrupt:
            self._requests.stop_run("interrupted")
            return True
        except FunctionError as error:
            self._requests.stop_run("failed", str(error))
            return True  # the run has failed, which is no violation

    async def _take(self, progress: Progress, folder: RunFolder) -> None:
        requests = self._requests
        try:
            self.recording.add_lines(progress.lines)
            folder.take(self.recording.text, [progress.bodies], [progress.facts])
        except BrokenTestbedError as error:
            requests.stop_run("failed", str(error))
        self.watcher.progress(progress.slot, progress.coverage)
        requests.outages.awaited = progress.awaited
        self.outcome.idle_faults = progress.idle_faults
        self.outcome.pacing = progress.pacing
        self.outcome.run_slots = progress.run_slots
        self.outcome.bodies_digest = progress.bodies_digest
        if progress.error:
            if progress.silent and not requests.stopping:
                # If the supervisor is silent too, that is the cause, and no protocol is to blame.
                hosts = {requests.hosts[it].address: requests.hosts[it] for it in progress.silent}
                await asyncio.gather(*map(self._agents.poll, hosts.values()))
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
        requests, children = self._requests, dict(self.testbed.children)
        while True:
            if self.interrupt.requested or (self.steering and self.steering.must_stop):
                requests.stop_run("interrupted")
            for child in list(children):
                if exit_message := child.exit_message():
                    requests.stop_run("failed", exit_message)
                    for host in children.pop(child):
                        requests.abandon_host(host)
            await asyncio.sleep(_FETCH_SECONDS)
