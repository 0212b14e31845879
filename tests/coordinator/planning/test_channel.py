"""The plans hold on radios whose interference goes beyond the links."""

import pytest

from tests.needs import assert_fair
from tests.runs import at, field, in_memory
from tests.series import quick_only

RADIOS = {
    "range": ({"interference_range": 22}, {}),
    "sinr": ({}, {"interference": "sinr"}),
    "sinr-no-margin": ({"alpha": 3.3}, {"interference": "sinr", "threshold": 4, "noise": 0.25}),
    "sinr-full": ({"interference_range": 25}, {"interference": "sinr", "duplex": "full"}),
}
PLANS = [
    {"name": "cds"},
    {"name": "planned", "trials": 5},
    {"name": "planned", "trials": 2, "objective": "slots"},
]


@pytest.mark.parametrize("kind", quick_only(RADIOS, "range"))
@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: plan.get("objective", plan["name"]))
def test_a_plan_completes_and_still_shares_slots(plan, kind):
    more, radio = RADIOS[kind]
    shared = 0
    for seed in (1, 2):
        topology = field(36, 6) | more
        topology["generate"] |= {"ranges": [9, 11], "walls": 2 * (seed - 1)}
        job = {"topology": topology, "radio": radio, "rumors": {"k": 12, "c": 2}, "seed": seed}
        run = in_memory(job | {"protocol": plan})
        assert run.summary["complete"]
        assert plan["name"] != "cds" or not any(frame["missed"] for frame in run.trace)
        shared += len(run.trace) - len({frame["slot"] for frame in run.trace})
    assert shared > 0
    assert_fair(run.path, hearing=False)


@pytest.mark.parametrize("name", ["cds", "planned"])
@pytest.mark.parametrize("kind", ["range", "sinr"])
def test_parts_that_share_no_link_do_not_disturb_each_other(name, kind):
    more, radio = RADIOS[kind]
    topology = at(a=0, b=9, c=20, d=29) | more | {"disconnected": "allow"}
    job = {"topology": topology, "radio": radio, "rumors": {"sources": ["a", "c"]}}
    summary = in_memory(job | {"protocol": name}).summary
    assert (summary["reachable_pairs"], summary["unreachable_pairs"]) == (0, 4)
