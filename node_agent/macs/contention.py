"""The rounds of Section 5.2: m = ⌈μΔ⌉ slots for frames, then m for replies.

Rounds are counted from slot 0, so they are aligned on all nodes.
"""

import math

from node_agent.macs.mac import Mac
from node_agent.node import Node, random_below

LEAST_WINDOW = 2
"""With a single slot, two senders would collide for ever."""


def window(mu: float, max_degree: int) -> int:
    return math.ceil(round(mu * max_degree, 9))  # 1.1 * 50 is a little over 55


class Contention(Mac):
    def __init__(self, node: Node, max_degree: int) -> None:
        super().__init__(node, max_degree)
        mu = node.params["mu"] or self.default_mu(max_degree)
        self._window = max(LEAST_WINDOW, window(mu, max_degree))
        self.round = 2 * self._window

    @staticmethod
    def default_mu(max_degree: int) -> float:
        """One addressee hears a frame with a chance of about e^(-1/μ), whatever Δ is."""
        return 2.0

    def _next_round(self) -> int:
        """The first slot of the earliest round that has not begun."""
        return self._node.slot + -self._node.slot % self.round

    def _draw(self) -> int:
        return random_below(self._node.random, self._window)
