"""Flooding by multipoint relays, as in OLSR (RFC 3626).

Nodes learn their neighbours, and those of their neighbours, from HELLO frames. Each picks relays
that cover all nodes two hops away. A rumor is passed on only by the relays of the node from which
its first copy came. The network stands still, so the HELLOs stop before the rumors start.
"""

from collections.abc import Mapping

from air_interface.ids import in_order
from node_agent.node import Heard, Node, random_below
from node_agent.protocols.flood import relay

_Hellos = dict[str, dict[str, list[str]]]
"""The latest from each node that was heard."""


async def mpr(node: Node) -> None:
    node.phase = "setup"
    hellos = await _exchange_hellos(node)
    neighbours = _two_way(node, hellos)
    seen: set[str] = set()

    def duty(frame: Heard) -> list[str]:
        """The default forwarding algorithm, Section 3.4.1."""
        if frame.sender not in neighbours:
            return []
        first_copies = [rumor for rumor in frame.rumors if rumor not in seen]
        seen.update(first_copies)
        return first_copies if node.id in hellos[frame.sender]["relays"] else []

    node.phase = "main"
    await relay(node, duty)


async def _exchange_hellos(node: Node) -> _Hellos:
    """One in each window, in a random slot."""
    hellos: _Hellos = {}
    window = node.params["window"]

    def take(heard: list[Heard]) -> None:
        hellos.update({it.sender: it.body for it in heard if it.sender and it.kind == "hello"})

    for _ in range(node.params["hellos"]):
        end = node.slot + window
        take(await node.listen(random_below(node.random, window)))
        neighbours = _two_way(node, hellos)
        relays = select_relays(node.id, neighbours)
        hello = {"heard": in_order(hellos), "neighbours": list(neighbours), "relays": relays}
        take(await node.send(kind="hello", body=hello))
        node.report(relays=relays)
        take(await node.listen(max(0, end - node.slot)))
    return hellos


def _two_way(node: Node, hellos: _Hellos) -> dict[str, list[str]]:
    """The nodes that have heard this one too, each with its own such neighbours."""
    heard_me = (other for other, hello in hellos.items() if node.id in hello["heard"])
    return {other: hellos[other]["neighbours"] for other in in_order(heard_me)}


def select_relays(own: str, neighbours: Mapping[str, list[str]]) -> list[str]:
    """The heuristic of Section 8.3.1, with equal willingness and the optional last step."""
    covers = {other: set(beyond) - {own, *neighbours} for other, beyond in neighbours.items()}

    def alone_in(other: str, among: Mapping[str, set[str]]) -> set[str]:
        return covers[other].difference(*(far for rest, far in among.items() if rest != other))

    relays = {other: far for other, far in covers.items() if alone_in(other, covers)}
    while uncovered := set().union(*covers.values()).difference(*relays.values()):
        best = max(covers, key=lambda other: (len(covers[other] & uncovered), len(covers[other])))
        relays[best] = covers[best]
    for other in list(relays):
        if not alone_in(other, relays):
            del relays[other]
    return in_order(relays)
