"""The scenario's `rumors`: who makes them, when, and with what in them."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, Tag, field_validator, model_validator

from coordinator.files import limits
from coordinator.scenario.fault_entry import Slot
from coordinator.scenario.values import (
    LIST_OR_MAPPING,
    TEXT_OR_LIST,
    Count,
    Id,
    Number,
    Section,
    Text,
    Whole,
)

Sources = Annotated[
    Annotated[list[Id], Tag("<list>")] | Annotated[Literal["all"], Tag("<text>")],
    TEXT_OR_LIST,
]


def _within_the_limit(payload: str) -> str:
    if len(payload.encode()) > limits.PAYLOAD.most:
        raise ValueError(f"has {limits.PAYLOAD}")
    return payload


class SteadyTraffic(Section):
    """Needs `every` or `poisson`."""

    every: Count | None = None
    """The slots between a source's rumors. Its first is there at slot 0."""
    poisson: Annotated[Number, Field(ge=0, le=1000)] | None = None
    """A source's mean number of rumors a slot, at random times."""
    count: Count
    """How many rumors each source makes."""

    @model_validator(mode="after")
    def _one_pace(self) -> Self:
        if (self.every is None) == (self.poisson is None):
            raise ValueError("give one of every and poisson, as in {every: 100, count: 10}")
        return self


class ListedRumor(Section):
    """A list has all the run's rumors, and so decides the sources."""

    slot: Slot
    """The rumor is there before any node acts in this slot."""
    node: Id
    """Its source."""


TrafficSpec = Annotated[
    Annotated[SteadyTraffic, Tag("<mapping>")] | Annotated[list[ListedRumor], Tag("<list>")],
    LIST_OR_MAPPING,
]


class Rumors(Section):
    sources: Sources = "all"
    """The nodes that make rumors. `[]` is for an experiment on the channel alone."""
    k: Count | None = None
    """Draw this many of those sources at random. If there are fewer, the run takes them all, says
    so, and gives the true `k` in its summary."""
    c: Count = 1
    """The most rumors in a frame."""
    payloads: dict[Id, Annotated[Text, AfterValidator(_within_the_limit)]] = Field(
        default_factory=dict
    )
    """For a source, the text of its rumors.
    Default: `news from ID`"""
    bytes: Annotated[Whole, Field(ge=0, le=limits.PAYLOAD.most)] | None = None
    """In place of that default, each rumor has this many ASCII characters, drawn by the seed."""
    traffic: TrafficSpec | None = None
    """Rumors [over time](traffic.md).
    Default: each source starts with one"""

    @field_validator("traffic", mode="before")
    @classmethod
    def _steady_or_listed(cls, traffic: object) -> object:
        if not isinstance(traffic, dict | list | SteadyTraffic | None):
            raise ValueError(
                "is written like {every: 100, count: 10}, {poisson: 0.01, count: 10} "
                "or [{slot: 5, node: a}]"
            )
        return traffic

    @field_validator("sources", mode="before")
    @classmethod
    def _all_or_listed(cls, sources: object) -> object:
        if sources != "all" and not isinstance(sources, list):
            raise ValueError("should be all or a list of ids, such as [a, b]; k draws at random")
        return sources
