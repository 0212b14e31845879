"""Lower bounds that hold for every protocol on one instance. docs/protocols.md has the proofs."""

from collections.abc import Sequence

from pydantic import BaseModel

from coordinator.topology.network import Network


class Bounds(BaseModel):
    messages: int
    slots: int


def lower_bounds(network: Network, sources: Sequence[str], c: int, *, interference: bool) -> Bounds:
    if len(network.nodes) == 1 or not network.connects(sources):
        return Bounds(messages=0, slots=0)
    k = len(sources)
    eccentricities = [network.eccentricity(source) for source in sources]
    # The frames that spread the rumor of whichever source is the last to speak.
    last_rumor = min(eccentricities)
    if network.two_way is network:
        # They come from a connected dominating set, which is at most one hop from any source.
        # Over one-way links it may be far from one, and this would be no bound.
        last_rumor = max(last_rumor, max(eccentricities) - 1)
    return Bounds(
        messages=max(k - 1 + last_rumor, _batches(sum(eccentricities), c)),
        slots=max(*eccentricities, _batches(k - 1, c) if interference else 0),
    )


def _batches(rumors: int, c: int) -> int:
    return -(-rumors // c)
