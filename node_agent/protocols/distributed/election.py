"""Leader election by extinction: each node starts a wave, and only the best one is passed on.

A wave counts its hops, so the winning one leaves each node with its level, the distance to the
leader. The diameter is known, so the clock tells when it is over, and no echo is needed.
"""

from dataclasses import dataclass
from typing import Any

from air_interface.ids import natural_key
from node_agent.protocols.distributed.air import Air


@dataclass(frozen=True)
class Levels:
    own: int
    neighbours: dict[str, int]

    @property
    def is_leader(self) -> bool:
        return self.own == 0


async def elect(air: Air, merit: int) -> Levels:
    """The leader has the highest merit, and among equals the lowest id. It takes d + 1 rounds."""
    best: dict[str, Any] = {"merit": merit, "leader": air.node.id, "level": 0}
    waves, announced = air.said["wave"], None
    end = air.node.slot + (air.diameter + 1) * air.round
    for turn in range(air.next_turn, end, air.round):
        await air.wait(turn)
        offers = [wave | {"level": wave["level"] + 1} for wave in waves.values()]
        best = min([best, *offers], key=_rank)
        if best != announced:
            await air.say("wave", announced := best)
    await air.wait(end)
    return Levels(best["level"], {other: wave["level"] for other, wave in waves.items()})


def _rank(wave: dict[str, Any]) -> tuple[object, ...]:
    return -wave["merit"], natural_key(wave["leader"]), wave["level"]
