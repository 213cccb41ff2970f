from itertools import permutations

from gridswap_auction.trading.rules.gate_closure import close_gate
from gridswap_contracts.vocabulary import Activity
from tests.harness.market import DEMAND, bid, buyer, market_of, offer, pairs, seller, trades_of
from tests.unit.auction.trading.books import explanations, kw, priced

SIX = [*map(buyer, "ABC"), seller("D"), seller("E"), seller("F", kind=DEMAND)]
TEN = [*map(buyer, "ABCDE"), *map(seller, "FGHIJ")]
UTILISATION_ONLY = [
    *(bid("A", 35), bid("B", 50), bid("C", 60)),
    *(offer("D", 55), offer("E", 40), offer("F", 30, to=Activity.DEMAND_TURN_UP)),
]
TWO_PART = [
    *(bid("A", 100, 20), bid("B", 150, 15), bid("C", 200, 10)),
    *(offer("D", 75, 30), offer("E", 100, 10), offer("F", 50, 5, to=Activity.DEMAND_TURN_UP)),
]


def test_published_matching_a_pays_everyone_the_lowest_matched_bid():
    [period] = close_gate(market_of(SIX, matching="A"), UTILISATION_ONLY).periods
    assert priced(period.trades) == {"C-F": (0, 50), "B-E": (0, 50)}
    assert [row.contract.contract_id for row in period.rows] == list("FEABCD")


def test_published_matching_b1_pays_the_offers_availability_and_the_rest_of_the_bid():
    assert priced(trades_of(market_of(SIX), *TWO_PART)) == {"C-F": (5, 195), "B-E": (10, 140)}


def test_published_trial_guide_book():
    bids = zip("ABCDE", (200, 150, 100, 100, 50), (10, 15, 20, 10, 5), strict=True)
    offers = zip("FGHIJ", (50, 75, 100, 100, 150), (10, 30, 5, 15, 10), strict=True)
    trades = trades_of(market_of(TEN), *(bid(*b) for b in bids), *(offer(*o) for o in offers))
    assert priced(trades) == {"A-H": (5, 195), "B-F": (10, 140), "C-I": (15, 85)}


def test_b2_takes_the_lowest_all_in_and_pays_the_offers_own_prices():
    orders = bid("A", 200, 30), offer("F", 100, 5), offer("G", 60, 25)
    assert priced(trades_of(market_of(TEN, matching="B2"), *orders)) == {"A-G": (25, 35)}
    assert priced(trades_of(market_of(TEN), *orders)) == {"A-F": (5, 195)}


def test_under_buyer_clear_each_bid_pays_the_highest_availability_among_its_offers():
    market = market_of(TEN, availability_price="buyer_clear")
    bids = bid("A", 200, 30), bid("B", 100, 30, 0.5)
    offers = offer("F", 50, 5, 0.5), offer("G", 50, 12, 0.5), offer("H", 50, 20)
    assert priced(trades_of(market, *bids, *offers)) == {
        "A-F": (12, 188),
        "A-G": (12, 188),
        "B-H": (20, 80),
    }


def test_three_equal_offers_give_the_same_winner_however_they_are_shuffled():
    for offers in permutations([offer("H", 40), offer("F", 40), offer("G", 40)]):
        assert pairs(trades_of(market_of(TEN), bid("A", 50), *offers)) == ["A-F"]


def test_equal_bids_go_in_merit_order():
    assert pairs(trades_of(market_of(TEN), bid("C", 50), bid("B", 50), offer("F", 40))) == ["B-F"]


def test_an_all_or_nothing_order_may_be_filled_by_several_counterparties():
    orders = bid("A", 90, step=1), offer("F", 10, mw=0.4), offer("G", 20, mw=0.7)
    assert kw(trades_of(market_of(TEN), *orders)) == {"A-F": 400, "A-G": 600}


def test_an_all_or_nothing_offer_that_cannot_be_filled_makes_way_for_the_next():
    orders = bid("A", 90, mw=0.6), offer("F", 10, step=1), offer("G", 20)
    assert kw(trades_of(market_of(TEN), *orders)) == {"A-G": 600}


def test_the_sweep_finds_a_pair_that_the_limits_had_kept_apart():
    bids = bid("A", 90, mw=0.3), bid("B", 80, step=1)
    assert kw(trades_of(market_of(TEN), *bids, offer("F", 10, step=1))) == {"B-F": 1000}


def test_an_order_that_is_too_cheap_is_told_the_price_that_would_have_qualified():
    told = explanations(market_of(SIX), *TWO_PART)
    assert told["C"] == "Matched 1 MW of 1 MW."
    assert told["A"].endswith(
        "was used up. At £100.00 all-in and £30.00 availability it would have qualified for "
        "volume that was left."
    )
    assert "No bid qualified at your £75.00 all-in and £30.00 availability" in told["D"]
    assert "At £75.00 all-in and £20.00 availability" in told["D"]


def test_an_order_is_told_when_steps_or_an_empty_book_were_the_cause():
    market = market_of(TEN)
    told = explanations(market, bid("A", 90, mw=0.6), offer("F", 10, step=1))
    assert "did not fit both orders' steps (yours is all or nothing)" in told["F"]
    assert "There was no offer" in explanations(market, bid("A", 90))["A"]
    told = explanations(market, bid("A", 90), offer("F", 10, mw=0.25))
    assert told["A"].startswith("Matched 0.25 MW of 1 MW.")
    assert told["A"].endswith("No offer had volume left at any price.")
