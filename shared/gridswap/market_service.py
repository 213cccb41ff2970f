"""A service of the market is the runtime with one thing added: the rulebook in its settings."""

from functools import cached_property
from pathlib import Path

from gridswap.market.rulebook import Rulebook
from gridswap.runtime import node, unit_of_work
from gridswap.runtime.settings import NodeSettings, ProcessSettings
from gridswap.settings_files import read_rulebook


class RulebookSettings(ProcessSettings):
    market_file: Path | None = None
    """This is the path of `market.toml`. Give every service the same one."""

    @cached_property
    def rulebook(self) -> Rulebook:
        return read_rulebook(self.market_file) if self.market_file else Rulebook()

    def check(self) -> None:
        _ = self.rulebook


class MarketSettings(NodeSettings, RulebookSettings):
    """A service with no settings of its own has just these."""


UnitOfWork = unit_of_work.UnitOfWork[MarketSettings]
Store = unit_of_work.Store[MarketSettings]
Node = node.Node[MarketSettings]
