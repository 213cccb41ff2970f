"""The simulated clock, and the trial scenarios."""

from fastapi import APIRouter, Response

from gridswap.market.calendar import DAY, PERIOD, period_of
from gridswap.wording import long_date
from gridswap_contracts.simulation import Simulation, TrialDay
from gridswap_portal import wording
from gridswap_portal.kit.london_time import field_time, typed_moment
from gridswap_portal.kit.navigation import SIMULATION
from gridswap_portal.kit.visit import Operator

routes = APIRouter(prefix="/simulation")


@routes.get("")
async def show_simulation(visit: Operator) -> Response:
    simulation = await visit.api.get(Simulation, "/simulation")
    now = simulation.now
    return await visit.render(
        "operator/simulation.html",
        simulation=simulation,
        next_period=period_of(now) + PERIOD,
        day_later=now + DAY,
        local_now=field_time(now),
    )


@routes.post("/clock")
async def move_clock(visit: Operator) -> Response:
    with visit.form as form:
        moved = await visit.api.post(
            Simulation, "/simulation/clock", {"to": typed_moment(form, "to")}
        )
        now = wording.dated(moved.now)
        return visit.redirect(SIMULATION, f"The clock now reads {now}.")
    return await show_simulation(visit)


@routes.post("/trials")
async def start_trial(visit: Operator) -> Response:
    with visit.form as form:
        trial = await visit.api.post(TrialDay, "/simulation/trials", form.fields("name"))
        day = long_date(trial.day)
        return visit.redirect(SIMULATION, f"“{trial.title}” is set up for {day}.")
    return await show_simulation(visit)
