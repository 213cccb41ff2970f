"""The choice of broker."""

import os
import shutil
from enum import StrEnum
from pathlib import Path


class Broker(StrEnum):
    EMBEDDED = "embedded"
    RABBITMQ = "rabbitmq"


def default_broker() -> Broker:
    """Returns RabbitMQ if it is available, and otherwise the embedded broker."""
    found = os.environ.get("GRIDSWAP_AMQP_URL") or installed_rabbitmq()
    return Broker.RABBITMQ if found else Broker.EMBEDDED


def installed_rabbitmq() -> Path | None:
    """Returns the script that starts a node as the present user."""
    # Debian's and Red Hat's command is a wrapper that switches user, in a folder that only root
    # has on its path. The real script lies under the same prefix as the path's other commands.
    prefixes = (Path(folder).resolve().parent for folder in os.get_exec_path())
    packaged = (prefix / "lib/rabbitmq/bin/rabbitmq-server" for prefix in prefixes)
    found = next(filter(Path.exists, packaged), None) or shutil.which("rabbitmq-server")
    return Path(found) if found else None
