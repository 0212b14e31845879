"""Which rumors each node holds, and how near the live nodes are to holding all.

A set of rumors is an integer with a bit for each source, which keeps a large run in the
processor's cache. A node's own rumor is stored only once it hears it back, so that a hundred
thousand silent sources need no long integers.
"""

from collections.abc import Iterable, Sequence

from channel_broker.radio.model import RadioModel


class Holdings:
    def __init__(self, nodes: Iterable[str], sources: Sequence[str]) -> None:
        self._sources = sources
        self._index = {source: index for index, source in enumerate(sources)}
        self._heard: dict[str, int] = {}
        self._pairs = self._held_pairs = 0
        self._unchecked: dict[str, None] | None = None
        """For `can_grow`, the nodes that may hold something that a neighbour lacks."""
        for node in nodes:
            self.start(node)

    @property
    def coverage(self) -> float:
        """0 if every node is dead."""
        return self._held_pairs / max(1, self._pairs)

    @property
    def complete(self) -> bool:
        return self._held_pairs == self._pairs > 0

    def bits(self, node: str) -> int:
        """What the node holds, or held when it died."""
        heard = self._heard[node]
        return heard | 1 << self._index[node] if node in self._index else heard

    def bits_of(self, rumors: Iterable[str]) -> int:
        bits = 0
        for rumor in rumors:
            bits |= 1 << self._index[rumor]
        return bits

    def rumors_in(self, bits: int) -> list[str]:
        """In the order of the sources."""
        digits, rumors = f"{bits:b}"[::-1], []
        index = digits.find("1")
        while index >= 0:
            rumors.append(self._sources[index])
            index = digits.find("1", index + 1)
        return rumors

    def of(self, node: str) -> list[str]:
        if heard := self._heard[node]:
            return self.rumors_in(heard | self.bits(node))
        return [node] if node in self._index else []

    def unheld(self, node: str, rumors: Iterable[str]) -> list[str]:
        """Those that the node lacks, and any id that is no rumor's."""
        index, heard, lacked = self._index, self._heard[node], []
        for rumor in rumors:
            if rumor not in index or not (rumor == node or heard >> index[rumor] & 1):
                lacked.append(rumor)
        return lacked

    def start(self, node: str) -> None:
        self._heard[node] = 0
        self._pairs += len(self._sources)
        self._held_pairs += node in self._index

    def kill(self, node: str) -> None:
        self._pairs -= len(self._sources)
        self._held_pairs -= self.bits(node).bit_count()

    def gain(self, nodes: Iterable[str], rumors: Iterable[str]) -> list[str]:
        """Gives the nodes to which any was new."""
        heard, batch, gainers = self._heard, self.bits_of(rumors), []
        for node in nodes:
            if heard[node] & batch != batch:
                new = batch & ~self.bits(node)
                heard[node] |= batch
                if new:
                    self._held_pairs += new.bit_count()
                    gainers.append(node)
        if gainers and self._unchecked is not None:
            self._unchecked |= dict.fromkeys(gainers)
        return gainers

    def can_grow(self, radio: RadioModel) -> bool:
        """Whether some node could hear a rumor that it lacks from a neighbour that holds it.

        If none can, no rumor can get anywhere new. A node that had nothing to give is looked at
        again only after it gains a rumor, so asking in every slot costs little.
        """
        if self._unchecked is None:
            self._unchecked = dict.fromkeys(self._heard)
        while self._unchecked:
            node, _ = self._unchecked.popitem()
            if held := self.bits(node):
                for other in radio.links.reach(node):
                    if held & ~self.bits(other) and radio.could_hear(node, other):
                        self._unchecked[node] = None
                        return True
        return False

    def links_changed(self) -> None:
        self._unchecked = None
