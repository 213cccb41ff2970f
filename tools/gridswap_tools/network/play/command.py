"""`gridswap network play`: reads an imported folder, plays its day three ways, and reports."""

from datetime import date
from pathlib import Path

from gridswap.runtime.signals import run_until_stopped
from gridswap.tables.options import ReadOptions
from gridswap_deploy.stack.brokers import Broker, default_broker
from gridswap_tools.folders import made
from gridswap_tools.network.folder import read_network
from gridswap_tools.network.play.day import PlayOptions
from gridswap_tools.network.play.day_ahead import day_ahead, places_of, worst_day
from gridswap_tools.network.play.loop import MarketLoop
from gridswap_tools.network.report.page import hand_over
from gridswap_tools.replay.run import run_player
from gridswap_tools.terminal import plain_console, print_notes


def run_play(
    folder: Path,
    out: Path,
    options: PlayOptions,
    reading: ReadOptions,
    *,
    day: date | None,
    broker: Broker | None,
    safeguards: bool,
) -> None:
    network, console = read_network(folder, reading), plain_console(stderr=True)
    study = network.study
    print_notes(study.notes)
    places = places_of(study, chosen := day or worst_day(study))
    rulebook = study.settings.rulebook.model_copy(update={"safeguards": safeguards})
    loop = MarketLoop(network, places, day_ahead(network, places, rulebook, options), options)
    logs = made(out / "logs").resolve()
    console.print(f"Playing {chosen}{'' if day else ', the day with the most overload'}")
    playing = run_player(loop.play, rulebook, broker or default_broker(), logs, console)
    outcome = run_until_stopped(playing)
    hand_over(loop.played_day(outcome), loop.recording(), outcome, out)
