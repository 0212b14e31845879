"""From a scenario's `topology` to a network, with each file, default and random choice resolved."""

from pathlib import Path
from typing import TYPE_CHECKING

from air_interface.garbage_collection import uncollected
from air_interface.ids import named
from coordinator import random_streams
from coordinator.errors import SettingError
from coordinator.formats.readers.source import Source
from coordinator.formats.reading import read_topology
from coordinator.scenario.model import Scenario
from coordinator.scenario.radio import Radio, slot_seconds_of
from coordinator.scenario.shapes import RandomField, Shape, Town
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import checking
from coordinator.sharing import shared
from coordinator.topology.generators import DEFAULT_RANGE, GENERATORS
from coordinator.topology.layout import Layout
from coordinator.topology.selection import ROLE_COLUMNS, titles_of_protocols
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.topology.wiring import Site

_MOST_DRAWS = 200
_ONLY_FOR = {
    "slot_seconds": "the moves of a movement file. The length of a slot is radio.slot_seconds",
    "moves": "a movement file",
    "sheet": "a workbook",
}


@uncollected()
def build(scenario: Scenario, watcher: Watcher, opened: Source | None = None) -> "Site":
    """`opened` is a file that has been read already. A pipe could not be read again."""
    topology, radio, titles = scenario.topology, scenario.radio, titles_of_protocols(scenario)
    watcher.status(f"reading {topology.file}" if topology.file else "building the network")
    names = (topology.file, topology.obstacles, topology.positions)
    files = [Path(name) for name in names if isinstance(name, str)]
    opened = opened if opened and opened.path in files else None
    seed = scenario.seed if _is_drawn(topology, radio) else 0
    return shared(_build, topology, radio, seed, titles, opened, watcher, files=files)


def _is_drawn(topology: Topology, radio: Radio) -> bool:
    """Whether the network may depend on the run's seed. If not, all seeds share it."""
    shape = topology.generate
    has_own_seed = isinstance(shape, RandomField | Town) and shape.seed is not None
    return bool(radio.physical or topology.survey or (shape and not has_own_seed))


def _build(
    topology: Topology,
    radio: Radio,
    seed: int,
    titles: list[str],
    opened: Source | None,
    watcher: Watcher,
) -> "Site":
    if shape := topology.generate:
        site = _generate(_with_obstacles(topology, watcher), shape, radio, seed, watcher)
    else:
        layout = Layout(topology.nodes or [], topology.links)
        if topology.file is not None:
            path = Path(topology.file)
            source = opened if opened and opened.path == path else Source(path, watcher)
            source.chosen_by = list(titles)
            layout = _read(source, topology, radio, watcher)
            topology = _with_settings(topology, layout, watcher)
        elif topology.survey:
            from coordinator.topology.fitted.drawn_links import drawn_layout  # slow to import

            layout = drawn_layout(topology, topology.survey, seed, watcher)
            topology = topology.model_copy(update={"survey": None, "directed": True})
        watcher.status("building the network")
        site = _wire(_with_obstacles(topology, watcher), radio, layout, seed, watcher)
    if topology.disconnected == "largest" and (dropped := site.quality.usable.cut_off):
        watcher.left_out(f"{named('node', dropped)}, outside the largest part")
        return site.within(set(site.quality.usable.parts[0]))
    return site


def _read(source: Source, topology: Topology, radio: Radio, watcher: Watcher) -> Layout:
    source.for_physical_radio = radio.physical is not None
    source.for_lora = bool(radio.physical and radio.physical.lora)
    source.chosen_by += ROLE_COLUMNS * source.for_lora
    given = [key for key in _ONLY_FOR if getattr(topology, key) is not None]
    if topology.slot_seconds is None:
        topology = topology.model_copy(update={"slot_seconds": slot_seconds_of(radio)})
    if topology.positions:
        from coordinator.formats.joining import joined  # mostly not needed

        layout = joined(source, topology, watcher)
    else:
        layout = read_topology(source, topology)
    if topology.replay == "time" and not any(link.samples for link in layout.links or []):
        cause = f"{source.path} is no table of delivery ratios, so there is nothing to replay"
        raise SettingError(("topology", "replay"), cause)
    for key in given:
        if key not in source.used:
            watcher.notice(f"topology.{key} changes nothing here: it is for {_ONLY_FOR[key]}")
    return layout


def _wire(topology: Topology, radio: Radio, layout: Layout, seed: int, watcher: Watcher) -> "Site":
    from coordinator.topology.wiring import wire  # slow to import, and a refusal needs none of it

    return wire(topology, radio, layout, seed, watcher)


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
    from coordinator.formats.readers.obstacles import read_obstacles  # mostly not needed

    walls = read_obstacles(Source(Path(topology.obstacles), watcher), topology)
    return topology.model_copy(update={"obstacles": walls})


def _range_to_space_by(topology: Topology, shape: Shape, radio: Radio, watcher: Watcher) -> float:
    if not radio.physical:
        return topology.range or DEFAULT_RANGE
    if topology.range:
        watcher.notice("on a physical radio, topology.range (--range) only spaces generated nodes")
        return topology.range
    from coordinator.topology.physical import usable_range  # slow to import

    reach = usable_range(radio)
    if unset := [key for key in ("spacing", "side") if getattr(shape, key, 0) is None]:
        watcher.notice(
            f"the generated nodes are spaced for usable links of {reach:g} m, so they move "
            f"when the radio changes; topology.generate.{unset[0]} keeps them in place"
        )
    return reach


def _generate(
    topology: Topology, shape: Shape, radio: Radio, seed: int, watcher: Watcher
) -> "Site":
    reach = _range_to_space_by(topology, shape, radio, watcher)
    must_connect, own_seed = False, seed
    if isinstance(shape, RandomField | Town):
        must_connect = shape.connected
        own_seed = seed if shape.seed is None else shape.seed
    random = random_streams.stream("topology", own_seed)
    for draw in range(_MOST_DRAWS):
        with checking("topology", "generate"):
            layout = GENERATORS[shape.kind](shape, reach, random)
        changes = {"range": reach, "directed": topology.directed or layout.directed}
        speaks = watcher if radio.physical and not draw else Watcher()
        site = _wire(topology.model_copy(update=changes), radio, layout, seed, speaks)
        if not must_connect or len(site.network.parts) == 1:
            return site
        watcher.status(f"drawing another {shape.kind}, as that one is not connected")
    remedy = "Make it denser"
    if isinstance(shape, Town):
        remedy = "Give it a shorter side or a LoRa radio, on which its antennas reach further"
    raise SettingError(
        ("topology", "generate"),
        f"none of {_MOST_DRAWS} such {shape.kind}s is connected. {remedy}, or set connected: false",
    )
