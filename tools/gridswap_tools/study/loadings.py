"""What an AC load flow finds that a design leaves, in plain values that need no extra."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from gridswap.market.calendar import iso
from gridswap.wording import counted
from gridswap_tools.study.designs import Design

# The study's flows are linear, so a branch that it holds at its limit is seldom at exactly 100%.
OVER_PERCENT = 100.5


class Worst(NamedTuple):
    percent: Decimal
    branch_id: str
    start: datetime

    def __str__(self) -> str:
        return f"{self.percent:.1f}% on {self.branch_id} at {iso(self.start)}"


class Loading(NamedTuple):
    """A loading covers every branch and bus, in every half hour that has a solution."""

    worst: Worst | None
    half_hours_over: int
    lowest_pu: Decimal | None
    highest_pu: Decimal | None
    half_hours_unsolved: int

    def __str__(self) -> str:
        if not self.worst:
            return "no load flow converges"
        return (
            f"{self.worst}; {counted(self.half_hours_over, 'half hour')} over; "
            f"{self.lowest_pu:.3f} to {self.highest_pu:.3f} pu"
        )


@dataclass(frozen=True)
class Loadings:
    uncontrolled: Loading
    by_design: Mapping[Design, Loading]
    unlisted: Sequence[str]
    """The branches that some design leaves over a limit, and that are not constraints."""

    @property
    def finding(self) -> str:
        left = self.by_design.values()
        if not (
            self.uncontrolled.worst and (worsts := [each.worst for each in left if each.worst])
        ):
            return "The AC load flow does not converge, so it proves nothing."
        before = f"With no control, the worst loading is {self.uncontrolled.worst.percent:.1f}%."
        worst = max(worsts, key=lambda each: each.percent)
        if not (most := max(each.half_hours_over for each in left)):
            return (
                "By AC load flow, every design keeps every line and transformer within its rating: "
                f"the worst that any leaves is {worst.percent:.1f}%. {before}"
            )
        failing = sum(each.half_hours_over > 0 for each in left)
        who = "every design leaves" if failing == len(left) else f"{failing} of the designs leave"
        return (
            f"By AC load flow, {who}{'s' * (failing == 1)} a branch over its rating, in up to "
            f"{counted(most, 'half hour')}. The worst is {worst}. {before}"
        )

    def cautions(self) -> Iterator[str]:
        every = self.uncontrolled, *self.by_design.values()
        if unsolved := max(each.half_hours_unsolved for each in every):
            yield (
                f"The load flow does not converge in up to {counted(unsolved, 'half hour')}, "
                "which the loadings and voltages leave out."
            )
        if self.unlisted:
            others = f" and {counted(len(self.unlisted) - 1, 'other')}" if self.unlisted[1:] else ""
            yield (
                f"The load flow finds overloads on {self.unlisted[0]}{others}, which "
                "constraints.csv does not list, so no design tries to relieve them."
            )
