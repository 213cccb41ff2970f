"""The names by which people know the market's resources and contracts."""

from collections import Counter
from collections.abc import Sequence

from gridswap_contracts.anm import MeritOrderIssued


class Sites:
    """Uses each resource's newest name, with its id where two resources share that name."""

    def __init__(self, merit_orders: Sequence[MeritOrderIssued]) -> None:
        rows = [row for issue in merit_orders for row in issue.rows]
        names = {row.resource_id: row.resource_name.strip() or row.resource_id for row in rows}
        uses = Counter(names.values())
        self._names = {
            resource_id: name if uses[name] == 1 else f"{name} ({resource_id})"
            for resource_id, name in names.items()
        }
        self.holders = {row.contract_id: row.resource_id for row in rows}

    def name(self, resource_id: str) -> str:
        return self._names.get(resource_id, resource_id)

    def holder(self, contract_id: str) -> str:
        """Returns the name of a contract's holder, or its id if no merit order list had it."""
        resource_id = self.holders.get(contract_id)
        return self.name(resource_id) if resource_id else contract_id
