"""Which rumors each node holds, and how near the live nodes are to holding all.

A set of rumors is an integer with a bit for each, which keeps a large run in the processor's cache.
The rumors of the start fill the first `Page`, and later ones fill short pages in the order in which
they are made. So a frame costs the same however many rumors came before it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from channel_broker.radio.model import RadioModel

_PAGE_RUMORS = 512


def places_in(bits: int) -> Iterator[int]:
    digits = f"{bits:b}"[::-1]
    place = digits.find("1")
    while place >= 0:
        yield place
        place = digits.find("1", place + 1)


class Page:
    """A node is stored only once it hears one of the page's rumors, so that a hundred thousand
    silent sources need no long integers."""

    def __init__(self, first_rumors: Sequence[str] = ()) -> None:
        self.rumors = list(first_rumors)
        self.made: list[tuple[int, str]] = []
        """Each rumor's slot and source. Empty for the rumors of the start."""
        self.place = {rumor: place for place, rumor in enumerate(first_rumors)}
        self.forgotten: dict[str, int] = {}
        """What a node held before a restart."""
        self._all = (1 << (len(first_rumors) or _PAGE_RUMORS)) - 1
        self._lacks: dict[str, int] = {}
        """Kept in place of what a node holds, since one `&` then tells whether a frame is news."""
        self._own_place = self.place if first_rumors else {}

    def bits(self, node: str) -> int:
        if node in self._lacks:
            return self._all ^ self._lacks[node]
        return 1 << self._own_place[node] if node in self._own_place else 0

    def bits_of(self, rumors: Iterable[str]) -> int:
        bits = 0
        for rumor in rumors:
            bits |= 1 << self.place[rumor]
        return bits

    def of(self, node: str) -> Iterable[str]:
        if node not in self._lacks:
            return [node] if node in self._own_place else []
        if not self._lacks[node]:
            return self.rumors
        return map(self.rumors.__getitem__, places_in(self.bits(node)))

    def unheld(self, node: str, rumors: Iterable[str]) -> list[str]:
        """Those that the node lacks, and those that are not on this page."""
        lacks, place, lacked = self._lacks.get(node), self.place, []
        for rumor in rumors:
            if lacks is None:
                if rumor != node or node not in self._own_place:
                    lacked.append(rumor)
            elif rumor not in place or lacks >> place[rumor] & 1:
                lacked.append(rumor)
        return lacked

    def gain(self, nodes: Iterable[str], rumors: Iterable[str]) -> dict[str, int]:
        """By node, what was new to it."""
        lacks, batch, gains = self._lacks, self.bits_of(rumors), {}
        for node in nodes:
            try:
                new = lacks[node] & batch
            except KeyError:
                lacks[node] = self._all ^ self.bits(node)
                new = lacks[node] & batch
            if new:
                lacks[node] ^= new
                gains[node] = new
        return gains

    def forget(self, node: str) -> None:
        """All but the rumor that the node started with."""
        if node in self._lacks:
            self.forgotten[node] = self.forgotten.get(node, 0) | self.bits(node)
            del self._lacks[node]


