"""python bidding_bot.py URL PRICE: bids wherever curtailment is forecast on the next open day."""

import os
import sys
from decimal import Decimal

from gridswap_contracts.client import Client
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Side

url, price = sys.argv[1], Decimal(sys.argv[2])  # The most that you would pay, in £/MW/h.

with Client(url, os.environ["GRIDSWAP_API_KEY"]) as client:
    bids = [
        Order(
            # With the same terms the id is the same, so a second run adds nothing.
            order_id=f"{each.constraint_id}-{each.period_start:%Y%m%dT%H%M}-{volume}@{price}",
            contract_id=each.contract_id,
            constraint_id=each.constraint_id,
            period_start=each.period_start,
            side=Side.BID,
            volume_mw=volume,
            all_in_price=price,
            availability_price=round(price / 5, 2),
        )
        for each in client.opportunities(client.market().next_open_day)
        if each.side == Side.BID and each.forecast_curtailment_mw > 0
        if (volume := each.largest_volume_mw) > 0
    ]
    for result in client.submit_orders(bids) if bids else []:
        print(result.order.order_id, result.status, result.explanation)
