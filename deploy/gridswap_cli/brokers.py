"""The choice of broker."""

import os
import shutil
from enum import StrEnum


class Broker(StrEnum):
    EMBEDDED = "embedded"
    RABBITMQ = "rabbitmq"


def default_broker() -> Broker:
    """RabbitMQ where it can be had."""
    found = os.environ.get("GRIDSWAP_AMQP_URL") or shutil.which("rabbitmq-server")
    return Broker.RABBITMQ if found else Broker.EMBEDDED
