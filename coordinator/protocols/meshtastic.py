"""The options of `meshtastic`, and its grant: each node's own role."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, Tag

from air_interface.ids import counted, named, shown
from air_interface.lora import contention_slot_ms
from air_interface.payloads import Payloads
from coordinator.errors import SettingError, suggestion
from coordinator.planning.backbones.options import ALGORITHMS, RelayOptions
from coordinator.planning.instance import Instance
from coordinator.protocols.options import GrantOptions, ProtocolOptions
from coordinator.scenario.values import TEXT_OR_LIST, Id, Text, Whole
from coordinator.topology.selection import roles_of, selected
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.meshtastic import HEADER_BYTES, MOST_HOPS

Nodes = Annotated[Annotated[list[Id], Tag("<list>")] | Annotated[Text, Tag("<text>")], TEXT_OR_LIST]

_ROUTERS = ("ROUTER", "ROUTER_CLIENT", "REPEATER")
_MUTED = "CLIENT_MUTE"
_TAKEN_FOR_CLIENTS = ("ROUTER_LATE", "CLIENT_BASE")
_LONG_FAST_CONTENTION_MS = 28
_LONGEST_WAIT = 16 + 2**8
"""In contention slots."""


class Options(ProtocolOptions):
    senses_channel: ClassVar[bool] = True
    sizes_its_frames: ClassVar[bool] = True
    tries_weak_links: ClassVar[bool] = True

    hop_limit: Annotated[Whole, Field(ge=0, le=MOST_HOPS)] = 3
    """How often a message may be relayed along one path. It travels one hop more than that."""
    want_ack: bool = False
    """A source sends a message up to three times, until it hears a relay of it."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        _require_room(instance)
        if instance.c > 1:
            watcher.notice(f"meshtastic puts 1 rumor into a frame, not c = {instance.c:,}")
        radio = instance.radio.interference.rules.physical
        if radio and radio.lora:
            own = contention_slot_ms(radio.lora) / 1000
            if radio.slot_seconds > own:
                effect = "longer than the firmware's"
                if radio.has_long_frames:
                    effect = "coarser than the firmware's, and more of its frames collide"
                watcher.notice(
                    f"with slots of {radio.slot_seconds:g} s, meshtastic's waits are {effect}; "
                    f"pass --set radio.slot_seconds={own:g}"
                )
        return self

    def hop_slots(self, instance: Instance) -> int:
        slot_ms, contention_ms = _slot_and_contention_ms(instance)
        return instance.frame_slots() + int(_LONGEST_WAIT * contention_ms / slot_ms)


