"""The mean power with which one node's frames arrive at another, in dBm:

    tx_dbm + both antennas' gains − path loss − the walls crossed + shadowing

Over d metres, the log-distance model loses at_1m_db + 10·exponent·log₁₀ d, and free space is its
case of exponent 2. The two-ray model loses the larger of that and 40·log₁₀ d − 20·log₁₀(ht·hr). All
three are as in ns-3's `src/propagation`. The model of `hata.py` holds where it loses more than
free space. Nodes less than a metre apart count as a metre apart.

Only pairs at or above the floor are ever listed. Nodes are numbered here.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from air_interface.frame_size import SENSITIVITY_SNR_DB
from air_interface.rules import DEFAULT_HEIGHT, Geometry, Physical, Position
from channel_broker.radio.arithmetic import (
    Floats,
    Indices,
    from_db,
    gaussian_quantiles,
    node_keys,
    quantiles_drawn,
    rounded,
    to_db,
)
from channel_broker.radio.hata import loss_at_1km_and_slope
from channel_broker.radio.modulation import curve_of
from channel_broker.radio.space import MOST_SCANNED, Walls, batches, kd_tree, squares

_CANDIDATES_AT_ONCE = 1_000_000
_SCANNED_AT_ONCE = 100_000
_SLACK_DB = 0.001

Pairs = tuple[Indices, Indices, Floats]
"""Senders, receivers and powers."""


def sensitivity_dbm(radio: Physical) -> float:
    """The least power of a frame that a node detects."""
    snr_db = radio.lora.lowest_snr_db if radio.lora else SENSITIVITY_SNR_DB
    return round(radio.noise_dbm + snr_db, 6)


def usable_dbm(radio: Physical) -> float:
    """The least mean power at which the longest frame arrives as often as `usable` asks."""
    return radio.noise_dbm + float(curve_of(radio, radio.max_bytes).snr_for(radio.usable))


def distance_at(radio: Physical, loss_db: ArrayLike, height: float = DEFAULT_HEIGHT) -> Floats:
    """How far a signal goes before it has lost this much, between antennas of this height."""
    loss = np.asarray(loss_db, dtype=float)
    far = from_db((loss - radio.at_1m_db) / radio.exponent)
    if radio.hata:
        at_1km, slope = loss_at_1km_and_slope(radio.hata, height, height)
        far = np.minimum(far, 1000 * from_db(10 * (loss - at_1km) / slope))
    return np.minimum(far, height * from_db(loss / 4)) if radio.two_ray else far


class Propagation:
    def __init__(self, nodes: list[str], radio: Physical, geometry: Geometry, seed: int) -> None:
        self.points = np.array([geometry.positions[node] for node in nodes], dtype=float)
        self._radio = radio
        self._gains = np.array([radio.nodes[node].gain_dbi for node in nodes])
        self._sent = np.array([radio.nodes[node].tx_dbm for node in nodes]) + self._gains
        self._own_heights = np.array([radio.nodes[node].height_m or 0 for node in nodes])
        self._walls = Walls(geometry.obstacles, geometry.wall_db)
        self._keys = node_keys(nodes, seed)
        self._rows: dict[int, tuple[Indices, Floats]] = {}

    def place(self, nodes: int | Indices, positions: Position | Floats) -> None:
        self.points[nodes] = positions
        self._rows.clear()

    def pairs(self) -> Iterator[Pairs]:
        """All of them in order, a few senders at a time."""
        radio = self._radio
        budget = self._sent.max() + self._gains.max() - radio.floor_dbm + _SLACK_DB
        luck = radio.shadowing_db * gaussian_quantiles() if radio.shadowing_db else np.zeros(1)
        height = max(DEFAULT_HEIGHT, self._heights().max())
        reaches = np.maximum(distance_at(radio, budget + luck, height), 1)
        for starts, ends, metres in _candidates(self.points, reaches[-1]):
            some, others = starts, ends
            if radio.shadowing_db:  # most candidates are too far for their own luck
                close = metres <= reaches[self._shadows(starts, ends)]
                some, others = starts[close], ends[close]
            order = np.argsort(some * len(self.points) + others)
            yield self._above(radio.floor_dbm, some[order], others[order])

    def has_more_links_than(self, most: int) -> bool:
        return any(count > most for count in accumulate(len(dbm) for _, _, dbm in self.pairs()))

    def row(self, sender: int) -> tuple[Indices, Floats]:
        """The sender's receivers and powers, from where the nodes are now."""
        if sender not in self._rows:
            ends = np.arange(len(self.points))
            _, ends, dbm = self._above(self._radio.floor_dbm, np.full_like(ends, sender), ends)
            self._rows[sender] = ends, dbm
        return self._rows[sender]

    def reached(self, sender: int) -> list[int]:
        nodes: list[int] = self.row(sender)[0].tolist()
        return nodes

    def reached_by(self, senders: Sequence[int]) -> Iterator[list[int]]:
        """As `reached` for each."""
        every = np.arange(len(self.points))
        for some in batches(senders, len(every)):
            pairs = np.repeat(some, len(every)), np.tile(every, len(some))
            starts, ends, dbm = self._above(self._radio.floor_dbm, *pairs)
            for sender in some.tolist():
                own = starts == sender
                self._rows[sender] = ends[own], dbm[own]
                yield self.reached(sender)

    def links_of(self, nodes: Sequence[int]) -> Indices:
        """The usable links that start or end at one of these nodes, some of them twice."""
        some = np.repeat(nodes, len(self.points))
        every = np.tile(np.arange(len(self.points)), len(nodes))
        least = max(self._radio.floor_dbm, usable_dbm(self._radio))
        return np.column_stack(
            self._above(least, np.append(some, every), np.append(every, some))[:2]
        )

    def _above(self, least: float, starts: Indices, ends: Indices) -> Pairs:
        dbm = rounded(self._in_the_open(starts, ends))
        kept = (dbm >= least) & (starts != ends)
        starts, ends, dbm = starts[kept], ends[kept], dbm[kept]
        if self._walls.exist:
            dbm = rounded(dbm - self._walls.losses(self.points, starts, ends))
            kept = dbm >= least
            starts, ends, dbm = starts[kept], ends[kept], dbm[kept]
        return starts, ends, dbm

    def _in_the_open(self, starts: Indices, ends: Indices) -> Floats:
        radio = self._radio
        twice_db = to_db(np.maximum(squares(self.points[starts] - self.points[ends]), 1))
        loss = radio.at_1m_db + radio.exponent / 2 * twice_db
        if radio.two_ray:
            heights_db = to_db(self._heights())
            loss = np.maximum(loss, 2 * (twice_db - (heights_db[starts] + heights_db[ends])))
        elif radio.hata:
            heights = self._heights()
            at_1km, slope = loss_at_1km_and_slope(radio.hata, heights[starts], heights[ends])
            loss = np.maximum(loss, at_1km + slope * (twice_db / 20 - 3))
        if radio.shadowing_db:
            loss = loss - radio.shadowing_db * gaussian_quantiles()[self._shadows(starts, ends)]
        dbm: Floats = self._sent[starts] + self._gains[ends] - loss
        return dbm

    def _heights(self) -> Floats:
        heights = np.where(self._own_heights > 0, self._own_heights, self.points[:, 2])
        return np.where(heights > 0, heights, DEFAULT_HEIGHT)

    def _shadows(self, starts: Indices, ends: Indices) -> Indices:
        return quantiles_drawn(self._keys[starts] + self._keys[ends], "shadowing")


def _candidates(points: Floats, reach: float) -> Iterator[tuple[Indices, Indices, Floats]]:
    """The pairs within this reach and their distances, a few senders at a time."""
    if len(points) <= MOST_SCANNED:
        count = 1 + _SCANNED_AT_ONCE // len(points)
        for first in range(0, len(points), count):
            metres = np.sqrt(squares(points[first : first + count, None] - points))
            starts, ends = (metres <= reach).nonzero()
            yield starts + first, ends, metres[starts, ends]
        return
    tree, first, count = kd_tree(points), 0, 1 + _CANDIDATES_AT_ONCE // len(points)
    while first < len(points):
        some = kd_tree(points[first : first + count])
        near = some.sparse_distance_matrix(tree, reach, output_type="ndarray")
        yield near["i"].astype(np.intp) + first, near["j"].astype(np.intp), near["v"]
        first += count
        count = 1 + min(2 * count, count * _CANDIDATES_AT_ONCE // len(near))
