"""The medium as a process: it wakes agents over MQTT, and hands the trace to the coordinator."""

import asyncio
import time
import traceback
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from air_interface import memory_reserve
from air_interface.advice import NEVER_YIELDS, out_of_memory
from air_interface.frames import (
    NO_BODY,
    Action,
    Delivery,
    FactChange,
    Order,
    Remarks,
    Send,
    is_json,
    is_json_object,
)
from air_interface.hosting import admission, parent_pipe
from air_interface.ids import named
from air_interface.messages import (
    Actions,
    Call,
    Configure,
    Dropped,
    Fetch,
    Join,
    Message,
    Offer,
    Placement,
    Poll,
    Progress,
    Ready,
    Status,
    Wake,
)
from air_interface.messages.medium import Recoverable
from air_interface.mqtt.answerer import RefusedError
from air_interface.mqtt.asker import Asker, NoAnswerError, SilenceError
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address, Service
from air_interface.version import SOFTWARE, WIRE, build_of
from channel_broker.events import Event
from channel_broker.journal import JournalLines
from channel_broker.medium import Medium
from channel_broker.slot_loop import Pacer, play
from channel_broker.steered import Steered

_FETCH_CHARACTERS = 500_000
# Past this much unfetched trace the run waits for the coordinator, so memory stays bounded.
_BACKLOG_CHARACTERS = 8 * _FETCH_CHARACTERS
_STOPPING_SECONDS = 1.5
_LATE_SECONDS = 1.0
"""After this long an agent is reported as late, and the run waits for a silent coordinator."""


class _Run:
    """The `mqtt` engine of one run, from slot 0 until the last line of its trace is fetched."""

    def __init__(self, setup: Configure, asker: Asker) -> None:
        self._asker = asker
        self._timeout = setup.timeout
        self._address: dict[str, Address] = {}
        self._place(setup.placements)
        self._orders: list[Order] = []
        self._fact_changes: tuple[int, list[FactChange]] | None = None
        self._invariants_hold = True
        self._medium = Medium(setup.rules, self._record)
        self._trace: deque[tuple[str, str, str]] = deque()
        """Lines of the trace, of the bodies and of the facts."""
        self._backlog = 0
        self._fetched = asyncio.Event()
        self._silent: list[Address] = []
        self._journal = JournalLines() if setup.recoverable else None
        self._is_frozen = False
        asker.shares_role = bool(setup.recoverable)  # the coordinator replays wakes
        self._past = past = setup.recoverable or Recoverable()
        self._pacer = Pacer(setup.slot_ms, first_slot=past.played_slots) if setup.slot_ms else None
        self._steered = Steered(self._medium, setup.rules, setup.steer) if setup.steer else None
        self._fetched_at = self._woke_at = time.monotonic()
        self._woken: Iterable[Address] = ()
        self._task = asyncio.create_task(self._play())

    def close(self) -> None:
        self._task.cancel()

    def fetch(self, request: Fetch) -> Progress:
        if request.stop:
            self._medium.stop("interrupted")
            self._asker.shorten_timeouts(_STOPPING_SECONDS)
            for process in request.gone:
                self._asker.abandon(process, "is gone")
        self._is_frozen = request.freeze and not request.stop
        for rebuilt in request.rebuilt:
            self._asker.abandon(self._address[rebuilt.nodes[0]], "is gone")
            self._asker.take_over(rebuilt.address, rebuilt.wakes)
            self._place([rebuilt])
        if request.restarted is not None:
            self._place(request.restarted)
            self._orders = []
        if request.invariants_hold is not None or request.stop:
            self._fact_changes, self._invariants_hold = None, request.invariants_hold is not False
        if steered := self._steered:
            if request.steer:
                steered.follow(request.steer)
            self._pacer = steered.pacer
        self._record([])  # a slot may have facts and no event
        parts, size = [("", "", "")], 0
        while self._trace and size < _FETCH_CHARACTERS:
            parts.append(self._trace.popleft())
            size += sum(map(len, parts[-1]))
        lines, bodies, facts = map("".join, zip(*parts, strict=True))
        self._backlog -= size
        self._fetched.set()
        self._fetched_at = time.monotonic()
        late = self._woken if self._fetched_at - self._woke_at > _LATE_SECONDS else ()
        ending = self._medium.ending if self._task.done() and not self._trace else None
        return Progress(
            lines=lines,
            more=bool(self._trace),
            slot=self._medium.slot,
            coverage=self._medium.coverage,
            ending=ending,
            error=self._medium.error,
            silent=self._silent,
            orders=self._orders,
            idle_faults=self._medium.idle_faults if ending else [],
            pacing=self._pacer.record if ending and self._pacer else None,
            run_slots=self._medium.run_slots,
            fact_changes=self._fact_changes,
            bodies=bodies,
            facts=facts,
            bodies_digest=self._medium.details.bodies_digest if ending else None,
            journal=self._journal.take() if self._journal else {},
            is_held=bool(steered and steered.is_held and not self._trace),
            latest_facts=steered.take_facts() if steered else {},
            awaited=[address for address in late if self._asker.silence(address)],
        )

    def _place(self, placements: Iterable[Placement]) -> None:
        self._address |= {node: at.address for at in placements for node in at.nodes}

    def _record(self, events: Sequence[Event]) -> None:
        details = self._medium.details
        if events or details.facts:
            lines = "".join([event.line() for event in events])
            self._trace.append(part := (lines, "".join(details.bodies), "".join(details.facts)))
            self._backlog += sum(map(len, part))
            details.bodies, details.facts = [], []

    async def _play(self) -> None:
        memory_reserve.set_aside()
        try:
            if self._steered:
                await self._steered.play(self)
            else:
                await play(self._medium, self, self._pacer)
        except MemoryError as error:
            memory_reserve.release(error)
            self._medium.abandon(out_of_memory("the medium"))
        except Exception:
            self._medium.stop("failed", f"the medium failed:\n{traceback.format_exc()}")

    async def wait(self, seconds: float) -> None:
        if seconds:
            await asyncio.sleep(seconds)
        while (
            self._orders
            or self._fact_changes
            or self._backlog > _BACKLOG_CHARACTERS
            or self._is_frozen
            or (self._journal and self._journal.size > _FETCH_CHARACTERS)
            or time.monotonic() - self._fetched_at > _LATE_SECONDS  # as after Ctrl-Z
        ):
            self._fetched.clear()
            await self._fetched.wait()

    async def carry_out(self, slot: int, orders: list[Order]) -> None:
        """The coordinator fetches the orders with the trace, and says when they are done."""
        self._orders = orders
        await self.wait(0)

    async def invariants_hold(self, slot: int, changes: list[FactChange]) -> bool:
        if slot < self._past.checked_slots:
            return True
        self._fact_changes = slot, changes
        await self.wait(0)
        return self._invariants_hold

    async def wake(self, slot: int, deliveries: list[Delivery]) -> tuple[list[Action], Remarks]:
        """Send each process one message for all its nodes, and gather their actions."""
        shares: defaultdict[Address, list[Delivery]] = defaultdict(list)
        for delivery in deliveries:
            shares[self._address[delivery.node]].append(delivery)
        replies = {address: self._ask(address, slot, share) for address, share in shares.items()}
        self._woken, self._woke_at = shares, time.monotonic()
        if self._journal:
            await self._outlast_losses(slot, shares, replies)
        actions: list[Action] = []
        remarks = Remarks()
        for address, reply in replies.items():
            share = shares[address]
            try:
                answer = _checked(await reply, share)
            except NoAnswerError as error:
                self._silent.append(address)
                nodes = named("node", [delivery.node for delivery in share])
                advice = f".\n{NEVER_YIELDS}" if isinstance(error, SilenceError) else ""
                self._medium.stop(
                    "failed", f"in slot {slot}, the process of {nodes} {error}{advice}"
                )
            else:
                actions += answer.actions
                remarks.claims |= answer.claims
                remarks.decoded |= answer.decoded
                remarks.facts |= answer.facts
                if self._journal:
                    self._journal.add(address, Wake(slot=slot, deliveries=share), answer)
        return actions, remarks

    def _ask(self, address: Address, slot: int, share: list[Delivery]) -> asyncio.Future[Actions]:
        return self._asker.ask(address, Wake(slot=slot, deliveries=share), Actions, self._timeout)

    async def _outlast_losses(
        self,
        slot: int,
        shares: dict[Address, list[Delivery]],
        replies: dict[Address, asyncio.Future[Actions]],
    ) -> None:
        """Wait until all replies are in, and none is from a process that has been replaced.

        The journal gets a slot's wakes all at once. So a rebuilt process lacks this one, even if
        its predecessor had answered it.
        """
        while replies:
            await asyncio.wait(replies.values())
            while self._is_frozen:
                self._fetched.clear()
                await self._fetched.wait()
            now_at = {old: self._address[share[0].node] for old, share in shares.items()}
            if not (moves := [(old, new) for old, new in now_at.items() if new != old]):
                return
            for old, new in moves:
                replies.pop(old).exception()  # or asyncio logs that nobody looked at it
                shares[new] = shares.pop(old)
                replies[new] = self._ask(new, slot, shares[new])


