"""What every frame of `healing` says. A set of rumors is an integer with a bit for each source."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple


class RumorBits:
    def __init__(self, sources: list[str]) -> None:
        self.every = (1 << len(sources)) - 1
        self._sources = sources
        self._index = {source: index for index, source in enumerate(sources)}

    def bits(self, rumors: Iterable[str]) -> int:
        bits = 0
        for rumor in rumors:
            bits |= 1 << self._index[rumor]
        return bits

    def ids(self, bits: int) -> list[str]:
        ids = []
        while bits:
            ids.append(self._sources[(bits & -bits).bit_length() - 1])
            bits &= bits - 1
        return ids

    @staticmethod
    def batch(c: int, *choices: int) -> int:
        """Up to c rumors: those of the first choice, then of the next."""
        batch = 0
        for choice in choices:
            while (rest := choice & ~batch) and batch.bit_count() < c:
                batch |= rest & -rest
        return batch


class Ask(NamedTuple):
    to: str | None
    """A neighbour that was heard to hold something that the asker lacks."""
    tries: int
    """How often it has asked in a row, from 1."""


@dataclass(slots=True)
class Summary:
    holds: int
    offers: int
    """What it holds and will not push unasked."""
    member: bool
    recruit: str | None
    """A node that has stood in for the backbone, and is to join it."""
    ask: Ask | None

    def body(self) -> dict[str, Any]:
        sets = {"holds": f"{self.holds:x}", "offers": f"{self.offers:x}"}
        return sets | {"member": self.member, "recruit": self.recruit, "ask": self.ask}

    @classmethod
    def read(cls, body: dict[str, Any]) -> "Summary":
        holds, offers, ask = int(body["holds"], 16), int(body["offers"], 16), body["ask"]
        return cls(holds, offers, body["member"], body["recruit"], ask and Ask(*ask))
