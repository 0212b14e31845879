"""Reading a network as the commands do, and looking at what came of it."""

from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.prepare.building import build
from coordinator.prepare.overrides import Overrides, Reading
from coordinator.topology.listed_links import measured_losses
from tests.runs import Notices, write


class Read:
    """`content` is a path, bytes, or what `write` takes. The file's name says nothing."""

    def __init__(self, content, *settings, range=None, radio=None, **reading):
        path = content
        if isinstance(content, bytes):
            (path := Path("net")).write_bytes(content)
        elif not isinstance(content, Path):
            path = write("net", content)
        self.notices = Notices()
        draft = Reading(**reading).draft(path, self.notices)
        keys = [f"topology.{each}" for each in settings]
        Overrides(range=range, radio=radio, settings=keys).apply(draft)
        self.scenario = draft.scenario()
        with draft.explaining():
            self.site = build(self.scenario, self.notices, draft.opened)
        self.topology, self.network = self.site.topology, self.site.network
        self.ids = self.network.nodes

    @property
    def places(self):
        return {
            node.id: tuple(value for value in (node.x, node.y, node.z) if value is not None)
            for node in self.topology.nodes
        }

    @property
    def links(self):
        """Such as `a-b b>c`: a two-way link and a one-way one."""
        ways, rank = list(self.network.links()), self.network.rank
        both = set(ways) & {(b, a) for a, b in ways}
        return " ".join(
            f"{a}{'-' if (a, b) in both else '>'}{b}"
            for a, b in ways
            if (a, b) not in both or rank[a] < rank[b]
        )

    @property
    def losses(self):
        by_sender = measured_losses(self.topology)
        return {f"{a}>{b}": loss for a in by_sender for b, loss in by_sender[a].items() if loss}

    def said(self, words):
        return any(words in notice for notice in self.notices)


def refusal(content, *settings, **flags):
    with pytest.raises(BadInputError) as refused:
        Read(content, *settings, **flags)
    return str(refused.value)
