"""Send-Rumor and Receive-Rumor against what the paper says of them."""

import math
from statistics import fmean, stdev

import pytest

from tests.graphs import both_ways, generated, listed
from tests.runs import in_memory, path_of, using_a_mac
from tests.series import quick_only, slow

CLIQUE = both_ways(*((a, b) for a in range(6) for b in range(a)))


def on_a_path_of_4(seed, duplex="half", **options):
    scenario = {
        "topology": path_of(*"abcd"),
        "radio": {"duplex": duplex, "collision_detection": True},
        "protocol": {"name": "distributed", "mac": "collision-detection", **options},
        "seed": seed,
    }
    return in_memory(scenario).summary


@pytest.mark.parametrize("seeds", [range(30), slow(range(30, 500))])
def test_under_half_duplex_the_repaired_procedure_completes_500_of_500(seeds):
    assert all(on_a_path_of_4(seed)["complete"] for seed in seeds)


@pytest.mark.slow
def test_as_printed_it_loses_rumors_unnoticed_under_half_duplex_only():
    half = [on_a_path_of_4(seed, as_printed=True) for seed in range(60)]
    assert {summary["ended"] for summary in half} == {"quiet"}
    assert sum(not summary["complete"] for summary in half) > 20
    assert all(on_a_path_of_4(seed, "full", as_printed=True)["complete"] for seed in range(60))


@pytest.mark.parametrize("mu", quick_only([0.5, 1, 2, 4.5, 10], 2))
@pytest.mark.parametrize("shape", ["clique", "field"])
def test_all_neighbours_hear_a_frame_at_least_as_often_as_the_paper_says(shape, mu):
    network = CLIQUE if shape == "clique" else generated(kind="field", n=14, degree=4)
    most, rounds = network.max_degree, 300
    m = math.ceil(mu * most)
    name = using_a_mac(["while True: await mac.send()"])
    run = in_memory(
        {
            "topology": listed(network),
            "radio": {"duplex": "full", "collision_detection": True},
            "protocol": {"name": name, "mac": "collision-detection", "mu": mu},
            "max_slots": 2 * m * rounds,
        }
    )
    # Frames of one round depend on each other, so the samples are the rounds.
    clear = [[] for _ in range(rounds)]
    for frame in run.frames(kind="data"):
        clear[frame["slot"] // (2 * m)].append(not frame["missed"])
    assert {len(frames) for frames in clear} == {len(network.nodes)}
    shares = list(map(fmean, clear))
    measured, error = fmean(shares), 4 * stdev(shares) / math.sqrt(rounds)

    reach = network.reach
    bound = fmean((1 - 1 / m) ** (most * len(reach[node])) for node in reach)
    assert measured >= bound - error
    # The bound is loose. Exactly, no other node in range of a neighbour may draw the same slot.
    rivals = [{far for near in reach[node] for far in reach[near]} - {node} for node in reach]
    assert measured == pytest.approx(fmean((1 - 1 / m) ** len(each) for each in rivals), abs=error)
