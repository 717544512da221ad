"""Finds a table and its header, in whatever form it was saved."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tripwise.core import Findings, InputError, Problem
from tripwise.formats.tables._cells import MAX_CELLS, InputCell, Row, Source
from tripwise.formats.tables._csv_source import csv_sources
from tripwise.formats.tables._headers import header_key, header_stem, header_text
from tripwise.formats.tables._layout import Layout
from tripwise.formats.tables._renaming import rename_columns
from tripwise.formats.tables._sheet import MAX_ROWS_REPORTED, Sheet
from tripwise.formats.tables._totals import report_totals
from tripwise.schema import DecimalMark
from tripwise.v1 import table_pb2

_ROWS_SEARCHED = 60
_MARKS: dict[int, DecimalMark] = {table_pb2.DECIMAL_MARK_POINT: ".", table_pb2.DECIMAL_MARK_COMMA: ","}


class _Fit(NamedTuple):
    """How well a row serves as the header. The greater is the better."""

    expected_count: int
    is_full: bool
    width: int


class _Candidate(NamedTuple):
    source: Source
    header: Row
    fit: _Fit
    has_rows: bool
    lists_columns: bool


def read_table(
    table: table_pb2.Table, findings: Findings, path: str, expected: Sequence[str] = (), *, may_be_empty: bool = False
) -> Sheet | None:
    """`expected` names columns to look for, which tell the header from a title. None after reporting a problem."""
    sheet = None
    with findings.gathering(path):
        try:
            is_file, expected = table.HasField("file"), [*expected, *table.read_as]
            sheet = _from_file(table, findings, path, expected) if is_file else _inline(table, findings, path)
        except MemoryError:
            raise InputError(Problem("the table does not fit in memory", file=table.file.name)) from None
    if sheet is None:
        return None
    sheet.decimal_mark = _MARKS.get(table.decimal_mark)
    width = len(sheet.headers)
    too_wide = [index for index, row in enumerate(sheet.rows) if len(row) > width and any(row[width:])]
    for index in too_wide[:MAX_ROWS_REPORTED]:
        cause = "; a comma in a number or name needs quotes around it" if sheet.delimiter in (",", "") else ""
        sheet.error(index, None, f"this row has more cells than the header's {width}{cause}")
    for row in sheet.rows:
        row.extend([""] * (width - len(row)))
    rename_columns(sheet, table.read_as)
    if sheet.file:
        report_totals(sheet)
    if not sheet.rows and not may_be_empty:
        sheet.header_error("the table has no rows")
        return None
    return None if too_wide else sheet


def sheets_in(file: table_pb2.InputFile) -> list[str]:
    """The names of a workbook's visible sheets, or one empty name for a CSV file. Raises InputError."""
    sources = _sources(table_pb2.Table(file=file), Findings())
    return list(dict.fromkeys(source.sheet for source in sources if not source.is_hidden))


def _inline(table: table_pb2.Table, findings: Findings, path: str) -> Sheet:
    if not table.columns:
        raise InputError(Problem("a table needs a file, or columns and rows"))
    if table.sheet or table.encoding:
        raise InputError(Problem("sheet and encoding apply only to a file"))
    if len(table.columns) * len(table.rows) > MAX_CELLS:
        raise InputError(Problem(f"the table has more than {MAX_CELLS:,} cells"))
    rows: list[list[InputCell]] = [[cell.strip() for cell in row.cells] for row in table.rows]
    return Sheet([header.strip() for header in table.columns], rows, findings, path)


def _from_file(table: table_pb2.Table, findings: Findings, path: str, expected: Sequence[str]) -> Sheet:
    name = table.file.name
    if table.columns or table.rows:
        raise InputError(Problem("give a table as a file, or as columns and rows, not both"))
    sources = _sources(table, findings)
    candidates = _candidates(name, _named(table, sources), {header_key(column) for column in expected})
    chosen = _chosen(name, candidates, findings, path)
    source, header = chosen.source, chosen.header
    grid = source.grid(header)
    layout = Layout(name, grid, header.line, expected)
    headers = layout.headers
    while not headers[-1] and source.delimiter == ",":  # an empty header would hide a row split at a decimal comma
        headers.pop()
    sheet = Sheet(
        headers,
        [row.cells for row in layout.rows],
        findings,
        path,
        name,
        layout.header_line,
        [row.line for row in layout.rows],
        source.delimiter,
        title=source.sheet,
        columns_in_file=grid.columns,
    )
    findings.add_warnings(replace(warning, field=path) for warning in grid.warnings[:MAX_ROWS_REPORTED])
    for row in layout.skipped:
        sheet.account.skipped.setdefault(row.reason, []).append(row.line)
    for row in [row for row in layout.skipped if row.text][:MAX_ROWS_REPORTED]:
        findings.warn(path, f"this line is left out ({row.reason}): {row.text[:60]!r}", file=name, line=row.line)
    sheet.account.notes += grid.notes
    if others := [_sheet_label(other) for other in sources if other.sheet != source.sheet]:
        sheet.account.notes.append(f"other sheets: {', '.join(others[:MAX_ROWS_REPORTED])}")
        sheet.is_one_of_several = True
    return sheet


