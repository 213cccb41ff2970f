"""Reads a scenario's standing orders. Each is set as soon as a list has its contract."""

from collections import defaultdict
from datetime import datetime

from pydantic import ValidationError

from gridswap.errors import describe_faults
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.reader import Table
from gridswap_anm_gateway.rules import accept_merit_order
from gridswap_auction.trading.rules.standing_terms import fault_in, one_too_many
from gridswap_contracts.standing_orders import StandingOrder, StandingTerms
from gridswap_contracts.values import Contract
from gridswap_tools.scenario.inputs import Scenario


def standing_orders(scenario: Scenario, table: Table, file: str) -> list[StandingOrder]:
    """Refuses the file for any row that a live market would refuse."""
    first_listed: dict[str, tuple[datetime, Contract]] = {}
    for issue in scenario.merit_orders:
        for contract in accept_merit_order(issue).contracts:
            first_listed.setdefault(contract.contract_id, (issue.timestamp, contract))

    rulebook, of_contract = scenario.rulebook, defaultdict[str, list[StandingTerms]](list)
    found: list[tuple[datetime, str, StandingTerms]] = []
    for row, cells in zip(table.frame[ROW], table.named_rows(*table.layout.columns), strict=True):
        try:
            terms = StandingTerms(**{key: cell for key, cell in cells.items() if cell is not None})
        except ValidationError as error:
            raise TableError(file, describe_faults(error.errors()), row=row) from None
        if terms.contract_id not in first_listed:
            cause = f"{terms.contract_id!r} is not in any merit order"
            raise TableError(file, cause, row=row, column="contract_id")
        set_at, contract = first_listed[terms.contract_id]
        others = of_contract[terms.contract_id]
        if fault := fault_in(terms, contract, rulebook, set_at) or one_too_many(
            terms, others, rulebook, set_at
        ):
            raise TableError(file, fault, row=row)
        others.append(terms)
        found.append((set_at, contract.resource_id, terms))

    # They are numbered as a live market would number them.
    found.sort(key=lambda each: each[0])
    return [
        StandingOrder(
            **dict(terms), standing_order_id=n, resource_id=key, status="active", changed_at=set_at
        )
        for n, (set_at, key, terms) in enumerate(found, 1)
    ]
