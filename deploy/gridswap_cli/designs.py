"""What the commands do differently under each market design."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gridswap_cli import clearing, ranking
from gridswap_cli.outcome import Outcome
from gridswap_cli.report.page import PRICE_RANKED_PAGE, TRADING_PAGE, Page
from gridswap_cli.result_files import PRICE_RANKED_FILES, TRADING_FILES, ResultFiles
from gridswap_cli.scenario import Scenario
from gridswap_cli.story import Line, price_ranked_story, trading_story
from gridswap_contracts.vocabulary import Design


@dataclass(frozen=True)
class Treatment:
    clear: Callable[[Scenario], Outcome]
    files: ResultFiles
    page: Page
    story: Callable[[Scenario, Outcome, bool], Iterable[Line]]
    """The flag is set where only the auction was run."""


TREATMENTS = {
    Design.TRADING: Treatment(clearing.clear, TRADING_FILES, TRADING_PAGE, trading_story),
    Design.PRICE_RANKED: Treatment(
        ranking.clear, PRICE_RANKED_FILES, PRICE_RANKED_PAGE, price_ranked_story
    ),
}
