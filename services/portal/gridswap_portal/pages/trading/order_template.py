"""The order file's template, with the availability price that the form would suggest."""

import asyncio
import csv
import io
from datetime import date

from fastapi import Response

from gridswap.web.downloads import csv_download
from gridswap_contracts.vocabulary import Side
from gridswap_portal.kit.visit import Visit
from gridswap_portal.pages.trading.recent_trades import recent_trades


async def with_suggested_prices(visit: Visit, day: date, template: Response) -> Response:
    """The auction writes the rows, but past prices are another service's, so are added here."""
    reader = csv.DictReader(io.StringIO(bytes(template.body).decode("utf-8-sig")))
    rows = list(reader)
    bids = [row for row in rows if row["side"] == Side.BID]
    constraints = sorted({row["constraint_id"] for row in bids})
    recent = await asyncio.gather(*(recent_trades(visit, each, day) for each in constraints))
    suggested = {
        constraint: summary.suggested_availability
        for constraint, summary in zip(constraints, recent, strict=True)
        if summary
    }
    for row in bids:
        row["availability_price"] = str(suggested.get(row["constraint_id"]) or "")
    text = io.StringIO()
    writer = csv.DictWriter(text, reader.fieldnames or (), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return csv_download(f"orders-{day}", text.getvalue())
