"""A user's declared options, protocols that build on ours, and networks that mix protocols."""

from collections import Counter
from functools import partial
from pathlib import Path

import pytest

import rumorcast
from rumorcast import BadInputError, Simulation, options
from rumorcast.protocols import flood, trickle
from tests.hosts import shares
from tests.runs import (
    CHATTER,
    Folder,
    assert_same,
    at,
    command,
    field,
    in_memory,
    path_of,
    protocol,
    write,
)

LINE = {"topology": path_of("a", "b", "c")}


@options(p=0.7, rad=8)
async def plain_defaults(node):
    node.report(**node.params)


@options(
    p=0.7,
    rad=lambda net: [
        net.n,
        len(net),
        net.k,
        net.c,
        net.max_degree,
        net.diameter,
        len(net.graph.edges),
    ],
)
async def from_the_network(node, unused=None):
    node.report(**node.params)


@pytest.mark.parametrize(
    ("runs", "rad"),
    [
        (plain_defaults, 8),
        (from_the_network, [3, 3, 3, 1, 2, 2, 2]),
        (partial(from_the_network, unused=1), [3, 3, 3, 1, 2, 2, 2]),
    ],
    ids=["source", "pickle", "partial"],
)
def test_declared_options_have_defaults_are_stored_and_refuse_others(runs, rad):
    run = Simulation(LINE, runs, settings={"protocol.p": 0.5}).save("out", report=False)
    assert run.agents[0]["facts"] == run.scenario.protocol.options == {"p": 0.5, "rad": rad}
    with pytest.raises(
        BadInputError, match=r"protocol\.RAD: .* no such option; did you mean 'rad'"
    ):
        Simulation(LINE, runs, settings={"protocol.RAD": 2})


def test_in_a_sweep_over_protocols_each_ignores_the_options_of_the_others():
    def sweep(option):
        vary = {"protocol.name": [plain_defaults, "flood"], f"protocol.{option}": [2]}
        return rumorcast.sweep(LINE, vary=vary, jobs=1)

    assert [row["error"] for row in sweep("window").rows] == [None, None]
    with pytest.raises(BadInputError, match="no such option"):
        sweep("widow")


def test_a_default_that_fails_is_bad_input():
    @options(x=lambda network: network.degree)
    async def broken(node):
        pass

    with pytest.raises(BadInputError, match=r"protocol\.x: its default .* no attribute 'degree'"):
        Simulation(LINE, broken)


def test_a_sweep_over_a_misspelt_option_is_refused_or_draws_a_notice():
    body = "async def mine(node):\n node.report(rad=node.params.get('rad', 8))"
    write("free.py", body)
    write("declared.py", f"from rumorcast import options\n@options(rad=8)\n{body}")
    sweep = "sweep", write("s.json", LINE), "--vary", "protocol.RAD=2,64", "--protocol"
    assert command(*sweep, "declared.py:mine").returncode == 2
    assert "read the option RAD; did you mean 'rad'?" in command(*sweep, "free.py:mine").stderr


@pytest.mark.parametrize(
    "reading",
    [
        "p['x']",
        "p.get('x')",
        "'x' in p",
        "dict(p)",
        "{**p}",
        "{} | p",
        "p | {}",
        "p.copy()",
        "[*p.items()]",
        "0",
    ],
)
def test_only_an_option_that_no_node_read_draws_a_notice(reading, capsys):
    name = protocol(f"p = node.params\nif node.id == 'b': {reading}")
    Simulation(LINE, name, settings={"protocol.x": 1}).finish()
    assert ("no node of mine.py:mine read the option x" in capsys.readouterr().err) == (
        reading == "0"
    )


async def floods(node):
    await flood(node)


@options(delay=0)
async def trickles(node):
    await node.listen(node.params["delay"])
    await trickle(node)


async def follows_the_plan(node):
    await rumorcast.protocols.cds(node)


@pytest.mark.parametrize(
    ("mine", "ours"),
    [(floods, "flood"), (trickles, "trickle"), (follows_the_plan, "cds"), (flood, "flood")],
)
def test_a_protocol_that_awaits_a_built_in_one_gets_its_options_and_grants(mine, ours):
    digests = {Simulation({"topology": field(9)}, each).finish().digest for each in (mine, ours)}
    assert len(digests) == 1


def who_runs(*mix, seed=1, topology=None):
    scenario = {
        "topology": topology or field(20),
        "protocol": "cds",
        "mix": list(mix),
        "seed": seed,
    }
    scenario |= {"rumors": {"k": 2}, "max_slots": 1}
    return {node: row["protocol"] for node, row in in_memory(scenario).agents.items()}


