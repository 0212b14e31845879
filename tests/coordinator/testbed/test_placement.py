from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from coordinator.testbed.placement import Capacity, ShortageError, read_pins, spread


@st.composite
def clusters(draw):
    """A pin means one host by its name, all hosts of an account, or one that is not there."""
    nodes = draw(st.permutations("abcdef"))[: draw(st.integers(1, 6))]
    hosts = draw(st.lists(st.tuples(st.sampled_from("xy"), st.integers(0, 5)), max_size=3))
    capacities = [
        Capacity({f"pi{at}", account}, places) for at, (account, places) in enumerate(hosts)
    ]
    names = sorted({name for capacity in capacities for name in capacity.names}) or ["absent"]
    return nodes, draw(st.dictionaries(st.sampled_from(nodes), st.sampled_from(names))), capacities


def can_be_placed(nodes, pins, capacities):
    choices = [
        [
            at
            for at, capacity in enumerate(capacities)
            if node not in pins or pins[node] in capacity.names
        ]
        for node in nodes
    ]
    return any(
        all(chosen.count(at) <= capacity.places for at, capacity in enumerate(capacities))
        for chosen in product(*choices)
    )


@given(clusters())
@settings(max_examples=300)
def test_nodes_are_spread_evenly_within_pins_and_places_whenever_that_can_be_done(cluster):
    nodes, pins, capacities = cluster
    if not can_be_placed(nodes, pins, capacities):
        with pytest.raises(ShortageError):
            spread(nodes, pins, capacities)
        return
    shares = spread(nodes, pins, capacities)
    assert sorted(node for share in shares for node in share) == sorted(nodes)
    open_loads = [
        len(s) for s, capacity in zip(shares, capacities, strict=True) if len(s) < capacity.places
    ]
    for share, capacity in zip(shares, capacities, strict=True):
        assert share == [node for node in nodes if node in share]
        assert len(share) <= capacity.places
        assert {pins[node] for node in share if node in pins} <= capacity.names
        if set(share) - pins.keys():
            assert all(len(share) <= load + 1 for load in open_loads)


def test_a_pin_to_one_host_goes_before_a_pin_to_its_account():
    capacities = [Capacity({"pi", "lab"}, 1), Capacity({"laptop", "lab"}, 1)]
    assert spread("ab", {"a": "lab", "b": "pi"}, capacities) == [["b"], ["a"]]


@pytest.mark.parametrize(
    ("count", "pins", "said"),
    [
        (4, {}, "1 of 4 places is missing"),
        (1500, {}, "1,497 of 1,500 places are missing"),
        (3, {"2": "attic"}, "host attic, for node 2, has not joined"),
        (3, dict.fromkeys("012", "pi"), "host pi, for nodes 0, 1 and 2, lacks 2 of the places"),
        (5, {"0": "a b"}, "2 of 5 places are missing; host 'a b', for node 0, has not joined"),
    ],
)
def test_a_shortage_says_what_is_missing(count, pins, said):
    with pytest.raises(ShortageError) as shortage:
        spread(list(map(str, range(count))), pins, [Capacity({"pi"}, 1), Capacity({"laptop"}, 2)])
    assert str(shortage.value) == said


def test_a_pin_can_name_any_node():
    nodes = ["a", "b", "a,b", "x=y", " c"]
    texts = ["b, a = pi", "a=pi", "a,b=laptop", "x=y=lab/pi", " c=pi"]
    pins = {"a": "pi", "b": "pi", "a,b": "laptop", "x=y": "lab/pi", " c": "pi"}
    assert read_pins(texts, nodes) == pins


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (["hall"], "--pin hall: write it as NODE=HOST or NODE,NODE=HOST"),
        (["hall= "], "--pin 'hall= ': write it as NODE=HOST"),
        (["=pi"], "--pin =pi: write it as NODE=HOST"),
        (["hall,dor=pi"], "--pin 'hall,dor=pi': there is no node dor; did you mean"),
        (["hall=pi", "hall=laptop"], "--pin hall=laptop: node hall is pinned to pi already"),
    ],
)
def test_a_wrong_pin_is_bad_input(texts, said):
    with pytest.raises(BadInputError) as refusal:
        read_pins(texts, ["hall", "door"])
    assert str(refusal.value).startswith(said)
