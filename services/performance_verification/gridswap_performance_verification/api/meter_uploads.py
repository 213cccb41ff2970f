"""A meter file as a request, read with what its sender says now and has said before."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Query
from pydantic import StringConstraints

from gridswap.errors import RefusedError
from gridswap.market_service import Node, UnitOfWork
from gridswap.runtime.envelope import storable
from gridswap.tables.faults import MAX_CHARACTERS_SHOWN, shown
from gridswap.tables.options import zone_named
from gridswap.tokens import Caller
from gridswap.web.access import ThisNode, Trader
from gridswap.web.advice import parameters_in
from gridswap.web.audit import audit
from gridswap.web.uploads import Upload, UploadedFile
from gridswap_contracts.fields import Id, Name
from gridswap_contracts.meter_files import MeterColumn, MeterLayout, RememberedLayout
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.api.sites import own_sites
from gridswap_performance_verification.layouts.meter_options import (
    Energy,
    Flow,
    MeterOptions,
    MeterUnit,
    Stamps,
)
from gridswap_performance_verification.rules import remembered_layouts as rules
from gridswap_performance_verification.store import meter_layouts

if TYPE_CHECKING:
    from gridswap.tables.reader import Table
    from gridswap.tables.sheet import Sheet

MAX_ROLES = 200

Resource = Annotated[Id | None, Query(description="For a file that names none.")]
_Role = Annotated[Name, StringConstraints(pattern=f"^({'|'.join(ColumnRole)}):.+$")]
_Roles = Annotated[
    list[_Role] | None,
    Query(max_length=MAX_ROLES, description="`ROLE:COLUMN`, by title or by number from 1."),
]
# The options that a layout holds. A resource or a sheet would tie it to one site.
_PARSERS: dict[str, Any] = {
    "timezone": zone_named,
    "decimal": str,
    "column": str,
    "direction": Flow,
    "unit": MeterUnit,
    "stamps": str,
    "minutes": int,
    "energy": str,
}


@dataclass
class MeterFile:
    node: Node
    caller: Caller
    upload: UploadedFile
    options: MeterOptions
    roles: list[str]
    recall: bool
    found: "Sheet | None" = None
    """The sheet as it was found, before the reader worked out where its table lies."""
    sheet: "Sheet | None" = None
    given: MeterLayout = field(default_factory=MeterLayout)
    remembered: RememberedLayout | None = None
    """Its layout is only the part that applies to this file."""

    @property
    def layout(self) -> MeterLayout:
        return rules.joined(self.remembered.layout, self.given) if self.remembered else self.given

    async def table(self, *, with_header: bool) -> "Table":
        """Reads the file. `columns` and `remember` need `with_header`, which costs a parse."""
        from gridswap_performance_verification.layouts.given_roles import numbered_roles

        stated = {name: getattr(self.options, name) for name in _PARSERS}
        self.given = MeterLayout({}, {name: str(value) for name, value in stated.items() if value})
        if with_header or self.roles or self.recall:
            await self.upload.read(self._find_table)
        if self.sheet:
            self.given = replace(self.given, roles=numbered_roles(self.roles, self.sheet))
        if self.sheet and self.recall and (found := await self._recalled()):
            return await self._read_as_remembered(found, self.sheet)
        return await self._read()

    async def columns(self) -> list[MeterColumn]:
        from gridswap_performance_verification.layouts.meters import survey

        if (sheet := self.found) is None:
            return []
        found = await self.upload.read(lambda: survey(sheet, self._options()))
        cells = [[_short(cell) for cell in row] for row in found.rows]
        return [
            MeterColumn(n + 1, _short(each.title), each.role, each.read_as, [r[n] for r in cells])
            for n, each in enumerate(found.columns)
        ]

    async def remember(self, work: UnitOfWork) -> None:
        if not self.sheet or self.layout == MeterLayout():
            return
        organisation_id, resource_id = self.caller.organisation_id, self.options.resource
        if resource_id and not rules.picks_one_site(self.layout, await self.columns()):
            await meter_layouts.forget(work.db, organisation_id, self._id(resource_id))
            resource_id = None
        titles, name = list(map(_short, self.sheet.titles)), self.upload.name
        layout = rules.by_number(self.layout, self.sheet.titles)
        kept = RememberedLayout(self._id(resource_id), titles, name, work.now, layout, resource_id)
        await meter_layouts.save(work.db, organisation_id, kept)
        await audit(work, self.caller, "meter_layout.remembered", kept.layout_id)

    async def _recalled(self) -> RememberedLayout | None:
        async with self.node.store.read() as db:
            for each in dict.fromkeys([self._id(self.options.resource), self._id(None)]):
                if found := await meter_layouts.find(db, self.caller.organisation_id, each):
                    return found
        return None

    async def _read_as_remembered(self, found: RememberedLayout, sheet: "Sheet") -> "Table":
        """Lets each refusal say what to recall, or what the file contradicts and must be dropped.

        An option is recalled once and dropped once at most, so this ends.
        """
        from gridswap_performance_verification.layouts.given_roles import heeding_sites

        layout = rules.left_open(found.layout, self.given)
        roles = await self.upload.read(lambda: heeding_sites(layout.roles, sheet, self.options))
        layout = replace(layout, roles=roles)
        held_back, dropped = set(rules.LAST_RESORTS), set[str]()
        while True:
            applied = rules.without(layout, held_back | dropped)
            self.remembered = replace(found, layout=applied)
            try:
                table = await self._read()
            except RefusedError as refusal:
                named = parameters_in(str(refusal))
                if wanted := named & held_back & layout.options.keys():
                    held_back -= wanted
                elif contradicted := named & applied.options.keys():
                    dropped |= contradicted
                else:
                    raise
            else:
                return replace(table, notes=(*self._notes(found, applied, dropped), *table.notes))

    def _notes(self, found: RememberedLayout, applied: MeterLayout, dropped: set[str]) -> list[str]:
        notes = [
            f"the file contradicts the remembered `{name}`, which was not used" for name in dropped
        ]
        if applied != MeterLayout():
            notes.append(f"the layout remembered from {shown(found.file_name)} was used")
        return [f"{self.upload.name}: {note}" for note in sorted(notes)]

    async def _read(self) -> "Table":
        from gridswap_performance_verification.layouts.meters import METERS

        return await replace(self.upload, options=self._options()).table(METERS)

    def _options(self) -> MeterOptions:
        options = {name: _PARSERS[name](value) for name, value in self.layout.options.items()}
        roles: dict[str | int, ColumnRole] = dict(self.layout.roles.items())
        return replace(self.options, columns=roles, **options)

    def _find_table(self) -> None:
        from gridswap.tables.sheet import find_sheet
        from gridswap_performance_verification.layouts.meters import METERS
        from gridswap_performance_verification.layouts.meters.cells import MeterCells

        assert METERS.reader
        file = self.upload
        self.found = find_sheet(file.data, file.name, METERS.reader.recognise, file.options.sheet)
        self.sheet = self.found and MeterCells(self.found, self.options).sheet

    def _id(self, resource_id: str | None) -> str:
        from gridswap_performance_verification.layouts.given_roles import header_of

        assert self.sheet
        return rules.layout_id(self.caller.organisation_id, header_of(self.sheet), resource_id)


def _short(text: str) -> str:
    return storable(text[:MAX_CHARACTERS_SHOWN]) + "…" * (len(text) > MAX_CHARACTERS_SHOWN)


async def _meter_file(
    node: ThisNode,
    caller: Trader,
    upload: Upload,
    resource: Resource = None,
    direction: Annotated[Flow | None, Query(description="Of bare energy.")] = None,
    column: Annotated[Name | None, Query(description="The one that holds the readings.")] = None,
    unit: MeterUnit | None = None,
    stamps: Annotated[Stamps | None, Query(description="What a lone timestamp marks.")] = None,
    minutes: Annotated[int | None, Query(ge=1, le=30, description="Of each interval.")] = None,
    role: _Roles = None,
    recall: Annotated[bool, Query(description="Use a layout remembered for this header.")] = False,
    energy: Annotated[Energy | None, Query(description="Whether it is a running total.")] = None,
) -> MeterFile:
    options = replace(
        MeterOptions.of(upload.options),
        sites=await own_sites(node, caller),
        resource=resource,
        direction=direction,
        column=column,
        unit=unit,
        stamps=stamps,
        minutes=minutes,
        energy=energy,
    )
    return MeterFile(node, caller, upload, options, role or [], recall)


MeterUpload = Annotated[MeterFile, Depends(_meter_file)]
