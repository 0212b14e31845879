"""Whether frames get through when every node sends in a random slot of the same window.

It decides only notices, so its last digit does not matter.
"""

from coordinator.planning.instance import Instance

_HARDLY_EVER = 0.01


def is_jammed(window: int, instance: Instance) -> bool:
    """Whether the node with the most neighbours hardly ever hears any of them in a window."""
    neighbours = instance.network.max_degree
    if not instance.has_collisions or not neighbours:
        return False
    rivals = neighbours if instance.radio.half_duplex else neighbours - 1
    slots = max(1, window / instance.frame_slots())
    return neighbours * (1 - 1 / slots) ** rivals < _HARDLY_EVER
