"""`clear` and `run` say in the same words that a standing order failed."""

from datetime import date

from gridswap.wording import counted
from gridswap_contracts.standing_orders import UnplacedOrders


def unplaced_note(day: date, failure: UnplacedOrders) -> str:
    return (
        f"a standing order of {failure.contract_id} was not placed in "
        f"{counted(failure.periods, 'period')} of {day}: {failure.explanation}"
    )
