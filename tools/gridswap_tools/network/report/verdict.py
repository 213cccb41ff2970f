"""The answer in words: did the market keep the network within its limits, and at whose cost?

The terminal and the report both give it.
"""

from collections.abc import Iterator
from decimal import Decimal

from gridswap.wording import NO_BREAK, counted
from gridswap_portal.wording import clock
from gridswap_tools.network.load_flow import Branch
from gridswap_tools.network.play.figures import NetworkFigures
from gridswap_tools.results.story import Line
from gridswap_tools.study.network import Site
from gridswap_tools.study.verdict import WORTH_HAVING, whole_pounds

# Bystanders that lose less than this share, in all, are taken to be unharmed.
HARMLESS = Decimal("0.01")


def energy(mwh: Decimal) -> str:
    """Formats energy to the kWh if it is small, since a network may be of any size."""
    places = 3 if 0 < abs(mwh) < 1 else 1
    return f"{mwh:z,.{places}f}{NO_BREAK}MWh".replace("-", "−")


def loading(percent: float) -> str:
    """Formats a loading, and never rounds an overload down to 100%."""
    return f"{percent:,.{2 if 100 < percent < 100.1 else 1}f}%"


def branch_name(branch: Branch) -> str:
    return _named(branch.name, branch.branch_id)


def site_name(site: Site) -> str:
    return _named(site.name, site.site_id)


def _named(name: str, key: str) -> str:
    return f"{name} ({key})" if name and name != key else key


class Verdict:
    def __init__(self, figures: NetworkFigures) -> None:
        self._figures = figures
        self._traded = bool(figures.played.buyers)

    @property
    def answer(self) -> str:
        figures, everyone = self._figures, self._figures.everyone
        if worse := len(figures.worse_half_hours):
            return (
                f"The market left the network more overloaded than the master list did, in "
                f"{counted(worse, 'half hour')}."
            )
        if not figures.overloaded:
            return "No limit is passed on this day, so there was nothing for a market to do."
        if not self._traded:
            return f"Nothing was traded, so the market did no good. {self._safety}"
        worth_having = WORTH_HAVING * everyone.master_gbp
        if everyone.saved_gbp > worth_having:
            gain = f"cut the cost of relief by {everyone.saved_gbp / everyone.master_gbp:.0%}"
            if everyone.saved_mwh < -WORTH_HAVING * everyone.master_mwh:
                gain += f", but gave up {energy(-everyone.saved_mwh)} more energy"
        elif everyone.saved_gbp < -worth_having:
            gain = f"raised the cost of relief by {whole_pounds(-everyone.saved_gbp)}"
        else:
            gain = "made next to no difference to the cost of relief"
        harm = ", and sites that did not trade were curtailed more" if self._harmful else ""
        return f"{self._safety} Trading {gain}{harm}."

    @property
    def _safety(self) -> str:
        figures = self._figures
        market = figures.highest.market
        if not market.minutes_over:
            return "The network stayed within its thermal limits."
        if not market.minutes_well_over:
            return "The network stayed within 1% of its thermal limits."
        if over := figures.half_hours_ending_over(market):
            return (
                f"{counted(over, 'half hour')} ended over a limit, but none worse than under the "
                "master list."
            )
        return (
            f"A limit was passed by over 1% for {counted(market.minutes_well_over, 'minute')}, "
            "but not at the end of any half hour."
        )

    @property
    def _harmful(self) -> bool:
        bystanders = self._figures.bystanders
        return bystanders.extra_mwh > 0 and bystanders.extra_mwh >= HARMLESS * bystanders.master_mwh

    def story(self) -> Iterator[Line]:
        yield "Limits", f"{self._minutes()} {self._half_hours()}"
        if self._traded:
            yield "Energy", self._energy()
            yield "Cost", self._cost()
            yield "Bystanders", self._bystanders()
        elif curtailed_mwh := self._figures.everyone.market_mwh:
            yield "Energy", f"The ANM curtailed {energy(curtailed_mwh)}, and none was saved."

    def _minutes(self) -> str:
        uncontrolled, master, market = self._figures.highest
        return (
            f"A line or transformer was over its limit for "
            f"{counted(market.minutes_over, 'minute')} under the market, "
            f"{master.minutes_over:,} under the master list and {uncontrolled.minutes_over:,} "
            f"with no control. The highest loadings were {loading(market.peak)}, "
            f"{loading(master.peak)} and {loading(uncontrolled.peak)}."
        )

    def _half_hours(self) -> str:
        test = "ended with a branch more than 1 point above both its limit and the master list"
        if not (worse := self._figures.worse_half_hours):
            return f"No half hour {test}."
        worst = max(worse, key=lambda each: each.points)
        return (
            f"{counted(len(worse), 'half hour')} {test}. The worst was from {clock(worst.start)}: "
            f"{branch_name(worst.branch)} ended at {loading(worst.market_percent)}, against "
            f"{loading(worst.master_percent)}."
        )

    def _energy(self) -> str:
        buyers, everyone = self._figures.buyers, self._figures.everyone
        up = f" and up {energy(everyone.turned_up_mwh)}" if everyone.turned_up_mwh else ""
        others = everyone.extra_mwh - buyers.extra_mwh
        net = "saved" if everyone.saved_mwh >= 0 else "lost"
        return (
            f"Buyers were curtailed {_more_or_less(buyers.extra_mwh)} than under the master list"
            f"{f', and other sites {_more_or_less(others)}' if others else ''}. "
            f"Sellers turned down {energy(everyone.turned_down_mwh)}{up} instead. "
            f"Net of what they turned down, {energy(abs(everyone.saved_mwh))} was {net}."
        )

    def _cost(self) -> str:
        everyone = self._figures.everyone
        return (
            f"At the sites' own prices, relief cost {whole_pounds(everyone.market_gbp)} under the "
            f"market and {whole_pounds(everyone.master_gbp)} under the master list."
        )

    def _bystanders(self) -> str:
        bystanders, harmed = self._figures.bystanders, self._figures.harmed
        if not bystanders.sites:
            return "Every curtailable site traded, so there were no bystanders."
        who = f"{counted(len(bystanders.sites), 'curtailable site')} did not trade"
        if not bystanders.master_mwh and not bystanders.market_mwh:
            return f"{who}, and none was curtailed, with the market or without it."
        if not harmed:
            less = f" In all they were curtailed {_more_or_less(bystanders.extra_mwh)}."
            return f"{who}, and none was curtailed more.{less if bystanders.extra_mwh else ''}"
        worst = harmed[0]
        return (
            f"{who}. In all they were curtailed {energy(bystanders.market_mwh)}, against "
            f"{energy(bystanders.master_mwh)} under the master list. The worst off, "
            f"{site_name(worst.site)}, lost {energy(worst.extra_mwh)} more."
        )


def _more_or_less(extra_mwh: Decimal) -> str:
    if not extra_mwh:
        return "no less"
    return f"{energy(abs(extra_mwh))} {'more' if extra_mwh > 0 else 'less'}"
