"""What a run does about its losses. docs/recovery.md says what the user sees.

A loss is only noted where it is detected, and every request to what is lost then comes back empty.
The engine calls `mend` when the medium stands still and the journal has all that it did.

- A lost agent process is launched again, and told its history. Nothing else is touched.
- The nodes of a lost host get places elsewhere, and are rebuilt there in the same way.
- A lost medium takes with it the last wakes, which its agents have acted on. So all agents begin
  again with the new medium, and the run is checked against the journal until it has caught up.
"""

import asyncio
import json
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from air_interface.ids import counted, in_order, named
from air_interface.messages import Progress
from air_interface.messages.medium import Rebuilt
from coordinator.measures.summary import Recovery
from coordinator.results.outcome import Outcome
from coordinator.testbed.host_discovery import HostDiscovery
from coordinator.testbed.processes import Host, Testbed, describe_exit, memory_advice
from coordinator.testbed.recovery.agents import RebuildableAgents
from coordinator.testbed.recovery.entries import NOT_REPEATED
from coordinator.testbed.recovery.overlap import Overlap
from coordinator.testbed.recovery.places import Places
from coordinator.testbed.remote_agents import Group
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_MOST_LOSSES = 5
"""Of one thing in one slot. More would be no accident, and the run would never end."""
_MOST_NOTICES = 3


@dataclass
class _Loss:
    what: Literal["agent", "supervisor", "medium"]
    host: Host
    groups: list[Group]
    slot: int
    text: str
    advice: str = ""


