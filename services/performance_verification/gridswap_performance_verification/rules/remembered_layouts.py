"""Which files share a layout, and how much of a remembered one applies to the next file."""

import re
from collections.abc import Collection, Sequence
from hashlib import sha256

from gridswap_contracts.meter_files import MeterColumn, MeterLayout
from gridswap_contracts.metering import ColumnRole

# These may differ between sites and files with one header, and a reader that is given them does
# not look further. So they are recalled only for a file that cannot be read without them.
LAST_RESORTS = frozenset({"direction", "minutes"})

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
# A register's code, such as 1.8.0 for import and 2.8.0 for export, must not pass for a date.
_DATE = re.compile(
    r"(?<![a-z\d])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d[-.]\d\d[-.]\d\d|20\d\d[01]\d[0-3]\d|20\d\d[-/]\d\d|\d\d/20\d\d"
    rf"|(?:{_DAY}[- ]?)?{_MONTH}(?:[- ]{_DAY},?)?(?:[- ]?(?:\d\d){{1,2}})?)"
    r"(?:[t ]\d\d:\d\d(?::\d\d)?)?(?![a-y\d])"
)
_METER_NUMBER = re.compile(r"\b[a-z]{0,2}\d\d[a-z]{1,2}\d{5,}|(?:\b[a-z])?\d(?: ?\d){5,}")
_FIGURE = re.compile(r"[-+\d.,eE\s]*\d[\s\w]{0,4}")
_READINGS = {ColumnRole.READING, ColumnRole.IMPORT, ColumnRole.EXPORT}
_MAY_REPEAT = {ColumnRole.IGNORED, ColumnRole.HALF_HOURS, ColumnRole.MEANING, ColumnRole.QUALITY}


def layout_id(organisation_id: str, titles: Sequence[str], resource_id: str | None = None) -> str:
    """Identifies a header, whatever its case and spacing, its dates and its one meter's number."""
    plain = [_DATE.sub("<date>", " ".join(title.casefold().split())) for title in titles]
    # With several meters side by side, the numbers are all that says which column is whose.
    if len({number for title in plain for number in _METER_NUMBER.findall(title)}) == 1:
        plain = [_METER_NUMBER.sub("<meter>", title) for title in plain]
    while plain and not plain[-1]:
        plain.pop()
    return sha256(repr((organisation_id, plain, resource_id)).encode()).hexdigest()[:20]


def picks_one_site(layout: MeterLayout, columns: Sequence[MeterColumn]) -> bool:
    """Tells whether a layout chooses among columns of figures, which may each be a site's."""
    chosen = _READINGS | {ColumnRole.IGNORED, ColumnRole.HALF_HOURS}
    if "column" not in layout.options and chosen.isdisjoint(layout.roles.values()):
        return False
    unread = (column for column in columns if column.role is ColumnRole.IGNORED)
    return any(
        any(map(_FIGURE.fullmatch, each.first_cells)) or (each.title and not any(each.first_cells))
        for each in unread
    )


def by_number(layout: MeterLayout, titles: Sequence[str]) -> MeterLayout:
    """Turns a `column` that is one title into a role, since that title may hold a date."""
    named = layout.options.get("column", "").casefold()
    numbers = [n for n, title in enumerate(titles, 1) if title and title.casefold() == named]
    if len(numbers) != 1:
        return layout
    return joined(MeterLayout({numbers[0]: ColumnRole.READING}), without(layout, ["column"]))


def left_open(remembered: MeterLayout, given: MeterLayout) -> MeterLayout:
    """Returns the part of a remembered layout on which the sender now says nothing."""
    taken = set(given.roles.values()) - _MAY_REPEAT
    if ColumnRole.READING in taken or "column" in given.options:
        taken |= _READINGS
    elif taken & _READINGS:
        taken.add(ColumnRole.READING)
    roles = remembered.roles.items()
    settled = {*given.options, "column"} if taken & _READINGS else given.options
    return MeterLayout(
        {number: role for number, role in roles if number not in given.roles and role not in taken},
        without(remembered, settled).options,
    )


def without(layout: MeterLayout, parameters: Collection[str]) -> MeterLayout:
    options = {name: value for name, value in layout.options.items() if name not in parameters}
    return MeterLayout(layout.roles, options)


def joined(first: MeterLayout, second: MeterLayout) -> MeterLayout:
    return MeterLayout(first.roles | second.roles, first.options | second.options)
