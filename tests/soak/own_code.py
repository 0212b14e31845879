"""Protocols and checks, as a user writes them. The protocols keep every rule of the radio."""

from rumorcast import grants, open_mac, options, random_below
from rumorcast.protocols import flood


async def coder(node):
    """Spells rumors out in bodies, for the others to decode."""
    while True:
        heard = []
        for rumor in node.new_rumors():
            heard += await node.listen(random_below(node.random, 12))
            heard += await node.send(kind="coded", body=[rumor, node.payload(rumor)[::-1]])
        for item in heard or await node.receive():
            if item.kind == "coded":
                node.decode(item.body[0], item.body[1][::-1])
        node.report(held=len(node.rumors))


@options(nap=lambda network: network.max_degree)
@grants("n", "k", "sources", "traffic", "turn", "neighbours", "max_degree")
async def polite(node):
    """Listens before it talks, and sleeps afterwards."""
    node.report(backbone=node.granted["turn"] % 3 == 0, granted=len(repr(node.granted)))
    while True:
        for rumor in node.new_rumors() or await _nothing_yet(node):
            await node.listen(1 + random_below(node.random, 8))
            while node.channel_busy:
                await node.listen(1 + random_below(node.random, 40))
            await node.send([rumor])
            await node.sleep(node.params["nap"])
            node.report(held=len(node.rumors))


async def _nothing_yet(node):
    await node.receive()
    return []


@grants("mac")
async def greeter(node):
    """Hands each rumor to all neighbours through a mac."""
    mac = open_mac(node)
    while True:
        if not (rumors := node.new_rumors()):
            await mac.receive()
        for rumor in rumors:
            await mac.send(rumors=[rumor])


async def late_flood(node):
    try:
        await node.sleep(random_below(node.random, 6))
        await flood(node)
    finally:
        node.report(held=len(node.rumors))


def nobody_holds_three(facts):
    return all(own.get("held", 0) < 3 for own in facts.values())


def backbone_is_small(facts):
    assert sum(bool(own.get("backbone")) for own in facts.values()) < 4, "it has grown"


def agents_count_the_messages(run):
    return sum(agent["sent"] for agent in run.agents) == run.messages
