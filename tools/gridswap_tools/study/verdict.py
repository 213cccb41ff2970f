"""The answer in words: would a market help, and whom? The terminal and the report both give it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal

from gridswap.market.units import period_mwh
from gridswap.wording import NO_BREAK, counted
from gridswap_contracts.vocabulary import MeritModel
from gridswap_tools.study.designs import DESIGNS, PRICE_RANKED, TRADING
from gridswap_tools.study.figures import Figures, Result, total
from gridswap_tools.study.network import Constraint

# A smaller saving is well within what the model's assumptions could make or hide.
WORTH_HAVING = Decimal("0.01")
MOST_NAMES = 4
WITHOUT_A_MARKET = "last in, first out", "the index"


def whole_pounds(amount: Decimal) -> str:
    whole = amount.quantize(Decimal(1), ROUND_HALF_UP)
    return f"{'−' if whole < 0 else ''}£{abs(whole):,}"


def gain(amount: Decimal) -> str:
    return "+" * (amount >= Decimal("0.5")) + whole_pounds(amount)


def energy(mwh: Decimal) -> str:
    return f"{mwh:,.1f}{NO_BREAK}MWh" if not 0 < mwh < Decimal("0.05") else f"<0.1{NO_BREAK}MWh"


class Verdict:
    def __init__(self, figures: Figures) -> None:
        self.figures, self.lifo, self.index = figures, figures.lifo, figures.index
        self.ranked = figures.results.get(PRICE_RANKED)
        self.rivals = [result for design, result in figures.results.items() if design.matching]
        self.trading = min(self.rivals, key=self._merit, default=None)
        names = *WITHOUT_A_MARKET, "trading", "price-ranking"
        every = zip(names, (self.lifo, self.index, self.trading, self.ranked), strict=True)
        self.named = {name: result for name, result in every if result}
        self.featured = tuple(self.named.values())

    def _merit(self, result: Result) -> tuple[Decimal, Decimal, Decimal, bool]:
        """Ranks by cost, then losses, then benefit to curtailable sites, then the default model."""
        losses = total(result.losses_on(self.index).values())
        kept = result.gain_on(self.index, self.figures.study.curtailable)
        return result.burden.cost_gbp, losses, -kept, result.design.merit_model is not MeritModel.D

    def helps(self, result: Result) -> bool:
        """Returns whether a market beats both lists.

        Otherwise a change of list would do as well.
        """
        unaided_gbp = min(self.lifo.burden.cost_gbp, self.index.burden.cost_gbp)
        return unaided_gbp - result.burden.cost_gbp > WORTH_HAVING * unaided_gbp

    @property
    def answer(self) -> str:
        if not self.figures.overload_mwh:
            if self.figures.loadings and self.figures.loadings.uncontrolled.half_hours_over:
                return "No listed limit is passed, but the AC load flow finds overloads."
            return "No limit is ever passed, so there is nothing for a market to do."
        if not self.lifo.burden.curtailed_mwh:
            return "No curtailable site can relieve these overloads, so there is nothing to trade."
        trading, ranked = self.trading, self.ranked
        if not (trading or ranked):
            return "No market design was studied."
        if trading and self.helps(trading):
            return "A market would help here."
        if ranked and self.helps(ranked):
            if trading:
                return f"{self._trading_studied} would not help here, but price-ranking would."
            return "Price-ranking would help here."
        if len(self.figures.results) < len(DESIGNS):
            return "No market design that was studied would help here."
        return "A market would not help here."

    @property
    def _trading_studied(self) -> str:
        return "Trading" if len(self.rivals) == len(TRADING) else "Trading as studied"

    def change(self, result: Result) -> str:
        """Describes a design's cost compared with that of last in, first out."""
        saving_gbp, before_gbp = result.saving_on(self.lifo), self.lifo.burden.cost_gbp
        if not (saving_gbp and before_gbp):
            return "dearer" if saving_gbp else "the same"
        share = abs(saving_gbp) / before_gbp
        size = "under 1%" if share < WORTH_HAVING else f"{share:.0%}"
        return f"{size} {'less' if saving_gbp > 0 else 'more'}"

    def costs(self) -> Iterator[str]:
        if (lifo := self.lifo.burden).curtailed_mwh:
            others = [f"{self._cost(self.index)} by the curtailment index"]
            if self.trading:
                best = " at its best" * (len(self.rivals) > 1)
                others.append(f"{self._cost(self.trading)} with trading{best}")
            if self.ranked:
                others.append(f"{self._cost(self.ranked)} with price-ranking")
            if others[1:]:
                others[-1] = f"and {others[-1]}"
            yield (
                f"Last in, first out curtails {energy(lifo.curtailed_mwh)}, at a cost to sites of "
                f"{whole_pounds(lifo.cost_gbp)}. The same relief costs {', '.join(others)}."
            )

    def story(self) -> Iterator[str]:
        if not self.lifo.burden.curtailed_mwh:
            return
        if trading := self.trading:
            yield (
                " ".join(self._who_gains(trading)) if trading.payments_gbp else "No trade is made."
            )
        if self.ranked and self.ranked.operator_pays_gbp:
            opening = (
                "The network operator pays nothing under trading. Under price-ranking it pays"
                if trading
                else "Under price-ranking the network operator pays"
            )
            yield (
                f"{opening} {whole_pounds(self.ranked.operator_pays_gbp)}, and sites together "
                f"{_gain_or_lose(self.ranked.gain_on(self.lifo, self.figures.study.sites))}."
            )
        if reinforcing := " ".join(self._where_to_reinforce()):
            yield reinforcing

    def cautions(self) -> Iterator[str]:
        figures, study = self.figures, self.figures.study
        if figures.loadings:
            yield from figures.loadings.cautions()
        if short := {c: strain for c, strain in figures.strains.items() if strain.shortfall_w}:
            shortfall_w = sum(strain.shortfall_w for strain in short.values())
            left_w = sum(strain.shortfall_after_offers_w for strain in short.values())
            covered = 100 * (shortfall_w - left_w) // shortfall_w
            yield (
                f"At times, curtailment cannot hold {_listed([c.constraint_id for c in short])} "
                f"within limits. That shortfall, {energy(period_mwh(shortfall_w))}, is in none of "
                f"the costs. Buying from firm sites could cover {covered}% of it."
            )
        shortfalls = [result.shortfall_mwh for result in figures.results.values()]
        if (spread := max(shortfalls) - min(shortfalls)) > figures.overload_mwh / 1000:
            yield (
                f"The designs' shortfalls differ by up to {energy(spread)}, because relief of one "
                "constraint spills over to another."
            )
        selling = [s for s in study.firm if s.trades]
        most = max((s.availability_price for s in study.curtailable if s.trades), default=None)
        if (
            self.trading
            and most is not None
            and (shut_out := [s.name for s in selling if s.availability_price > most])
        ):
            yield (
                f"No buyer's availability_price is as high as that of {_listed(shut_out)}, so only "
                "matching rule A and price-ranking can use them."
            )
        if study.skipped:
            yield f"The profiles lack {counted(len(study.skipped), 'half hour')}, left out here."
        if not figures.is_a_year:
            yield (
                f"Only {counted(len(study.starts), 'half hour')} were studied. Yearly costs are "
                "scaled up from them, and take no account of the seasons."
            )

    def against_reinforcing(self, constraint: Constraint) -> str:
        if constraint.reinforcement_gbp_per_year is None:
            return ""
        every = {2: "both", 3: "all three", 4: "all four"}[len(self.featured)]
        if not (cheaper := self._cheaper_than_reinforcing(constraint)):
            return f"Relief costs more than reinforcing, under {every}."
        which = every if len(cheaper) == len(self.featured) else f"{_listed(cheaper)} only"
        return f"Relief costs less than reinforcing, under {which}."

    def _where_to_reinforce(self) -> Iterator[str]:
        findings: dict[str, list[str]] = defaultdict(list)
        for constraint, strain in self.figures.strains.items():
            if strain.half_hours and constraint.reinforcement_gbp_per_year is not None:
                cheaper = set(self._cheaper_than_reinforcing(constraint))
                if not cheaper:
                    finding = "reinforcing costs less than relief"
                    finding += ", even with a market" * bool(self.trading or self.ranked)
                elif cheaper.isdisjoint(WITHOUT_A_MARKET):
                    finding = "relief costs less than reinforcing only with a market"
                else:
                    finding = "relief can cost less than reinforcing with no market"
                findings[finding].append(constraint.constraint_id)
        return (f"At {_listed(names)}, {finding}." for finding, names in findings.items())

    def _cheaper_than_reinforcing(self, constraint: Constraint) -> list[str]:
        wires_gbp = constraint.reinforcement_gbp_per_year or 0
        return [
            name
            for name, result in self.named.items()
            if self.figures.yearly_cost(result, constraint) <= wires_gbp
        ]

    def _cost(self, result: Result) -> str:
        return f"{whole_pounds(result.burden.cost_gbp)} ({self.change(result)})"

    def _who_gains(self, trading: Result) -> Iterator[str]:
        lifo, study = self.lifo, self.figures.study
        yield (
            f"Trading {'does best' if self.rivals[1:] else 'was studied'} with matching rule "
            f"{trading.design.matching} and merit model {trading.design.merit_model}. "
            "Curtailable sites then "
            f"{_gain_or_lose(trading.gain_on(lifo, study.curtailable))}, and firm sites "
            f"{_gain_or_lose(trading.gain_on(lifo, study.firm))}."
        )
        nearly_gbp = trading.burden.cost_gbp + WORTH_HAVING * lifo.burden.cost_gbp
        most_gbp = max(
            r.gain_on(lifo, study.firm) for r in self.rivals if r.burden.cost_gbp <= nearly_gbp
        )
        if most_gbp - trading.gain_on(lifo, study.firm) > WORTH_HAVING * lifo.burden.cost_gbp:
            most = whole_pounds(most_gbp)
            yield f"Other rules save about as much, and give firm sites up to {most}."
        # Less than a pound may be only the rounding of each payment.
        losses = {site: gbp for site, gbp in trading.losses_on(lifo).items() if gbp >= 1}
        if not losses:
            yield "No site is worse off than under last in, first out."
            return
        yield (
            f"Against last in, first out, the change costs {counted(len(losses), 'site')} a total "
            f"of {whole_pounds(total(losses.values()))}."
        )
        if by_index := losses.keys() & self.index.losses_on(lifo).keys():
            who = "Each" if len(by_index) == len(losses) else f"Of those, {len(by_index)}"
            yield f"{who} would lose by the move to the index, even with no trading."


def _listed(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMES:
        names = [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _gain_or_lose(gain_gbp: Decimal) -> str:
    return f"{'lose' if gain_gbp < 0 else 'gain'} {whole_pounds(abs(gain_gbp))}"