def _checked(answer: Actions, share: list[Delivery]) -> Actions:
    """A process acts once for each of its nodes that was resumed, and for no other."""
    due = {delivery.node for delivery in share if delivery.resume}
    acted = sorted(action.node for action in answer.actions)
    if acted != sorted(due) or {*answer.claims, *answer.decoded, *answer.facts} - due:
        raise NoAnswerError("did not answer with one action for each node that was due")
    for action in answer.actions:
        # It would otherwise be the receivers that fail on it, and get the blame.
        if isinstance(action, Send) and action.body != NO_BODY and not is_json(action.body):
            raise NoAnswerError("sent a frame whose body is not the text of a JSON value")
    if not all(map(is_json_object, answer.facts.values())):
        raise NoAnswerError("gave facts that are not the text of a JSON object")
    return answer


class _Session:
    def __init__(self, asker: Asker) -> None:
        self._asker = asker
        self._run: _Run | None = None

    def handle(self, request: Message) -> Message | None:
        match request:
            case Poll():
                return Status()
            case Configure() if self._run is None:
                self._run = _Run(request, self._asker)
                return Ready()
            case Fetch() if self._run:
                return self._run.fetch(request)
            case Configure() | Fetch():
                raise RefusedError("a medium is configured once, before anything else")
        return None

    def close(self) -> None:
        if self._run:
            self._run.close()
        self._asker.close()


class MediumHost:
    """It gives every run that joins a medium of its own."""

    service: Service = "medium"

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._build = build_of(self.service)  # now, since an upgrade changes only the disk

    def offer(self, call: Call, name: str) -> Offer:
        offer = Offer(wire=WIRE, name=name, software=SOFTWARE, build=self._build, places=1)
        offer.features = ["physical", "samples", "traffic", "facts", "roam", "drop", "steer"]
        offer.features += ["recover", "lora", "long_frames", "carrier_sense"]
        return offer

    def admit(self, join: Join, address: Address, dropped: Dropped) -> _Session:
        return _Session(Asker(self._connection, address.run, "medium", dropped))


def main() -> None:
    asyncio.run(admission.serve_parent(parent_pipe.read_settings(), MediumHost))
