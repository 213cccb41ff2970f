"""Adds to a scenario what is known of its assets: owners, limits, and when they are out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from gridswap.asset_columns import LIMITS
from gridswap.tables.checks import ROW
from gridswap.tables.faults import TableError
from gridswap.tables.reader import Table
from gridswap_contracts.values import Meter, Span
from gridswap_tools.scenario.inputs import ReceiverFault, Registration, Scenario, Unavailability


def registrations(assets: Table) -> dict[str, Registration]:
    """Returns each resource's owner, limits and meters, keyed by resource."""
    meters, assets = several_meters(assets), first_rows(assets)
    rows = zip(assets.rows("resource_id", "organisation"), assets.named_rows(*LIMITS), strict=True)
    return {key: Registration(owner, limits, meters.get(key, ())) for (key, owner), limits in rows}


def first_rows(assets: Table) -> Table:
    return replace(
        assets, frame=assets.frame.unique("resource_id", keep="first", maintain_order=True)
    )


def several_meters(assets: Table) -> dict[str, tuple[Meter, ...]]:
    """Returns the meters of each resource that has more than one."""
    meters: dict[str, list[Meter]] = defaultdict(list)
    for key, mpan, flow in assets.rows("resource_id", "mpan", "direction"):
        meters[key].append(Meter(mpan, flow and flow.value))
    return {key: tuple(own) for key, own in meters.items() if len(own) > 1}


def unused_limits(scenario: Scenario) -> Iterator[str]:
    """Yields notes on limits that match no resource, as the intended one would then have none."""
    for key, each in scenario.registrations.items():
        if key not in scenario.registered and any(each.limits.values()):
            yield f"the limits of {key!r} had no use, as no merit order has it as registered"


def unavailability(table: Table) -> Iterable[Unavailability]:
    rows = table.rows("resource_id", "start", "end", "declared_at")
    return (Unavailability(key, Span(start, end), declared) for key, start, end, declared in rows)


def receiver_faults(table: Table) -> Iterable[ReceiverFault]:
    rows = table.rows("resource_id", "start", "end", "status")
    return (ReceiverFault(key, Span(start, end), status) for key, start, end, status in rows)


def refuse_strangers(table: Table, file: str, registered: Collection[str]) -> None:
    """Refuses a row for an unknown resource, as a misspelt id would leave the real one running."""
    for row, resource_id in table.frame.select(ROW, "resource_id").iter_rows():
        if resource_id not in registered:
            cause = f"{resource_id!r} is not a registered resource in any merit order"
            raise TableError(file, cause, row=row, column="resource_id")
