"""The MQTT topics: `rumorcast/RUN/ACCOUNT/PROCESS/ASKER/request` and `…/reply`.

A topic belongs to the process that answers on it. The account fills a whole level, so that an ACL
can confine a host to its own processes. No node id is ever part of a topic.
"""

from dataclasses import dataclass
from typing import Literal

Role = Literal["coordinator", "medium"]
"""The two roles that ask. Supervisors and agents only answer."""


@dataclass(frozen=True, slots=True)
class Address:
    """One process of one run."""

    run: str
    account: str
    process: str

    def topic(self, asker: str, direction: Literal["request", "reply"]) -> str:
        return f"rumorcast/{self.run}/{self.account}/{self.process}/{asker}/{direction}"

    @property
    def requests(self) -> str:
        """The filter for all that this process is asked."""
        return self.topic("+", "request")

    @property
    def client_id(self) -> str:
        return f"{self.run}.{self.account}.{self.process}"


def replies(run: str, asker: Role) -> str:
    """The filter for every answer that one role gets in one run."""
    return Address(run, "+", "+").topic(asker, "reply")


def reply_topic(request_topic: str) -> str:
    return request_topic.removesuffix("request") + "reply"