class PlanGrant(RelayOptions, GrantOptions):
    plans_frames: ClassVar[bool] = False
    is_private: ClassVar[bool] = True

    routers: Nodes | None = None
    """The nodes that relay first, and never cancel: ids, `COLUMN=VALUE`, `none`, `all`, or the
    [algorithm](backbones.md#algorithms) that is to [choose them](meshtastic.md#roles).
    Default: those that the network's file gives that role, or none"""
    muted: Nodes | None = None
    """The nodes that never relay: ids, `COLUMN=VALUE`, `none`, or `others` for all but the routers.
    Default: those that the network's file gives that role, unless `routers` names them"""

    def changes(self, site: Site, seed: int, watcher: Watcher) -> dict[str, object]:
        roles = roles_of(site) if self.routers is None or self.muted is None else {}
        muted: list[str] = []
        if self.muted is not None and self.muted != "others":
            muted = _chosen(site, self.muted, "muted", ("none", "others"))
        routers = self._routers(site, roles, muted, seed, watcher)
        if both := set(muted).intersection(routers):
            raise SettingError(
                ("protocol", "muted"),
                f"has {named('node', both)}, and so has routers; a node is one or the other",
            )
        if self.muted in (None, "others"):
            is_router = set(routers)
            others = (node for node in site.network.nodes if node not in is_router)
            muted = [node for node in others if self.muted or roles.get(node) == _MUTED]
        self._notice_roles(roles, routers, muted, watcher)
        return self.listed(site) | {"routers": routers, "muted": muted}

    def shares(self, instance: Instance, watcher: Watcher) -> dict[str, dict[str, Any]]:
        """A node learns its own role and its radio's timing, and nothing of the other nodes."""
        routers, muted = set(self.routers or ()), set(self.muted or ())
        slot_ms, contention_ms = _slot_and_contention_ms(instance)
        common = {"root": False, "slot_ms": slot_ms, "contention_ms": contention_ms}
        return {
            node: {"backbone": node in routers, "muted": node in muted, **common}
            for node in instance.network.nodes
        }

    def _routers(
        self, site: Site, roles: dict[str, str], muted: list[str], seed: int, watcher: Watcher
    ) -> list[str]:
        if isinstance(self.routers, str) and self.routers in ALGORITHMS:
            # Imported late, since its libraries take a good part of a short run's time to load.
            from coordinator.planning.backbones.relays import choose_relays

            return choose_relays(site, self.routers, self, seed, watcher, muted=muted)
        if self.routers is not None and self.routers != "all":
            return _chosen(site, self.routers, "routers", ("none", "all", *ALGORITHMS))
        if self.routers is None and not self.is_plain:
            watcher.notice(
                "candidates, require, survive and margin_db steer only an algorithm that chooses "
                "the routers; pass --set protocol.routers=search"
            )
        is_muted = set(muted)
        free = (node for node in site.network.nodes if node not in is_muted)
        return [node for node in free if self.routers or roles.get(node) in _ROUTERS]

    def _notice_roles(
        self, roles: dict[str, str], routers: list[str], muted: list[str], watcher: Watcher
    ) -> None:
        taken = {}
        if self.routers is None and routers:
            taken["routers"] = counted(len(routers), "router")
        if self.muted is None and muted:
            taken["muted"] = counted(len(muted), "muted node")
        if taken:
            flags = " ".join(f"--set protocol.{key}=none" for key in taken)
            watcher.notice(
                f"meshtastic takes {' and '.join(taken.values())} from the file's roles; "
                f"to run without, pass {flags}"
            )
        special = [node for node, role in roles.items() if role in _TAKEN_FOR_CLIENTS]
        if self.routers is None and special:
            watcher.notice(
                f"meshtastic has no {' or '.join(_TAKEN_FOR_CLIENTS)}, so it takes "
                f"{named('node', special)} for CLIENT; protocol.routers can say otherwise"
            )


def _chosen(site: Site, choice: str | list[str], key: str, words: tuple[str, ...]) -> list[str]:
    if choice == "none":
        return []
    if isinstance(choice, str) and choice not in site.network.rank and not set(choice) & set("=,"):
        raise SettingError(
            ("protocol", key),
            f"{shown(choice)} is no node. It should be a list of ids, COLUMN=VALUE or a word; "
            f"{suggestion(choice, words)}",
        )
    return selected(site, choice, ("protocol", key))


def _slot_and_contention_ms(instance: Instance) -> tuple[float, float]:
    """Only LoRa with long frames has real times. Elsewhere a slot stands for a contention slot."""
    radio = instance.radio.interference.rules.physical
    if not (radio and radio.lora):
        return _LONG_FAST_CONTENTION_MS, _LONG_FAST_CONTENTION_MS
    own = contention_slot_ms(radio.lora)
    return 1000 * radio.slot_seconds if radio.has_long_frames else own, own


def _require_room(instance: Instance) -> None:
    rules = instance.radio.interference.rules
    if not (radio := rules.physical):
        return
    payloads = Payloads(rules)
    for rumor in (*rules.first_rumors, *(it.rumor for it in rules.later_rumors)):
        if HEADER_BYTES + (size := len(payloads[rumor].encode())) > radio.max_bytes:
            raise SettingError(
                ("radio", "physical", "max_bytes"),
                f"is {radio.max_bytes:,}, too few for meshtastic to send the rumor of "
                f"{shown(rumor)}: its payload takes {size:,} bytes, and the header {HEADER_BYTES}. "
                "Shorten the payload under rumors.payloads or rumors.bytes",
            )
