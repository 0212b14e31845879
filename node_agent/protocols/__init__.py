"""The built-in protocols. They use nothing that a user's protocol cannot."""

from dataclasses import dataclass

from pydantic import BaseModel

from node_agent.node import Protocol
from node_agent.protocols import cds


@dataclass(frozen=True)
class BuiltIn:
    run: Protocol
    options: type[BaseModel]


BUILT_IN = {"cds": BuiltIn(cds.cds, cds.Options)}
