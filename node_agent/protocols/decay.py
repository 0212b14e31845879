"""The randomised broadcast of Bar-Yehuda, Goldreich and Itai.

Time is cut into windows. In each, a node that has something to pass on runs Decay: it sends in the
first slot, and after each slot goes on with a chance of one half. However many neighbours began,
one is likely to be left alone at some point. A rumor is sent in a fixed number of windows.
"""

from node_agent.node import Node


async def decay(node: Node) -> None:
    window, repeats = node.params["window"], node.params["repeats"]
    times_sent: dict[str, int] = {}

    def unfinished() -> list[str]:
        return [rumor for rumor in node.rumors if times_sent.get(rumor, 0) < repeats]

    while True:
        while not unfinished():
            await node.receive()
        await node.listen(-node.slot % window)
        # The least sent go first, so that a new rumor does not queue behind repeats.
        batch = sorted(unfinished(), key=lambda rumor: times_sent.get(rumor, 0))[: node.c]
        times_sent |= {rumor: times_sent.get(rumor, 0) + 1 for rumor in batch}
        for _ in range(window):
            await node.send(rumors=batch)
            if node.random.random() < 0.5:
                break
