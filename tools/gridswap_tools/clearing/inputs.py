"""A scenario's inputs are given to the rules in the form in which a live auction holds them."""

from datetime import datetime

from gridswap.market.network import Factors
from gridswap.market.units import watts_from_mw
from gridswap_contracts.safeguards import SensitivityFactor
from gridswap_tools.scenario.inputs import Scenario


def factors_of(scenario: Scenario) -> Factors:
    rows = scenario.sensitivities
    return Factors(
        SensitivityFactor(row.constraint_id, row.resource_id, row.factor) for row in rows
    )


def baselines_of(scenario: Scenario) -> dict[tuple[str, datetime], int]:
    return {(b.resource_id, b.period_start): watts_from_mw(b.mw) for b in scenario.baselines}
