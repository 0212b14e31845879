"""Who may read and write which topics, as Mosquitto's ACL file says it. All else is denied."""

from collections.abc import Iterable

from air_interface import topics
from air_interface.topics import ANY, Address, Service

COORDINATOR, MEDIUM = "coordinator", "medium"
"""The two accounts that are no host's."""


def acl(hosts: Iterable[str]) -> str:
    everyone = Address(ANY, ANY, ANY)
    rights = {
        COORDINATOR: ["readwrite rumorcast/#"],
        MEDIUM: [
            *_service_rights(MEDIUM, "medium"),
            f"write {everyone.topic('medium', 'request')}",
            f"read {everyone.topic('medium', 'reply')}",
        ],
    }
    for host in hosts:
        own = Address(ANY, host, ANY)
        rights[host] = [
            *_service_rights(host, "supervisor"),
            f"read {own.topic('medium', 'request')}",
            f"write {own.topic('medium', 'reply')}",
        ]
    return "\n".join(
        f"user {account}\n" + "".join(f"topic {right}\n" for right in granted)
        for account, granted in rights.items()
    )


def _service_rights(account: str, service: Service) -> list[str]:
    own = Address(ANY, account, ANY)
    return [
        f"read {topics.calls(service)}",
        f"write {own.topic(service, 'offer')}",
        f"read {own.topic('coordinator', 'request')}",
        f"write {own.topic('coordinator', 'reply')}",
    ]