class Mending:
    def __init__(
        self,
        agents: RebuildableAgents,
        places: Places,
        discovery: HostDiscovery,
        testbed: Testbed,
        requests: Requests,
        outcome: Outcome,
        watcher: Watcher,
    ) -> None:
        self.needs_medium = True
        """Until the whole trace is in the folder."""
        self.is_catching_up = False
        """Whether a new medium has yet to reach the slot in which the old one was lost."""
        self._agents, self._places, self._discovery = agents, places, discovery
        self._testbed, self._requests = testbed, requests
        self._outcome, self._watcher = outcome, watcher
        self._slot, self._is_paused = 0, False
        self._files = Overlap(), Overlap(), Overlap()
        self._unshown_facts: dict[str, str] = {}
        self._open: list[_Loss] = []
        self._noted: set[Host] = set()
        self._gathered: set[Host] = set()
        self._counts: Counter[tuple[str, int]] = Counter()

    @property
    def played_slots(self) -> int:
        return self._agents.played_slots

    @property
    def is_needed(self) -> bool:
        return self._may_go_on() and bool(self._agents.exits or self._lost_supervisors())

    @property
    def waiting(self) -> str | None:
        losses = self._open or [self._loss_of(host) for host in self._lost_supervisors()]
        return f"waiting for {_lost(losses)} to be rebuilt" if losses else None

    def take_rebuilt(self) -> list[Rebuilt]:
        return self._agents.take_rebuilt()

    def note_gathered(self, host: Host) -> None:
        """The run has the host's reports and logs, and so can no longer lose anything with it."""
        self._gathered.add(host)

    def take(self, progress: Progress) -> None:
        """Keep its journal, and leave in it only what the run has not had from a lost medium."""
        agents = self._agents
        agents.record(progress.journal)
        texts = progress.lines, progress.bodies, progress.facts
        if last_line := progress.lines[progress.lines.rfind("\n", 0, -1) + 1 :]:
            agents.played_slots = max(agents.played_slots, json.loads(last_line)["slot"] + 1)
        if self.is_catching_up and self._requests.stopping:  # they may be of another run by now
            texts = "", "", ""
        progress.lines, progress.bodies, progress.facts = map(Overlap.new_part, self._files, texts)
        self._slot, self._is_paused = progress.slot, progress.is_held
        if self.is_catching_up:
            self._catch_up(progress)
        agents.played_slots = max(agents.played_slots, progress.slot)
        agents.shown_slots = max(agents.shown_slots, progress.slot)

    async def mend(self) -> None:
        """Rebuild all lost agents, also those that are lost meanwhile."""
        agents, is_first = self._agents, True
        while self.is_needed:
            # Nothing runs while a run is paused, so what ends a process then is not its protocol.
            losses = self._new_losses()
            self._announce(losses, counts=not (is_first and self._is_paused))
            lost_hosts, is_first = self._lost_supervisors(), False
            if self._may_go_on() and (groups := [g for g in agents.groups if g.host in lost_hosts]):
                last = next(it for it in reversed(self._open) if it.what == "supervisor")
                await self._places.move(groups, f"in slot {last.slot}, {last.text}")
            if self._may_go_on():
                groups = [it for it in agents.groups if it.host not in self._gathered]
                groups = list(filter(agents.is_lost, groups))
                nodes = counted(sum(len(group.nodes) for group in groups), "node")
                self._watcher.status(f"rebuilding {nodes} up to slot {self._slot:,}")
                with self._requests.replaying():
                    await asyncio.gather(*(agents.rebuild(it, self._may_go_on) for it in groups))
        if self._may_go_on():
            self._close([loss for loss in self._open if loss.what != "medium"])

    async def replace_medium(self) -> bool:
        """If the medium is lost: find another, and have the hosts end all agents. Else False."""
        requests, agents, old = self._requests, self._agents, self._testbed.reserved_medium
        if requests.stopping or not (how := requests.lost_hosts.get(old.address)):
            return False
        requests.outages.awaited = []
        loss = _Loss("medium", old, [], self.played_slots, f"{requests.titles[old.address]} {how}")
        self._announce([*self._new_losses(), loss], counts=not self._is_paused)
        if not requests.stopping:
            await self._places.replace_medium(f"in slot {loss.slot}, {loss.text}")
        if requests.stopping:
            return False
        agents.begin_again()
        await asyncio.gather(*map(self._discovery.join_again, self._testbed.supervisors))
        for file in self._files:
            file.rewind()
        self.is_catching_up, self._slot, self._is_paused = True, 0, False
        return True

    @property
    def _reached_slot(self) -> int:
        return self.played_slots if self.is_catching_up else self._slot

    def _may_go_on(self) -> bool:
        requests, medium = self._requests, self._testbed.reserved_medium
        return not (requests.stopping or (self.needs_medium and requests.is_lost(medium.address)))

    def _lost_supervisors(self) -> list[Host]:
        hosts = (it for it in self._testbed.supervisors if it not in self._gathered)
        return [host for host in hosts if self._requests.is_lost(host.address)]

    def _new_losses(self) -> list[_Loss]:
        agents, requests, losses = self._agents, self._requests, []
        for process, ended in agents.exits:
            text = f"{requests.titles[process.address]} {describe_exit(ended.pid, ended.code)}"
            group, advice = process.group, memory_advice(ended.code)
            losses.append(_Loss("agent", group.host, [group], self._reached_slot, text, advice))
        agents.exits = []
        for host in self._lost_supervisors():
            if host not in self._noted:
                self._noted.add(host)
                losses.append(self._loss_of(host))
        return losses

    def _loss_of(self, host: Host) -> _Loss:
        called = f"host {host.name}" if host.name else "the supervisor"
        groups = [group for group in self._agents.groups if group.host is host]
        text = f"{called} {self._requests.lost_hosts[host.address]}"
        return _Loss("supervisor", host, groups, self._reached_slot, text)

    def _announce(self, losses: list[_Loss], *, counts: bool) -> None:
        self._open += losses
        for loss in losses if counts else ():
            keys = [(group.name, loss.slot) for group in loss.groups] or [("medium", loss.slot)]
            self._counts.update(keys)
            if max(self._counts[key] for key in keys) >= _MOST_LOSSES:
                self._requests.stop_run(
                    "failed",
                    f"in slot {loss.slot}, {loss.text}.\nIt was lost {_MOST_LOSSES} times "
                    "in this slot, and is not rebuilt again. "
                    + (loss.advice or "The protocol may crash there, or end its own process."),
                )
                return
        for loss in losses[:_MOST_NOTICES]:
            rebuilt = {"supervisor": counted(len(_nodes(loss)), "node")}.get(loss.what, "it")
            self._watcher.notice(f"in slot {loss.slot}, {loss.text}; rebuilding {rebuilt}")
        if more := len(losses[_MOST_NOTICES:]):
            self._watcher.notice(f"rebuilding {more:,} more that were lost with them")

    def _catch_up(self, progress: Progress) -> None:
        requests, is_behind = self._requests, any(file.remaining for file in self._files)
        has_ended_early = progress.ending and is_behind and not progress.error
        if has_ended_early or any(file.differs for file in self._files):
            cause = f"the rebuilt medium did not repeat the run up to slot {self.played_slots}"
            requests.stop_run("failed", f"{cause}.\n{NOT_REPEATED}")
        self._unshown_facts |= progress.latest_facts
        has_arrived = progress.ending or progress.slot >= self.played_slots
        if has_arrived and not is_behind and not requests.stopping:
            self.is_catching_up = False
            progress.latest_facts, self._unshown_facts = self._unshown_facts, {}
            self._close([loss for loss in self._open if loss.what == "medium"])

    def _close(self, losses: list[_Loss]) -> None:
        """They are made good."""
        self._open = [loss for loss in self._open if loss not in losses]
        for loss in losses:
            hosts = [group.host for group in loss.groups] or [self._testbed.reserved_medium]
            to = in_order({host.name for host in hosts if host.name})
            self._outcome.recovered.append(
                Recovery(
                    what=loss.what, host=loss.host.name, nodes=_nodes(loss), slot=loss.slot, to=to
                )
            )
        if losses:
            names = {name for it in self._outcome.recovered[-len(losses) :] for name in it.to}
            where = f" on {named('host', names)}" if names else ""
            self._watcher.notice(f"rebuilt {_lost(losses)}{where}")


def _lost(losses: list[_Loss]) -> str:
    nodes = {node for loss in losses for node in _nodes(loss)}
    return named("node", nodes) if nodes else "the medium"


def _nodes(loss: _Loss) -> list[str]:
    return in_order(node for group in loss.groups for node in group.nodes)
