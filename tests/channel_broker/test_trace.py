import json

from hypothesis import given
from hypothesis import strategies as st

from channel_broker.events import Transmission

TEXTS = st.lists(st.text(), unique=True, max_size=3)
MISSES = st.dictionaries(st.text(), st.sampled_from(["loss", "weak"]), max_size=3)


@given(st.text(), st.text(), st.text(), TEXTS, TEXTS, MISSES)
def test_a_frames_line_is_what_json_dumps_writes(node, phase, kind, rumors, heard, missed):
    event = {"slot": 7, "event": "tx", "node": node, "phase": phase, "kind": kind}
    event |= {"rumors": rumors, "heard": heard, "missed": missed}
    assert (
        Transmission(7, node, phase, kind, rumors, heard, missed).line() == json.dumps(event) + "\n"
    )
