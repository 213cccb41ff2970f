"""The trials that have been started."""

from gridswap.runtime.database import Db, Rows
from gridswap_cli.simulation.trials import StartedTrial

_TRIALS = Rows(StartedTrial)


async def add_trial(db: Db, trial: StartedTrial) -> None:
    await db.execute(_TRIALS.insert_into("trials"), *_TRIALS.values(trial))


async def trials(db: Db) -> list[StartedTrial]:
    return [_TRIALS.load(row) for row in await db.fetch("SELECT * FROM trials ORDER BY day")]
