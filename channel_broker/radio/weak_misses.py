"""The misses of a physical frame. Most of them are `weak`, and only the trace asks for those."""

from collections.abc import ItemsView, Iterator, Mapping
from dataclasses import dataclass
from operator import countOf

from air_interface.json_text import mapped

_MOST_REPLACED = 12
"""Each cause that is put into the text copies all of it."""


@dataclass(slots=True, eq=False)
class MostlyWeak(Mapping[str, str]):
    """By node, the cause. It makes a dict of them only if someone looks one up."""

    nodes: list[str]
    others: dict[str, str]
    """The causes that are not `weak`, in any order."""
    is_plain: bool
    """Whether JSON writes every node's id without an escape."""
    _dict: dict[str, str] | None = None

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[str]:
        return iter(self.nodes)

    def __getitem__(self, node: str) -> str:
        return self.as_dict()[node]

    def items(self) -> ItemsView[str, str]:
        return self.as_dict().items()

    def as_dict(self) -> dict[str, str]:
        if self._dict is None:
            self._dict = dict.fromkeys(self.nodes, "weak")
            self._dict.update(self.others)
        return self._dict

    def text(self) -> str:
        """As JSON."""
        if not self.nodes:
            return "{}"
        if not self.is_plain or len(self.others) > _MOST_REPLACED:
            return mapped(self.as_dict())
        joined = '": "weak", "'.join(self.nodes)
        text = f'{{"{joined}": "weak"}}'
        for node, cause in self.others.items():
            text = text.replace(f'"{node}": "weak"', f'"{node}": "{cause}"', 1)
        return text


def but_weak(missed: Mapping[str, str]) -> Mapping[str, str]:
    """In any order."""
    if type(missed) is MostlyWeak:
        return missed.others
    if countOf(missed.values(), "weak") == len(missed):
        return {}
    return {node: cause for node, cause in missed.items() if cause != "weak"}


def with_fast_lookup(missed: Mapping[str, str]) -> Mapping[str, str]:
    return missed.as_dict() if type(missed) is MostlyWeak else missed
