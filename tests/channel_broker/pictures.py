"""A few nodes, some of which send in every slot, and what becomes of their frames."""

from tests.needs import ROOT
from tests.runs import in_memory

BEACON = f"{ROOT / 'tests' / 'beacon.py'}:beacon"


def beacons(topology, senders, *faults, steps=8, nap=1, **more):
    return in_memory(
        {
            "topology": {"disconnected": "allow", **topology},
            "rumors": {"sources": list(senders)},
            "protocol": {"name": BEACON, "senders": list(senders), "steps": steps, "nap": nap},
            "faults": list(faults),
            **more,
        }
    )


def fates(run, sender, receiver):
    """A sign for each slot: + heard, - out of reach, _ not sent, or the cause's initial."""
    signs = {
        frame["slot"]: "+" if receiver in frame["heard"] else frame["missed"].get(receiver, "-")[0]
        for frame in run.frames(event="tx", node=sender)
    }
    return "".join(signs.get(slot, "_") for slot in range(max(signs) + 1))
