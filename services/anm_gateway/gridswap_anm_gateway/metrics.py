"""This metric shows how long the ANM has been silent."""

from datetime import datetime
from math import nan

from prometheus_client import Gauge

from gridswap.runtime.database import Db
from gridswap.runtime.metrics import SERVICE
from gridswap_anm_gateway import store
from gridswap_contracts.topics import GATEWAY

_LAST_MESSAGE_AGE = Gauge(
    "gridswap_anm_last_message_age_seconds",
    "Age of the last message accepted from the ANM, or NaN before the first.",
    [SERVICE],
).labels(GATEWAY)


async def read_gauges(db: Db, now: datetime, _settings: object) -> None:
    age = (await store.anm_status(db, now)).age_seconds
    _LAST_MESSAGE_AGE.set(nan if age is None else age)
