"""Pure ALOHA and non-persistent CSMA: stations send long frames at random, and a hub counts."""

import math

from rumorcast import Node, Run, grants, options, random_below

BYTES = 255


@grants("n")
@options(load=1.0, sense=False, frame_times=1_000)
async def csma(node: Node) -> None:
    """`load` is G, the mean number of attempts from all stations in the time of one frame."""
    length, frame_times = node.frame_slots(BYTES), node.params["frame_times"]
    end = length * frame_times
    if node.id == "1":
        node.report(throughput=len(await node.listen(end)) / frame_times)
        return
    attempts = round(node.params["load"] * frame_times / (node.granted["n"] - 1))
    for slot in sorted(random_below(node.random, end) for _ in range(attempts)):
        if slot > node.slot:
            await node.listen(slot - node.slot)
            if not (node.params["sense"] and node.channel_busy):
                await node.send(size=BYTES)


def theory(run: Run) -> float:
    """For infinitely many stations that sense at once: G / (1 + G), or else G·e^(−2G)."""
    given = run.scenario.protocol.options
    load: float = given["load"]
    if given["sense"]:
        return load / (1 + load)
    return load * math.exp(-2 * load)  # noqa: TID251 (it is only drawn)
