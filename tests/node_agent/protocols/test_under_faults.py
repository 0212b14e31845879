"""A built-in protocol may fail to complete under faults. It may not fail the run."""

from random import Random

import pytest

from node_agent.protocols import BUILT_IN
from tests.runs import field, in_memory

VARIANTS = [
    *({"name": name} for name in BUILT_IN),
    {"name": "distributed", "degree": "estimated", "mac": "ack"},
    {"name": "distributed", "backbone": "wan", "bounded_diameter": True, "mac": "turns"},
]


@pytest.mark.parametrize("chosen", VARIANTS, ids=lambda chosen: "-".join(map(str, chosen.values())))
def test_pauses_restarts_and_skews_raise_nothing(chosen):
    for span in (5, 20, 100, 400, 800):
        random = Random(span)
        faults = [
            {"slot": random.randrange(span), "count": 1, **fault}
            for fault in 2
            * [{"do": "pause"}, {"do": "skew", "offset": 40}, {"do": "skew", "offset": -7}]
        ]
        faults += [
            {"slot": span, "do": "resume"},
            {"slot": 0, "do": "churn", "rate": 0.5 / span, "downtime": span // 2, "until": span},
        ]
        job = {"topology": field(7, 3), "protocol": chosen, "faults": faults, "max_slots": 2000}
        assert in_memory(job).summary["error"] is None
