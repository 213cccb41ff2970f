"""Faults of processes and of their connections."""

import signal
from functools import partial

from gridswap_contracts.topics import DISPATCH
from tests.integration.drill.moments import Stage
from tests.integration.drill.plan import Kind
from tests.integration.drill.taps import BrokerTap


def kill(drill, moment):
    return _seen_dead(moment.link.replica.send(signal.SIGKILL))


def kill_dispatch(drill, _moment):
    """A receiver cannot tell which replica is calling, so all of them die."""
    up = [replica for replica in drill.cluster.replicas_of(DISPATCH) if replica.serving]
    return _seen_dead(*[replica.send(signal.SIGKILL) for replica in up]) if up else None


async def _seen_dead(*statuses):
    return all([await status == -signal.SIGKILL for status in statuses])


def stop(drill, moment):
    replica = moment.link.replica
    ended = replica.send(signal.SIGTERM)

    async def seen_stopped():
        if status := await drill.within_patience(ended, f"{replica} to obey SIGTERM"):
            drill.violations.append(f"{replica} exited with {status} on SIGTERM")
        return True

    return seen_stopped()


def cut(drill, moment):
    """All the replica's connections to that server."""
    for link in moment.link.replica.links:
        if type(link) is type(moment.link):
            link.cut()
    return drill.recovery_of(moment.link.replica)


def silence(drill, moment):
    if isinstance(moment.link, BrokerTap):
        moment.link.silence()
    else:
        moment.link.vanish()
    return drill.recovery_of(moment.link.replica)


def restart(name, drill, _moment, *, kill):
    server = getattr(drill.servers, name)
    if server.restarting:
        return None
    back = server.restart(kill=kill)

    async def seen_back():
        await back
        return await drill.recovery_of(*drill.cluster.replicas)

    return seen_back()


AT_THE_BROKER = Stage.DELIVERY, Stage.ACK, Stage.CONFIRM
AT_THE_DATABASE = Stage.STATEMENT, Stage.COMMIT

KILLS = (
    Kind("SIGKILL in the middle of a transaction", kill, (Stage.STATEMENT,), 2, 3, True),
    Kind("SIGKILL between commit and acknowledgement", kill, (Stage.ACK,), 2, 3, True),
    Kind("SIGKILL between publish and confirm", kill, (Stage.CONFIRM,), 2, 3, True),
)
SIGNALS = (
    *KILLS,
    Kind("SIGKILL before a POST is answered", kill, (Stage.ANSWER,), 1, 2, True),
    Kind("SIGKILL during a webhook call", kill_dispatch, (Stage.WEBHOOK,), 1, 2),
    Kind("SIGTERM in the middle of a transaction", stop, (Stage.STATEMENT,), 1, 1, True),
)
RESTARTS = (
    Kind("RabbitMQ restarted", partial(restart, "broker", kill=False), AT_THE_BROKER, 0, 1),
    Kind("RabbitMQ killed", partial(restart, "broker", kill=True), AT_THE_BROKER, 1, 2),
    Kind("PostgreSQL restarted", partial(restart, "database", kill=False), AT_THE_DATABASE, 1, 2),
    Kind("PostgreSQL killed", partial(restart, "database", kill=True), AT_THE_DATABASE, 1, 2),
)
CONNECTIONS = (
    Kind("Broker connections cut", cut, AT_THE_BROKER, 2, 2, True),
    Kind("Database connections cut in a transaction", cut, (Stage.STATEMENT,), 1, 1, True),
    Kind("Database connections cut as it commits", cut, (Stage.COMMIT,), 1, 2, True),
    Kind("Broker connection gone silent", silence, AT_THE_BROKER, 1, 3),
    Kind("Database connection gone silent", silence, AT_THE_DATABASE, 0, 1),
)
GROUPS = SIGNALS, RESTARTS, CONNECTIONS