class Holdings:
    def __init__(
        self, nodes: Collection[str], first_rumors: Sequence[str], has_sources: bool = True
    ) -> None:
        self.count = self._held_pairs = len(first_rumors)
        """Of the rumors so far."""
        self.on_first_gains: Callable[[Page, dict[str, int]], None] | None = None
        """It is told, by node, the rumors that it has never held before."""
        self._nodes, self._live, self._has_sources = nodes, len(nodes), has_sources
        self._pages = [Page(first_rumors)]
        self._later_page: dict[str, Page] = {}
        self._later_of: defaultdict[str, list[str]] = defaultdict(list)
        self._unchecked: dict[tuple[Page, str], None] | None = None
        """For `can_grow`, where a node may hold something that a neighbour lacks."""

    @property
    def coverage(self) -> float:
        """0 if every node is dead, or the sources have made no rumor yet."""
        pairs = self._live * self.count
        return self._held_pairs / pairs if pairs else float(self.complete)

    @property
    def held_pairs(self) -> int:
        """Of a live node and a rumor."""
        return self._held_pairs

    @property
    def complete(self) -> bool:
        if not self._live or (self._has_sources and not self.count):
            return False
        return self._held_pairs == self._live * self.count

    @property
    def rumors(self) -> list[str]:
        """All so far, in the order of their bits."""
        return [rumor for page in self._pages for rumor in page.rumors]

    def bits(self, node: str) -> int:
        """What the node holds, or held when it died."""
        bits = 0
        for page in reversed(self._pages):
            bits = bits << len(page.rumors) | page.bits(node)
        return bits

    def of(self, node: str) -> list[str]:
        return [rumor for page in self._pages for rumor in page.of(node)]

    def made_by(self, node: str) -> list[str]:
        """Without the rumor that it started with."""
        return self._later_of.get(node, [])

    def exists(self, rumor: str) -> bool:
        return rumor in self._later_page or rumor in self._pages[0].place

    def unheld(self, node: str, rumors: Iterable[str]) -> list[str]:
        """Those that the node lacks, and any id that is no rumor's."""
        first = self._pages[0]
        if not self._later_page:
            return first.unheld(node, rumors)
        return [it for it in rumors if self._later_page.get(it, first).unheld(node, [it])]

    def make(self, source: str, rumor: str, slot: int) -> None:
        if len(self._pages) == 1 or len(self._pages[-1].rumors) == _PAGE_RUMORS:
            self._pages.append(Page())
        page = self._later_page[rumor] = self._pages[-1]
        page.place[rumor] = len(page.rumors)
        page.rumors.append(rumor)
        page.made.append((slot, source))
        self._later_of[source].append(rumor)
        self.count += 1
        self._held_pairs += 1
        page.gain([source], [rumor])
        if self._unchecked is not None:
            self._unchecked[page, source] = None

    def kill(self, node: str) -> None:
        self._live -= 1
        self._held_pairs -= self.bits(node).bit_count()

    def restart(self, node: str) -> None:
        """The node has its own rumors again, and no others."""
        for page in self._pages:
            page.forget(node)
        for page, rumors in self._by_page(self.made_by(node)):
            page.gain([node], rumors)
        self._live += 1
        self._held_pairs += self.bits(node).bit_count()

    def gain(self, nodes: Collection[str], rumors: Iterable[str]) -> dict[str, int]:
        """Gives the nodes to which any was new, each with one bit for each new rumor."""
        if not self._later_page:
            if gains := self._pages[0].gain(nodes, rumors):
                self._count(self._pages[0], gains)
            return gains
        gainers: dict[str, int] = {}
        for page, batch in self._by_page(rumors):
            if gains := page.gain(nodes, batch):
                self._count(page, gains)
                for node, bits in gains.items():
                    gainers[node] = (
                        gainers[node] << len(page.rumors) | bits if node in gainers else bits
                    )
        return gainers

    def can_grow(self, radio: RadioModel) -> bool:
        """Whether some node could hear a rumor that it lacks from a neighbour that holds it.

        If none can, no rumor can get anywhere new. A node that had nothing to give is looked at
        again only after it gains a rumor, so asking in every slot costs little.
        """
        if self._unchecked is None:
            self._unchecked = {(page, node): None for page in self._pages for node in self._nodes}
        while self._unchecked:
            (page, node), _ = self._unchecked.popitem()
            if held := page.bits(node):
                for other in radio.links.reach(node):
                    if held & ~page.bits(other) and radio.could_hear(node, other):
                        self._unchecked[page, node] = None
                        return True
        return False

    def links_changed(self) -> None:
        self._unchecked = None

    def _by_page(self, rumors: Iterable[str]) -> Iterable[tuple[Page, Iterable[str]]]:
        first = self._pages[0]
        if not self._later_page:
            return ((first, rumors),)
        batches: defaultdict[Page, list[str]] = defaultdict(list)
        for rumor in rumors:
            batches[self._later_page.get(rumor, first)].append(rumor)
        return batches.items()

    def _count(self, page: Page, gains: dict[str, int]) -> None:
        for bits in gains.values():
            self._held_pairs += bits.bit_count()
        if self._unchecked is not None:
            self._unchecked |= {(page, node): None for node in gains}
        if self.on_first_gains:
            if had := page.forgotten:
                gains = {node: new & ~had.get(node, 0) for node, new in gains.items()}
            self.on_first_gains(page, gains)
