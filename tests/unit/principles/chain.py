"""Takes a world through every service's own rules, from the order checks to payment."""

from collections import Counter, defaultdict
from dataclasses import replace

from gridswap.market.network import Network, Overload
from gridswap.market.rulebook import Rulebook
from gridswap_anm_gateway.rules import merit_order_rows, rank_rows
from gridswap_auction.price_ranked.rules import ranking
from gridswap_auction.price_ranked.rules.offer_book import OfferBook
from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_auction.trading.rules.market import Market
from gridswap_auction.trading.rules.order_book import OrderBook
from gridswap_contracts.events import TradesAgreed
from gridswap_contracts.values import Asset, Instruction, Share, Span
from gridswap_contracts.vocabulary import OrderStatus
from gridswap_dispatch.rules import assessment
from gridswap_dispatch.rules.limits import Ability
from gridswap_dispatch.rules.plan import Plan
from gridswap_dispatch.rules.sites import Sites
from gridswap_performance_verification.rules.delivery import Evidence, measure
from gridswap_performance_verification.rules.readings import Series
from gridswap_settlement.rules.payments import settle
from gridswap_settlement.rules.standard_method import monthly_performance, tally
from gridswap_settlement.rules.terms import Terms
from gridswap_trade_verification.rules import fallback
from gridswap_trade_verification.rules.conditions import Conditions
from gridswap_trade_verification.rules.verdict import verify
from tests.harness.agreed import failure
from tests.harness.market import (
    ISSUED,
    NOON,
    at,
    constraint,
    factors_of,
    look_ahead,
    master_of,
    outlook_of,
)
from tests.unit.principles.model import MOVES, Row, curtailable


