"""No interference: a node hears every frame that reaches it, even while it sends."""

from channel_broker.radio.interference import Interference, Senders, SlotPlan


class Model(Interference):
    has_collisions = False
    is_local = True

    def collisions(self, senders: Senders) -> dict[str, set[str]]:
        return {}

    def slot_plan(self, half_duplex: bool) -> SlotPlan:
        return _SlotPlan(self, half_duplex)


class _SlotPlan(SlotPlan):
    def admits(self, sender: str) -> bool:
        return True

    def is_clear(self, sender: str, listener: str) -> bool:
        return True
