"""amqtt as a run's own broker, for machines without Mosquitto."""

import hmac
import logging
from dataclasses import dataclass

from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin
from amqtt.session import Session


class OneUser(BaseAuthPlugin):
    """Admits one user. amqtt's own password file uses Argon2, which is slow by design."""

    @dataclass
    class Config:
        username: str = ""
        password: str = ""

    async def authenticate(self, *, session: Session) -> bool:
        offered = (session.password or "").encode()
        matches = hmac.compare_digest(offered, self._get_config_option("password").encode())
        return matches and session.username == self._get_config_option("username")


async def start(host: str, port: int, username: str, password: str) -> None:
    logging.disable(logging.CRITICAL)  # it logs every client that goes away as an error
    plugin = f"{__name__}.{OneUser.__name__}"
    await Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
            "plugins": {plugin: {"username": username, "password": password}},
        }
    ).start()
