"""A run's agent processes: starting them, killing and restarting their nodes, and their reports."""

import asyncio
import sys
from collections import defaultdict
from dataclasses import dataclass, field, replace

from air_interface.frames import Order
from air_interface.ids import named, printable
from air_interface.messages import (
    Exit,
    Kill,
    Launch,
    NodeReport,
    Placement,
    Poll,
    Ready,
    Report,
    Reports,
    Retire,
    Seed,
    Status,
)
from air_interface.topics import Address
from coordinator.measures.summary import HostShare
from coordinator.prepare.prepared import Prepared
from coordinator.results.outcome import Outcome
from coordinator.testbed.processes import Host, Testbed, explain_exit
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_POLL_SECONDS = 0.2
_LONGEST_POLL_SECONDS = 2
_MOST_POLLS_A_SECOND = 50
_MOST_LAST_POLLS = 250
"""More than all that our own hosts keep of a run's output."""


@dataclass(eq=False)
class Group:
    """The nodes that share a process, and their host."""

    name: str
    nodes: list[str]
    host: Host
    processes: list["AgentProcess"] = field(default_factory=list)
    """A node that is alone gets a further one with each restart."""

    @property
    def placement(self) -> Placement:
        return Placement(address=self.processes[-1].address, nodes=self.nodes)


@dataclass(eq=False)
class AgentProcess:
    group: Group
    restarts: int
    address: Address
    is_killed: bool = False
    """By a fault of the scenario."""
    reports: list[NodeReport] = field(default_factory=list)


