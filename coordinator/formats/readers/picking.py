"""`topology.pick`: choosing one of several networks in a file, by its name."""

import shlex

from air_interface.ids import named, printable, shown
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology

_TRIED = 4


def picked(source: Source, options: Topology, noun: str, names: list[str]) -> int:
    """The place of the one to read. If names are missing or repeat, the choices count from 1."""
    if options.pick is None and len(names) == 1:
        return 0
    if not all(names) or len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    if options.pick in names:
        source.used.add("pick")
        return names.index(options.pick)
    choices = named(noun, (name[:80] for name in names), most=20)
    cause = f"has the {choices}, and only one can be read, which --pick chooses"
    if options.pick is not None:
        cause = f"has no {noun} {shown(options.pick)}; it has the {choices}"
    raise source.error(
        cause,
        "",
        *(
            Advice(
                f"For example, pass --pick {printable(shlex.quote(name))}",
                {"pick": name},
                group="pick",
            )
            for name in names[:_TRIED]
        ),
    )
