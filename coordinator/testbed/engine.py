"""The coordinator's side of a run on the `mqtt` engine.

`run` starts the broker, the medium and the supervisor, unless they are external. It then reserves
hosts, starts and seeds the agents, follows the medium, and collects the reports and logs. After a
failure it asks the medium to stop between two slots, and still collects all that it can reach.
With `--on-loss recover` a loss is no failure, and `recovery/mending.py` makes it good.
"""

import asyncio
from contextlib import ExitStack, closing
from dataclasses import dataclass

from air_interface import memory_reserve
from air_interface.advice import explain_os_error, out_of_memory
from coordinator.errors import BrokenTestbedError
from coordinator.prepare.prepared import Prepared
from coordinator.results.folder import RunFolder
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.signals import Interrupt
from coordinator.steering import Steering
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.following import Following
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

_WATCH_SECONDS = 0.05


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
        self._mending: Mending | None = None
        self._stall: str | None = None
        discovery = HostDiscovery(self.prepared, self.options, testbed, requests, self.watcher)
        self._watches = [
            asyncio.create_task(self._watch_this_host()),
            asyncio.create_task(requests.outages.watch(self._show, requests)),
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
        for host in self.testbed.reserved_medium, *testbed.supervisors:
            self._watch(host)

    def _show(self, stall: str | None) -> None:
        """Say what the run waits for. A stall that ends in a loss lasts until that is rebuilt."""
        waiting = stall or (self._mending.waiting if self._mending else None)
        if stall or self._stall:
            self._stall = waiting
        self.watcher.stalled(self._stall)
        if self.steering:
            self.steering.show_waiting(waiting)

    def _watch(self, host: Host) -> None:
        self._watches.append(asyncio.create_task(self._agents.watch(host)))

    async def _play(self, slot_ms: float | None) -> None:
        agents, mending = self._agents, self._mending
        following = Following(
            self.prepared,
            self.testbed,
            self._requests,
            agents,
            mending,
            self.outcome,
            self.folder,
            self.recording,
            self.watcher,
            self.interrupt,
            self.steering,
        )
        while True:
            self._requests.starting = True
            if not await agents.start():
                return
            await agents.seed(self.watcher)
            await following.mend()
            has_started = await following.configure(slot_ms)
            self._requests.starting = False
            has_ended = has_started and await following.follow()
            if has_ended or not (mending and await mending.replace_medium()):
                break
        if mending:
            mending.needs_medium = False
        # The agents of a run that has not caught up would count less than its trace has.
        if following.is_catching_up:
            agents.forget_reports()
        elif has_started:
            self.watcher.status("gathering the agents' reports and logs")
            await agents.gather_reports()
        await self._gather_logs(following)

    async def _gather_logs(self, following: Following) -> None:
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
            await following.mend()
            if not (hosts := [it for it in self.testbed.supervisors if it not in asked]):
                break
            await asyncio.gather(*map(gather, hosts))
        await self._agents.poll_last(self.testbed.reserved_medium)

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
            await asyncio.sleep(_WATCH_SECONDS)
