"""A service of the market is the runtime with one thing added: the rulebook in its settings."""

from gridswap.rulebook_settings import RulebookSettings
from gridswap.runtime import node, unit_of_work
from gridswap.runtime.settings import NodeSettings


class MarketSettings(NodeSettings, RulebookSettings):
    """A service with no settings of its own has just these."""


UnitOfWork = unit_of_work.UnitOfWork[MarketSettings]
Store = unit_of_work.Store[MarketSettings]
Node = node.Node[MarketSettings]
