from collections import Counter
from random import Random

from channel_broker.events import Transmission
from coordinator.results.frame_counts import FrameCounts


def test_repeats_count_whenever_the_hearers_change_or_someone_asks():
    random, counts = Random(1), FrameCounts()
    shared = [["a", "b"], ["b", "c"], []]
    sent, received = Counter(), Counter()
    for slot in range(200):
        heard = {sender: random.choice(shared) for sender in random.sample("wxyz", 2)}
        counts.add(Transmission(slot, it, "main", "data", (), heard[it], {}) for it in heard)
        sent.update(list(heard))
        received.update(node for nodes in heard.values() for node in nodes)
        if slot % 13 == 4:
            assert (counts.sent, counts.received) == (sent, received)
