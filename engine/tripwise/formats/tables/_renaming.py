"""Reads a table's columns under other headings than its own."""

import re
from collections.abc import Mapping

from tripwise.formats.tables._headers import bracketed_unit, header_key, scale_in
from tripwise.formats.tables._sheet import Sheet

_PERCENT = re.compile(r"%|(?<![a-z])(?:per ?cent(?:age)?|pct)(?![a-z])", re.IGNORECASE)


def rename_columns(sheet: Sheet, read_as: Mapping[str, str]) -> None:
    """A column with an empty heading is not read. All are renamed at once, so two can change places."""
    headings = {}
    for header, heading in sorted(read_as.items()):
        if (place := sheet.require(header)) is None:
            continue
        if place in headings:
            sheet.header_error(f"`read_as` names the column {sheet.headers[place]!r} twice")
        headings[place] = _with_own_unit(sheet, sheet.headers[place], heading.strip())
    changes = [(sheet.headers[place], heading) for place, heading in sorted(headings.items())]
    sheet.headers = [headings.get(place, header) for place, header in enumerate(sheet.headers)]
    if renamed := [f"{header!r} as {heading!r}" for header, heading in changes if heading]:
        sheet.account.notes.append(f"columns read under other headings: {', '.join(renamed)}")
    if unread := [header for header, heading in changes if not heading]:
        sheet.account.notes.append(f"columns that the study leaves out: {', '.join(unread)}")


def _with_own_unit(sheet: Sheet, header: str, heading: str) -> str:
    """The numbers keep the unit that their header gives them, unless the new heading has one."""
    if not header_key(heading) or bracketed_unit(heading):
        return heading
    if unit := bracketed_unit(header):
        return f"{heading} ({unit})"
    if scale := scale_in(header):
        sheet.header_error(f"the column {header!r} is scaled by {scale!r}; give its new heading a unit in brackets")
    return f"{heading} (%)" if _PERCENT.search(header) else heading
