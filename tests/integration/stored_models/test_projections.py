"""What the shared projections keep comes back whole."""

from decimal import Decimal

from gridswap.market.units import WATTS_PER_MW
from gridswap.projections import (
    assets,
    baselines,
    look_aheads,
    merit_orders,
)
from gridswap_contracts import events, values
from gridswap_contracts.fields import EARLIEST, LATEST
from tests.harness.filled import filled


async def test_assets_and_merit_orders(work_in):
    work, qualified = await work_in("auction"), filled(events.AssetsQualified)
    await assets.save(work, qualified)
    assert await assets.every(work.db) == {each.resource_id: each for each in qualified.assets}

    issue = filled(events.MeritOrderAccepted)
    await merit_orders.save(work, issue)
    master = await merit_orders.in_force(work.db, issue.issued_at)
    assert issue == type(issue)(issued_at=master.issued_at, contracts=[*master.by_id.values()])


async def test_look_aheads(work_in):
    work, run = await work_in("auction"), filled(events.LookAheadAccepted)
    await look_aheads.save(work, run)
    outlook = await look_aheads.outlook(work.db, run.issued_at, EARLIEST, LATEST)
    forecasts = sorted(outlook.forecasts, key=lambda forecast: forecast.period_start)
    assert run == type(run)(issued_at=outlook.issued_at, forecasts=forecasts)


async def test_baselines(work_in):
    work, declared = await work_in("auction"), filled(events.BaselinesDeclared)
    await baselines.save(work, declared)
    found = await baselines.in_force(work.db, [each.period_start for each in declared.baselines])
    # They are kept as bare watts, so a new field needs a place in that projection.
    rebuilt = {values.Baseline(*key, Decimal(watts) / WATTS_PER_MW) for key, watts in found.items()}
    assert rebuilt == set(declared.baselines)
