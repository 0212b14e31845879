from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.prepare.draft import Draft
from coordinator.prepare.overrides import Overrides
from coordinator.prepare.prepared import prepare
from tests.runs import Notices, write

PATH = "topology:\n  links: [[a, b], [b, c], [c, d]]\n"


def load(text, name="s.yaml", **flags):
    draft = Draft.read(write(name, text), Notices())
    Overrides(**flags).apply(draft)
    return prepare(draft, Notices())


def test_ids_stay_as_typed():
    prepared = load("""
        topology:
          links: [[007, 7], ["7", 1.10], [1.10, no], [no, 1e3], [1e3, 2020-01-01],
                  [0x10, 7], [=, 7]]
        rumors: {sources: [007, 7], payloads: {007: 1.50, 7: seven}}
    """)
    assert set(prepared.network.nodes) == {
        *("007", "7", "1.10", "no", "1e3", "2020-01-01", "0x10", "="),
    }
    assert (prepared.payloads["007"], prepared.payloads["7"]) == ("1.50", "seven")


def test_json_with_tabs_under_any_name():
    assert load('{\n\t"topology": {"links": [[1.10, 2]]}}', "net").network.nodes == ["1.10", "2"]


def test_paths_are_relative_to_the_file_and_in_flags_to_the_working_folder():
    write("lab/net.txt", "a 0 0\nb 1 0")
    write("lab/p.py", "async def f(node): pass")
    write("p.py", "async def g(node): pass")
    text = "topology: {file: net.txt, range: 2}\nprotocol: {name: 'p.py:f', wait: 3}"
    assert load(text, "lab/s.yaml").protocol.code.file == Path("lab/p.py")
    chosen = load(text, "lab/s.yaml", protocol="p.py:g").protocol
    assert (chosen.code.file, chosen.options) == (Path("p.py"), {"wait": 3})
    assert load(text, "lab/s.yaml", protocol="cds").protocol.options == {
        "backbone": "ruan",
        "bounded_diameter": False,
        "search_steps": None,
        "solver_nodes": 10_000,
    }


def test_flags_override_the_file():
    text = PATH + "rumors: {sources: [a], c: 2}\nseed: 5"
    prepared = load(text, sources="d, b", c=3, seed=6, settings=["radio.duplex=full"])
    rules = prepared.rules
    assert (rules.sources, rules.c, rules.duplex) == (["b", "d"], 3, "full")
    assert prepared.scenario.seed == 6
    assert len(load(text, k=3).rules.sources) == 3


def test_random_sources_follow_the_seed():
    draws = [tuple(load(PATH, k=2, seed=seed).rules.sources) for seed in [1, *range(1, 40)]]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 6


def test_more_sources_than_nodes_takes_all_and_says_so():
    notices = Notices()
    draft = Draft.read(write("s.yaml", PATH + "rumors: {k: 5}"), notices)
    assert prepare(draft, notices).rules.sources == ["a", "b", "c", "d"]
    assert notices == ["k is 4, not 5: there are no more nodes to draw from"]


