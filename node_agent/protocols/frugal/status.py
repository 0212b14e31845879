"""The body of every frame: what its sender holds, whom it hears, and whether it asks.

The body is one integer. From its lowest bit:

    1      the sender asks
    1      it knows of rumors that were made after the start
    10     the tag of the neighbour that is to answer, or 0 for any
    ≤ 128  a Bloom filter of the nodes that it has heard
    rest   a page of its holdings

With the 3 bytes that CBOR adds, that is at most 24 + ⌈k/8⌉ bytes for k rumors.
"""

from functools import lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

from node_agent.protocols.frugal.holdings import Holdings, Page, read_page, shortest_runs

_FIXED_BYTES = 24
_CBOR_BYTES = 3
_MOST_PAGE_BYTES = 232
"""With more, CBOR would add 4 bytes."""
_PAGE_SHARE = 5
"""A page takes at most one in this many of a frame's bytes, after the fixed ones."""
TAG_BITS = 10
_FILTER_BITS_A_NEIGHBOUR = 8
_FILTER_BITS = range(32, 128 + 1)


class Status(NamedTuple):
    asks: bool
    knows_traffic: bool
    helper: int
    hears: int
    page: Page


class Layout:
    """The lengths of the fields. All nodes work out the same ones."""

    def __init__(self, sources: int, max_degree: int, max_bytes: int | None) -> None:
        self._sources = sources
        wanted = _FILTER_BITS_A_NEIGHBOUR * max_degree
        self._filter_bits = min(max(wanted, _FILTER_BITS[0]), _FILTER_BITS[-1])
        self._page_at = 2 + TAG_BITS + self._filter_bits
        share = (max_bytes - _FIXED_BYTES) // _PAGE_SHARE if max_bytes else _MOST_PAGE_BYTES
        self._page_bytes = min(max(1, share), _MOST_PAGE_BYTES)

    def pack(
        self,
        holdings: Holdings,
        about: int | None,
        *,
        asks: bool,
        knows_traffic: bool,
        helper: int,
        hears: int,
    ) -> int:
        room = self._room(max(self._sources, holdings.held.bit_count()))
        page = holdings.write_page(8 * self._page_bytes, room, about)
        return asks | knows_traffic << 1 | (helper | hears << TAG_BITS) << 2 | page << self._page_at

    def unpack(self, body: Any) -> Status | None:
        """None for the body of another protocol, in a mix."""
        if type(body) is not int or body < 0:
            return None
        try:
            page = read_page(body >> self._page_at, self._sources, 8 * self._page_bytes)
        except ValueError:
            return None
        hears, helper = divmod((body & (1 << self._page_at) - 1) >> 2, 1 << TAG_BITS)
        return Status(bool(body & 1), bool(body & 2), helper, hears, page)

    def mark(self, node: str) -> int:
        return filter_mark(node, self._filter_bits)

    def longest(self, rumors: int) -> int:
        """A body that is as long as any in a run with this many rumors."""
        sources, page_sources = self._sources, 8 * self._page_bytes
        if rumors > sources:
            page = max(self._room(rumors), shortest_runs(sources, rumors))
        else:
            page = 2 * (sources // page_sources + 1).bit_length() + min(sources, page_sources)
        return (1 << self._page_at + page) - 1

    def _room(self, rumors: int) -> int:
        """The bits that are left for a page of runs."""
        size = _FIXED_BYTES - _CBOR_BYTES + min(-(-rumors // 8), self._page_bytes)
        return 8 * size - self._page_at


def filter_mark(node: str, filter_bits: int) -> int:
    """The two bits that stand for a node in a filter."""
    rest, first = divmod(hashed(node), filter_bits)
    return 1 << first | 1 << rest % filter_bits


def tag(node: str) -> int:
    """Never 0. If two neighbours share one, both answer."""
    return 1 + (hashed(node) >> 32) % ((1 << TAG_BITS) - 1)


@lru_cache(maxsize=4096)
def hashed(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())
