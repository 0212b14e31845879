import sys
from types import SimpleNamespace

from coordinator.formats.readers.source import Source
from coordinator.formats.reading import FORMATS, Format, read_topology
from coordinator.scenario.topology import NodeSpec, Topology
from coordinator.topology.layout import Layout
from coordinator.watcher import Watcher


def test_a_new_reader_needs_only_its_module_and_one_line(monkeypatch, tmp_path):
    reader = SimpleNamespace(
        detect=lambda source: source.path.suffix == ".ids",
        read=lambda source, options: Layout([NodeSpec(node) for node in source.text.split()], []),
    )
    monkeypatch.setitem(sys.modules, "coordinator.formats.readers.ids", reader)
    monkeypatch.setitem(FORMATS, "ids", Format("ids", "list of ids", "text"))
    (path := tmp_path / "three.ids").write_text("a b c")
    layout = read_topology(Source(path, Watcher()), Topology(file=str(path)))
    assert [node.id for node in layout.nodes] == ["a", "b", "c"]
    assert layout.understood == {"format": "list of ids"}
