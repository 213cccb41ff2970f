"""Writes a played day's results, and prints its answer."""

from pathlib import Path

from gridswap_tools.designs import TREATMENTS
from gridswap_tools.network.play.day import PlayedDay
from gridswap_tools.network.play.figures import NetworkFigures
from gridswap_tools.network.play.files import write_network_files
from gridswap_tools.network.report import charts, maps
from gridswap_tools.network.report.verdict import Verdict, branch_name, energy, loading, site_name
from gridswap_tools.network.report.voltages import voltages_of
from gridswap_tools.report import write_report
from gridswap_tools.report.figures.accounts import total
from gridswap_tools.report.figures.selection import first, largest
from gridswap_tools.report.house_style import templates_of, write_page
from gridswap_tools.results.files import write_results
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario
from gridswap_tools.study.verdict import whole_pounds
from gridswap_tools.terminal import print_notes, print_story

MARKET_PAGE = "market.html"
OPEN_CHARTS = 4
MOST_CHARTS = 100


def hand_over(played: PlayedDay, scenario: Scenario, outcome: Outcome, out: Path) -> None:
    """Writes every result file and both pages to `out`, and prints the answer."""
    treatment, figures = TREATMENTS[scenario.rulebook.design], NetworkFigures(played)
    print_notes(outcome.notes)
    write_results(outcome, out, treatment.files, auction_only=False)
    write_network_files(figures, out)
    write_report(scenario, outcome, out / MARKET_PAGE, treatment.page)
    verdict = Verdict(figures)
    _write_network_page(figures, verdict, scenario, outcome, out / "report.html")
    print_story([("Answer", verdict.answer), *verdict.story()], out)


def _write_network_page(
    figures: NetworkFigures, verdict: Verdict, scenario: Scenario, outcome: Outcome, path: Path
) -> None:
    charted = [
        each for each in figures.branches if each.is_constraint or each in figures.overloaded
    ]
    moved = [
        each
        for each in sorted(figures.sites, key=lambda each: each.extra_mwh)
        if each.master_mwh or each.market_mwh or each.traded
    ]
    templates = templates_of(__package__)
    templates.filters.update(
        branch_name=branch_name,
        energy=energy,
        loading=loading,
        site_name=site_name,
        whole_pounds=whole_pounds,
    )
    write_page(
        path,
        templates.get_template("network.html"),
        played=figures.played,
        study=figures.played.study,
        figures=figures,
        verdict=verdict,
        rulebook=scenario.rulebook,
        trades=sum(each.reason is None for each in outcome.trades),
        cancelled=sum(each.reason is not None for each in outcome.trades),
        settled=total(outcome.settlements),
        network_map=maps.NetworkMap(figures),
        map_legend=maps.legend(),
        charted=first(charted, MOST_CHARTS),
        moved=largest(moved, lambda s: abs(s.extra_mwh) + s.turned_down_mwh + s.turned_up_mwh),
        voltages=list(voltages_of(figures.played)),
        charts=charts,
        OPEN_CHARTS=OPEN_CHARTS,
        MARKET_PAGE=MARKET_PAGE,
    )
