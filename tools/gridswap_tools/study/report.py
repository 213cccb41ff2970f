"""`report.html`: the answer first, then the evidence, on one self-contained page."""

from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from gridswap.market.units import period_mwh
from gridswap_tools.report.figures.selection import largest
from gridswap_tools.report.house_style import templates_of, write_page
from gridswap_tools.study import charts
from gridswap_tools.study.figures import total
from gridswap_tools.study.loadings import OVER_PERCENT
from gridswap_tools.study.network import Site
from gridswap_tools.study.verdict import Verdict, energy, gain, whole_pounds

MOST_BARS = 24
MOST_CHARTS = 12
MOST_GROUPS = 20


def write_report(verdict: Verdict, path: Path) -> None:
    figures, study = verdict.figures, verdict.figures.study
    lifo, leading = verdict.lifo, verdict.trading or verdict.featured[-1]

    def leading_gain(site: Site) -> Decimal:
        return leading.gain_on(lifo, [site])

    def stake(site: Site) -> Decimal:
        return max(abs(result.gain_on(lifo, [site])) for result in verdict.featured)

    touched = [
        site
        for site in sorted(study.sites, key=leading_gain, reverse=True)
        if stake(site) or lifo.accounts[site].burden.curtailed_mwh
    ]
    movers = [site for site in touched if abs(leading_gain(site)) >= 1]
    groups: dict[tuple[bool, str], list[Site]] = defaultdict(list)
    for site in touched:
        groups[not site.curtailable, (site.technology or site.type).capitalize()].append(site)
    indexed = largest(study.curtailable, stake, MOST_CHARTS)
    strained = [constraint for constraint, strain in figures.strains.items() if strain.half_hours]

    templates = templates_of(__package__)
    templates.filters.update(
        energy=energy, gain=gain, whole_pounds=whole_pounds, period_mwh=period_mwh, total=total
    )
    write_page(
        path,
        templates.get_template("study.html"),
        study=study,
        figures=figures,
        verdict=verdict,
        leading=leading,
        loadings=figures.loadings,
        over_percent=OVER_PERCENT,
        results=list(figures.results.values()),
        touched=largest(touched, stake),
        movers=largest(movers, lambda s: abs(leading_gain(s)), MOST_BARS),
        groups=largest(sorted(groups.items()), lambda its: total(map(stake, its[1])), MOST_GROUPS),
        indexed=indexed,
        index_axis=charts.index_axis(indexed.shown, verdict),
        strained=largest(strained, lambda each: figures.yearly_cost(lifo, each), MOST_CHARTS),
        charts=charts,
    )
