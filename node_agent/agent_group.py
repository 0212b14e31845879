"""The agents that share one process: a single one, a packed few, or all on the `memory` engine."""

import gc
import sys
import time
from collections.abc import Iterable, Sequence

from air_interface import memory_reserve
from air_interface.frames import Action, Delivery, Done, Remarks
from air_interface.ids import in_order
from air_interface.messages import NodeReport, Seed
from node_agent.agent import Agent
from node_agent.log import Write
from node_agent.node import Protocol
from node_agent.packed_rumors import RumorTable

_MOST_FAILURES = 10
"""The first ends the run with this slot. Thousands more might each be as slow and as large."""


class AgentGroup:
    def __init__(self, protocols: Sequence[Protocol], log: Write | None = None) -> None:
        """The run's protocol comes first, and then those of its `mix`."""
        memory_reserve.set_aside()
        self._protocols = protocols
        self._table = RumorTable()
        self._log = log
        self.agents: dict[str, Agent] = {}

    @property
    def first_error(self) -> BaseException | None:
        """What the protocol raised on the failed node that the medium names: the lowest id."""
        failed = in_order(node for node, agent in self.agents.items() if agent.has_failed)
        return self.agents[failed[0]].error if failed else None

    def start(self, seed: Seed) -> None:
        for own in seed.nodes:
            protocol = self._protocols[1 + own.mix.place if own.mix else 0]
            self.agents[own.node] = Agent(protocol, seed, own, self._log, self._table)

    def retire(self, node: str) -> NodeReport:
        return self.agents.pop(node).finish()

    def hear(self, slot: int, deliveries: list[Delivery]) -> None:
        now = time.time()
        for delivery in deliveries:
            self.agents[delivery.node].hear(slot, delivery, now)

    def resume(
        self, slot: int, deliveries: Iterable[Delivery], *, heard: bool = False
    ) -> tuple[list[Action], Remarks]:
        """Run the nodes that are due. Each first hears its delivery, unless all have `heard`."""
        # Hide any event loop. A protocol that reaches for one must fail alike on both engines.
        asyncio = sys.modules.get("asyncio.events")  # slow to import, and no loop runs without it
        loop = asyncio and asyncio._get_running_loop()
        if asyncio and loop:
            asyncio._set_running_loop(None)
        actions: list[Action] = []
        remarks, failures_left, now = Remarks(), _MOST_FAILURES, time.time()
        try:
            for delivery in deliveries:
                agent = self.agents[delivery.node]
                if not heard:
                    agent.hear(slot, delivery, now)
                if delivery.resume and not failures_left:
                    actions.append(Done(delivery.node))
                elif delivery.resume:
                    actions.append(agent.resume())
                    if agent.has_failed:
                        is_full = isinstance(agent.error, MemoryError)
                        failures_left = 0 if is_full else failures_left - 1
                    if agent.state.untold or agent.state.decoded:
                        agent.tell(remarks)
        finally:
            if asyncio and loop:
                asyncio._set_running_loop(loop)
        return actions, remarks

    def drop(self) -> None:
        """Free the agents' memory at once."""
        while self.agents:
            self.agents.popitem()[1].close()
        gc.collect()

    def finish(self) -> list[NodeReport]:
        return [agent.finish() for agent in self.agents.values()]
