"""`gridswap run`: starts the platform, plays a scenario through it, and shows progress."""

from collections.abc import Awaitable, Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from gridswap.market.calendar import LONDON
from gridswap.market.rulebook import Rulebook
from gridswap_deploy.stack.brokers import Broker
from gridswap_deploy.stack.deployment import Deployment
from gridswap_deploy.stack.local import local_platform
from gridswap_tools.replay.player import OnProgress, play
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import Scenario

STARTING = {
    Broker.EMBEDDED: "Starting six services in one process, on the embedded broker",
    Broker.RABBITMQ: "Starting six services, each in its own process, on RabbitMQ",
}
LINES_WITHOUT_A_TERMINAL = 5

Player = Callable[[Deployment, OnProgress], Awaitable[Outcome]]


async def run_scenario(scenario: Scenario, broker: Broker, logs: Path, console: Console) -> Outcome:
    return await run_player(partial(play, scenario), scenario.rulebook, broker, logs, console)


async def run_player(
    player: Player, rulebook: Rulebook, broker: Broker, logs: Path, console: Console
) -> Outcome:
    console.print(STARTING[broker])
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1)
        lines_printed = 0

        def show(now: datetime, done: float) -> None:
            nonlocal lines_printed
            clock = f"Market time {now.astimezone(LONDON):%a %d %b %H:%M %Z}"
            bar.update(task, description=clock, completed=done)
            if bar.disable and done * LINES_WITHOUT_A_TERMINAL >= lines_printed:
                lines_printed = int(done * LINES_WITHOUT_A_TERMINAL) + 1
                console.print(f"{done:4.0%}  {clock}")

        async with local_platform(broker, rulebook, logs, console.print) as deployment:
            return await player(deployment, show)
