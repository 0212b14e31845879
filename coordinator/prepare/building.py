"""From a scenario's `topology` to a network, with each file, default and random choice resolved."""

from pathlib import Path
from typing import TYPE_CHECKING

from air_interface.garbage_collection import uncollected
from air_interface.ids import named
from coordinator import random_streams
from coordinator.errors import SettingError
from coordinator.formats.readers.obstacles import read_obstacles
from coordinator.formats.readers.source import Source
from coordinator.formats.reading import read_topology
from coordinator.scenario.shapes import RandomField, Shape
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import checking
from coordinator.topology.generators import DEFAULT_RANGE, GENERATORS
from coordinator.topology.layout import Layout
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.topology.wiring import Site

_MOST_DRAWS = 200


@uncollected()
def build(topology: Topology, seed: int, watcher: Watcher, opened: Source | None = None) -> "Site":
    """`opened` is a file that has been read already. A pipe could not be read again."""
    if topology.generate is not None:
        site = _generate(_with_obstacles(topology, watcher), topology.generate, seed, watcher)
    else:
        layout = Layout(topology.nodes or [], topology.links)
        if topology.file is not None:
            path = Path(topology.file)
            source = opened if opened and opened.path == path else Source(path, watcher)
            layout = read_topology(source, topology)
            topology = _with_settings(topology, layout, watcher)
        site = _wire(_with_obstacles(topology, watcher), layout, watcher)
    if topology.disconnected == "largest" and (dropped := site.network.cut_off):
        watcher.left_out(f"{named('node', dropped)}, outside the largest part")
        return site.within(set(site.network.parts[0]))
    return site


def _wire(topology: Topology, layout: Layout, watcher: Watcher) -> "Site":
    from coordinator.topology.wiring import wire  # slow to import, and a refusal needs none of it

    return wire(topology, layout, watcher)


def _with_settings(topology: Topology, layout: Layout, watcher: Watcher) -> Topology:
    """A file's own settings fill in what the scenario leaves open."""
    given = {key for key in topology.model_fields_set if getattr(topology, key) is not None}
    if layout.directed and "directed" in given and not topology.directed:
        watcher.notice("topology.directed is false, so the file's one-way links go both ways")
    settings = {"directed": layout.directed, **layout.settings}
    return topology.model_copy(update={key: settings[key] for key in settings.keys() - given})


def _with_obstacles(topology: Topology, watcher: Watcher) -> Topology:
    if not isinstance(topology.obstacles, str):
        return topology
    walls = read_obstacles(Source(Path(topology.obstacles), watcher), topology)
    return topology.model_copy(update={"obstacles": walls})


def _generate(topology: Topology, shape: Shape, seed: int, watcher: Watcher) -> "Site":
    reach = topology.range or DEFAULT_RANGE
    must_connect = False
    if isinstance(shape, RandomField):
        must_connect = shape.connected
        seed = seed if shape.seed is None else shape.seed
    random = random_streams.stream("topology", seed)
    for _ in range(_MOST_DRAWS):
        with checking("topology", "generate"):
            layout = GENERATORS[shape.kind](shape, reach, random)
        changes = {"range": reach, "directed": topology.directed or layout.directed}
        site = _wire(topology.model_copy(update=changes), layout, Watcher())
        if not must_connect or len(site.network.parts) == 1:
            return site
        watcher.status("drawing another field, as that one is not connected")
    raise SettingError(
        ("topology", "generate"),
        f"none of {_MOST_DRAWS} such fields is connected. Make it denser, or set connected: false",
    )
