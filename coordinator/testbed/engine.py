"""The coordinator's side of a run on the `mqtt` engine.

`run` starts the broker, the medium and the supervisor, unless they are external. It then reserves
hosts, starts and seeds the agents, fetches the trace, and collects the reports and logs. After a
failure it asks the medium to stop between two slots, and still collects all that it can reach.
With `--on-loss recover` a loss is no failure, and `recovery/mending.py` makes it good.
"""

import asyncio
import json
import socket
from contextlib import ExitStack, closing
from dataclasses import dataclass

from air_interface import memory_reserve
from air_interface.advice import explain_os_error, out_of_memory
from air_interface.frames import FactChange
from air_interface.messages import Configure, Fetch, Progress, Ready, Steer
from air_interface.messages.medium import Recoverable
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.own_functions import FunctionError
from coordinator.prepare.prepared import Prepared
from coordinator.results.checking import Invariants
from coordinator.results.folder import RunFolder
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.signals import Interrupt
from coordinator.steering import Steering
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.host_discovery import HostDiscovery
from coordinator.testbed.host_logs import discard_logs, gather_logs
from coordinator.testbed.local_hosts import LocalHosts
from coordinator.testbed.processes import Host, MqttOptions, Testbed, describe_exit, explain_exit
from coordinator.testbed.recovery.agents import RebuildableAgents
from coordinator.testbed.recovery.journal import Journal
from coordinator.testbed.recovery.mending import Mending
from coordinator.testbed.recovery.places import Places
from coordinator.testbed.recovery.silent_hosts import SilentHosts
from coordinator.testbed.remote_agents import RemoteAgents
from coordinator.testbed.requests import Requests
from coordinator.testbed.suspension import suspendable
from coordinator.watcher import Watcher
from node_agent.host.capacity import raise_descriptor_limit

_FETCH_SECONDS = 0.05
_SOONEST_FETCH_SECONDS = 0.002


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
            local = LocalHosts(prepared, options, folder.path, stack)
            testbed = local.start(timeout, watcher)
            outcome.broker = testbed.broker_kind
            control = _RunControl(
                prepared,
                options,
                local,
                testbed,
                outcome,
                folder,
                recording,
                watcher,
                interrupt,
                steering,
            )
            run_blocking(control.run(slot_ms))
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


