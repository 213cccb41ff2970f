"""`gridswap clear` under price-ranking: each period's final ranking, by the services' own rules."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache
from typing import NamedTuple

from gridswap.market.merit_order import MeritOrder
from gridswap.market.outlook import Outlook
from gridswap_anm_gateway.rules import accept_look_ahead, accept_merit_order
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.price_ranked.rules.places import places
from gridswap_auction.price_ranked.rules.ranking import Conditions, rank
from gridswap_contracts.fields import LATEST
from gridswap_contracts.price_ranked import OfferResult
from gridswap_contracts.values import Forecast
from gridswap_contracts.vocabulary import Unit
from gridswap_tools.clearing.inputs import baselines_of, factors_of
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario


class FinalForecasts(NamedTuple):
    """Holds a period's constraints, as forecast at the time when its ranking becomes final."""

    time: datetime
    forecasts: list[Forecast]


def clear(scenario: Scenario) -> Outcome:
    issued = [issue.timestamp for issue in scenario.merit_orders]

    @cache
    def master(seen: int) -> MeritOrder:
        contracts = accept_merit_order(scenario.merit_orders[seen - 1]).contracts if seen else ()
        return MeritOrder(contracts)

    book, place_of_row = OfferBook(scenario.rulebook), {}
    for now, verb, row in scenario.offer_actions():
        offer = scenario.offers[row].offer
        if verb == "submit":
            place_of_row[row] = book.submit(master(bisect_right(issued, now)), None, offer, now)
        else:
            book.withdraw(offer.resource_id, offer.offer_id, now)

    # Nothing that is submitted can alter a final ranking, so the last book serves every period.
    factors, baselines_w = factors_of(scenario), baselines_of(scenario)

    def conditions(now: datetime) -> Conditions:
        in_force = master(bisect_right(issued, now))
        return Conditions(in_force, factors, scenario.rulebook, scenario.assets(now), baselines_w)

    ranked = (
        place
        for start, (now, forecasts) in final_forecasts(scenario).items()
        for ranking in rank(conditions(now), forecasts, book.binding(start)).rankings
        for place in places(start, ranking, final=True)
    )
    versions = (book.versions[place_of_row[row]] for row in range(len(scenario.offers)))
    return Outcome(offers=tuple(results_of_rows(scenario, versions)), ranking=tuple(ranked))


def final_forecasts(scenario: Scenario) -> dict[datetime, FinalForecasts]:
    """Returns the final forecasts, keyed by period, in order.

    A period with no constraint when it is due waits for a look-ahead that gives it one.

    Either way one run says all there is to say, since a run replaces all earlier ones.
    """
    rulebook, runs = scenario.rulebook, scenario.look_aheads
    final: dict[datetime, FinalForecasts] = {}
    replacements = [*(run.timestamp for run in runs[1:]), LATEST]
    for run, replaced_at in zip(runs, replacements, strict=False):
        by_period: dict[datetime, list[Forecast]] = defaultdict(list)
        for each in Outlook([accept_look_ahead(run, rulebook.look_ahead_block_minutes)]).forecasts:
            if each.unit is Unit.KW:
                by_period[each.period_start].append(each)
        for start, forecasts in by_period.items():
            if (time := max(rulebook.final_at(start), run.timestamp)) < replaced_at:
                final.setdefault(start, FinalForecasts(time, forecasts))
    return dict(sorted(final.items()))


def results_of_rows(scenario: Scenario, versions: Iterable[OfferResult]) -> Iterator[OfferResult]:
    """Yields each row's result, from the offer version that answered it.

    A row that withdraws an offer binds nothing itself.
    """
    for row, version in zip(scenario.offers, versions, strict=True):
        if version.offer == row.offer:
            yield version
        else:
            yield OfferResult(row.offer, version.status, explanation=version.explanation)
