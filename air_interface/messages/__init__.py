"""Every message on the wire. docs/wire.md says who sends which, and its tables come from here.

Unknown fields are ignored, so that a later release can add some.
"""

from typing import Annotated

from pydantic import Field

from air_interface.messages.agents import (
    Actions,
    MixedIn,
    NodeReport,
    NodeSeed,
    Report,
    Reports,
    Retire,
    Seed,
    Wake,
)
from air_interface.messages.base import (
    HOST_NAME,
    HOST_NAME_RULE,
    LEAST_PACKET_BYTES,
    MOST_PACKET_BYTES,
    NAME,
    Dropped,
    Here,
    Message,
    Piece,
    ProcessName,
    Ready,
    Refusal,
)
from air_interface.messages.hosting import (
    Call,
    Collect,
    Exit,
    Join,
    Kill,
    Launch,
    Logs,
    Offer,
    Poll,
    ProtocolRef,
    Release,
    Status,
)
from air_interface.messages.medium import (
    AddedFaults,
    Configure,
    Fetch,
    Pacing,
    Placement,
    Progress,
    Steer,
)

__all__ = [
    "HOST_NAME",
    "HOST_NAME_RULE",
    "LEAST_PACKET_BYTES",
    "MOST_PACKET_BYTES",
    "NAME",
    "Actions",
    "AddedFaults",
    "AnyMessage",
    "Call",
    "Collect",
    "Configure",
    "Dropped",
    "Exit",
    "Fetch",
    "Here",
    "Join",
    "Kill",
    "Launch",
    "Logs",
    "Message",
    "MixedIn",
    "NodeReport",
    "NodeSeed",
    "Offer",
    "Pacing",
    "Piece",
    "Placement",
    "Poll",
    "ProcessName",
    "Progress",
    "ProtocolRef",
    "Ready",
    "Refusal",
    "Release",
    "Report",
    "Reports",
    "Retire",
    "Seed",
    "Status",
    "Steer",
    "Wake",
]

AnyMessage = Annotated[
    Piece
    | Here
    | Refusal
    | Ready
    | Call
    | Offer
    | Join
    | Release
    | Launch
    | Poll
    | Kill
    | Status
    | Collect
    | Logs
    | Seed
    | Report
    | Retire
    | Reports
    | Configure
    | Fetch
    | Progress
    | Wake
    | Actions,
    Field(discriminator="type"),
]
