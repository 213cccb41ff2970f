"""The columns that tie a study folder to its network model."""

from collections.abc import Collection
from decimal import Decimal
from enum import StrEnum

import polars as pl

from gridswap.market_cells import ID, NAME
from gridswap.tables.checks import never, unique
from gridswap.tables.kinds import Choice, Number, WholeNumber
from gridswap.tables.layout import Column, Layout
from gridswap_tools.study.layouts import MODEL_FILE

_POWER = Number(-1_000_000, 1_000_000)


class Orientation(StrEnum):
    """A constraint's flow is forward if it is counted from the branch's first bus."""

    FORWARD = "forward"
    REVERSE = "reverse"

    @property
    def sign(self) -> int:
        return 1 if self is Orientation.FORWARD else -1


def constraints_on(branch_ids: Collection[str]) -> Layout:
    """Returns the columns of `constraints.csv` that place a constraint in the model."""
    unknown = ~pl.col("constraint_id").is_in(list(branch_ids))
    return Layout(
        {
            "constraint_id": Column("constraint_id", ID),
            "orientation": Column("orientation", Choice(Orientation)),
        },
        checks=(never("constraint_id", unknown, f"is not a branch in service in {MODEL_FILE}"),),
    )


def sites_at(buses: Collection[int]) -> Layout:
    """Returns the columns of `sites.csv` that place a site in the model."""
    return _at(buses, Column("site_id", ID, aliases=("resource_id",)))


def unlisted_at(buses: Collection[int]) -> Layout:
    """Returns the layout of `unlisted.csv`: the power that is in the load flow, but is no site."""
    return _at(buses, Column("element_id", ID), export=Column("export_mw", _POWER))


def _at(buses: Collection[int], identifier: Column, **more: Column) -> Layout:
    unknown = ~pl.col("bus").cast(pl.Int64, strict=False).is_in(list(buses))
    return Layout(
        {
            "id": identifier,
            "bus": Column("bus", WholeNumber(0, 10**13)),
            "profile": Column("profile", NAME, "blank"),
            "reactive": Column("reactive_mvar", _POWER, "absent", Decimal(0)),
            "reactive_profile": Column("reactive_profile", NAME, "absent"),
            **more,
        },
        checks=(unique("id"), never("bus", unknown, f"is not a bus in service in {MODEL_FILE}")),
    )
