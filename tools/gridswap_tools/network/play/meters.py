"""The sellers' meters, which take a reading every minute."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from gridswap.market.calendar import MINUTE, period_of
from gridswap.market.units import as_mw
from gridswap_contracts.metering import MeterSeries, ReadingsTaken


class Meters:
    """A seller under instruction sends each reading at once.

    Nothing waits on the other readings, so they are sent when their half hour ends.
    """

    def __init__(self, resource_ids: Sequence[str]) -> None:
        self._unsent_w: dict[str, list[int]] = {resource_id: [] for resource_id in resource_ids}
        self._running: Collection[str] = ()
        self._read_to: datetime | None = None
        self.sent: list[MeterSeries] = []

    def read(self, start: datetime, exports_w: Iterable[int], running: Collection[str]) -> None:
        for unsent_w, export_w in zip(self._unsent_w.values(), exports_w, strict=True):
            unsent_w.append(int(export_w))
        self._running, self._read_to = running, start + MINUTE

    def due(self) -> ReadingsTaken | None:
        """Returns the readings to send now, which then count as sent."""
        if (end := self._read_to) is None:
            return None
        series = []
        for resource_id in self._unsent_w if end == period_of(end) else self._running:
            if unsent_w := self._unsent_w[resource_id]:
                series.append(
                    MeterSeries(
                        resource_id=resource_id,
                        start=end - len(unsent_w) * MINUTE,
                        interval_minutes=1,
                        mw=tuple(map(as_mw, unsent_w)),
                    )
                )
                unsent_w.clear()
        self.sent += series
        return ReadingsTaken(series=tuple(series)) if series else None
