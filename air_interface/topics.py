"""The MQTT topics: `rumorcast/RUN/ACCOUNT/PROCESS/ROLE/KIND`.

A request or a reply has the address of the process that answers, and the role of the one that
asks. A call or an offer has the address of its sender, and the service that it is about.

The account fills a whole level, so that an ACL can confine a host to its own processes. It is the
only part that a user chooses: no node id or host name is ever part of a topic.
"""

from dataclasses import dataclass
from typing import Literal

Role = Literal["coordinator", "medium"]
"""The two roles that ask. Supervisors and agents only answer."""
Service = Literal["supervisor", "medium"]
"""The two roles that stand by, and serve run after run."""

ANY = "+"
_DOT = "%2E"


@dataclass(frozen=True, slots=True)
class Address:
    """One process of one run."""

    run: str
    account: str
    process: str

    @classmethod
    def of(cls, topic: str) -> "Address":
        _, run, account, process, *_ = topic.split("/")
        return cls(run, account, process)

    @property
    def plain_account(self) -> str:
        """The same on every broker."""
        return self.account.replace(_DOT, ".")

    def topic(self, role: str, kind: Literal["request", "reply", "call", "offer"]) -> str:
        return f"rumorcast/{self.run}/{self.account}/{self.process}/{role}/{kind}"


def escape_dots(account: str) -> str:
    """Only for a broker that would split the level there. Another's ACL may expect the dot."""
    return account.replace(".", _DOT)


def replies(run: str, asker: Role) -> str:
    """The filter for every answer that one role gets in one run."""
    return Address(run, ANY, ANY).topic(asker, "reply")


def calls(service: Service) -> str:
    """The filter for every coordinator's calls for this service."""
    return Address(ANY, ANY, "coordinator").topic(service, "call")


def offers(run: str, service: Service) -> str:
    return Address(run, ANY, ANY).topic(service, "offer")


def reply_topic(request_topic: str) -> str:
    return request_topic.removesuffix("request") + "reply"
