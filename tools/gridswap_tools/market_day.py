"""The commands that turn a scenario folder into a results folder."""

from pathlib import Path

from gridswap.runtime.signals import run_until_stopped
from gridswap.settings_files import NO_SAFEGUARDS
from gridswap.tables.options import ReadOptions
from gridswap_deploy.stack.brokers import Broker, default_broker
from gridswap_tools.designs import TREATMENTS
from gridswap_tools.folders import made
from gridswap_tools.gc_pause import gc_paused
from gridswap_tools.report import write_report
from gridswap_tools.results.files import write_results
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.folder import read_scenario
from gridswap_tools.scenario.inputs import Scenario
from gridswap_tools.terminal import plain_console, print_notes, print_story


def demo(out: Path, broker: Broker | None) -> None:
    from gridswap_tools.scenario.demo_day import write_demo_day

    folder = made(out / "invented-summer-day")
    write_demo_day(folder)
    plain_console().print(f"An invented market day. Its inputs are in {folder}", soft_wrap=True)
    run(folder, out, broker, ReadOptions())


def run(folder: Path, out: Path, broker: Broker | None, options: ReadOptions) -> None:
    from gridswap_tools.replay.run import run_scenario

    scenario = read_scenario(folder, options)
    _print_opening_notes(scenario)
    logs = made(out / "logs").resolve()
    playing = run_scenario(scenario, broker or default_broker(), logs, plain_console(stderr=True))
    _hand_over(scenario, run_until_stopped(playing), out, auction_only=False)


def clear(folder: Path, out: Path, options: ReadOptions) -> None:
    with gc_paused():
        scenario = read_scenario(folder, options, auction_only=True)
        _print_opening_notes(scenario)
        outcome = TREATMENTS[scenario.rulebook.design].clear(scenario)
        _hand_over(scenario, outcome, made(out), auction_only=True)


def _print_opening_notes(scenario: Scenario) -> None:
    print_notes(scenario.notes)
    if not scenario.rulebook.safeguards:
        print_notes([NO_SAFEGUARDS])


def _hand_over(scenario: Scenario, outcome: Outcome, out: Path, *, auction_only: bool) -> None:
    treatment = TREATMENTS[scenario.rulebook.design]
    print_notes(outcome.notes)
    write_results(outcome, out, treatment.files, auction_only=auction_only)
    write_report(scenario, outcome, out / "report.html", treatment.page, auction_only=auction_only)
    print_story(treatment.story(scenario, outcome, auction_only), out)