def _sources(table: table_pb2.Table, findings: Findings) -> list[Source]:
    name, content = table.file.name, table.file.content
    if not content:
        raise InputError(Problem(f"{name} is empty, or its content was not sent"))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(Problem("this is an .xls or password-protected workbook; save it as .xlsx or CSV", file=name))
    if content.startswith(b"PK\x03\x04"):
        from tripwise.formats.tables._xlsx_source import xlsx_sources

        return xlsx_sources(name, content)
    return csv_sources(name, content, findings, encoding=table.encoding)


def _named(table: table_pb2.Table, sources: list[Source]) -> list[Source]:
    """The sheet that the study names or, with none named, all."""
    if not table.sheet:
        return sources
    exact = [source for source in sources if source.sheet == table.sheet]
    named = exact or [source for source in sources if header_key(source.sheet) == header_key(table.sheet)]
    if not named:
        titles = [_sheet_label(source) for source in sources if source.sheet]
        hint = f"; its sheets are {', '.join(titles)}" if titles else ", as it is not a workbook"
        raise InputError(Problem(f"{table.file.name} has no sheet {table.sheet!r}{hint}"))
    for source in named:
        source.is_hidden = False
    return named


def _candidates(name: str, sources: list[Source], expected: set[str]) -> list[_Candidate]:
    """Each sheet or delimiter that gives any rows, with the row that would be its header."""
    candidates = []
    unreadable = None
    for source in sources:
        try:
            rows = source.first_rows(_ROWS_SEARCHED)
        except InputError as error:
            if source.sheet and not source.is_hidden:
                raise
            unreadable = unreadable or error
            continue
        if rows:
            header, fit = _header_in(rows, expected)
            # A sheet that explains the columns names them one under another.
            lists_columns = sum(header_key(header_stem(header_text(row.cells[0]))) in expected for row in rows) > 2
            candidates.append(_Candidate(source, header, fit, header is not rows[-1], lists_columns))
    if unreadable and not any(candidate.fit.expected_count or candidate.fit.width > 1 for candidate in candidates):
        raise unreadable
    if not candidates:
        raise InputError(Problem("the table is empty", file=name))
    return candidates


def _chosen(name: str, candidates: list[_Candidate], findings: Findings, path: str) -> _Candidate:
    """The one that best fits the expected columns. A hidden sheet is read only by name, and so is one of several."""
    if not candidates[0].source.sheet:
        return max(candidates, key=lambda candidate: candidate.fit)
    visible = [candidate for candidate in candidates if not candidate.source.is_hidden]
    fitting = [candidate for candidate in candidates if candidate.fit.expected_count] or candidates
    if all(candidate.source.is_hidden for candidate in fitting):
        hidden = fitting[0].source.sheet
        raise InputError(Problem(f"only the hidden sheet {hidden} fits; to read it, give `sheet:`", file=name))
    filled = [candidate for candidate in visible if candidate.has_rows and candidate.fit.expected_count] or visible
    best = max(filled, key=lambda candidate: candidate.fit)
    rivals = [candidate.source.sheet for candidate in filled if candidate is best or _is_rival(candidate, best)]
    if len(rivals) > 1:
        advice = "name one with `sheet:`, or list the file once for each sheet"
        raise InputError(Problem(f"the sheets {', '.join(rivals)} could each be meant; {advice}", file=name))
    for other in filled:
        if other is not best and other.fit.is_full and not other.lists_columns:
            note = f"the sheet {best.source.sheet} is read, and {other.source.sheet} is not; choose with `sheet:`"
            findings.warn(path, note, file=name)
    return best


def _is_rival(other: _Candidate, best: _Candidate) -> bool:
    """Whether it could be a table of the same kind, though with fewer columns."""
    count, most = other.fit.expected_count, best.fit.expected_count
    return count == most or (count >= 2 and (2 * count >= most or 2 * count > other.fit.width))


def _header_in(rows: list[Row], expected: set[str]) -> tuple[Row, _Fit]:
    """The row with the most expected names or, among equals, the first that is as full as the rows below."""
    widths = Counter(sum(map(bool, row.cells)) for row in rows[len(rows) // 2 :])
    usual = max(widths, key=widths.__getitem__)

    def fit(row: Row) -> _Fit:
        texts = [header_text(cell) for cell in row.cells if cell]
        keys = {key for text in set(texts) for key in (header_key(text), header_key(header_stem(text)))}
        return _Fit(len(expected & keys), len(texts) >= usual, min(len(texts), usual))

    header = max(rows, key=fit)
    return header, fit(header)


def _sheet_label(source: Source) -> str:
    return f"{source.sheet} (hidden)" if source.is_hidden else source.sheet
