"""A service of the market is the runtime with one thing added: the rulebook in its settings."""

from gridswap.rulebook_settings import RulebookSettings
from gridswap.runtime import node, unit_of_work
from gridswap.runtime.settings import NodeSettings


class MarketSettings(NodeSettings, RulebookSettings):
    """These are the settings of a service that has none of its own."""


UnitOfWork = unit_of_work.UnitOfWork[MarketSettings]
Store = unit_of_work.Store[MarketSettings]
Node = node.Node[MarketSettings]
