"""A membership list: nodes gossip each member's incarnation, and whether it is thought dead.

A node declares a silent neighbour dead. A live node refutes that with a higher incarnation. At boot
it listens for one round, to carry on from the incarnation that it had before.

The planted bug: a node refutes only the death of its current incarnation. If it heard nobody at
boot it counts from 0 again, ignores the death of its earlier, higher one, and stays dead for good.
"""

from collections import Counter
from typing import Any

from rumorcast import Node

ROUND, TIMEOUT, REFUTED_WITHIN = 6, 3, 7


async def keep_list(node: Node) -> None:
    before = [f.body[node.id][0] for f in await node.listen(ROUND) if node.id in f.body]
    incarnation = max(before, default=-1) + 1
    members: dict[str, tuple[int, bool]] = {}
    silence: dict[str, int] = {}
    shunned: Counter[str] = Counter()
    while True:
        members[node.id] = (incarnation, False)
        heard = await node.send(kind="members", body=members)
        heard += await node.listen(ROUND - 1)
        for frame in heard:
            for name, (number, dead) in frame.body.items():
                if name != node.id:
                    members[name] = max(members.get(name, (0, False)), (number, dead))
                elif dead and number == incarnation:
                    incarnation = number + 1
        senders = [frame.sender for frame in heard if frame.sender]
        silence = {name: rounds + 1 for name, rounds in silence.items()} | dict.fromkeys(senders, 0)
        for name, rounds in silence.items():
            if rounds == TIMEOUT:
                members[name] = (members[name][0], True)
        shunned = Counter({name: shunned[name] + 1 for name in senders if members[name][1]})
        node.report(shunned=dict(shunned))


def the_living_are_listed(facts: dict[str, dict[str, Any]]) -> None:
    for observer, own in facts.items():
        for name, rounds in own.get("shunned", {}).items():
            assert rounds < REFUTED_WITHIN, f"{observer} keeps hearing {name}, but lists it as dead"
