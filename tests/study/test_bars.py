from xml.etree.ElementTree import fromstring

from gridswap.charts import Bar, BarChart, Colour, Key, draw


def test_gains_and_losses_run_opposite_ways_from_zero_on_one_scale():
    key = Key("Site", Colour.BLUE)
    chart = BarChart("Gains", [Bar("A", key, 300, "+£300"), Bar("B", key, -100, "−£100")])
    gain, loss = (
        (float(bar.get("x")), float(bar.get("width")) + 1)  # A pixel parts each from its neighbour.
        for bar in fromstring(draw(chart, 500)).iter("rect")
    )
    assert round(sum(loss)) == round(gain[0])
    assert round(gain[1] / loss[1], 1) == 3
