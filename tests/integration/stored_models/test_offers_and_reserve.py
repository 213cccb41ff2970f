"""Offers, rankings and the reserve auction's models come back whole."""

from dataclasses import astuple, replace
from types import SimpleNamespace

from gridswap.projections import (
    assets,
    factors,
)
from gridswap_auction.price_ranked.store import offers, rankings
from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.store import auctions, baskets, buy_orders, leases, publishing, units
from gridswap_auction.reserve.store import results as reserve_results
from gridswap_auction.store import sensitivities
from gridswap_contracts import events, price_ranked, reserve, reserve_market, values
from gridswap_contracts.fields import EARLIEST, LATEST
from tests.harness.filled import EPOCH, filled
from tests.integration.stored_models.checks import ALL, START, only


async def test_offers_rankings_and_sensitivities(work_in):
    work, offer = await work_in("auction"), filled(price_ranked.OfferResult)
    await offers.add(work, [offer], "someone")
    assert only(await offers.listed(work.db, EARLIEST, LATEST, None, None, *ALL)) == offer

    drawn = filled(rankings.Drawn)
    await rankings.save(work.db, START, drawn.rankings)
    await rankings.save_unranked(work.db, START, drawn.unranked)
    await rankings.make_final(work.db, START)
    assert await rankings.of_periods(work.db, [START]) == {START: drawn}

    issue = filled(events.SensitivitiesAccepted)
    await sensitivities.save(work.db, issue)
    kept = (await factors.in_force(work.db, issue.issued_at)).listed
    assert list(map(astuple, kept)) == list(map(astuple, issue.sensitivities))


async def test_baskets_and_buy_orders(work_in):
    db, day = (await work_in("auction")).db, EPOCH.date()
    basket, order = filled(reserve.Basket), filled(reserve.BuyOrder)
    profile = SimpleNamespace(auction_of={basket.service: "a", order.service: "a"})
    await baskets.add(db, day, "org", [basket], profile)
    await buy_orders.add(db, day, [order], profile)
    assert await baskets.of_unit(db, day, basket.unit) == [basket]
    assert await buy_orders.of_day(db, day) == [order]


async def test_reserve_units(work_in):
    work, unit = await work_in("auction"), filled(reserve_market.ReserveUnit, capacity_mw=10**6)
    owner = {"organisation_id": unit.organisation_id, "organisation_name": unit.participant}
    asset = filled(values.Asset, resource_id=unit.unit, qualified=True, capacity_w=10**12, **owner)
    await assets.save(work, events.AssetsQualified(assets=(asset,)))
    asking, deciding = (replace(work, now=now) for now in (unit.requested_at, unit.decided_at))
    await units.save_request(asking, unit.unit, {})
    await units.save_decision(deciding, unit.unit, unit.qualified_mw, unit.note)
    await units.save_request(asking, unit.unit, unit.requested_mw)
    assert await units.listed(work.db) == [unit]


async def test_a_reserve_auction_and_its_results(work_in):
    work, record = await work_in("auction"), filled(auctions.AuctionRecord, state="failed")
    curves, total = filled(reserve_market.Curves), filled(reserve_market.Trend)
    contract, line = filled(reserve_market.ReserveContract), filled(reserve_market.OrderLine)
    db, day, profile = work.db, total.day, load_profile()
    name = next(iter(profile.auction_of.values()))
    await auctions.begin(db, day, name, profile)
    await auctions.close(replace(work, now=record.closed_at), day, name, {}, {})
    claim = await leases.claim_next(db)
    rows = publishing.in_bulk(day, [curves], [total], [contract], [line])
    figures = record.welfare_gbp, record.bound_gbp, record.gap, record.timed_out
    results = publishing.Results(*figures, [contract], (), rows, {"file": b"bytes"})
    await publishing.save(replace(work, now=record.cleared_at), claim, results)
    await leases.end(db, claim, record.failure)

    assert await auctions.records_on(db, day) == {name: record}
    assert await auctions.profile_on(db, day, None) == profile
    market = curves.market
    assert await reserve_results.markets(db, day, None) == [market]
    assert await reserve_results.curves(db, day, market.product, market.start) == curves
    assert await reserve_results.totals(db, day, day, None) == [total]
    assert only(await reserve_results.contracts(db, day, {}, *ALL)) == contract
    assert only(await reserve_results.order_lines(db, day, {}, *ALL)) == line
    assert await reserve_results.gzipped_file(db, day, name, "file") == b"bytes"