class RemoteAgents:
    def __init__(
        self, prepared: Prepared, testbed: Testbed, requests: Requests, agents_per_process: int
    ) -> None:
        self.groups: list[Group] = []
        for host in testbed.supervisors:
            for first in range(0, len(host.nodes), agents_per_process):
                nodes = host.nodes[first : first + agents_per_process]
                self.groups.append(Group(f"agent-{len(self.groups) + 1}", nodes, host))
        self._prepared = prepared
        self._testbed = testbed
        self._requests = requests
        self._group_of = {node: group for group in self.groups for node in group.nodes}
        self._running: dict[Address, AgentProcess] = {}

    async def start(self) -> bool:
        """False if the run was stopped instead."""
        by_host: defaultdict[Host, list[AgentProcess]] = defaultdict(list)
        for group in self.groups:
            by_host[group.host].append(self._add_process(group, 0))
        self._testbed.placements = [group.placement for group in self.groups]
        launched = await asyncio.gather(*map(self._launch, by_host.values()))
        return all(launched) or not self._requests.stopping

    async def seed(self, watcher: Watcher) -> None:
        seeding = [
            asyncio.create_task(self._tell(it.processes[0], self._prepared.seed_for(it.nodes)))
            for it in self.groups
        ]
        for ready, seeded in enumerate(seeding):
            watcher.status(f"starting agent processes: {ready:,} of {len(seeding):,}")
            await seeded

    async def carry_out(self, slot: int, orders: list[Order]) -> None:
        """Only one node's orders depend on each other."""
        by_node: defaultdict[str, list[Order]] = defaultdict(list)
        for order in orders:
            by_node[order.node].append(order)
        await asyncio.gather(*(self._follow(slot, own) for own in by_node.values()))

    def restarted(self, orders: list[Order]) -> list[Placement]:
        """Where the nodes are now that these orders have left running."""
        last = {order.node: order.do for order in orders}
        return [
            Placement(address=self._group_of[node].placement.address, nodes=[node])
            for node, do in last.items()
            if do == "restart"
        ]

    async def gather_reports(self) -> None:
        latest = (group.processes[-1] for group in self.groups)
        await asyncio.gather(*(self._tell(it, Report()) for it in latest if not it.is_killed))

    def forget_reports(self) -> None:
        for group in self.groups:
            for process in group.processes:
                process.reports = []

    def hand_over(self, outcome: Outcome) -> None:
        """Say where the nodes ran last, and what they have reported."""
        shares: dict[tuple[str, str], HostShare] = {}
        for host in self._testbed.supervisors:
            if host.name:
                share = shares.setdefault(host.identity, HostShare(host.name, host.software, 0))
                share.nodes += len(host.nodes)
        outcome.hosts, outcome.processes = list(shares.values()), len(self.groups)
        for group in self.groups:
            for process in group.processes:
                outcome.add(process.reports)
            group.processes = []

    async def watch(self, host: Host) -> None:
        """Poll a host. Only its supervisor can tell a dead agent from a lost connection.

        Each poll also renews the run's lease on the host.
        """
        requests = self._requests
        pause = max(_POLL_SECONDS, len(self._testbed.supervisors) / _MOST_POLLS_A_SECOND)
        while status := await self.poll(host):
            if problem := requests.outages.problem_in(host, status):
                requests.stop_run("failed", problem)
            for ended in status.exits:
                if process := self._running.pop(replace(host.address, process=ended.process), None):
                    self._note_exit(process, ended)
            await asyncio.sleep(min(pause, _LONGEST_POLL_SECONDS))

    async def poll(self, host: Host) -> Status | None:
        """What protocols have printed on an external host goes to this terminal."""
        status = await self._requests.ask(host.address, Poll(), Status)
        for line in status.output.splitlines() if status else ():
            print(f"[{host.name}] {printable(line.expandtabs(), len(line) * 8)}", file=sys.stderr)
        return status

    async def poll_last(self, host: Host) -> None:
        """For the rest of its output, and its last count of what it dropped."""
        for _ in range(_MOST_LAST_POLLS):
            if not ((status := await self.poll(host)) and status.output):
                return

    def _note_exit(self, process: AgentProcess, ended: Exit) -> None:
        requests, how = self._requests, explain_exit(ended.pid, ended.code)
        requests.stop_run("failed", f"{requests.titles[process.address]} {how}")
        requests.abandon([process.address], "is gone")

    def _add_process(self, group: Group, restarts: int) -> AgentProcess:
        group.processes.append(AgentProcess(group, restarts, self._new_address(group, restarts)))
        return group.processes[-1]

    def _new_address(self, group: Group, restarts: int) -> Address:
        address = replace(group.host.address, process=self._new_name(group, restarts))
        title = f"the process of {named('node', group.nodes)}"
        self._requests.register(group.host, title, address)
        return address

    def _new_name(self, group: Group, restarts: int) -> str:
        """A restart has a name of its own, so that no late message for the old one reaches it."""
        return f"{group.name}-{restarts}" if restarts else group.name

    async def _launch(self, processes: list[AgentProcess]) -> bool:
        """They are all of one host."""
        self._running |= {process.address: process for process in processes}
        launch = Launch(processes=[process.address.process for process in processes])
        return await self._requests.ask(processes[0].group.host.address, launch, Status) is not None

    async def _follow(self, slot: int, orders: list[Order]) -> None:
        for order in orders:
            group = self._group_of[order.node]
            process, is_alone = group.processes[-1], len(group.nodes) == 1
            if order.do == "kill":
                process.is_killed = is_alone
                if await self._tell(process, Retire(node=order.node)) and is_alone:
                    await self._kill(process)
                continue
            if is_alone:
                await self._launch([process := self._add_process(group, order.restarts)])
            await self._tell(process, self._prepared.seed_for([order.node], slot, order))

    async def _kill(self, process: AgentProcess) -> None:
        self._running.pop(process.address, None)
        kill = Kill(process=process.address.process)
        await self._requests.ask(process.group.host.address, kill, Status)

    async def _tell(self, process: AgentProcess, request: Seed | Retire | Report) -> bool:
        """Whether it answered. It reports for its own nodes alone, and cannot name its host."""
        requests, address = self._requests, process.address
        if isinstance(request, Seed):
            return await requests.ask(address, request, Ready) is not None
        if not (reports := await requests.ask(address, request, Reports)):
            return False
        own = [request.node] if isinstance(request, Retire) else process.group.nodes
        if others := {report.node for report in reports.nodes}.difference(own):
            cause = f"gave a report for {named('node', others)}, which it does not run"
            requests.stop_run("failed", f"{requests.titles[address]} {cause}")
            return False
        for report in reports.nodes:
            report.host = requests.hosts[address].name or report.host
        process.reports += reports.nodes
        return True
