"""Weekly profiles as a table, with a row for each span."""

from collections import defaultdict

from gridswap.figures import MW
from gridswap.market.weekly_profile import SpanError, week_of
from gridswap.market_cells import ID
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.kinds import Number
from gridswap.tables.layout import Column, Layout
from gridswap.tables.reader import Table
from gridswap.weekly_cells import ClockHalfHour, DaysOfWeek
from gridswap_contracts.fields import EVERY_DAY, MAX_MW
from gridswap_contracts.standing_baselines import StandingBaseline, WeeklySpan

STANDING_BASELINES = Layout(
    {
        "resource_id": Column("resource_id", ID),
        # These three must be there, or a misspelt title would stretch a span over the whole week.
        "days": Column("days", DaysOfWeek(), "blank"),
        "start_time": Column("start_time", ClockHalfHour(), "blank", default="00:00"),
        "end_time": Column("end_time", ClockHalfHour(), "blank", default="24:00"),
        "mw": Column("mw", Number(-MAX_MW, MAX_MW, MW)),
    }
)


def standing_baselines(table: Table, file: str) -> list[StandingBaseline]:
    spans: dict[str, dict[int, WeeklySpan]] = defaultdict(dict)
    cells = table.rows("resource_id", "days", "start_time", "end_time", "mw")
    for row, (resource_id, days, start, end, mw) in zip(table.frame[ROW], cells, strict=True):
        spans[resource_id][row] = WeeklySpan(mw, days or EVERY_DAY, start, end)
    for by_row in spans.values():
        try:
            week_of(by_row.values())
        except SpanError as error:
            raise TableError(file, error.cause, row=list(by_row)[error.number]) from None
    return [StandingBaseline(key, tuple(by_row.values())) for key, by_row in spans.items()]
