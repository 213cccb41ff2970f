"""The setting that names the market's rulebook. The portal has it too, but no database."""

from functools import cached_property
from pathlib import Path

from gridswap.market.rulebook import Rulebook
from gridswap.runtime.settings import ProcessSettings
from gridswap.settings_files import read_rulebook


class RulebookSettings(ProcessSettings):
    market_file: Path | None = None
    """This is the path of `market.toml`. Give every service the same one."""

    @cached_property
    def rulebook(self) -> Rulebook:
        return read_rulebook(self.market_file) if self.market_file else Rulebook()

    def check(self) -> None:
        _ = self.rulebook