@dataclass
class _RunControl:
    prepared: Prepared
    options: MqttOptions
    local: LocalHosts
    testbed: Testbed
    outcome: Outcome
    folder: RunFolder
    recording: Recording
    watcher: Watcher
    interrupt: Interrupt
    steering: Steering | None

    async def run(self, slot_ms: float | None) -> None:
        testbed, recovers = self.testbed, self.options.recovers
        self._requests = requests = Requests(testbed, self.outcome, recovers=recovers)
        self._invariants = Invariants(self.prepared, self.outcome)
        self._verdict: tuple[int, bool | None] = 0, None
        """The slot after which the invariants were last asked, and whether they held."""
        self._shown_hosts: list[Host] = []
        self._mending: Mending | None = None
        discovery = HostDiscovery(self.prepared, self.options, testbed, requests, self.watcher)
        show = self.steering.show_waiting if self.steering else lambda _: None
        self._watches = [
            asyncio.create_task(self._watch_this_host()),
            asyncio.create_task(requests.outages.watch(self.watcher, show, requests)),
        ]
        if recovers and discovery.external:
            silent_hosts = SilentHosts(testbed, requests, discovery)
            self._watches.append(asyncio.create_task(silent_hosts.watch()))
        try:
            with suspendable(testbed, requests.connection, requests.hosts), ExitStack() as stack:
                # The medium is among them. Later, agents might have the broker's last connections.
                if await discovery.reserve():
                    self._set_up(discovery, stack)
                    await self._play(slot_ms)
                requests.begin_stopping()
                await discovery.release()
        finally:
            for watch in self._watches:
                watch.cancel()
            requests.close()

    def _set_up(self, discovery: HostDiscovery, stack: ExitStack) -> None:
        testbed, requests, size = self.testbed, self._requests, self.options.agents_per_process
        self._agents: RemoteAgents
        if self.options.recovers:
            journal = stack.enter_context(closing(Journal(self.folder.path)))
            self._agents = agents = RebuildableAgents(
                self.prepared, testbed, requests, size, journal
            )
            places = Places(testbed, requests, discovery, self.local, self.watcher, self._watch)
            self._mending = Mending(
                agents, places, discovery, testbed, requests, self.outcome, self.watcher
            )
        else:
            self._agents = RemoteAgents(self.prepared, testbed, requests, size)
        stack.callback(self._agents.hand_over, self.outcome)
        for host in self._medium, *testbed.supervisors:
            self._watch(host)

    @property
    def _medium(self) -> Host:
        assert self.testbed.medium
        return self.testbed.medium

    @property
    def _is_catching_up(self) -> bool:
        return bool(self._mending and self._mending.is_catching_up)

    def _watch(self, host: Host) -> None:
        self._watches.append(asyncio.create_task(self._agents.watch(host)))

    async def _play(self, slot_ms: float | None) -> None:
        agents, mending = self._agents, self._mending
        while True:
            self._requests.starting = True
            if not await agents.start():
                return
            await agents.seed(self.watcher)
            await self._mend()
            has_started = await self._configure(slot_ms)
            self._requests.starting = False
            has_ended = has_started and await self._follow()
            if has_ended or not (mending and await mending.replace_medium()):
                break
        if mending:
            mending.needs_medium = False
        # The agents of a run that has not caught up would count less than its trace has.
        if self._is_catching_up:
            agents.forget_reports()
        elif has_started:
            self.watcher.status("gathering the agents' reports and logs")
            await agents.gather_reports()
        await self._gather_logs()

    async def _configure(self, slot_ms: float | None) -> bool:
        steering, mending, requests = self.steering, self._mending, self._requests
        self.testbed.placements = [group.placement for group in self._agents.groups]
        setup = Configure(
            rules=(steering or self).prepared.rules,
            placements=self.testbed.placements,
            timeout=self.testbed.timeout,
            slot_ms=slot_ms,
        )
        if mending:
            mending.take_rebuilt()  # the placements have them
            played, checked = mending.played_slots, self._verdict[0]
            setup.recoverable = Recoverable(played_slots=played, checked_slots=checked)
        if steering and mending and mending.is_catching_up:
            setup.steer = Steer(before=mending.played_slots)  # orders wait until it is there
        elif steering:
            setup.steer = steering.first_steer()
        return not requests.stopping and bool(
            await requests.ask(self._medium.address, setup, Ready)
        )

    async def _follow(self) -> bool:
        """Whether the medium has given the whole trace."""
        requests, mending, fetch, pause = self._requests, self._mending, Fetch(), _FETCH_SECONDS
        while progress := await requests.ask(self._medium.address, fetch, Progress):
            await self._take(progress)
            steer = None if self._is_catching_up else self._steer(progress)
            if progress.ending:
                if not requests.stopping:
                    self.outcome.ending = progress.ending
                return True
            hold = None
            if progress.fact_changes:
                hold, pause = self._invariants_hold(*progress.fact_changes), _SOONEST_FETCH_SECONDS
            elif progress.orders:
                await self._agents.carry_out(progress.slot, progress.orders)
                pause = _SOONEST_FETCH_SECONDS  # under churn the medium will soon wait again
            elif self.steering and self.steering.is_awaited:
                await asyncio.sleep(pause := _SOONEST_FETCH_SECONDS)
            elif not (progress.more or fetch.freeze):
                await asyncio.sleep(pause)
                pause = min(2 * pause, _FETCH_SECONDS)
            if fetch.freeze or progress.orders:  # either way the medium stands still
                await self._mend()
            fetch = Fetch(
                stop=requests.stopping,
                gone=list(requests.gone) if requests.stopping else [],
                restarted=self._agents.restarted(progress.orders) if progress.orders else None,
                invariants_hold=hold,
                steer=steer,
            )
            if mending:
                fetch.freeze, fetch.rebuilt = mending.is_needed, mending.take_rebuilt()
        return False

    async def _mend(self) -> None:
        """Rebuild what is lost, if the run recovers, and show where the nodes are."""
        if self._mending:
            await self._mending.mend()
        if (steering := self.steering) and self._shown_hosts != self.testbed.supervisors:
            self._shown_hosts = list(self.testbed.supervisors)
            for host in self._shown_hosts:
                steering.hosts |= dict.fromkeys(host.nodes, host.name or socket.gethostname())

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
        asked_after, held = self._verdict
        if held is not None and slot <= asked_after:  # a rebuilt medium asks again
            return held
        try:
            with self.interrupt.repeating():
                held = self._invariants.hold(slot, changes)
            self._verdict = slot, held
            return held
        except KeyboardInterrupt:
            self._requests.stop_run("interrupted")
            return True
        except FunctionError as error:
            self._requests.stop_run("failed", str(error))
            return True  # the run has failed, which is no violation

    async def _take(self, progress: Progress) -> None:
        requests = self._requests
        if self._mending:
            self._mending.take(progress)
        try:
            self.recording.add_lines(progress.lines)
            self.folder.take(self.recording.text, [progress.bodies], [progress.facts])
        except BrokenTestbedError as error:
            requests.stop_run("failed", str(error))
        if self._mending and self._mending.is_catching_up:
            played = self._mending.played_slots
            self.watcher.status(f"rebuilding the medium: slot {progress.slot:,} of {played:,}")
        else:
            self.watcher.progress(progress.slot, progress.coverage)
            self.outcome.run_slots = progress.run_slots
        requests.outages.awaited = progress.awaited
        self.outcome.idle_faults = progress.idle_faults
        self.outcome.pacing = progress.pacing
        self.outcome.bodies_digest = None if self._is_catching_up else progress.bodies_digest
        if progress.error:
            if progress.silent and not requests.stopping:
                # If the supervisor is silent too, that is the cause, and no protocol is to blame.
                hosts = {requests.hosts[it].address: requests.hosts[it] for it in progress.silent}
                await asyncio.gather(*map(self._agents.poll, hosts.values()))
            requests.stop_run("failed", progress.error)
        requests.abandon(progress.silent, "fell silent at the end of the run")

    async def _gather_logs(self) -> None:
        """A host that is lost meanwhile is rebuilt like any other, and its successors are asked."""
        requests, asked = self._requests, set[Host]()

        async def gather(host: Host) -> None:
            asked.add(host)
            await gather_logs(host, requests, self.folder)
            await self._agents.poll_last(host)
            if self._mending and requests.is_lost(host.address) and not requests.stopping:
                discard_logs(host, self.folder)
            elif self._mending:
                self._mending.note_gathered(host)

        while True:
            await self._mend()
            if not (hosts := [it for it in self.testbed.supervisors if it not in asked]):
                break
            await asyncio.gather(*map(gather, hosts))
        await self._agents.poll_last(self._medium)

    async def _watch_this_host(self) -> None:
        requests = self._requests
        while True:
            if self.interrupt.requested or (self.steering and self.steering.must_stop):
                requests.stop_run("interrupted")
            for child, hosts in self.local.exits():
                assert child.code is not None
                if requests.recovers and not self.local.is_broker(child):
                    requests.lose_host(hosts[0], describe_exit(child.pid, child.code))
                    continue
                requests.stop_run("failed", f"{child.title} {explain_exit(child.pid, child.code)}")
                for host in hosts:
                    requests.abandon_host(host)
            await asyncio.sleep(_FETCH_SECONDS)
