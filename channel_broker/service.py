"""The medium as a process: it wakes agents over MQTT, and hands the trace to the coordinator."""

import asyncio
import traceback
from collections import defaultdict, deque

from air_interface import lifeline
from air_interface.connection import Broker, Connection
from air_interface.exchange import Answerer, Asker, NoAnswerError, RefusedError
from air_interface.ids import named
from air_interface.messages import Actions, Configure, Fetch, Message, Progress, Ready, Wake
from air_interface.radio import Action, Delivery
from air_interface.topics import Address
from channel_broker.medium import Medium

_FETCH_CHARACTERS = 500_000
# Past this much unfetched trace the run waits for the coordinator, so memory stays bounded.
_BACKLOG_CHARACTERS = 8 * _FETCH_CHARACTERS
_STOPPING_SECONDS = 1.5


class _Run:
    """One run of the medium, from slot 0 until the last line of its trace is fetched."""

    def __init__(self, setup: Configure, asker: Asker) -> None:
        self._asker = asker
        self._timeout = setup.timeout
        self._address = {node: at.address for at in setup.placements for node in at.nodes}
        self._medium = Medium(setup.rules, self._record)
        self._trace: deque[str] = deque()
        self._backlog = 0
        self._fetched = asyncio.Event()
        self._silent: list[Address] = []
        self._task = asyncio.create_task(self._play())

    def fetch(self, request: Fetch) -> Progress:
        if request.stop:
            self._medium.stop("interrupted")
            self._asker.hurry(_STOPPING_SECONDS)
        lines, size = [], 0
        while self._trace and size < _FETCH_CHARACTERS:
            lines.append(self._trace.popleft())
            size += len(lines[-1])
        self._backlog -= size
        self._fetched.set()
        return Progress(
            lines="".join(lines),
            more=bool(self._trace),
            slot=self._medium.slot,
            coverage=self._medium.coverage,
            ending=self._medium.ending if self._task.done() and not self._trace else None,
            error=self._medium.error,
            silent=self._silent,
        )

    def _record(self, lines: str) -> None:
        self._trace.append(lines)
        self._backlog += len(lines)

    async def _play(self) -> None:
        medium = self._medium
        try:
            while deliveries := medium.wake():
                medium.resolve(await self._wake(deliveries))
                while self._backlog > _BACKLOG_CHARACTERS:
                    self._fetched.clear()
                    await self._fetched.wait()
            await self._wake(medium.flush())
        except Exception:
            medium.stop("failed", f"the medium failed:\n{traceback.format_exc()}")

    async def _wake(self, deliveries: list[Delivery]) -> list[Action]:
        """Send each process one message for all its nodes, and gather their actions."""
        shares: defaultdict[Address, list[Delivery]] = defaultdict(list)
        for delivery in deliveries:
            shares[self._address[delivery.node]].append(delivery)
        slot = self._medium.slot
        replies = {
            address: self._asker.ask(
                address, Wake(slot=slot, deliveries=share), Actions, self._timeout
            )
            for address, share in shares.items()
        }
        actions: list[Action] = []
        for address, reply in replies.items():
            share = shares[address]
            try:
                actions += _checked((await reply).actions, share)
            except NoAnswerError as silence:
                self._silent.append(address)
                nodes = named("node", [delivery.node for delivery in share])
                self._medium.stop(
                    "failed",
                    f"in slot {slot}, the process of {nodes} {silence}\n"
                    "A protocol that loops without an await does this. "
                    "If the host is only slow, raise --timeout.",
                )
        return actions


def _checked(actions: list[Action], share: list[Delivery]) -> list[Action]:
    """A process acts once for each of its nodes that was resumed, and for no other."""
    if sorted(action.node for action in actions) != sorted(d.node for d in share if d.resume):
        raise NoAnswerError("did not answer with one action for each node that was due")
    return actions


class Service:
    def __init__(self, broker: Broker, address: Address) -> None:
        self._run: _Run | None = None
        self._connection = Connection(broker, address.client_id)
        self._asker = Asker(self._connection, address.run, "medium")
        Answerer(self._connection, address, ["coordinator"], self._handle)
        self._connection.open()

    def close(self) -> None:
        self._connection.close()

    def _handle(self, request: Message) -> Message | None:
        match request:
            case Configure() if self._run is None:
                self._run = _Run(request, self._asker)
                return Ready()
            case Fetch() if self._run:
                return self._run.fetch(request)
            case Configure() | Fetch():
                raise RefusedError("a medium is configured once, before anything else")
        return None


async def _main() -> None:
    brief = lifeline.briefing()
    service = Service(Broker(**brief["broker"]), Address(**brief["address"]))
    await lifeline.cut()
    service.close()


if __name__ == "__main__":
    asyncio.run(_main())