def test_set_changes_one_item_of_a_list_and_not_its_alias():
    text = """
        topology:
          nodes: [&a {id: a, x: 0, y: 0, range: 2}, {<<: *a, id: b}]
    """
    nodes = load(text, settings=["topology.nodes.0.x=1"]).scenario.topology.nodes
    assert [node.x for node in nodes] == [1, 0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            PATH + "radio:\n  duplx: full",
            "line 4: radio.duplx: unknown key; did you mean 'duplex'?",
        ),
        (
            PATH + "zzz: 3",
            "choose from topology, radio, rumors, protocol, mix, faults, seed, until, ",
        ),
        (r'{"topology": {"links": [[1, 2]]}, "\ud800": 3}', r"'\ud800': unknown key"),
        (PATH + "seeds: 3", "line 3: seeds: unknown key; did you mean 'seed'?"),
        (PATH + "rumors: {c: 0}", "line 3: rumors.c: should be greater than or equal to 1, not 0"),
        (PATH + "rumors: {c: true}", "rumors.c: should be a number, not true or false"),
        (PATH + "rumors: {c: many}", "rumors.c: should be a valid integer, not 'many'"),
        (PATH + "rumors: {sources: [a, z]}", "line 3: rumors.sources: the network has no node z"),
        (PATH + "rumors: {sources: []}", "cannot run without sources"),
        (PATH + "rumors: {sources: 2}", "should be all or a list of ids"),
        (PATH + "rumors: {k: 0}", "rumors.k: should be greater than or equal to 1, not 0"),
        (PATH + "rumors: {payloads: {z: hi}}", "there is no node z"),
        (PATH + "radio: {duplex: both}", "should be 'half' or 'full', not 'both'"),
        (PATH + "radio: {loss: 20}", "should be from 0 to 1, or measured, not 20"),
        (PATH + "radio: {loss: {burst: 5}}", "radio.loss: a burst needs a rate"),
        (PATH + "radio: {interference: sinr}", "line 3: radio.interference: needs links that"),
        (PATH + "radio: {interference: sinr, noise: 1}", "Keep noise at 1/threshold = 0.5"),
        (PATH + "radio: {interference: sinr, threshold: 0.5}", "radio.threshold: should be gre"),
        (PATH + "  interference_range: 9", "line 3: topology.interference_range: needs positions"),
        (PATH + "radio: 3", "line 3: radio: should be a mapping"),
        (PATH + "protocol: cdss", "did you mean 'cds'?"),
        (PATH + "protocol: {name: cds, backbon: ruan}", "protocol.backbon: cds has no such option"),
        (PATH + "protocol: {name: 'p.py:f', x: .nan}", "options must be JSON values"),
        (PATH + "protocol: gone.py:f", "gone.py: cannot be read: No such file"),
        (
            PATH + "seed: 1\nseed: 2",
            "line 4: is not valid YAML or JSON: the key 'seed' is given tw",
        ),
        (PATH + "seed: [1", "line 3: is not valid YAML or JSON"),
        (PATH + "seed: !!python/object:os.x {}", "line 3: is not valid YAML or JSON"),
        ("[" * 5000, "more than 100 levels of nesting"),
        ("- 1", "s.yaml, line 1 (at 0): should be a mapping"),
        ("seed: 1", "s.yaml: topology: is missing"),
        ("topology: {range: 3}", "topology: give one of: file, generate, or nodes"),
        ("topology: {links: []}", "topology: has no nodes"),
        ("topology: {links: [[a, b, c]]}", "topology.links.0: a link is [a, b]"),
        ("topology: {links: [[a, true]]}", "should be text; put it in quotes"),
        ("topology: {links: [[a, '']]}", "should not be empty"),
        ("topology: {file: gone.txt}", "gone.txt: cannot be read"),
        ("topology: {generate: {kind: blob}}", "the kind should be one of 'field'"),
        ("topology: {generate: {kind: line}}", "topology.generate.n: is missing"),
        ("topology:\n  nodes:\n    - {id: a, x: 1}", "line 3: topology.nodes.0: a position needs"),
        ("topology:\n  nodes: [a]", "node a has no position"),
        ("topology:\n  nodes: [{id: a, x: 0, y: 0}]", "node a has no range. Pass --range"),
        ("topology:\n  links: []\n  nodes:\n  - 7\n  - '7'", "line 5: topology.nodes.1: node 7 is"),
        (PATH + "  alpha: 5", "line 3: topology.alpha: should be less than or equal to 4"),
    ],
)
def test_a_wrong_scenario_names_the_place_and_the_cause(text, complaint):
    with pytest.raises(BadInputError) as refusal:
        load(text)
    assert complaint in str(refusal.value)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ({"c": -1}, "-c: rumors.c: should be greater"),
        ({"range": float("nan")}, "--range: topology.range: should be a finite number"),
        ({"sources": "a,z"}, "--sources: rumors.sources: the network has no node z"),
        ({"settings": ["radoi.duplex=full"]}, "--set radoi.duplex=full: radoi: unknown key; did"),
        ({"settings": ["seed"]}, "--set seed: write it as dotted.key=value"),
        ({"settings": ["seed="]}, "--set seed=: has no value"),
        ({"settings": ["topology.links.9=[a, d]"]}, "--set topology.links.9=[a, d]: topology.li"),
        ({"settings": ["seed=1", "seed.x=1"]}, "--set seed.x=1: seed is a single value"),
    ],
)
def test_a_wrong_flag_is_named(flags, complaint):
    with pytest.raises(BadInputError) as refusal:
        load(PATH, **flags)
    assert str(refusal.value).startswith(complaint)
