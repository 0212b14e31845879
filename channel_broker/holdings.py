"""Which rumors each node holds, and how near the live nodes are to holding all."""

from collections.abc import Iterable, Sequence

from channel_broker.radio.model import RadioModel


class Holdings:
    def __init__(self, nodes: Iterable[str], sources: Sequence[str]) -> None:
        self._sources = set(sources)
        self.of: dict[str, set[str]] = {}
        """A dead node's are those that it died with."""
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

    def start(self, node: str) -> None:
        self.of[node] = {node} & self._sources
        self._pairs += len(self._sources)
        self._held_pairs += len(self.of[node])

    def kill(self, node: str) -> None:
        self._pairs -= len(self._sources)
        self._held_pairs -= len(self.of[node])

    def gain(self, nodes: Iterable[str], rumors: Iterable[str]) -> list[str]:
        """Gives the nodes to which any was new."""
        of, batch = self.of, set(rumors)
        gainers = [node for node in nodes if not batch <= of[node]]
        for node in gainers:
            held = of[node]
            before = len(held)
            held |= batch
            self._held_pairs += len(held) - before
        if gainers and self._unchecked is not None:
            self._unchecked |= dict.fromkeys(gainers)
        return gainers

    def can_grow(self, radio: RadioModel) -> bool:
        """Whether some node could hear a rumor that it lacks from a neighbour that holds it.

        If none can, no rumor can get anywhere new. A node that had nothing to give is looked at
        again only after it gains a rumor, so asking in every slot costs little.
        """
        if self._unchecked is None:
            self._unchecked = dict.fromkeys(self.of)
        while self._unchecked:
            node, _ = self._unchecked.popitem()
            held = self.of[node]
            if held and any(not held <= self.of[other] for other in radio.possible_hearers(node)):
                self._unchecked[node] = None
                return True
        return False

    def links_changed(self) -> None:
        self._unchecked = None
