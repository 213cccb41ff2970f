"""RabbitMQ's definitions: the layout, and users with no right beyond what the topics give them."""

import base64
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from gridswap.runtime.rabbit_layout import DEAD_LETTERS, QUORUM, RECEIVERS, queue_arguments
from gridswap_contracts import topics
from gridswap_contracts.message import Exchange
from gridswap_deploy.secrets.state import BROKER_USERS, MAINTENANCE, WITH_DATABASES, State

ANYTHING, NOTHING = ".*", "^$"


def definitions(state: State) -> dict[str, Any]:
    namespace = state.places.namespace
    # So that the names, and the users' rights, cannot meet another application's.
    here = {"vhost": namespace}
    kept = here | {"durable": True, "auto_delete": False}

    def named(names: Iterable[str]) -> list[str]:
        return [f"{namespace}.{name}" for name in names]

    queues = dict.fromkeys(named(map(topics.queue_of, RECEIVERS)), queue_arguments(namespace))
    queues[f"{namespace}.{DEAD_LETTERS}"] = QUORUM
    return {
        "vhosts": [{"name": namespace}],
        "exchanges": [
            kept | {"name": name, "type": "topic", "internal": False, "arguments": {}}
            for name in named(Exchange)
        ],
        "queues": [kept | {"name": name, "arguments": given} for name, given in queues.items()],
        "bindings": [
            here
            | {
                "source": f"{namespace}.{exchange}",
                "destination": f"{namespace}.{topics.queue_of(receiver)}",
                "destination_type": "queue",
                "routing_key": routing_key,
                "arguments": {},
            }
            for receiver in RECEIVERS
            for exchange, routing_key in sorted(topics.bindings(receiver))
        ],
        "users": [
            {
                "name": state.login(user),
                "password_hash": _hashed(state.broker_passwords[user]),
                "hashing_algorithm": "rabbit_password_hashing_sha256",
                "tags": [],
            }
            for user in BROKER_USERS
        ],
        "permissions": [
            here
            | {
                "user": state.login(user),
                "configure": NOTHING,
                "write": _one_of(named(_may_publish(user))),
                "read": _one_of(named(_may_read(user))),
            }
            for user in BROKER_USERS
        ],
        # On an exchange with no such entry a user may publish any topic, so each gets one.
        "topic_permissions": [
            here
            | {
                "user": state.login(user),
                "exchange": f"{namespace}.{exchange}",
                "write": allowed,
                "read": NOTHING,
            }
            for user in BROKER_USERS
            for exchange, allowed in _may_publish(user).items()
        ],
    }


def _may_publish(user: str) -> dict[Exchange, str]:
    """Returns the pattern of topics that a user may publish, keyed by exchange.

    No user may move the clock.
    """
    own = defaultdict(list)
    for route in topics.ROUTES:
        # Maintenance puts dead letters back, whoever sent them.
        if (
            user in (*route.publishers, MAINTENANCE)
            and route.message.exchange != Exchange.SIMULATION
        ):
            own[route.message.exchange].append(route.message.topic)
    # A wrong topic at a front door reaches only the service behind it, which answers with why.
    return {
        exchange: ANYTHING if exchange in topics.FRONT_DOORS else _one_of(own_topics)
        for exchange, own_topics in own.items()
    }


def _may_read(user: str) -> list[str]:
    return [*WITH_DATABASES, DEAD_LETTERS] if user == MAINTENANCE else [topics.queue_of(user)]


def _one_of(names: Iterable[str]) -> str:
    # `$` would also match before a final line break.
    return rf"^({'|'.join(map(re.escape, sorted(names)))})\z"


def _hashed(password: str) -> str:
    """Hashes a password for RabbitMQ.

    The password is random, so a salt derived from it will do, and the file stays the same.
    """
    salt = hashlib.sha256(b"salt" + password.encode()).digest()[:4]
    return base64.b64encode(salt + hashlib.sha256(salt + password.encode()).digest()).decode()
