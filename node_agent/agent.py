"""An agent drives one node's protocol, and keeps that node's own counts and log.

It knows its seed and what it is delivered, and nothing else. Clock times are only written down.
"""

import json
import os
import pickle
import socket
import time
from collections.abc import Coroutine
from functools import cache
from typing import Any

from air_interface.frame_size import frame_bytes, too_long
from air_interface.frames import (
    ROLES,
    Action,
    Delivery,
    Done,
    Listen,
    Receive,
    Remarks,
    Send,
    Signal,
    Sleep,
    broken_rule,
)
from air_interface.json_text import quoted
from air_interface.messages import NodeReport, NodeSeed, Seed
from node_agent import failures
from node_agent.heard import add_levels, heard_from
from node_agent.log import Log, Write
from node_agent.node import Node, Protocol, State
from node_agent.options import Params
from node_agent.packed_rumors import PackedRumors, RumorTable

_ACTIONS = {Send, Listen, Receive, Sleep}
_UNCHANGING = {int, float, bool, str, type(None)}


class Agent:
    def __init__(
        self, protocol: Protocol, run: Seed, own: NodeSeed, log: Write | None, table: RumorTable
    ) -> None:
        self.has_failed = False
        self.error: BaseException | None = None
        """What the protocol raised."""
        settings, radio = own.mix or run, run.radio
        self.state = State(
            id=own.node,
            c=settings.c,
            params=Params(_copied(settings.params)),
            granted=_copied(own.granted),
            random_seed=f'["node", {run.seed:d}, {quoted(own.node)}, {own.restarts}]',
            payloads=table.payloads if run.has_traffic else {},
            held=PackedRumors(table) if run.has_traffic else set(),
            radio=radio,
            frame_slots=cache(radio.frame_slots) if radio and radio.has_long_frames else None,
            is_busy=False if run.carrier_sense else None,
        )
        if own.payload is not None:
            self._make({own.node: own.payload})
        if own.made:
            self._make(own.made)
        self._told: dict[str, str] | None = {} if run.wants_facts else None
        """If the medium wants the facts, the text of each as it last got it."""
        self._protocol = protocol
        self._coroutine: Coroutine[Any, Any, object] | None = None
        self._returned = False
        self._unread: list[Signal] = []
        self._unread_rssi: list[float | None] = []
        self._on_air: Send | None = None
        self._last_slot_on_air, self._sent_at = 0, 0.0
        self._log = Log(own.node, log) if log else None
        self._sent = self._received = 0
        self._gained_slot: int | None = None
        self._started_at = self._gained_at = self._finished_at = time.time()
        self._slot = run.slot
        if self._log:
            self._log.start(run.slot, self._started_at)

    @property
    def node(self) -> str:
        return self.state.id

    def hear(self, slot: int, delivery: Delivery, now: float) -> None:
        """Take in that every slot before `slot` is resolved, and what was heard in them."""
        state = self.state
        self._slot, self._finished_at, state.slot = slot, now, slot + delivery.offset
        if self._on_air and (self._last_slot_on_air < slot or delivery.aborted):
            self._sent += 1
            if self._log:
                self._log.sent(min(self._last_slot_on_air, slot - 1), self._sent_at, self._on_air)
            self._on_air = None
        if state.is_busy is not None:
            state.is_busy = delivery.busy
        if delivery.heard:
            self._take(delivery, now)
        if delivery.made:
            self._make(delivery.made)

    def resume(self) -> Action:
        """Run the protocol up to its next action."""
        state = self.state
        heard = heard_from(self._unread) if self._unread else []
        self._unread.clear()
        if self._unread_rssi and state.radio:
            add_levels(heard, self._unread_rssi, state.radio.noise_dbm)
            self._unread_rssi.clear()
        if offset := state.slot - self._slot:
            for item in heard:  # as the node's own clock showed them
                item.began, item.slot = item.began + offset, item.slot + offset
        action: Send | Listen | Receive | Sleep
        try:
            if self._coroutine is None:
                self._coroutine = self._protocol(Node(state))
                action = self._coroutine.send(None)
            else:
                action = self._coroutine.send(heard)
        except StopIteration:
            self._returned, state.unseen = True, None
            return Done(state.id)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # sys.exit() in a protocol is a failure like any other
            self.has_failed, self.error = True, error
            return failures.raised(state.id, error)
        if type(action) not in _ACTIONS or action.node != state.id:
            self.has_failed = True
            return failures.awaited_something_else(state.id, self._coroutine)
        if type(action) is Send:
            rumors = action.rumors
            is_held = not rumors or state.held.issuperset(rumors)
            unheld = () if is_held else [it for it in rumors if it not in state.held]
            rule, last_slot = broken_rule(action, unheld, state.c), self._slot
            if state.radio and not rule:
                size = frame_bytes(action, state.radio)
                rule = too_long(action, size, state.radio)
                if state.frame_slots and not rule:
                    last_slot += state.frame_slots(size) - 1
            if rule:
                self.has_failed = True
                return failures.stopped(state.id, rule, self._coroutine)
            self._on_air, self._last_slot_on_air = action, last_slot
            if self._log:
                self._sent_at = time.time()
        return action

    def tell(self, remarks: Remarks) -> None:
        """Add what the protocol has reported and decoded on the way to its latest action."""
        state, node = self.state, self.state.id
        facts, state.untold = state.untold, {}
        if claims := {role: bool(facts[role]) for role in ROLES if role in facts}:
            remarks.claims[node] = claims
        if self._told is not None:
            texts = {name: json.dumps(value) for name, value in facts.items()}
            if changed := {it: facts[it] for it in facts if texts[it] != self._told.get(it)}:
                remarks.facts[node] = json.dumps(changed)
            self._told |= texts
        if state.decoded:
            remarks.decoded[node], state.decoded = state.decoded, []
        if state.has_decoded:
            self._gained_slot, self._gained_at, state.has_decoded = self._slot, time.time(), False

    def close(self) -> str | None:
        """End the protocol, and give the traceback of what it raises as it ends."""
        try:
            if self._coroutine:
                self._coroutine.close()
        except (Exception, SystemExit) as error:
            return failures.raised(self.state.id, error).traceback
        return None

    def finish(self) -> NodeReport:
        """Close the protocol, whose `finally` blocks may still report, but no longer decode."""
        state = self.state
        if isinstance(state.held, PackedRumors):
            rumors, held = {}, (len(state.held), state.held.checksum())
        else:
            rumors, held = state.payloads.copy(), None
        closing_error = self.close()
        return NodeReport(
            node=self.state.id,
            host=socket.gethostname(),
            pid=os.getpid(),
            sent=self._sent,
            received=self._received,
            rumors=rumors,
            gained_slot=self._gained_slot,
            started_at=self._started_at,
            gained_at=self._gained_at,
            finished_at=self._finished_at,
            facts=json.dumps(state.facts) if state.facts else "{}",
            held=held,
            params_read=sorted(map(str, state.params.read)),
            closing_error=closing_error,
        )

    def _make(self, rumors: dict[str, str]) -> None:
        self.state.own.update(rumors)
        for rumor, payload in rumors.items():
            self.state.gain(rumor, payload)

    def _take(self, delivery: Delivery, now: float) -> None:
        signals, state = delivery.heard, self.state
        self._received += len(signals)
        # First, since this fetches all the signals into the processor's cache at once.
        if not self._returned:
            self._unread += signals
            if delivery.rssi_dbm:
                self._unread_rssi += delivery.rssi_dbm
        held = state.held
        for signal in signals:
            if (only := signal.only_id) and only in held:  # which spares most frames the loop below
                continue
            if signal.collision:
                self._received -= 1
            for rumor in signal.ids:
                if rumor not in held:
                    state.gain(rumor, signal.rumors[rumor])
                    self._gained_slot, self._gained_at = signal.slot, now
        if self._log:
            self._log.heard(now, signals, delivery.rssi_dbm)


def _copied(values: dict[str, Any]) -> dict[str, Any]:
    """As `deepcopy` would, in a tenth of the time."""
    if _UNCHANGING.issuperset(map(type, values.values())):
        return values.copy()
    copy: dict[str, Any] = pickle.loads(pickle.dumps(values))
    return copy
