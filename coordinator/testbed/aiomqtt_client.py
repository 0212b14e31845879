"""A client for work outside a run: it has a `Connection`'s settings, and never reconnects."""

import logging

import aiomqtt

from air_interface.mqtt.broker import Broker
from air_interface.mqtt.problems import KEEP_ALIVE_SECONDS
from air_interface.mqtt.session import client_id


def aiomqtt_client(broker: Broker, timeout: float) -> aiomqtt.Client:
    return aiomqtt.Client(
        broker.host,
        broker.port,
        username=broker.username,
        password=broker.password,
        identifier=client_id(),
        keepalive=KEEP_ALIVE_SECONDS,
        timeout=timeout,
        tls_context=broker.tls_context,
        logger=logging.Logger(__name__, logging.CRITICAL),
    )
