"""An agent drives one node's protocol, and keeps that node's own counts and log.

It knows its seed and what it is delivered, and nothing else. Clock times are only written down.
"""

import json
import os
import socket
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from copy import deepcopy
from random import Random
from typing import Any

from air_interface.ids import in_order
from air_interface.messages import NodeReport, NodeSeed, Seed
from air_interface.radio import NO_BODY, Action, Delivery, Done, Listen, Receive, Send, broken_rule
from node_agent import failures
from node_agent.node import Heard, Node, Protocol, State

Log = Callable[[dict[str, Any]], None]


class Agent:
    def __init__(self, protocol: Protocol, run: Seed, own: NodeSeed, log: Log | None) -> None:
        self._state = State(
            id=own.node,
            c=run.c,
            params=deepcopy(run.params),
            granted=deepcopy(own.granted),
            # A string seeds through SHA-512, whatever PYTHONHASHSEED is.
            random=Random(json.dumps(["node", run.seed, own.node, own.restarts])),
            payloads={} if own.payload is None else {own.node: own.payload},
        )
        self._protocol = protocol
        self._coroutine: Coroutine[Any, Any, object] | None = None
        self._returned = False
        self._unread: list[Heard] = []
        self._on_air: tuple[int, float, Send] | None = None
        self._log = log
        self._sent = self._received = 0
        self._gained_slot: int | None = None
        self._started_at = self._gained_at = self._finished_at = time.time()
        self._slot = run.slot
        self._note("start", run.slot, self._started_at, pid=os.getpid())

    @property
    def node(self) -> str:
        return self._state.id

    def hear(self, slot: int, delivery: Delivery) -> None:
        """Take in that every slot before `slot` is resolved, and what was heard in them."""
        now = self._finished_at = time.time()
        self._slot, self._state.slot = slot, slot + delivery.offset
        if self._on_air and self._on_air[0] < slot:
            self._count_sent(*self._on_air)
            self._on_air = None
        payloads = self._state.payloads
        for signal in delivery.heard:
            collision = signal.sender is None
            rumors = tuple(signal.rumors)
            self._received += not collision
            for rumor in rumors:
                if rumor not in payloads:
                    payloads[rumor] = signal.rumors[rumor]
                    self._gained_slot, self._gained_at = signal.slot, now
            if collision:
                self._note("collision", signal.slot, now)
            elif self._log:
                self._note(
                    "heard", signal.slot, now, sender=signal.sender, kind=signal.kind, rumors=rumors
                )
            if not self._returned:
                body = None if signal.body == NO_BODY else json.loads(signal.body)
                self._unread.append(
                    Heard(signal.slot, signal.sender, signal.kind, rumors, body, collision)
                )

    def resume(self) -> Action:
        """Run the protocol up to its next action."""
        state = self._state
        heard, self._unread = self._unread, []
        if offset := state.slot - self._slot:
            for item in heard:
                item.slot += offset
        try:
            if self._coroutine is None:
                self._coroutine = self._protocol(Node(state))
                action = self._coroutine.send(None)
            else:
                action = self._coroutine.send(heard)
        except StopIteration:
            self._returned = True
            return Done(state.id)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # sys.exit() in a protocol is a failure like any other
            return failures.raised(state.id, error)
        if not isinstance(action, Send | Listen | Receive) or action.node != state.id:
            return failures.awaited_something_else(state.id, self._coroutine)
        if isinstance(action, Send):
            if rule := broken_rule(action, state.payloads, state.c):
                return failures.stopped(state.id, rule, self._coroutine)
            self._on_air = (self._slot, time.time(), action)
        return action

    def take_claims(self) -> dict[str, bool]:
        claims, self._state.claims = self._state.claims, {}
        return claims

    def report(self) -> NodeReport:
        return NodeReport(
            node=self._state.id,
            host=socket.gethostname(),
            pid=os.getpid(),
            sent=self._sent,
            received=self._received,
            rumors=self._state.payloads,
            gained_slot=self._gained_slot,
            started_at=self._started_at,
            gained_at=self._gained_at,
            finished_at=self._finished_at,
            facts=json.dumps(self._state.facts),
        )

    def close(self) -> None:
        """Discard the coroutine. It has reported, so what its `finally` blocks do cannot matter."""
        if self._coroutine:
            with suppress(Exception):
                self._coroutine.close()

    def _count_sent(self, slot: int, at: float, frame: Send) -> None:
        self._sent += 1
        if self._log:
            rumors, body = in_order(frame.rumors), json.loads(frame.body)
            self._note(
                "sent", slot, at, phase=frame.phase, kind=frame.kind, rumors=rumors, body=body
            )

    def _note(self, event: str, slot: int, at: float, **details: object) -> None:
        if self._log:
            self._log({"node": self._state.id, "slot": slot, "time": at, "event": event, **details})
