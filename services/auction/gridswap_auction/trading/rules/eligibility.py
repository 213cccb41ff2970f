"""Which contracts may bid, and which may offer."""

from gridswap.market.relief import is_curtailable
from gridswap_contracts.values import Contract
from gridswap_contracts.vocabulary import Direction, Role, Unit


def may_bid(contract: Contract, direction: Direction) -> bool:
    return contract.role is Role.BUYER and is_curtailable(contract, direction)


def may_offer(contract: Contract) -> bool:
    return contract.role is Role.SELLER and contract.unit is Unit.KW