class Period:
    """`trades` are those that stand, and `rows(constraint)` is the list that the ANM holds."""

    def __init__(self, world):
        self.world, self.grid, self.rulebook = world, world.grid, Rulebook(**world.settings)
        self.cancellations, self._rows, self._ranked_rows = (), [], None
        self._calls = {}
        now = self._known(world.grid, started=True)
        rows, rankings = ((), self._rank()) if world.ranked else (self._trade(now), ())
        sites = Sites(NOON, now.master, now.assets, now.baselines_w)
        self._plan = Plan(rows, rankings, {}, sites, now.factors, world.grid.forecast_w)
        self._now = now

    def rows(self, constraint_id):
        return self._rows if self._ranked_rows is None else self._ranked_rows[constraint_id]

    def revised(self, observed_w):
        """Returns the list that the ANM holds once verification has heard what dispatch sees."""
        plan = self._plan
        plan.resources |= self.grid.members
        limits_w = assessment.limits_w(plan, self._abilities(), ())
        assessed = assessment.assess(None, plan, limits_w, observed_w, None, NOON)
        return self._as_sent(self._draw(replace(self._now, assessed=assessed)))

    def _abilities(self):
        failed = {site: Ability(gives_w=w) for site, w in self.world.gives_w.items()}
        return failed | self.world.abilities

    def calls(self, observed_w):
        if (key := tuple(observed_w.items())) not in self._calls:
            self._calls[key] = self._walk(observed_w)
        return self._calls[key]

    def _walk(self, observed_w):
        overloads = (Overload(key, w, self.grid.members[key]) for key, w in observed_w.items())
        network = Network(overloads, self._plan.factors)
        return self._plan.wanted(network, (), self._abilities()).calls

    def moved_w(self, observed_w):
        """Returns the change in each seller's net export, once failed ones have fallen short."""
        called_w, moves = Counter(), {}
        for call in self.calls(observed_w):
            called_w[call.resource_id] += call.volume_w
            moves[call.resource_id] = MOVES[call.activity]
        for site, able in self._abilities().items():
            called_w[site] = min(called_w[site] * able.gives_percent // 100, able.gives_w)
        return {site: move * called_w[site] for site, move in moves.items()}

    def settlements(self, site, calls, moved_w):
        """Settles a seller that was called, and moved, for the whole period."""
        trades = [trade for trade in self.trades if trade.seller.resource_id == site]
        shares = tuple(Share(each.contract_id, each.volume_w, each.constraint_id) for each in calls)
        told = [
            Instruction("1", site, 1, NOON, call.activity, shares, at(30), "automatic")
            for call in calls[:1]
        ]
        baseline_w, minutes = self.grid.baselines_w[site], (1, 5, 30)[self.world.seed % 3]
        meter = Series(site, NOON, minutes, [baseline_w + moved_w] * (30 // minutes))
        capacity_w = max(self.world.at_gate.capacity_w(site, move) for move in (1, -1))
        evidence = Evidence(NOON, trades, told, (), baseline_w, [meter], capacity_w)
        delivery = measure(evidence, past_data_deadline=False)
        month = monthly_performance([tally({NOON: delivery})])
        return settle(trades, delivery, Terms.of(self.rulebook), month)

    def _trade(self, now):
        gate, book = self._known(self.world.at_gate), OrderBook()
        market = Market(
            self.rulebook,
            gate.master,
            gate.outlook,
            _in_the_period(gate.baselines_w),
            gate.assets,
            factors=gate.factors,
        )
        taken = [order for order in self.world.orders if not book.admit(market, order)]
        agreed = TradesAgreed(
            period_start=NOON,
            merit_model=self.rulebook.merit_model,
            merit_order_issued_at=ISSUED,
            look_ahead_issued_at=ISSUED,
            trades=[trade for each in close_gate(market, taken).periods for trade in each.trades],
            constrained_periods={name: [NOON] for name in self.world.at_gate.forecast_w},
        )
        first = verify(agreed, self._known(self.world.at_start))
        last = verify(agreed, now, first.cancellations)
        self.trades, self.cancellations = last.trades, last.cancellations
        rows = self._draw(now)
        self._rows = self._as_sent(rows)
        return rows

    def _draw(self, known):
        gives_w = self.world.gives_w
        failures = [replace(failure(site, 0), gives_w=w) for site, w in gives_w.items()]
        return fallback.draw_list(self.trades, self.rulebook.merit_model, known, failures).rows

    def _as_sent(self, rows):
        sent = []
        moves = {trade.seller.contract_id: MOVES[trade.activity] for trade in self.trades}
        for row in merit_order_rows(rows):
            if row.traded and row.contract_id in moves:
                watts, move = int(row.value * 1000), moves[row.contract_id]
                sent.append(Row(row.resource_id, watts, move, sold=True))
            elif forced := curtailable(dict(row)):
                sent.append(forced)
        return sent

    def _rank(self):
        gate, known = self._known(self.world.at_gate), self._known(self.world.at_start)
        book = OfferBook(self.rulebook)
        for offer in self.world.orders:
            book.submit(gate.master, gate.assets, offer, ISSUED)
        taken = [each.offer for each in book.versions if each.status is OrderStatus.OPEN]
        baselines_w = _in_the_period(known.baselines_w)
        conditions = ranking.Conditions(
            known.master, known.factors, self.rulebook, known.assets, baselines_w
        )
        rankings = ranking.rank(conditions, known.outlook.forecasts, taken).rankings
        self.trades, self._ranked_rows = ranking.trades_of(NOON, rankings), defaultdict(list)
        for row in rank_rows(rankings):
            move = -1 if self.grid.forecast_w[row.constraint_id] > 0 else 1
            listed = Row(row.resource_id, int(row.volume_kw * 1000), move, bool(row.offer_id))
            self._ranked_rows[row.constraint_id].append(listed)
        return rankings

    def _known(self, grid, *, started=False):
        forecasts = (
            constraint(sorted(grid.members[name]), size_w // 1000, name=name)
            for name, size_w in grid.forecast_w.items()
        )
        assets = {
            site: Asset(
                *[site] * 4,
                qualified=site not in grid.unapproved,
                step_w=200_000 if site == "U" else None,
                all_or_nothing=self.world.ranked and site == "T",
                unavailable=(Span(at(10), at(20)),) if site in grid.unavailable else (),
            )
            for site in (each["resource_id"] for each in grid.contracts)
        }
        return Conditions(
            NOON,
            master_of(grid.contracts),
            outlook_of(look_ahead(*forecasts)),
            factors_of(grid.factors),
            assets,
            grid.baselines_w,
            safeguards=self.rulebook.safeguards,
            started=started,
        )


def _in_the_period(baselines_w):
    return {(site, NOON): watts for site, watts in baselines_w.items()}
