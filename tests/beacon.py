"""A protocol that makes the radio visible: the listed nodes send in every slot, for a while."""

from rumorcast import Node


async def beacon(node: Node) -> None:
    """Each node reports its clock at every wake-up, and the slots of the frames that it heard."""
    woken, heard = [], []
    for _ in range(node.params["steps"]):
        woken.append(node.slot)
        node.report(woken=woken)
        if node.id in node.params["senders"]:
            items = await node.send(node.rumors & {node.id})
        else:
            items = await node.listen(node.params.get("nap", 1))
        heard += [item.slot for item in items]
        node.report(heard=heard)
