"""How a supervisor or a medium serves runs, and admits them.

`serve_forever` is the main loop on an external host, and `serve_parent` in a process that a
coordinator started for one run. A host answers each coordinator's `Call` with an `Offer`. A run has
a session from its `Join` until its `Release`, or until its coordinator has been silent for the
length of the lease. Nothing is retained on the broker, so either side may start first.
"""

import asyncio
import re
import secrets
import signal
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from air_interface import topics
from air_interface.garbage_collection import seldom_collected
from air_interface.hosting import parent_pipe
from air_interface.ids import printable
from air_interface.messages import (
    NAME,
    Call,
    Dropped,
    Here,
    Join,
    Message,
    Offer,
    Ready,
    Release,
    Status,
)
from air_interface.messages.hosting import ServedRun
from air_interface.mqtt.answerer import Answerer, RefusedError
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.mqtt.problems import Problem
from air_interface.topics import Address, Service
from air_interface.version import WIRE

_TICK = 0.5
_SHUTDOWN_SECONDS = 0.5
_REMEMBERED_RUNS = 256
"""How many finished runs are kept, so that a late copy of a `Join` is known to be stale."""
_LISTED_RUNS = 16
"""An offer with this many still fits the smallest packet."""

Log = Callable[[str], None]


class Session(Protocol):
    """All that a host keeps for one run."""

    def handle(self, request: Message) -> Message | None: ...

    def close(self) -> None: ...


class Host(Protocol):
    service: Service

    def offer(self, call: Call, name: str) -> Offer: ...

    def admit(self, join: Join, address: Address, dropped: Dropped) -> Session:
        """Raises RefusedError."""
        ...


class _KnownRun:
    """A run that has sent this host any message. It has a session only while it is joined."""

    def __init__(self, connection: Connection, host: Host, address: Address, log: Log) -> None:
        self.session: Session | None = None
        self.refusal: str | None = None
        self.served: ServedRun | None = None
        """The session, as a listing shows it."""
        self.address = address
        self._connection, self._host = connection, host
        self._log = log
        self._dropped = Dropped()
        self._over = "it has not joined this run"
        self._lease: float | None = None
        self._silence = 0.0
        self._answerer = Answerer(connection, self._handle, self._dropped)

    def receive(self, topic: str, payload: bytes) -> None:
        self._silence = 0
        self._answerer.receive(topic, payload)

    def tick(self) -> None:
        self._silence += _TICK
        if self._lease and self._silence > self._lease:
            self.end(f"it gave the run up after {self._lease:.3g} s without a word")

    def end(self, why: str) -> None:
        if session := self.session:
            self.session, self.served, self._over = None, None, why
            session.close()
            counts = ", ".join(f"{count:,} {kind}" for kind, count in self._dropped if count)
            self.log(why + (f"; dropped messages: {counts}" if counts else ""))

    def log(self, text: str) -> None:
        self._log(f"run {self.address.run}: {printable(text)}")

    def _handle(self, request: Message) -> Message | None:
        if isinstance(request, Release):
            self.end("it is over")
            return Ready()
        if self.session:
            reply = self.session.handle(request)
            if isinstance(reply, Status):
                reply.dropped = self._dropped
            return reply
        if not isinstance(request, Join):
            raise RefusedError(self._over)
        if request.wire != WIRE:
            raise RefusedError(f"it speaks wire version {WIRE}, not {request.wire}")
        connection = self._connection
        connection.broker = replace(connection.broker, packet_bytes=request.packet_bytes)
        self.session = self._host.admit(request, self.address, self._dropped)
        self._lease = request.lease
        places = request.places if self._host.service == "supervisor" else 0
        name = request.protocol.name.encode(errors="replace")[:60].decode(errors="ignore")
        self.served = ServedRun(run=self.address.run, protocol=name, places=places)
        nodes = f", places: {places:,}" if places else ""
        self.log(f"joined; protocol: {request.protocol.name}{nodes}")
        return Ready()


