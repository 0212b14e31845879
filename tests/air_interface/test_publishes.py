"""Our framing of messages, against paho's own, and the blocking connection that uses it."""

import socket
import threading

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from air_interface.mqtt import publishes, session
from air_interface.mqtt.blocking import BlockingConnection
from air_interface.mqtt.broker import Broker

WELCOME = bytes([0x20, 2, 0, 0, 0x90, 3, 0, 1, 0])
PING, PONG = b"\xc0\x00", b"\xd0\x00"


def packet(topic, payload):
    publishes.append(stream := bytearray(), topic, payload)
    return stream


class Recorder(bytearray):
    def send(self, data):
        self.extend(data)
        return len(data)


@pytest.mark.parametrize("size", [0, 121, 122, 16_377, 16_378, 2_097_146])
def test_a_packet_is_pahos_byte_for_byte_and_is_read_back(size):
    client, payload = Client(CallbackAPIVersion.VERSION2), b"x" * size
    client._sock = written = Recorder(b"-")
    client.publish("a/é", payload)
    client._sock = None
    assert packet("a/é", payload) == written[1:]
    stream = packet("a/é", payload) + PONG
    assert (publishes.take(stream), stream) == (("a/é", payload), PONG)


def test_part_of_a_packet_is_left_until_the_rest_comes():
    whole = packet("topic", b"x" * 200)
    for cut in range(len(whole)):
        part = whole[:cut]
        assert publishes.take(part) is None
        assert (publishes.has_whole_packet(part), len(part)) == (False, cut)


@pytest.mark.parametrize(
    "other", [PONG, b"\x30\x00", b"\x30\x03\x00\x09a", b"\x30\xff\xff\xff\xff\xff", b"\x32\x02\0\0"]
)
def test_any_other_packet_is_left_to_paho(other):
    stream = bytearray(other)
    assert publishes.take(stream) is None
    assert (publishes.has_whole_packet(stream), stream) == (True, other)


@pytest.fixture
def broker_end(monkeypatch):
    """The far end of a connection that answers each message with 50,000 copies of it."""
    monkeypatch.setattr(session, "KEEP_ALIVE_SECONDS", 1)
    near, far = socket.socketpair()
    near.setblocking(False)
    far.settimeout(20)
    connection = BlockingConnection(Broker("nowhere", 1))
    connection.subscribe("in", lambda _, payload: connection.publish("out", payload * 50_000))
    serving = threading.Thread(target=connection.serve, args=[near])
    serving.start()
    with far:
        far.sendall(WELCOME)
        yield far
    serving.join()


def test_a_reply_that_is_larger_than_the_sockets_buffer_arrives_whole(broker_end):
    broker_end.sendall(packet("in", b"0123456789" * 5))
    received, reply = bytearray(), packet("out", b"0123456789" * 250_000)
    while not received.endswith(reply):
        more = broker_end.recv(1 << 20)
        assert more
        received += more


@pytest.mark.slow
def test_an_idle_connection_pings_and_is_given_up_when_the_answers_stop(broker_end):
    received = b""
    while not received.endswith(PING):
        more = broker_end.recv(100)
        assert more
        received += more
    broker_end.sendall(PONG)
    assert broker_end.recv(100) == PING
    assert broker_end.recv(100) == b""
