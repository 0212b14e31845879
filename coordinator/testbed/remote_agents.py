"""A run's agent processes: starting them, killing and restarting their nodes, and their reports."""

import asyncio
import sys
from collections import defaultdict
from dataclasses import replace

from air_interface.frames import Order
from air_interface.ids import named, printable
from air_interface.messages import (
    Kill,
    Launch,
    Message,
    Placement,
    Poll,
    Ready,
    Report,
    Reports,
    Retire,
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


class RemoteAgents:
    def __init__(
        self, prepared: Prepared, testbed: Testbed, requests: Requests, outcome: Outcome
    ) -> None:
        self.running: set[Address] = set()
        self._prepared = prepared
        self._testbed = testbed
        self._requests = requests
        self._outcome = outcome
        self._home: dict[str, Placement] = {}
        self._address: dict[str, Address] = {}
        self._host = {node: host for host in testbed.supervisors for node in host.nodes}

    async def start(self, agents_per_process: int) -> bool:
        placements, launches = self._testbed.placements, []
        for host in self._testbed.supervisors:
            before = len(placements)
            for first in range(0, len(host.nodes), agents_per_process):
                address = replace(host.address, process=f"agent-{len(placements) + 1}")
                nodes = host.nodes[first : first + agents_per_process]
                placements.append(Placement(address=address, nodes=nodes))
            launches.append(self._launch(host, placements[before:]))
            if host.name:
                self._outcome.hosts.append(HostShare(host.name, host.software, len(host.nodes)))
        self._home = {node: at for at in placements for node in at.nodes}
        self._address = {node: at.address for node, at in self._home.items()}
        self._outcome.processes = len(placements)
        return all(await asyncio.gather(*launches))

    async def seed(self, watcher: Watcher) -> None:
        seeding = [
            asyncio.create_task(
                self._requests.ask(at.address, self._prepared.seed_for(at.nodes), Ready)
            )
            for at in self._testbed.placements
        ]
        for ready, seeded in enumerate(seeding):
            watcher.status(f"starting agent processes: {ready:,} of {len(seeding):,}")
            await seeded

    async def carry_out(self, slot: int, orders: list[Order]) -> list[Placement]:
        """Gives where the restarted nodes are now. Only one node's orders depend on each other."""
        by_node: defaultdict[str, list[Order]] = defaultdict(list)
        for order in orders:
            by_node[order.node].append(order)
        await asyncio.gather(*(self._follow(slot, own) for own in by_node.values()))
        restarted = [node for node, own in by_node.items() if own[-1].do == "restart"]
        return [Placement(address=self._address[node], nodes=[node]) for node in restarted]

    async def gather_reports(self) -> None:
        nodes_at: defaultdict[Address, list[str]] = defaultdict(list)
        for node, address in self._address.items():
            if address in self.running:
                nodes_at[address].append(node)
        await asyncio.gather(
            *(self._collect(at, Report(), nodes) for at, nodes in nodes_at.items())
        )

    async def watch(self, host: Host) -> None:
        """Poll a host. Only its supervisor can tell a dead agent from a lost connection.

        Each poll also renews the run's lease on the host.
        """
        requests = self._requests
        pause = max(_POLL_SECONDS, len(self._testbed.supervisors) / _MOST_POLLS_A_SECOND)
        while status := await self.poll(host):
            if status.problem:
                problem = "\n".join(map(printable, status.problem.splitlines()))
                requests.stop_run("failed", f"{requests.titles[host.address]} {problem}")
            for ended in status.exits:
                address = replace(host.address, process=ended.process)
                if address in self.running:
                    how = explain_exit(ended.pid, ended.code)
                    requests.stop_run("failed", f"{requests.titles[address]} {how}")
                    requests.abandon([address], "is gone")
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

    async def _launch(self, host: Host, placements: list[Placement]) -> bool:
        for at in placements:
            self.running.add(at.address)
            self._requests.register(host, f"the process of {named('node', at.nodes)}", at.address)
        launch = Launch(processes=[at.address.process for at in placements])
        return await self._requests.ask(host.address, launch, Status) is not None

    async def _follow(self, slot: int, orders: list[Order]) -> None:
        for order in orders:
            if order.do == "kill":
                await self._kill(order.node)
            else:
                await self._restart(slot, order)

    async def _kill(self, node: str) -> None:
        address = self._address[node]
        await self._collect(address, Retire(node=node), [node])
        if len(self._home[node].nodes) == 1:
            self.running.remove(address)
            kill = Kill(process=address.process)
            await self._requests.ask(self._host[node].address, kill, Status)

    async def _restart(self, slot: int, order: Order) -> None:
        node, home = order.node, self._home[order.node]
        if len(home.nodes) == 1:
            # Under a new name, so that no late message for the old process can reach it.
            address = replace(home.address, process=f"{home.address.process}-{order.restarts}")
            self._address[node] = address
            await self._launch(self._host[node], [Placement(address=address, nodes=[node])])
        seed = self._prepared.seed_for([node], slot, order)
        await self._requests.ask(self._address[node], seed, Ready)

    async def _collect(self, address: Address, request: Message, nodes: list[str]) -> None:
        """A process reports for its own nodes alone, and cannot choose the name of its host."""
        requests, own = self._requests, set(nodes)
        if not (reports := await requests.ask(address, request, Reports)):
            return
        if others := {report.node for report in reports.nodes} - own:
            cause = f"gave a report for {named('node', others)}, which it does not run"
            requests.stop_run("failed", f"{requests.titles[address]} {cause}")
            return
        for report in reports.nodes:
            report.host = requests.hosts[address].name or report.host
        self._outcome.add(reports.nodes)