class Admission:
    """Answers calls with offers, and routes each run's requests to its session."""

    def __init__(
        self, connection: Connection, host: Host, address: Address, log: Log = lambda _: None
    ) -> None:
        """An address whose run is `topics.ANY` serves every run."""
        self.dropped = Dropped()
        """Counts of the messages that belong to no run."""
        self._connection, self._host, self._address = connection, host, address
        self._log = log
        self._runs: dict[str, _KnownRun] = {}
        self._unpacker = Unpacker(self.dropped)
        self._closing = False
        self._accounts = {address.account}
        """The spellings of its account under which it listens."""
        self._loop = asyncio.get_running_loop()
        self._timer = self._loop.call_later(_TICK, self._tick)
        connection.subscribe(address.topic("coordinator", "request"), self._receive, self._announce)

    def answer_calls(self, name: str) -> None:
        self._name = name
        self._connection.subscribe(topics.calls(self._host.service), self._offer)

    async def shut_down(self) -> None:
        """End every run, and stay for the next poll, so that no coordinator waits in vain."""
        busy = any(known.session for known in self._runs.values())
        self.close()
        if busy:
            await asyncio.sleep(_SHUTDOWN_SECONDS)

    def close(self) -> None:
        self._closing = True
        self._timer.cancel()
        for known in self._runs.values():
            known.end("it was shut down")

    def _announce(self) -> None:
        joined = {known.address for known in self._runs.values() if known.session}
        for address in joined | {self._address}:
            if address.run != topics.ANY:
                self._connection.publish(address.topic("coordinator", "reply"), pack(Here())[0])

    def _tick(self) -> None:
        self._timer = self._loop.call_later(_TICK, self._tick)
        for known in self._runs.values():
            known.tick()

    def _receive(self, topic: str, payload: bytes) -> None:
        if known := self._known_run(topic, Address.of(topic).account):
            known.receive(topic, payload)

    def _offer(self, topic: str, payload: bytes) -> None:
        call = self._unpacker.read(payload)
        if not isinstance(call, Call):
            self.dropped.malformed += call is not None
        elif self._closing:
            pass
        elif call.is_listing:
            self._list(call, Address.of(topic).run)
        elif known := self._known_run(topic, self._account_for(call)):
            offer = self._host.offer(call, self._name)
            if offer.refusal:
                offer.refusal = printable(offer.refusal)
                if offer.refusal != known.refusal:
                    known.log(f"declined: {offer.refusal}")
            known.refusal = offer.refusal
            answer = known.address.topic(self._host.service, "offer")
            self._connection.publish(answer, pack(offer)[0])

    def _list(self, call: Call, run: str) -> None:
        """A listing is no run, so it is neither logged nor remembered."""
        if not re.fullmatch(NAME, run):
            self.dropped.malformed += 1
            return
        runs = [known.served for known in self._runs.values() if known.served]
        offer = self._host.offer(call, self._name)
        offer.runs, offer.more_runs = runs[:_LISTED_RUNS], len(runs[_LISTED_RUNS:])
        offer.refusal, offer.ip = None, self._connection.own_ip
        address = replace(self._address, run=run, account=self._account_for(call))
        self._connection.publish(address.topic(self._host.service, "offer"), pack(offer)[0])

    def _account_for(self, call: Call) -> str:
        """A host's ACL may not let it try the broker out, so it takes the coordinator's word."""
        own = self._address.account
        account = topics.escape_dots(own) if call.escape_dots else own
        if account not in self._accounts:
            self._accounts.add(account)
            requests = replace(self._address, account=account).topic("coordinator", "request")
            self._connection.subscribe(requests, self._receive)
        return account

    def _known_run(self, topic: str, account: str) -> _KnownRun | None:
        run = Address.of(topic).run
        if run not in self._runs:
            if self._closing or not re.fullmatch(NAME, run):
                self.dropped.malformed += 1
                return None
            over = [name for name, known in self._runs.items() if not known.session]
            if len(over) >= _REMEMBERED_RUNS:
                del self._runs[over[0]]
            address = replace(self._address, run=run, account=account)
            self._runs[run] = _KnownRun(self._connection, self._host, address, self._log)
        return self._runs[run]


HostFactory = Callable[[Connection], Host]


class AuthenticationError(Exception):
    """The broker refused the login, or its certificate is not trusted."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.text)
        self.problem = problem


async def serve_forever(broker: Broker, make_host: HostFactory, name: str, log: Log) -> None:
    """Serve every run that calls, until a signal says to end.

    It waits for a broker that is down. A refused login is fatal only before the first success.
    """
    stop, said, admitted = asyncio.Event(), set[str | None](), False
    fatal: list[Problem] = []
    # New for each start, so that no run mistakes this process for its predecessor.
    own_id = secrets.token_hex(4)

    def tried(problem: str | None) -> None:
        nonlocal admitted
        if problem is None:
            if not admitted or said:
                log(f"connected to {broker} with the id {own_id}; waiting for a run")
            admitted = True
            said.clear()
        elif connection.down and connection.down.is_final and not admitted:
            fatal.append(connection.down)
            connection.close()
            stop.set()
        elif problem not in said:
            said.add(problem)
            log(f"waiting for the broker at {broker}: {problem}")

    connection = Connection(broker, tried)
    host = make_host(connection)
    process = f"{host.service}-{own_id}"
    admission = Admission(connection, host, Address(topics.ANY, broker.account, process), log)
    admission.answer_calls(name)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    connection.open()
    try:
        await stop.wait()
        await admission.shut_down()
    finally:
        admission.close()
        connection.close()
    if fatal:
        raise AuthenticationError(fatal[0])
    if unrelated := sum(count for _, count in admission.dropped):
        log(f"dropped {unrelated:,} messages that belonged to no run")


async def serve_parent(settings: dict[str, Any], make_host: HostFactory) -> None:
    """Serve the one run of the coordinator that started this process, for as long as that lives."""
    connection = Connection(Broker(**settings["broker"]))
    admission = Admission(connection, make_host(connection), Address(**settings["address"]))
    connection.open()
    try:
        with seldom_collected():
            await parent_pipe.wait_closed()
    finally:
        connection.close()
        admission.close()
