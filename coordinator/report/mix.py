"""Which node runs which protocol, as data for page/mix.js."""

from collections import Counter

from coordinator.report import size_limits


def mix_data(own: str, protocols: dict[str, str], nodes: list[str]) -> dict[str, object]:
    """The scenario's `own` protocol comes first, and the others by how many nodes run them."""
    counts = Counter(protocols.values())
    names = sorted(counts, key=lambda name: (name != own, -counts[name], name))
    place = {name: at for at, name in enumerate(names)}
    return {
        "protocols": [(size_limits.clipped(name), counts[name]) for name in names],
        "of": [place[protocols[node]] for node in nodes],
    }
