import asyncio
from random import Random

import pytest
from paho.mqtt.client import topic_matches_sub

from air_interface.messages import Dropped, Logs, Piece, Poll, Refusal, Status
from air_interface.mqtt.answerer import Answerer, RefusedError
from air_interface.mqtt.asker import Asker, NoAnswerError
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.packing import Unpacker, pack
from air_interface.topics import Address

PEER = Address("run", "account", "peer")


class Weather:
    """Stands in for a connection and its broker, and loses, repeats and delays packets."""

    problem = None
    backlogged = False
    broker = Broker("nowhere", 1)

    def __init__(self, loss=0.0, repeats=0.0):
        self.packets = 0
        self._loss, self._repeats = loss, repeats
        self._random = Random(1)
        self._receivers = {}

    def subscribe(self, topics, receiver, greet):
        self._receivers[topics] = receiver

    def publish(self, topic, payload):
        self.packets += 1
        for topics, receiver in self._receivers.items():
            if topic_matches_sub(topics, topic) and self._random.random() >= self._loss:
                loop = asyncio.get_running_loop()
                loop.call_soon(receiver, topic, payload)
                while self._random.random() < self._repeats:
                    loop.call_later(self._random.random() / 10, receiver, topic, payload)


def exchange(weather, handle, requests, expected=Logs, patience=60, dropped=None):
    async def talk():
        asker = Asker(weather, PEER.run, "coordinator", dropped or Dropped())
        Answerer(weather, handle, dropped or Dropped()).listen(PEER, "coordinator")
        return [await asker.ask(PEER, request, expected, patience) for request in requests]

    return asyncio.run(talk())


def test_each_request_is_acted_on_once_whatever_the_broker_does():
    texts = [f"{number}é" * (100_000 if number % 10 == 0 else 1) for number in range(20)]
    handled = []

    def handle(request):
        handled.append(request.lines)
        return Logs(lines=request.lines.upper())

    replies = exchange(Weather(loss=0.15, repeats=0.5), handle, [Logs(lines=t) for t in texts])
    assert handled == texts
    assert [reply.lines for reply in replies] == [text.upper() for text in texts]


def test_an_undisturbed_exchange_is_two_packets():
    weather = Weather()
    exchange(weather, lambda _: Status(exits=[]), [Poll() for _ in range(5)], Status)
    assert weather.packets == 10


def test_silence_ends_at_the_time_out():
    with pytest.raises(NoAnswerError, match=r"did not answer for 0\.2 s"):
        exchange(Weather(loss=1), None, [Poll()], patience=0.2)


def test_a_process_that_timed_out_in_the_same_tick_as_another_still_counts_as_silent():
    other = Address("run", "account", "other")

    async def silences():
        asker = Asker(Weather(loss=1), PEER.run, "coordinator", Dropped())
        replies = [asker.ask(to, Poll(), Status, 0.2) for to in (PEER, other)]
        await asyncio.gather(*replies, return_exceptions=True)
        return [asker.silence(each) for each in (PEER, other, Address("run", "account", "unasked"))]

    assert [seconds >= 0.2 for seconds in asyncio.run(silences())] == [True, True, False]


@pytest.mark.parametrize("error", [RefusedError("not today"), KeyError("not today")])
def test_a_handler_that_raises_refuses_the_request(error):
    def handle(_):
        raise error

    with pytest.raises(NoAnswerError, match=r"(?s)refused: .*not today"):
        exchange(Weather(), handle, [Poll()])


@pytest.mark.parametrize("limit", [4096, 256 * 1024])
def test_no_packet_passes_the_brokers_limit(limit):
    message = Refusal(seq=1, reason="😀" * 200_000 + '"\\' * 100_000)
    packets = pack(message, limit)
    assert max(map(len, packets)) + len(PEER.topic("coordinator", "request")) < limit
    unpacker = Unpacker(Dropped())
    assert [unpacker.add("t", unpacker.read(each)) for each in reversed(packets)][-1] == message


class Littered(Weather):
    """Before each real packet, all of `junk` arrives on the same topic."""

    def __init__(self, junk):
        super().__init__()
        self._junk = junk

    def publish(self, topic, payload):
        for each in *self._junk, payload:
            super().publish(topic, each)


@pytest.mark.parametrize(
    ("kind", "junk"),
    [
        ("malformed", b""),
        ("malformed", b"\xff"),
        ("malformed", b"[" * 100_000),
        ("malformed", b'{"type": "nonsense"}'),
        ("malformed", b'{"type": "wake", "seq": 1, "slot": -1}'),
        ("malformed", b'{"type": "piece", "seq": 1, "index": 2, "count": 2, "text": ""}'),
        ("malformed", b'{"type": "piece", "seq": 1, "index": 0, "count": 1, "text": "{"}'),
        ("malformed", b'{"type": "ready", "seq": 1}'),
        ("oversized", b'{"type": "poll", "seq": 1}'.ljust(300_000)),
        ("stale", b'{"type": "poll"}'),
        ("stale", b'{"type": "poll", "seq": 1000000}'),
        ("stale", pack(Piece(seq=9, index=0, count=2, text=""))[0]),
    ],
    ids=lambda each: str(each)[:40],
)
def test_junk_is_dropped_and_counted_on_both_sides(kind, junk):
    dropped, text = Dropped(), "x" * 300_000

    def echo(request):
        return request if isinstance(request, Logs) else None

    weather = Littered([junk])
    [reply] = exchange(weather, echo, [Logs(lines=text)], dropped=dropped)
    assert reply.lines == text
    assert getattr(dropped, kind) >= 2 * len(pack(reply))


@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_a_process_that_answers_only_with_nonsense_is_told_from_a_silent_one():
    with pytest.raises(NoAnswerError, match=r"malformed message \(logs.lines: Input should be"):
        exchange(Weather(), lambda _: Logs.model_construct(lines=None), [Poll()], patience=0.2)


@pytest.mark.parametrize("has_arrived", [False, True])
def test_a_dismissed_process_gets_its_last_request_whether_or_not_it_got_the_one_before(
    has_arrived,
):
    async def talk():
        weather, handled = Weather(), []
        asker = Asker(weather, PEER.run, "coordinator", Dropped())
        answerer = Answerer(weather, lambda it: handled.append(it.type) or Status(), Dropped())
        reply = asker.ask(PEER, Poll(), Status, 60)
        asker.abandon(PEER, "is gone")
        assert isinstance(reply.exception(), NoAnswerError)
        if has_arrived:
            answerer.receive(PEER.topic("coordinator", "request"), pack(Poll(seq=1))[0])
        answerer.listen(PEER, "coordinator")
        asker.dismiss(PEER, Logs(lines=""), 60)
        while asker.is_dismissing(PEER):
            await asyncio.sleep(0.01)
        return handled

    assert asyncio.run(talk()) == ["poll" if has_arrived else "logs", "logs"]
