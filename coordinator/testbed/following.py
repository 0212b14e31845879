"""Following the medium from slot 0: taking its trace, and answering what it waits for.

It waits for kills and restarts, for the invariants' verdict, for a user's orders in a live run, and
for lost agents to be rebuilt.
"""

import asyncio
import json
import socket
from dataclasses import dataclass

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
from coordinator.testbed.processes import Host, Testbed
from coordinator.testbed.recovery.mending import Mending
from coordinator.testbed.remote_agents import RemoteAgents
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_FETCH_SECONDS = 0.05
_SOONEST_FETCH_SECONDS = 0.002


@dataclass
class Following:
    prepared: Prepared
    testbed: Testbed
    requests: Requests
    agents: RemoteAgents
    mending: Mending | None
    outcome: Outcome
    folder: RunFolder
    recording: Recording
    watcher: Watcher
    interrupt: Interrupt
    steering: Steering | None

    def __post_init__(self) -> None:
        self._invariants = Invariants(self.prepared, self.outcome)
        self._verdict: tuple[int, bool | None] = 0, None
        """The slot after which the invariants were last asked, and whether they held."""
        self._shown_hosts: list[Host] = []

    @property
    def is_catching_up(self) -> bool:
        return bool(self.mending and self.mending.is_catching_up)

    async def configure(self, slot_ms: float | None) -> bool:
        """Whether the medium has begun."""
        steering, mending, requests = self.steering, self.mending, self.requests
        self.testbed.placements = [group.placement for group in self.agents.groups]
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
        if requests.stopping:
            return False
        return await requests.ask(self.testbed.reserved_medium.address, setup, Ready) is not None

    async def follow(self) -> bool:
        """Whether the medium has given the whole trace."""
        requests, mending, fetch = self.requests, self.mending, Fetch()
        pause = _SOONEST_FETCH_SECONDS  # a small run is over in a few of these
        while progress := await requests.ask(self.testbed.reserved_medium.address, fetch, Progress):
            await self._take(progress)
            steer = None if self.is_catching_up else self._steer(progress)
            if progress.ending:
                if not requests.stopping:
                    self.outcome.ending = progress.ending
                return True
            hold = None
            if progress.fact_changes:
                hold, pause = self._invariants_hold(*progress.fact_changes), _SOONEST_FETCH_SECONDS
            elif progress.orders:
                await self.agents.carry_out(progress.slot, progress.orders)
                pause = _SOONEST_FETCH_SECONDS  # under churn the medium will soon wait again
            elif self.steering and self.steering.is_awaited:
                await asyncio.sleep(pause := _SOONEST_FETCH_SECONDS)
            elif not (progress.more or fetch.freeze):
                await asyncio.sleep(pause)
                pause = min(2 * pause, _FETCH_SECONDS)
            if fetch.freeze or progress.orders:  # either way the medium stands still
                await self.mend()
            fetch = Fetch(
                stop=requests.stopping,
                gone=list(requests.gone) if requests.stopping else [],
                restarted=self.agents.restarted(progress.orders) if progress.orders else None,
                invariants_hold=hold,
                steer=steer,
            )
            if mending:
                fetch.freeze, fetch.rebuilt = mending.is_needed, mending.take_rebuilt()
        return False

    async def mend(self) -> None:
        """Rebuild what is lost, if the run recovers, and show where the nodes are."""
        if self.mending:
            was_needed = self.mending.is_needed
            await self.mending.mend()
            if was_needed and self.steering:  # or an order that has waited would still tell of it
                self.steering.show_waiting(self.mending.waiting)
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
            self.requests.stop_run("interrupted")
            return True
        except FunctionError as error:
            self.requests.stop_run("failed", str(error))
            return True  # the run has failed, which is no violation

    async def _take(self, progress: Progress) -> None:
        requests = self.requests
        if self.mending:
            self.mending.take(progress)
        try:
            self.recording.add_lines(progress.lines)
            self.folder.take(self.recording.text, [progress.bodies], [progress.facts])
        except BrokenTestbedError as error:
            requests.stop_run("failed", str(error))
        if self.mending and self.mending.is_catching_up:
            played = self.mending.played_slots
            self.watcher.status(f"rebuilding the medium: slot {progress.slot:,} of {played:,}")
        else:
            self.watcher.progress(progress.slot, progress.coverage)
            self.outcome.run_slots = progress.run_slots
        requests.outages.awaited = progress.awaited
        self.outcome.idle_faults = progress.idle_faults
        self.outcome.pacing = progress.pacing
        self.outcome.bodies_digest = None if self.is_catching_up else progress.bodies_digest
        if progress.error:
            if progress.silent and not requests.stopping:
                # If the supervisor is silent too, that is the cause, and no protocol is to blame.
                hosts = {requests.hosts[it].address: requests.hosts[it] for it in progress.silent}
                await asyncio.gather(*map(self.agents.poll, hosts.values()))
            requests.stop_run("failed", progress.error)
        requests.abandon(progress.silent, "fell silent at the end of the run")
