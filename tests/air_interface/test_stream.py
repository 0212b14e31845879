import socket

import pytest

from air_interface.mqtt.stream import Stream


@pytest.fixture
def ends():
    pair = [Stream(end) for end in socket.socketpair()]
    for end in pair:
        end.setblocking(False)
    yield pair
    for end in pair:
        end.close()


def test_what_the_network_does_not_take_at_once_follows_in_order(ends):
    near, far = ends
    data = bytes(range(251)) * 20_000
    near.send(data)
    near.flush()
    assert 0 < len(near.unsent) < len(data)
    while len(far.unread) < len(data):
        far.fill()
        near.flush()
    assert far.recv(1) + far.recv(len(data)) == data
    with pytest.raises(BlockingIOError):
        far.recv(1)


def test_the_last_words_come_before_the_end(ends):
    near, far = ends
    near.send(b"bye")
    near.close()
    far.fill()
    far.fill()
    assert (far.recv(10), far.recv(10)) == (b"bye", b"")
    far.send(b"too late")
    far.flush()
    assert not far.unsent