def running(name, assigned):
    return {node for node in assigned if assigned[node] == name}


def test_shares_are_of_all_nodes_grow_by_adding_and_follow_the_seed():
    two = who_runs({"share": 0.3, "protocol": "flood"}, {"share": 0.3, "protocol": "decay"})
    assert Counter(two.values()) == {"cds": 8, "flood": 6, "decay": 6}
    none, more, other = (
        running("flood", who_runs({"share": share, "protocol": "flood"}, seed=seed))
        for share, seed in [(0, 1), (0.5, 1), (0.5, 2)]
    )
    assert set() == none < running("flood", two) < more != other


def test_the_keys_of_a_target_choose_the_nodes_and_the_first_entry_has_a_node():
    mix = {"node": "b", "protocol": "decay"}, {"circle": [0, 0, 12], "protocol": "flood"}
    assigned = who_runs(*mix, topology=at(a=0, b=5, c=10, d=15))
    assert assigned == {"a": "flood", "b": "decay", "c": "flood", "d": "cds"}
    assert len(running("flood", who_runs({"role": "source", "protocol": "flood"}))) == 2
    assert (
        len(running("flood", who_runs({"role": "backbone", "count": 3, "protocol": "flood"}))) == 3
    )


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"protocol": "flood"}, "mix.0: needs a target"),
        ({"node": "a"}, "mix.0.protocol: is missing"),
        ({"node": "z", "protocol": "flood"}, "mix.0: .*no node z"),
        ({"node": "a", "protocol": "flod"}, "mix.0.protocol.name: .*did you mean 'flood'"),
        ({"node": "a", "protocol": {"name": "flood", "widow": 1}}, "mix.0.protocol.widow"),
        ({"node": "a", "protocol": "distributed"}, "cannot be in a mix"),
        ({"circle": [0, 0, 1], "protocol": "flood"}, "mix.0.circle: needs positions"),
    ],
)
def test_a_bad_mix_is_refused(entry, words):
    with pytest.raises(BadInputError, match=words):
        Simulation(LINE | {"mix": [entry]})


@pytest.fixture
def old_and_new():
    """Two files of one name, each with options and grants of its own."""
    for folder, grant in ("old", "n"), ("new", "turn"):
        text = f"""
            from rumorcast import grants
            @grants({grant!r})
            async def mine(node):
                node.report(folder={folder!r}, granted=list(node.granted), **node.params)
                await node.send(node.rumors)
        """
        write(f"{folder}/mine.py", text)
    mix = [
        {"node": "b", "protocol": {"name": "old/mine.py:mine", "x": None}},
        {"node": "c", "protocol": {"name": "flood", "window": 3}},
    ]
    faults = [{"slot": 4, "do": "restart", "node": "b"}]
    scenario = LINE | {
        "protocol": {"name": "new/mine.py:mine", "y": 1},
        "mix": mix,
        "faults": faults,
    }
    return in_memory(scenario)


def test_each_node_has_the_code_options_and_grants_of_its_own_entry(old_and_new):
    assert old_and_new.reported("a") == {"folder": "new", "granted": ["turn"], "y": 1}
    assert old_and_new.reported("b") == {"folder": "old", "granted": ["n"], "x": None}
    for folder in "old", "new":
        Path(folder, "mine.py").unlink()
    command("run", old_and_new.path, "--agents-per-process", 2, "--out", "out")
    assert_same(Folder("out"), old_and_new)


@pytest.mark.slow
def test_an_external_host_is_sent_every_protocol_of_a_mix(old_and_new, cluster):
    cluster.broker.start()
    cluster.supervisor("lacking", 3, "--protocols", Path("new").resolve())
    cluster.supervisor("trusting", 3, "--accept-code")
    folder = cluster.run(old_and_new.path).result()
    assert_same(folder, old_and_new)
    assert shares(folder) == {"trusting": 3}


def test_two_different_modules_of_one_name_are_refused():
    for folder in "old", "new":
        write(f"{folder}/helper.py", f"NAME = {folder!r}")
        write(f"{folder}/mine.py", "import helper\nasync def mine(node): pass")
    mixed = LINE | {
        "protocol": "new/mine.py:mine",
        "mix": [{"node": "a", "protocol": "old/mine.py:mine"}],
    }
    with pytest.raises(BadInputError, match="Python would take one for both"):
        rumorcast.run(mixed, engine="memory")


def test_a_protocol_that_never_falls_silent_sets_the_ending_of_its_mix():
    def until(share):
        mixed = LINE | {"protocol": CHATTER, "mix": [{"share": share, "protocol": "trickle"}]}
        return Simulation(mixed).scenario.until

    assert (until(0), until(0.5)) == ("quiet", "reachable")
