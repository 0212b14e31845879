"""The built-in protocols. They use nothing that a user's protocol cannot."""

from node_agent.node import Protocol
from node_agent.protocols.baselines.decay import decay
from node_agent.protocols.baselines.flood import flood
from node_agent.protocols.baselines.mpr import mpr
from node_agent.protocols.baselines.trickle import trickle
from node_agent.protocols.centralised import cds, planned
from node_agent.protocols.distributed import distributed
from node_agent.protocols.healing import healing

BUILT_IN: dict[str, Protocol] = {
    "cds": cds,
    "planned": planned,
    "distributed": distributed,
    "healing": healing,
    "flood": flood,
    "decay": decay,
    "trickle": trickle,
    "mpr": mpr,
}
