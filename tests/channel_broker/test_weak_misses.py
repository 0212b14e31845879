"""`MostlyWeak` must pass for the dict that it stands for."""

import json
from random import Random

import pytest

from air_interface.json_text import is_plain
from channel_broker.radio.weak_misses import MostlyWeak, but_weak

PLAIN = ["1", "11", "weak", "busy", ": ", ", ", "{", "}", *map(str, range(20, 40))]


@pytest.mark.parametrize("ids", [PLAIN, [*PLAIN, 'a": "weak', "é", "\\"]], ids=["plain", "escaped"])
def test_it_reads_and_is_written_as_a_dict_of_the_causes(ids):
    random = Random(1)
    for _ in range(500):
        nodes = random.sample(ids, random.randint(0, len(ids)))
        some = random.sample(nodes, random.randint(0, len(nodes)))
        others = {node: random.choice(["busy", "collision"]) for node in some}
        causes = {node: others.get(node, "weak") for node in nodes}
        missed = MostlyWeak(nodes, others, is_plain("".join(ids)))
        assert missed.text() == json.dumps(causes)
        assert list(missed.items()) == list(causes.items())
        assert missed == causes
        assert but_weak(missed) == but_weak(causes) == others
