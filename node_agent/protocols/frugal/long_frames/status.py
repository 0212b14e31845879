"""The body of a long frame. Every byte costs airtime, so most frames have about ten.

The body is one integer. From its lowest bit:

    1       the sender knows of rumors that were made after the start
    3       the load where it stands, in sevenths
    10      a checksum of the rumors that it holds
    5       w, the bits of a rumor's index
    3 + w·i the i rumors that it has gained last, beside those in the frame
    4 + w·j the j rumors that it asks for
    1 + 10  the tag of the neighbour that is to answer, if there is one
    1 + f   the filter of the nodes that it has heard, if that is due
    rest    a page of its holdings, if it asks for all that it lacks
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from node_agent.protocols.frugal.holdings import Holdings, Page, read_page
from node_agent.protocols.frugal.status import TAG_BITS, filter_mark, hashed

MOST_RECENT = 7
MOST_WANTED = 15
_LOAD_STEPS = 7
_CHECKSUM_BITS = 10
_WIDTH_BITS = 5
_MOST_WIDTH = 27
"""No run has rumors beyond it, so a body that names one is another protocol's."""
_FILTER_BITS_A_NEIGHBOUR = 8
_FILTER_BITS = range(32, 256 + 1)
_PAGE_SHARE = 4
"""A page takes at most one in this many of a frame's bytes."""


class Status(NamedTuple):
    knows_traffic: bool
    load: float
    checksum: int
    recent: Sequence[int] = ()
    wanted: Sequence[int] = ()
    helper: int = 0
    hears: int = 0
    page: int = 0

    def shortened(self) -> "Status":
        """Without the part that matters least."""
        if self.hears:
            return self._replace(hears=0)
        if self.recent:
            return self._replace(recent=self.recent[:-1])
        if len(self.wanted) > 1:
            return self._replace(wanted=self.wanted[:-1])
        return self._replace(wanted=(), helper=0, page=0)


class Layout:
    """The lengths of the fields. All nodes work out the same ones."""

    def __init__(self, sources: Sequence[str], n: int, max_degree: int, max_bytes: int) -> None:
        wanted = _FILTER_BITS_A_NEIGHBOUR * max_degree
        self._filter_bits = min(max(wanted, _FILTER_BITS[0]), _FILTER_BITS[-1])
        self._ranks: dict[str, int] = {}
        if len(sources) == n <= self._filter_bits:
            self._filter_bits, self._ranks = n, {it: rank for rank, it in enumerate(sources)}
        self.bits_a_neighbour = 1 if self._ranks else 2
        self._sources = len(sources)
        self._page_bits = 8 * max(1, max_bytes // _PAGE_SHARE)

    def mark(self, node: str) -> int:
        """If all nodes are sources, and few, each has a bit of its own in a filter."""
        rank = self._ranks.get(node)
        return filter_mark(node, self._filter_bits) if rank is None else 1 << rank

    def write_page(self, holdings: Holdings) -> int:
        return holdings.write_page(self._page_bits, self._page_bits, None)

    def read_page(self, page: int) -> Page:
        return read_page(page, self._sources, self._page_bits)

    def pack(self, status: Status) -> int:
        width = max((0, *status.recent, *status.wanted)).bit_length()
        fields = [
            (status.knows_traffic, 1),
            (int(status.load * _LOAD_STEPS + 0.5), _LOAD_STEPS.bit_length()),
            (status.checksum, _CHECKSUM_BITS),
            (width, _WIDTH_BITS),
        ]
        for rumors, most in (status.recent, MOST_RECENT), (status.wanted, MOST_WANTED):
            fields += [(len(rumors), most.bit_length()), *((it, width) for it in rumors)]
        for value, bits in (status.helper, TAG_BITS), (status.hears, self._filter_bits):
            fields.append((value << 1 | 1, 1 + bits) if value else (0, 1))
        body = status.page
        for value, bits in reversed(fields):
            body = body << bits | value
        return body

    def unpack(self, body: Any) -> Status | None:
        """None for the body of another protocol, in a mix."""
        if type(body) is not int or body < 0:
            return None
        status = _unpack(body, self._filter_bits)
        try:
            if status and status.page:
                self.read_page(status.page)
        except ValueError:
            return None
        return status


@lru_cache(maxsize=64)  # all receivers of a frame read the same body
def _unpack(body: int, filter_bits: int) -> Status | None:
    def take(bits: int) -> int:
        nonlocal body
        value, body = body & (1 << bits) - 1, body >> bits
        return value

    knows_traffic, load = bool(take(1)), take(_LOAD_STEPS.bit_length()) / _LOAD_STEPS
    checksum, width = take(_CHECKSUM_BITS), take(_WIDTH_BITS)
    if width > _MOST_WIDTH:
        return None
    recent = tuple(take(width) for _ in range(take(MOST_RECENT.bit_length())))
    wanted = tuple(take(width) for _ in range(take(MOST_WANTED.bit_length())))
    helper, hears = take(1) and take(TAG_BITS), take(1) and take(filter_bits)
    return Status(knows_traffic, load, checksum, recent, wanted, helper, hears, body)


def least_room(highest_index: int) -> int:
    """A body that asks for one rumor. A frame with rumors must have room for it."""
    status = Status(True, 1, 0, wanted=[highest_index], helper=(1 << TAG_BITS) - 1)
    return Layout((), 1, 1, 1).pack(status)


def checksum_of(rumor: str) -> int:
    return hashed(rumor) & (1 << _CHECKSUM_BITS) - 1
