"""The radio model's answers as sets of bits, for searches that ask it very often."""

from functools import lru_cache

from channel_broker.radio.interference import protocol
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.schedule import hearers
from node_agent.protocols.bit_sets import bit_set

_REMEMBERED_SLOTS = 20_000
_WORK_A_LINK = 2


class Hearing:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        network, radio = instance.network, instance.radio
        self.reaches = [bit_set(others) for others in network.ahead]
        self.deafens: list[int] | None = None
        """Who hears no other frame while a node sends. None where powers add up, as in SINR."""
        if not instance.has_collisions:
            self.deafens = [0] * len(network.nodes)
        elif type(radio.interference) is protocol.Model:
            self.deafens = [
                bit_set(network.rank[it] for it in radio.links.disturbs(node) if it in network.rank)
                | radio.half_duplex << rank
                for node, rank in network.rank.items()
            ]
        self._asked = lru_cache(_REMEMBERED_SLOTS)(self._ask)
        self.work = 0
        """What the questions to the radio model itself have cost."""

    def heard(self, senders: list[int]) -> list[int]:
        """For each sender of one slot, the nodes that get its frame."""
        if (deafens := self.deafens) is None:
            return self._asked(tuple(senders))
        once = twice = 0
        for sender in senders:
            twice |= once & deafens[sender]
            once |= deafens[sender]
        heard, clear = [], ~twice
        for sender in senders:
            heard.append(self.reaches[sender] & clear)
        return heard

    def _ask(self, senders: tuple[int, ...]) -> list[int]:
        ids, links = self._instance.network.nodes, self._instance.radio.links
        self.work += _WORK_A_LINK * sum(len(links.reach(ids[sender])) for sender in senders)
        return list(map(bit_set, hearers(self._instance, dict.fromkeys(senders, 0)).values()))
