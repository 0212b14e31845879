"""A schedule that minds only time: each slot delivers as much as a greedy choice can.

Any node may send any rumor that it holds. A delivery is worth more the farther the rumor still has
to go behind that node. All arithmetic is on integers, so every machine makes the same choices.
"""

from random import Random

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from coordinator.planning.instance import Instance
from coordinator.protocols.planned.schedule import Schedule, hearers

Numbers = NDArray[np.int64]

_CALL = 2_000
"""The work that an array operation costs before it touches a number."""


class GreedyScheduler:
    def __init__(self, instance: Instance, work: int) -> None:
        """`work` counts the numbers that all attempts together may touch."""
        self._instance = instance
        self.work = work
        network = instance.network
        self._links = network.matrix.astype(np.int64)
        self._starts, self._ends = self._links.nonzero()
        self._sources = [network.rank[source] for source in instance.sources]
        self._to_go = self._heights()

    def attempt(self, random: Random, within: int) -> Schedule | None:
        """None if it would take more slots than that, or the work runs out."""
        n, k = self._to_go.shape
        lacks = np.ones((n, k), dtype=bool)
        lacks[self._sources, range(k)] = False
        favour = np.array([8 + int(8 * random.random()) for _ in range(n)])
        worth = (1 + np.minimum(self._to_go, 100)) ** int(4 * random.random()) * favour[:, None]
        schedule: Schedule = []
        while lacks.any():
            if len(schedule) >= within or self.work <= 0:
                return None
            # Rumors that many still lack come first, or a few would be left to travel alone.
            wanted = worth * lacks * (1 + 16 * lacks.sum(axis=0) // n)
            batches = self._batches(wanted, lacks)
            slot = {node: _packed(batches[node]) for node in self._senders(wanted, batches)}
            for sender, nodes in hearers(self._instance, slot).items():
                lacks[nodes] &= ~batches[sender]
            schedule.append(slot)
        return schedule

    def _batches(self, wanted: Numbers, lacks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each node, the rumors that its neighbours want most."""
        self.work -= (len(self._starts) + 10 * len(lacks)) * lacks.shape[1] + 20 * _CALL
        demand: Numbers = np.asarray(self._links @ wanted) * ~lacks
        best = np.argsort(-demand, axis=1, kind="stable")[:, : self._instance.c]
        batches = np.zeros_like(lacks)
        np.put_along_axis(batches, best, True, axis=1)
        return batches & (demand > 0)

    def _senders(self, wanted: Numbers, batches: NDArray[np.bool_]) -> list[int]:
        """Add the sender that brings most, less what it makes collide, while that gains.

        This is only an estimate. The radio model then says who hears the chosen senders.
        """
        instance, starts, ends = self._instance, self._starts, self._ends
        if not instance.has_collisions:
            return [int(node) for node in np.flatnonzero(batches.any(axis=1))]
        brings = (wanted[ends] * batches[starts]).sum(axis=1)
        quiet, getting = np.ones(len(wanted), dtype=bool), np.zeros(len(wanted), dtype=np.int64)
        senders: list[int] = []
        first_links = self._links.indptr
        while True:
            self.work -= 2 * len(starts) + 10 * _CALL
            totals = np.concatenate([[0], np.cumsum(brings * quiet[ends] - getting[ends])])
            gains = np.diff(totals[first_links]) - (getting if instance.radio.half_duplex else 0)
            if gains[sender := int(gains.argmax())] <= 0:
                return senders
            senders.append(sender)
            links = slice(first_links[sender], first_links[sender + 1])
            getting[ends[links]] = brings[links] * quiet[ends[links]]
            quiet[ends[links]] = False
            if instance.radio.half_duplex:
                getting[sender], quiet[sender] = 0, False

    def _heights(self) -> Numbers:
        """For a node and a rumor, the most hops that the rumor's shortest ways go on from there."""
        matrix = self._instance.network.matrix
        hops = shortest_path(matrix, "D", unweighted=True, indices=self._sources).T.astype(np.int64)
        links, rumors = np.nonzero(hops[self._ends] == hops[self._starts] + 1)
        starts, ends = self._starts[links], self._ends[links]
        levels, heights = hops[starts, rumors], np.zeros_like(hops)
        order = np.argsort(-levels, kind="stable")
        for at in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
            np.maximum.at(heights, (starts[at], rumors[at]), heights[ends[at], rumors[at]] + 1)
        return heights


def _packed(batch: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(batch, bitorder="little").tobytes(), "little")
