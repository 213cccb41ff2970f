import pytest

from gridswap_auction.trading.rules.gate_closure import close_gate
from tests.harness.market import FLEXIBLE, bid, buyer, bystander, market_of, offer, seller

SITES = [
    *map(buyer, "ABC"),
    bystander("N"),
    bystander("X", kind=FLEXIBLE),
    *map(seller, "ST"),
    bystander("Z"),
]
# C takes 500 kW from T, then 500 from S. A takes 300 from S.
ORDERS = [
    bid("A", 80, 10, 0.3),
    bid("C", 90, 25),
    offer("S", 30, 10),
    offer("T", 60, 5, 0.5),
]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("D", "S*800 T*500 A:700 B:1000 N:1000 C*1000 A*300 X:1000 S:200 T:500 Z:1000"),
        ("A", "S*300 A:700 B:1000 T*500 S*500 N:1000 C*1000 A*300 X:1000 S:200 T:500 Z:1000"),
        ("B", "S*300 A*1000 B:1000 T*500 S*500 C*1000 N:1000 X:1000 S:200 T:500 Z:1000"),
        ("C", "S*800 T*500 A*1000 B:1000 C*1000 N:1000 X:1000 S:200 T:500 Z:1000"),
    ],
)
def test_each_merit_model_moves_and_flags_the_rows_that_traded(model, expected):
    [period] = close_gate(market_of(SITES, merit_model=model), ORDERS).periods
    shown = (
        f"{row.contract.contract_id}{'*' if row.traded else ':'}{row.value_w // 1000}"
        for row in period.rows
    )
    assert " ".join(shown) == expected


def test_a_period_without_trades_has_no_list():
    assert close_gate(market_of(SITES), [bid("A", 10), offer("S", 20)]).periods == []
