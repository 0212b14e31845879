"""Flooding by multipoint relays, as in OLSR (RFC 3626).

Nodes learn their neighbours, and those of their neighbours, from HELLO frames. Each picks relays
that cover all nodes two hops away. A rumor is passed on only by the relays of the node from which
its first copy came. The network stands still, so the HELLOs stop before the rumors start.
"""

from collections.abc import Mapping
from typing import Any

from air_interface.ids import in_order
from node_agent.node import Heard, Node, random_below
from node_agent.protocols.flood import relay
from node_agent.protocols.rumor_ranges import RumorRanges

_HEARD, _NEIGHBOUR, _RELAY = range(3)
"""What a HELLO says of a link, as the link codes of Section 6.1.1 do. Each implies those before."""
_IN_PARTS = 1
"""It ends a HELLO that adds to the earlier ones, where a whole one replaces them."""

_Hellos = dict[str, dict[str, int]]
"""For each node that was heard, the latest code that it gave each of its links."""


async def mpr(node: Node) -> None:
    node.phase = "setup"
    hellos = await _exchange_hellos(node)
    neighbours = _two_way(node, hellos)
    own, relays_strangers = node.own_rumors, node.params["relay_strangers"]
    seen = RumorRanges()

    def forwarded(frame: Heard) -> list[str]:
        """The default forwarding algorithm, Section 3.4.1."""
        if frame.sender in neighbours:
            is_relay = hellos[frame.sender][node.id] == _RELAY
        elif relays_strangers:
            is_relay = True
        else:
            return []
        first_copies = [rumor for rumor in frame.rumors if rumor not in own and seen.add(rumor)]
        return first_copies if is_relay else []

    def duty(heard: list[Heard], new: list[str]) -> list[str]:
        relayed = [rumor for frame in heard for rumor in forwarded(frame)]
        return relayed + [rumor for rumor in new if rumor in own]

    node.phase = "main"
    # Other protocols do not wait for the set-up, so their rumors may be here already.
    first = [rumor for rumor in (node.rumors if relays_strangers else own) if seen.add(rumor)]
    await relay(node, first, duty)


async def _exchange_hellos(node: Node) -> _Hellos:
    """One in each window, from a random slot that lets it end there."""
    hellos: _Hellos = {}
    window = node.params["window"]
    starts = max(1, window + 1 - node.frame_slots(node.max_bytes or 1))

    def take(heard: list[Heard]) -> None:
        for frame in heard:
            if frame.sender and frame.kind == "hello" and _is_hello(frame.body):
                if _IN_PARTS not in frame.body:
                    hellos.pop(frame.sender, None)
                known = hellos.setdefault(frame.sender, {})
                for code in (_HEARD, _NEIGHBOUR, _RELAY):
                    known |= dict.fromkeys(frame.body[code], code)

    for _ in range(node.params["hellos"]):
        end = node.slot + window
        take(await node.listen(random_below(node.random, starts)))
        neighbours = _two_way(node, hellos)
        relays = select_relays(node.id, neighbours)
        codes = dict.fromkeys(in_order(hellos), _HEARD) | dict.fromkeys(neighbours, _NEIGHBOUR)
        for part in _parts(node, codes | dict.fromkeys(relays, _RELAY)):
            take(await node.send(kind="hello", body=part))
        node.report(relays=relays)
        take(await node.listen(max(0, end - node.slot)))
    return hellos


def _is_hello(body: Any) -> bool:
    """In a mix, another protocol may send anything under the same kind."""
    match body:
        case [list(heard), list(neighbours), list(relays), *rest] if rest in ([], [_IN_PARTS]):
            return set(map(type, heard + neighbours + relays)) <= {str}
    return False


def _parts(node: Node, codes: dict[str, int]) -> list[list[Any]]:
    """A HELLO has a list of ids for each code. One that is too long is sent in parts."""
    whole = [[it for it in codes if codes[it] == code] for code in (_HEARD, _NEIGHBOUR, _RELAY)]
    if node.fits(body=whole):
        return [whole]
    parts: list[list[Any]] = [[[], [], [], _IN_PARTS]]
    for other, code in codes.items():
        parts[-1][code].append(other)
        if not node.fits(body=parts[-1]):
            parts[-1][code].pop()
            parts.append([[], [], [], _IN_PARTS])
            parts[-1][code].append(other)
    return parts


def shortest_part(neighbour: str) -> list[Any]:
    """A frame must have room for this much of a HELLO."""
    return [[neighbour], [], [], _IN_PARTS]


def _two_way(node: Node, hellos: _Hellos) -> dict[str, list[str]]:
    """The nodes that have heard this one too, each with its own such neighbours."""
    heard_me = in_order(other for other, codes in hellos.items() if node.id in codes)
    return {it: [far for far, code in hellos[it].items() if code != _HEARD] for it in heard_me}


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
