"""Medium access: ways to get a frame to one's neighbours through a channel that they share."""

from node_agent.macs.contention import Ack, AckList, CollisionDetection
from node_agent.macs.mac import Mac, Turns
from node_agent.node import Node

MACS: dict[str, type[Mac]] = {
    "ack-list": AckList,
    "ack": Ack,
    "collision-detection": CollisionDetection,
    "turns": Turns,
}


def open_mac(node: Node, max_degree: int | None = None) -> Mac:
    """The mac that the protocol's options name. It needs `@grants("mac")`.

    `max_degree` stands in for the granted Δ. All nodes must give the same, or their rounds differ.
    """
    if not {"mac", "mu", "as_printed"} <= node.params.keys():
        raise KeyError("mac was not granted; declare it with @grants('mac')")
    degree = node.granted["max_degree"] if max_degree is None else max_degree
    return MACS[node.params["mac"]](node, degree)
