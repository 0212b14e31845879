from pathlib import Path

import pytest

from coordinator.files import limits
from tests.files import Read, refusal
from tests.needs import ROOT
from tests.runs import in_memory, path_of, protocol

ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(40)
)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (lambda: ALIASES, "line 20: has more than 10,000,000 characters that YAML aliases repeat"),
        (lambda: MERGES, "characters that YAML aliases repeat"),
        (lambda: "topology: &a {nodes: [*a]}", "no finished value has the anchor 'a'"),
        (lambda: "[" * 101 + "]" * 101, "levels of nesting"),
        (lambda: '{"a":' * 200_000, "levels of nesting"),
        (lambda: "topology: " + "[" * 200_000, "levels of nesting"),
        (lambda: "<graphml>" * 101, "levels of nesting"),
        (lambda: "graph [ " * 102, "levels of nesting"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', "declares XML entities"),
        (lambda: '<!DOCTYPE a [<!ENTITY b SYSTEM "net">]><simconf>&b;</simconf>', "XML entities"),
        (lambda: "id x y\n" + "a 1 2\n" * 500_001, "more than 500,000 nodes"),
        (lambda: "a b\n" * 2_000_001, "more than 2,000,000 listed links"),
        (lambda: '{"links": [' + "[1,2]," * 2_000_001, "more than 2,000,000 listed links"),
        (lambda: "[" + '{"x":1,"y":1},' * 600_000, "more than 500,000 nodes"),
        (lambda: "a 1 2" + "\n" * 10_000_001, "more than 10,000,000 lines"),
        (lambda: "a" + ",1" * 100_000, "characters in a row"),
        (lambda: "0 0.0 0 0\n" + "0 1.5 1 1\n" * 500_001, "more than 500,000 moves"),
        (lambda: "$node_(0) setdest 1 1 1\n" * 500_001, "more than 500,000 moves"),
        (lambda: "".join(f"n{n} {n % 9} 0\n" for n in range(4000)), "more than 10,000,000 links"),
        (
            lambda: "topology: {generate: {kind: line, n: 1000000000}}",
            "would have more than 500,000",
        ),
        (
            lambda: "topology: {generate: {kind: set-cover, sets: [[1]], sources: 9999}}",
            "listed links",
        ),
    ],
)
def test_input_past_a_limit_is_refused(content, complaint):
    assert complaint in refusal(content().encode(), range=10)


@pytest.mark.parametrize(
    ("limit", "header", "row"),
    [
        ("NODES", "", "n{0} {0}.5 0"),
        ("NODES", "A survey\nid x y\n", "n{0} {0}.5 0"),
        ("NODES", "a b\nb c\n", "a n{0}"),
        ("NODES", "from weight to\na 1 b\nb 2 c\n", "a {0}.5 n{0}"),
        ("LISTED_LINKS", "", "a n{0}"),
        ("LISTED_LINKS", "11 {0}\n", "{0} 11"),
        ("LISTED_LINKS", "sep=;\nfrom;to\n", "a;n{0}"),
    ],
)
def test_a_table_may_reach_a_limit(monkeypatch, limit, header, row):
    def table(rows):
        lines = (row.format(number) for number in range(1, rows + 1))
        return (header.format(rows) + "\n".join(lines)).encode()

    monkeypatch.setattr(limits, limit, limits.Limit(9, "things"))
    rows = 6 if "c" in header else 9
    options = {"range": 1} if limit == "NODES" else {}
    assert len(Read(table(rows), **options).site.network.nodes) >= 9
    assert "more than 9 things" in refusal(table(rows + 1), **options)


def test_a_file_is_not_read_past_the_limit():
    with Path("big").open("wb") as file:
        file.truncate(limits.BYTES.most + 1)
    assert "more than 128,000,000 bytes" in refusal(Path("big"))
    assert "more than 128,000,000 bytes" in refusal(Path("/dev/zero"))


def test_a_large_document_reads_as_a_small_one_does():
    text = "topology:\n  nodes: [&a {id: 007, x: 1e1, y: '2,5'}, {<<: *a, id: no}]\n  range: 1_0\n"
    for padding in ("", "# " + "-" * 200_000):
        assert Read(text + padding).places == {"007": (10, 2.5), "no": (10, 2.5)}
        assert "line 4: topology.alpha" in refusal(text + "  alpha: 9\n" + padding)


def test_a_payload_and_a_body_are_limited():
    most = limits.PAYLOAD.most
    scenario = {"topology": path_of(1, 2), "rumors": {"payloads": {"1": "é" * (most // 2 + 1)}}}
    assert "rumors.payloads.1: has more than 2,000,000 bytes" in refusal(scenario)
    for size, ended in (most - 2, "quiet"), (most - 1, "failed"):
        name = protocol(f"await node.send(body='x' * {size})")
        summary = in_memory({"topology": path_of(1, 2), "protocol": name}).summary
        assert summary["ended"] == ended
    assert "a body is at most 2,000,000 bytes of JSON" in summary["error"]


def test_the_docs_state_every_limit():
    page = (ROOT / "docs" / "formats.md").read_text("utf-8")
    every = [each for each in vars(limits).values() if isinstance(each, limits.Limit)]
    assert [each for each in every if f"| {each.most:,} | {each.of}" not in page] == []
