from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridswap.errors import RefusedError
from gridswap.market.calendar import PERIOD
from gridswap_contracts import anm, values
from gridswap_contracts import vocabulary as words
from gridswap_tools.results.files import write_results
from gridswap_tools.results.outcome import InstructionOutcome, Outcome, TradeOutcome

START = datetime(2026, 6, 16, 13, tzinfo=UTC)
ONE, HALF_PAST = "2026-06-16T13:00:00Z", "2026-06-16T13:30:00Z"
TURN_UP = words.Activity.DEMAND_TURN_UP
NOTHING = Outcome((), (), ())
TRADE = values.Trade(
    trade_id="T1",
    constraint_id="C1",
    period_start=START,
    direction=words.Direction.EXCESS_GENERATION,
    sequence=1,
    buyer=values.Party("b", "K-B", "B", 50_000, Decimal(190)),
    seller=values.Party("s", "K-S", "S", 50_000, Decimal(45)),
    activity=TURN_UP,
    volume_w=1_000_000,
    availability_price=Decimal(5),
    utilisation_price=Decimal("195.5"),
)


@pytest.fixture
def lines(tmp_path):
    def of(name, **results):
        write_results(replace(NOTHING, **results), tmp_path, auction_only=False)
        return (tmp_path / f"{name}.csv").read_text(encoding="utf-8").splitlines()

    return of


def test_the_auction_alone_writes_three_files(tmp_path):
    written = write_results(NOTHING, tmp_path / "new" / "out", auction_only=True)
    assert [path.stem for path in written] == ["order_results", "trades", "traded_merit_order"]
    assert set(written) == set((tmp_path / "new" / "out").iterdir())


def test_a_file_in_the_way_of_the_results_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(RefusedError, match="a file is in its way"):
        write_results(NOTHING, tmp_path / "out", auction_only=True)


def test_a_refused_order_keeps_the_figures_that_it_was_refused_for(lines):
    order = values.Order("=b", "K", "C1", START, words.Side.BID, Decimal(-1), Decimal("9.999"))
    result = values.OrderResult(
        order, words.OrderStatus.REFUSED, 0, words.RefusalCode.BAD_VOLUME, "No."
    )
    header, row = lines("order_results", orders=(result,))
    assert header.startswith("order_id,status,matched_mw,code,explanation,")
    assert row == f"'=b,refused,0.000,bad_volume,No.,K,C1,{ONE},bid,-1.000,9.999,0.00"


def test_trades_have_three_decimals_of_mw_and_two_of_price(lines):
    assert lines("trades", trades=(TradeOutcome(TRADE, "verified"),)) == [
        "trade_id,constraint_id,period_start,bid_id,offer_id,buyer_contract_id,"
        "seller_contract_id,volume_mw,availability_price,utilisation_price,status,reason,"
        "buyer_volume_mw,related_parties,cause",
        f"T1,C1,{ONE},b,s,K-B,K-S,1.000,5.00,195.50,verified,,1.000,False,",
    ]


def test_a_traded_list_is_in_the_anms_layout_with_no_needless_decimals(lines):
    row = anm.MeritOrderRow(
        order=1,
        resource_id="S",
        contract_operation_type="ConstrainedDemand",
        value="1000.000",
        units="kW",
        mec_kw=0,
        mic_kw="1200.50",
        resource_name="Site",
        role="Seller",
        contract_id="K-S",
        registered=True,
    )
    issue = anm.TradedListIssued(period=START + PERIOD, revision=1, timestamp=START, rows=(row,))
    assert lines("traded_merit_order", traded_lists=(issue,)) == [
        "Period,Timestamp,Order,Resource ID,Contract Operation Type,Value,Units,MEC_kVAr,MEC_kW,"
        "MIC_kVAr,MIC_kW,Resource Name,Buyer/Seller,Contract ID,BiTraDER Registered Asset Flag,"
        "BiTraDER Traded Asset Flag",
        f"{HALF_PAST},{ONE},1,S,ConstrainedDemand,1000,kW,0,0,0,1200.5,Site,Seller,K-S,True,False",
    ]


def test_an_instruction_has_a_row_for_each_contract_even_one_that_stops(lines):
    shares = values.Share("K-1", 250_000), values.Share("K-2", 0)
    instruction = values.Instruction(
        "I1", "S", 1, START, TURN_UP, shares, START + PERIOD, words.InstructionSource.AUTOMATIC
    )
    sent = InstructionOutcome(instruction, words.InstructionStatus.TIMED_OUT)
    assert lines("instructions", instructions=(sent,)) == [
        "instruction_id,time,contract_id,activity,volume_mw,max_stop_time,source,status",
        f"I1,{ONE},K-1,Demand Turn-up,0.250,{HALF_PAST},automatic,Timed Out",
        f"I1,{ONE},K-2,Demand Turn-up,0.000,{HALF_PAST},automatic,Timed Out",
    ]


def test_a_trade_that_awaits_data_shows_blanks_and_not_zeros(lines):
    half, status = Decimal("0.5"), words.SettlementStatus
    paid = values.Settlement(TRADE, status.SETTLED, half, half / 2, half, half, Decimal(49))
    waiting = values.Settlement(TRADE, status.AWAITING_DATA, half, None, None, None, None)
    assert lines("settlement", settlements=(paid, waiting)) == [
        "trade_id,period_start,bid_id,offer_id,buyer_contract_id,seller_contract_id,"
        "instructed_mwh,delivered_mwh,fulfilment,availability_gbp,utilisation_gbp,status",
        f"T1,{ONE},b,s,K-B,K-S,0.500000,0.250000,0.500000,0.50,49.00,settled",
        f"T1,{ONE},b,s,K-B,K-S,0.500000,,,,,awaiting_data",
    ]


def test_the_trades_report_is_in_the_anms_layout(lines):
    row = anm.TradesReportRow(
        buyer_resource_id="B",
        seller_resource_id="S",
        start=START,
        end=START + PERIOD,
        delivered_mwh="0.25",
    )
    weak = row.model_copy(update={"buyer_equivalent_mwh": Decimal("0.1")})
    assert lines("trades_report", trades_report=(row, weak)) == [
        "Buyer Resource ID,Seller Resource ID,Start Date & Time,End Date & Time,"
        "Delivered Volume (MWh),Buyer Equivalent Volume (MWh)",
        f"B,S,{ONE},{HALF_PAST},0.250000,0.250000",
        f"B,S,{ONE},{HALF_PAST},0.250000,0.100000",
    ]


def test_the_ledger_shows_both_accounts_of_each_entry(lines):
    entry = values.Transfer("T1", START, words.Component.AVAILABILITY, "a", "b", Decimal(2), False)
    assert lines("ledger", ledger=(entry,))[1] == f"T1,{ONE},availability,a,b,2.00,False"
