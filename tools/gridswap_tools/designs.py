"""What the commands do differently under each market design."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gridswap_contracts.vocabulary import Design
from gridswap_tools.clearing import price_ranked, trading
from gridswap_tools.report.page import PRICE_RANKED_PAGE, TRADING_PAGE, Page
from gridswap_tools.results.files import PRICE_RANKED_FILES, TRADING_FILES, ResultFiles
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.results.story import Line, price_ranked_story, trading_story
from gridswap_tools.scenario.inputs import Scenario


@dataclass(frozen=True)
class Treatment:
    clear: Callable[[Scenario], Outcome]
    files: ResultFiles
    page: Page
    story: Callable[[Scenario, Outcome, bool], Iterable[Line]]
    """The flag is set where only the auction was run."""


TREATMENTS = {
    Design.TRADING: Treatment(trading.clear, TRADING_FILES, TRADING_PAGE, trading_story),
    Design.PRICE_RANKED: Treatment(
        price_ranked.clear, PRICE_RANKED_FILES, PRICE_RANKED_PAGE, price_ranked_story
    ),
}
