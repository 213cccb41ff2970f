"""Withdrawing all of a day's baskets or buy orders, which acts only on those that were named."""

from collections.abc import Mapping
from datetime import date

from fastapi import Response
from pydantic import TypeAdapter, ValidationError

from gridswap.errors import RefusedError
from gridswap_contracts.reserve import Basket, BuyOrder
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.reserve.days import trading_day

_IDS = TypeAdapter(list[str])


async def ask_to_withdraw(
    visit: Visit, day: date, by_id: Mapping[str, Basket | BuyOrder], unit: str = ""
) -> Response:
    still_open = (await trading_day(visit, day)).open_services
    held = {its_id: each for its_id, each in by_id.items() if each.service in still_open}
    if not held:
        raise RefusedError("there is nothing left that can be withdrawn")
    return await visit.render(
        "reserve/confirm_withdrawal.html",
        day=day,
        unit=unit,
        held=list(held.values()),
        named=_IDS.dump_json(list(held)).decode(),
    )


def confirmed_ids(form: Form) -> list[str]:
    try:
        return _IDS.validate_json(form["named"])
    except ValidationError:
        raise RefusedError("the form was damaged on the way; start again") from None
