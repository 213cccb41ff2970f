"""What a seller does with its instructions: it obeys them, or fails in one of four ways."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from http import HTTPStatus
from itertools import cycle
from random import Random

from gridswap.market.calendar import MINUTE
from gridswap.market.relief import MOVEMENT, TURN_DOWNS
from gridswap.market.units import WATTS_PER_MW
from gridswap_contracts.webhook import DispatchData
from gridswap_tools.study.network import Site


class Way(Enum):
    SILENT = auto()
    DOES_NOTHING = auto()
    GIVES_A_PART = auto()
    STOPS_PART_WAY = auto()


@dataclass(frozen=True)
class Conduct:
    """The defaults are those of a seller that obeys."""

    answers: bool = True
    share: float = 1
    """It gives this share of what it is told."""
    lasts: timedelta = timedelta.max
    """It gives up this long after it starts, until it is stopped and started again."""


def failing_conduct(seller_ids: Collection[str], share: float, seed: int) -> dict[str, Conduct]:
    """Draws the sellers that fail, and how. Any share above 0 fails at least one."""
    random = Random(f"failures {seed}")
    count = min(len(seller_ids), max(share > 0, round(share * len(seller_ids))))
    chosen = random.sample(sorted(seller_ids), count)
    ways = cycle(random.sample(list(Way), len(Way)))
    return {seller_id: _conduct(next(ways), random) for seller_id in chosen}


def _conduct(way: Way, random: Random) -> Conduct:
    match way:
        case Way.SILENT:
            return Conduct(answers=False)
        case Way.DOES_NOTHING:
            return Conduct(share=0)
        case Way.GIVES_A_PART:
            return Conduct(share=random.uniform(0.2, 0.8))
        case Way.STOPS_PART_WAY:
            return Conduct(lasts=random.randint(5, 25) * MINUTE)


class Seller:
    """A seller knows only its own site, and the instructions that reach its webhook."""

    def __init__(self, site: Site) -> None:
        self.site, self.conduct = site, Conduct()
        self._left_wmin = site.daily_wmin
        self._told: DispatchData | None = None
        self._started_at: datetime | None = None

    def receive(self, told: DispatchData) -> int:
        """Takes an instruction, and returns the status of its answer."""
        if not self.conduct.answers:
            return HTTPStatus.SERVICE_UNAVAILABLE
        if self._told is None or told.instructed_time >= self._told.instructed_time:
            if not self.instructed(told.instructed_time - MINUTE):
                self._started_at = told.instructed_time
            self._told = told
        return HTTPStatus.OK

    def instructed(self, time: datetime) -> bool:
        told = self._told
        return told is not None and told.instructed_volume_mw > 0 and time < told.max_stop_time

    def move_w(self, time: datetime, baseline_w: int) -> int:
        """Returns the change that it makes to its export in the minute from `time`."""
        told, started_at = self._told, self._started_at
        if not (told and started_at and self.instructed(time)):
            return 0
        if time - started_at >= self.conduct.lasts:
            return 0
        movement = MOVEMENT[told.activity]
        end_w = 0 if told.activity in TURN_DOWNS else self.site.capacity_w
        room_w = end_w - movement * baseline_w
        volume_w = min(room_w, round(told.instructed_volume_mw * WATTS_PER_MW * self.conduct.share))
        if self._left_wmin is not None:
            volume_w = min(volume_w, self._left_wmin)
        return movement * max(0, volume_w)

    def spend(self, moved_w: int) -> None:
        """Takes a minute's move from the energy that it has for the day."""
        if self._left_wmin is not None:
            self._left_wmin -= abs(moved_w)
