"""Where three organisations buy and three sell, the pages show prices and the form uses them."""

from datetime import timedelta

from tests.harness.market import DAY, buyer, constraint, look_ahead, merit_order, seller
from tests.harness.templates import rows_of
from tests.integration.portal import traders

NEXT_DAY = DAY + timedelta(days=1)
PRICES = {"A": (90, 20), "B": (80, 20), "C": (61, 20), "S": (10, 1), "T": (20, 2), "U": (45, 7)}


async def test_published_prices_fill_the_page_and_suggest_an_availability_price(live, new_browser):
    browsers = {name: new_browser() for name in PRICES}
    for name, browser in browsers.items():
        caller = await traders.enrol(live, browser, f"Invented {name}")
        await traders.apply(live, caller)
        await traders.approve(live, caller)
        await traders.approve_asset(live, await traders.register(live, caller, name, name))
    periods = [traders.one_oclock(day, 30 * n) for day in (DAY, NEXT_DAY) for n in range(11)]
    forecast = look_ahead(*(constraint(PRICES, 3000, period) for period in periods))
    sites = [*map(buyer, "ABC"), *map(seller, "STU")]
    await traders.send_to_market(live, "merit-orders", merit_order(sites))
    await traders.send_to_market(live, "look-aheads", forecast)
    for name, (all_in, asked) in PRICES.items():
        await traders.place(
            browsers[name], DAY, name, all_in_price=all_in, availability_price=asked
        )
    await traders.close_gate(live, DAY)

    farmer = browsers["A"]
    form = await farmer.open(f"/opportunities?day={NEXT_DAY}")
    assert "All-in prices averaged £77.00/MW/h" in form.text
    assert "Recent trades suggest £4.00" in form.beside("availability_price")
    assert ("availability_price", "4") in form.form_with("Check my")[0].values
    for name, suggested in (("A", "4"), ("S", "")):
        template = await browsers[name].open(f"/orders/template.csv?day={NEXT_DAY}")
        assert {row["availability_price"] for row in rows_of(template.html)} == {suggested}
    form = await browsers["S"].open(f"/opportunities?day={NEXT_DAY}")
    assert ("availability_price", "") in form.form_with("Check my")[0].values

    await farmer.open("/trades")
    page = await farmer.follow("Market prices")
    assert "16 Jun, 18:00 C1 3 MW £77.00 £3.33" in page.text
