"""Frames as the numbers that the page reads, and their compression."""

import base64
import zlib
from random import Random
from threading import Thread

import numpy as np
import pytest

from air_interface.rules import Rules
from channel_broker.events import RumorEvent, Transmission
from coordinator.report.frames import OUTCOMES, Frames
from coordinator.report.packing import Stream
from coordinator.report.rumors import RumorTable
from coordinator.results.tally import Tally


def test_a_contact_counts_the_news_of_early_and_late_rumors_together():
    reach = {"a": ["b", "c", "d"], "b": ["a"], "c": ["a"], "d": ["a"]}
    radio = {"interference": "protocol", "duplex": "half", "collision_detection": False}
    tally = Tally(Rules(reach=reach, sources=["a"], c=2, until="quiet", max_slots=9, **radio))
    rumors = RumorTable(["a"], tally.conditions.links.rank)
    tally.add([made := RumorEvent(0, "rumor", "a", "a#2")])
    rumors.add(made)
    frames = Frames(tally, rumors)
    sent = [
        Transmission(0, "a", "main", "data", ["a"], ["b"], {"c": "loss", "d": "loss"}),
        Transmission(1, "a", "main", "data", ["a", "a#2"], ["b", "c"], {"d": "down"}),
    ]
    for step, frame in enumerate(sent, 1):
        frames.add(step, [frame], [("main", "data")], tally.add_frames([frame]))

    def contact(node, outcome, news=0):
        return "abcd".index(node) | OUTCOMES.index(outcome) + news << 16

    first = [1, 0, 0, 1, 3, 0, 0, contact("b", "heard", 1), *(contact(it, "loss") for it in "cd")]
    second = [2, 0, 0, 2, 3, 0, 0, 1, contact("b", "heard", 1), contact("c", "heard", 2)]
    expected = [*first, *second, contact("d", "down")]
    assert frames.count == len(expected)
    assert np.frombuffer(frames.take(), "<u4").tolist() == expected
    assert frames.take() == b""


@pytest.mark.parametrize("has_threads", [True, False])
def test_a_stream_has_the_same_sizes_and_text_with_or_without_threads(has_threads, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    if not has_threads:
        monkeypatch.setattr(Thread, "start", refuse)
    parts = [Random(seed).randbytes(100_000) for seed in range(3)]
    stream, plain = Stream(), zlib.compressobj(3)
    size = len(plain.compress(b""))
    for part in parts:
        stream.add(part)
        assert stream.size == size
        size += len(plain.compress(part))
    assert zlib.decompress(base64.b64decode(stream.text())) == b"".join(parts)
