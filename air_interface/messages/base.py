"""What all messages have, and those that any role may send."""

from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveInt,
    model_validator,
)

MOST_PACKET_BYTES = 256 * 1024
LEAST_PACKET_BYTES = 4 * 1024

NAME = r"[A-Za-z0-9_-]{1,64}"
"""Of a run or a process."""
HOST_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
HOST_NAME_RULE = "use up to 64 letters, digits, '.', '_' and '-', and begin with a letter or digit"
ProcessName = Annotated[str, Field(pattern=f"^{NAME}$")]


class WireModel(BaseModel):
    # Each is built when it is first used. A run in memory needs only a few.
    model_config = ConfigDict(defer_build=True)


class Message(WireModel):
    seq: NonNegativeInt = 0
    """The request's number, counted from 1 for each asker and answerer. Its reply repeats it."""


class Piece(Message):
    """A slice of the JSON text of a message that is too long for one packet."""

    type: Literal["piece"] = "piece"
    index: NonNegativeInt
    """Counted from 0."""
    count: PositiveInt
    text: str

    @model_validator(mode="after")
    def _is_one_of_them(self) -> Self:
        if self.index >= self.count:
            raise ValueError("index should be below count")
        return self


class Here(Message):
    """Said unasked after each connection, so that an asker need not wait to repeat itself."""

    type: Literal["here"] = "here"


class Refusal(Message):
    type: Literal["refusal"] = "refusal"
    reason: str


class Ready(Message):
    type: Literal["ready"] = "ready"


class Dropped(WireModel):
    """How many payloads a process has dropped in this run so far."""

    malformed: NonNegativeInt = 0
    oversized: NonNegativeInt = 0
    stale: NonNegativeInt = 0
