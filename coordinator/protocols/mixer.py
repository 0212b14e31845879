"""The options of `mixer`, and how many rows fit into its frames."""

from bisect import bisect_right
from typing import Annotated, ClassVar, Self

from pydantic import Field

from air_interface.frame_size import RUMOR_ID_BYTES
from air_interface.frames import MOST_BODY_BYTES
from air_interface.payloads import Payloads
from coordinator.errors import SettingError
from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, bytes_of, notice_one_way
from coordinator.scenario.values import Count, Number, Whole
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.mixer.packets import Layout, as_body


class Options(BaselineOptions):
    needs_whole_slots: ClassVar[bool] = True
    falls_silent: ClassVar[bool] = False
    """A node asks without end for the rumor of a dead source."""
    falls_silent_once_complete: ClassVar[bool] = True
    repairs: ClassVar[bool] = True
    carries_traffic: ClassVar[bool] = False

    pace: Annotated[Number, Field(ge=0.001, le=1000)] | None = None
    """A node with d neighbours sends with the chance `pace`/(d + 1), or at most 1/2.
    Default: 0.5, or Δ + 1 with `interference: none`"""
    patience: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    """A node asks for rows once it has gained none for `patience` · (d + 1)/`pace` slots."""
    redundancy: Count = 2
    """A node drops the frame for a new row after this many frames of neighbours that are as far."""
    degree: Annotated[Whole, Field(ge=0, le=10**9)] | None = None
    """The d that a node assumes until it has had time to hear its neighbours.
    Default: Δ"""
    owned_slots: bool = True
    """Whether the nodes own the slots in turn."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("mixer", instance, watcher)
        if instance.is_mixed:
            watcher.notice("mixer sends only coded frames, which no other protocol can read")
        rows, longest = min(instance.c, instance.k), _payload_bytes(instance)[0]
        # A long packet is hexadecimal text, in quotes.
        if _packet_bits(instance, rows, longest) // 4 + 3 > MOST_BODY_BYTES:
            raise SettingError(
                ("rumors",),
                f"mixer codes payloads into a frame's body, and {rows:,} of {longest:,} bytes "
                f"would pass its limit of {MOST_BODY_BYTES:,} characters, at two a byte. "
                "Lower c, or shorten the payloads",
            )
        degree = instance.network.max_degree
        pace = 0.5 if instance.has_collisions else min(degree + 1.0, 1000.0)
        return self._with_defaults(pace=pace, degree=degree)

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        """What a frame takes beyond as many plain rumors as it has rows.

        If fewer than c rows fit, the room that is left counts too, since no row can use it.
        """
        physical, payloads = instance.radio.interference.rules.physical, _payload_bytes(instance)
        assert physical
        room, most = max_bytes - physical.header_bytes, min(instance.c, instance.k)

        def packet_bytes(rows: int) -> int:
            return bytes_of(as_body((1 << _packet_bits(instance, rows, payloads[0])) - 1))

        fit = bisect_right(range(1, most + 1), room, key=packet_bytes)
        rows = max(1, fit)
        plain = sum(payloads[:rows]) + rows * RUMOR_ID_BYTES
        return (room if 0 < fit < most else packet_bytes(rows)) - plain

    def hop_slots(self, instance: Instance) -> int:
        return int((1 + self.patience) * (instance.network.max_degree + 1) / (self.pace or 1))


def _packet_bits(instance: Instance, rows: int, payload_bytes: int) -> int:
    return Layout(len(instance.network.nodes), instance.k, rows).most_bits(rows, payload_bytes)


def _payload_bytes(instance: Instance) -> list[int]:
    """The longest first."""
    payloads = Payloads(instance.radio.interference.rules)
    return sorted((len(payloads[source].encode()) for source in instance.sources), reverse=True)
