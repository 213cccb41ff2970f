"""The market operator's controls for a simulation."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, HTTPException
from pydantic import field_validator

from gridswap.failures import FailedError
from gridswap.market.calendar import iso
from gridswap.market_service import Node
from gridswap.web.access import Operator, ThisNode
from gridswap_contracts.fields import Id, Time
from gridswap_contracts.message import Strict
from gridswap_contracts.simulation import Simulation, TrialDay, TrialName
from gridswap_simulator import store
from gridswap_simulator.actions.enrolment import WEBHOOK_PATH
from gridswap_simulator.rules.counterparties import INVENTED_ASSETS
from gridswap_simulator.rules.network import MIDDAY
from gridswap_simulator.rules.trials import TRADING_TRIALS, StartedTrial, trials_of
from gridswap_simulator.worker import Director

# The portal waits 120 s for an answer from this service.
PATIENCE_SECONDS = 100

routes = APIRouter()


class ClockMove(Strict):
    to: Time


class NewTrial(Strict):
    name: TrialName
    without_orders: tuple[Id, ...] = ()
    """Invented resources whose orders or offers are left to people."""

    @field_validator("without_orders")
    @classmethod
    def _are_invented(cls, resource_ids: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := sorted(set(resource_ids) - INVENTED_ASSETS.keys()):
            raise ValueError(f"{unknown[0]} is not one of {', '.join(INVENTED_ASSETS)}")
        return resource_ids


@routes.get("/v1/simulation")
async def show_simulation(node: ThisNode, _: Operator) -> Simulation:
    async with _directing(node) as director:
        return await _simulation(node, director)


@routes.post("/v1/simulation/clock")
async def move_clock(node: ThisNode, caller: Operator, body: ClockMove) -> Simulation:
    """Moves the clock, and responds once every service has done all that fell due.

    The clock never goes back.
    """
    async with _directing(node) as director:
        await director.move_clock(caller, body.to)
        return await _simulation(node, director)


@routes.post("/v1/simulation/trials")
async def start_trial(node: ThisNode, caller: Operator, body: NewTrial) -> TrialDay:
    """Starts a trial on the next delivery day that is still open and has no trial yet."""
    async with _directing(node) as director:
        trial = await director.start_trial(caller, body.name, body.without_orders)
    return _described(node, trial)


@routes.post(WEBHOOK_PATH, include_in_schema=False)
async def acknowledge_instruction() -> None:
    """Acts as the invented counterparties' webhook.

    It changes nothing, so it does not need to trust the request.
    """


@asynccontextmanager
async def _directing(node: Node) -> AsyncIterator[Director]:
    director = node.worker
    assert isinstance(director, Director)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            yield director
    except (FailedError, TimeoutError) as error:
        cause = str(error) or f"the services were still at work after {PATIENCE_SECONDS} s"
        now = iso(await director.clock.now())
        raise HTTPException(503, f"{cause}. The clock stands at {now}; try again") from None


async def _simulation(node: Node, director: Director) -> Simulation:
    async with node.store.read() as db:
        now, started = await node.store.clock.read(db), await store.trials(db)
    return Simulation(
        now=now,
        next_deadline=await director.clock.next_deadline(),
        trials=trials_of(node.settings.rulebook),
        started=[_described(node, trial) for trial in started],
    )


def _described(node: Node, trial: StartedTrial) -> TrialDay:
    rulebook = node.settings.rulebook
    known = *trials_of(rulebook), *TRADING_TRIALS  # It may date from before a change of design.
    return TrialDay(
        name=trial.name,
        title=next(each.title for each in known if each.name is trial.name),
        day=trial.day,
        gate_closure=None if rulebook.price_ranked else rulebook.gate_for(trial.day),
        first_period=MIDDAY.periods(trial.day)[0],
    )
