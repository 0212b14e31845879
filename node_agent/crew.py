"""The agents that share one process: a single one, a packed few, or all on the `memory` engine."""

import asyncio

from air_interface.messages import NodeReport, Seed
from air_interface.radio import Action, Delivery
from node_agent.agent import Agent, Log
from node_agent.node import Protocol


class Crew:
    def __init__(self, protocol: Protocol, seed: Seed, log: Log | None = None) -> None:
        self._agents = {own.node: Agent(protocol, seed, own, log) for own in seed.nodes}

    def hear(self, slot: int, deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            self._agents[delivery.node].hear(slot, delivery.heard)

    def resume(self, deliveries: list[Delivery]) -> list[Action]:
        # Hide any event loop. A protocol that reaches for one must fail alike on both engines.
        loop = asyncio._get_running_loop()
        asyncio._set_running_loop(None)
        try:
            return [self._agents[due.node].resume() for due in deliveries if due.resume]
        finally:
            asyncio._set_running_loop(loop)

    def reports(self) -> list[NodeReport]:
        return [agent.report() for agent in self._agents.values()]

    def close(self) -> None:
        for agent in self._agents.values():
            agent.close()
