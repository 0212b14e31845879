"""A run's agent processes: starting them, killing and restarting their nodes, and their reports."""

import asyncio
from collections import defaultdict
from dataclasses import replace

from air_interface.ids import named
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
from air_interface.radio import Order
from air_interface.topics import Address
from coordinator.engines.children import how_it_ended
from coordinator.engines.outcome import Outcome
from coordinator.engines.switchboard import Switchboard
from coordinator.engines.testbed import Testbed
from coordinator.experiment import Experiment
from coordinator.watcher import Watcher

_POLL_SECONDS = 0.2


class Fleet:
    def __init__(
        self, experiment: Experiment, testbed: Testbed, board: Switchboard, outcome: Outcome
    ) -> None:
        self.running: set[Address] = set()
        self._experiment = experiment
        self._testbed = testbed
        self._board = board
        self._outcome = outcome
        self._home = {node: at for at in testbed.placements for node in at.nodes}
        self._address = {node: at.address for node, at in self._home.items()}

    async def launch(self, placements: list[Placement]) -> bool:
        for at in placements:
            self.running.add(at.address)
            self._board.titles[at.address] = f"the process of {named('node', at.nodes)}"
        names = [at.address.process for at in placements]
        launch = Launch(protocol=self._experiment.protocol.code.ref, processes=names)
        return await self._board.ask(self._testbed.supervisor, launch, Status) is not None

    async def seed(self, watcher: Watcher) -> None:
        seeding = [
            asyncio.create_task(
                self._board.ask(at.address, self._experiment.seed_for(at.nodes), Ready)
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
        await asyncio.gather(*(self._collect(address, Report()) for address in self.running))

    async def watch(self) -> None:
        """The supervisor's word is what tells a dead agent from a dropped connection."""
        board, supervisor = self._board, self._testbed.supervisor
        while status := await board.ask(supervisor, Poll(), Status):
            if status.problem:
                board.trouble("failed", f"the supervisor {status.problem}")
            for ended in status.exits:
                address = replace(supervisor, process=ended.process)
                how = how_it_ended(ended.pid, ended.code)
                board.trouble("failed", f"{board.titles[address]} {how}")
                board.abandon([address], "is gone")
            await asyncio.sleep(_POLL_SECONDS)

    async def _follow(self, slot: int, orders: list[Order]) -> None:
        for order in orders:
            if order.do == "kill":
                await self._kill(order.node)
            else:
                await self._restart(slot, order.node, order.restarts)

    async def _kill(self, node: str) -> None:
        address = self._address[node]
        await self._collect(address, Retire(node=node))
        if len(self._home[node].nodes) == 1:
            self.running.remove(address)
            await self._board.ask(self._testbed.supervisor, Kill(process=address.process), Status)

    async def _restart(self, slot: int, node: str, restarts: int) -> None:
        home = self._home[node]
        if len(home.nodes) == 1:
            # Under a new name, so that no late message for the old process can reach it.
            address = replace(home.address, process=f"{home.address.process}-{restarts}")
            self._address[node] = address
            await self.launch([Placement(address=address, nodes=[node])])
        seed = self._experiment.seed_for([node], slot, restarts)
        await self._board.ask(self._address[node], seed, Ready)

    async def _collect(self, address: Address, request: Message) -> None:
        if reports := await self._board.ask(address, request, Reports):
            self._outcome.add(reports.nodes)
