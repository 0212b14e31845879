"""The built-in protocols. They use nothing that a user's protocol cannot."""

from node_agent.node import Protocol
from node_agent.protocols.centralised import cds, planned

BUILT_IN: dict[str, Protocol] = {"cds": cds, "planned": planned}
