"""Reads a table by its named columns, in whatever form it was saved."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from tripwise._errors import Findings, InputError, Problem, did_you_mean
from tripwise._lazy import cached_property
from tripwise.formats._table_cells import Cell, Reading, Row, StoredNumber, UnusableCell, readings_of
from tripwise.schema._units import CURRENCY_SIGNS, DecimalMark, QuantityError, Unit, doubtful_mark, parse_quantity
from tripwise.v1 import table_pb2

MAX_ROWS = 2_000_000

_ROWS_SEARCHED = 60
_ERRORS_PER_COLUMN = 20
_HEADER_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_NUMBER = re.compile(r"[+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?")
_NUMERIC_CELL = re.compile(rf"[{CURRENCY_SIGNS}]?([+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*(?:%|[/A-Za-z]*)")
_NO_UNIT = re.compile(rf"[{CURRENCY_SIGNS}-]|[A-Z]{{3}}|p\.?u\.?")  # money, in its sign or code, has none
_TOTAL = re.compile(r"\b(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|average|mean)\b:?", re.IGNORECASE)
_MARKS: dict[int, DecimalMark] = {table_pb2.DECIMAL_MARK_POINT: ".", table_pb2.DECIMAL_MARK_COMMA: ","}


@dataclass
class Sheet:
    """A table's rows under its header. Rows and columns count from 0; problems go to the findings, with their cells."""

    headers: list[str]
    rows: list[list[Cell]]
    findings: Findings
    path: str
    file: str = ""
    header_line: int = 0
    lines: list[int] = field(default_factory=list)
    delimiter: str = ""
    decimal_mark: DecimalMark | None = None
    has_cells: bool = True

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> int | None:
        """The column under the first of these names that is there, whatever its case, spacing or unit in brackets."""
        for name in names:
            for keys in ([_key(header) for header in self.headers], [_key(_stem(header)) for header in self.headers]):
                columns = [index for index, key in enumerate(keys) if key and key == _key(name)]
                if len(columns) > 1:
                    letters = " and ".join(map(_column_letters, columns))
                    self.header_error(f"columns {letters} are both headed {name!r}")
                if columns:
                    return columns[0]
        return None

    def require(self, *names: str) -> int | None:
        """As `find`, but reports a missing column."""
        column = self.find(*names)
        if column is None:
            present = [header for header in self.headers if header]
            hint = did_you_mean(names[0], present) or f"; its columns are {', '.join(present[:20])}"
            self.header_error(f"the table has no column {names[0]!r}{hint}")
        return column

    def refuse_other_columns(self, names: Sequence[str]) -> None:
        """For a table that is Tripwise's own, where another column would be a misspelling."""
        known = {self.find(name) for name in names}
        for column, header in enumerate(self.headers):
            if header and column not in known:
                self.header_error(f"unknown column {header!r}{did_you_mean(header, names)}")

    def header_unit(self, column: int) -> str:
        """What the header's brackets hold."""
        match = _HEADER_UNIT.fullmatch(self.headers[column])
        return re.sub(r"^1\s*(?=/)", "", match.group(2).strip()) if match else ""

    def texts(self, column: int) -> list[str]:
        """As written: `007` stays `007`."""
        return [self._text(cell, row, column) for row, cell in self._cells(column)]

    def numbers(
        self,
        column: int,
        unit: Unit | None = None,
        *,
        bare_unit: str | None = None,
        required: bool = True,
        as_written: bool = False,
    ) -> list[float | None]:
        """The values in `unit`; None for a cell that is empty or, after a report, unreadable.

        A cell's own unit counts first. Otherwise the header's does, as in `Length (mi)`, or else `bare_unit`.
        `as_written` is for a column in a unit that is only a label, such as °C.
        """
        bare_unit = None if as_written else self._column_unit(column, unit, bare_unit)
        values: list[float | None] = []
        parsed: dict[Cell, float] = {}
        faults = []
        for row, cell in self._cells(column):
            try:
                if cell and cell not in parsed:
                    parsed[cell] = self._number(cell, column, unit, bare_unit)
                elif not cell and required:
                    raise QuantityError("the value is missing")
            except QuantityError as error:
                faults.append((row, str(error)))
            values.append(parsed.get(cell))
        signs = {sign for cell in parsed if isinstance(cell, str) for sign in CURRENCY_SIGNS if sign in cell}
        if len(signs) > 1:
            self.header_error(f"the column {self.headers[column]!r} mixes the currencies {' and '.join(sorted(signs))}")
        for row, fault in faults[:_ERRORS_PER_COLUMN]:
            self.error(row, column, f"{self.headers[column]}: {fault}")
        if len(faults) > _ERRORS_PER_COLUMN:
            more = len(faults) - _ERRORS_PER_COLUMN
            self.error(
                faults[_ERRORS_PER_COLUMN][0], column, f"{self.headers[column]}: {more:,} more cells from here on"
            )
        return values

    def error(self, row: int, column: int | None, message: str) -> None:
        self.findings.add_errors([self._problem(row, column, message)])

    def errors_at(self, rows: Sequence[int], column: int | None, fault: str, *, names: Sequence[str] = ()) -> None:
        """One fault of many rows, told of the first few. Its subject is the row's name, or else the column."""
        for count, row in enumerate(rows[:_ERRORS_PER_COLUMN], 1):
            subject = (repr(names[row]) if names[row] else "this row") if names else self.headers[column or 0]
            more = f" (as with {len(rows) - count:,} more rows)" if count == _ERRORS_PER_COLUMN < len(rows) else ""
            self.error(row, column, f"{subject} {fault}{more}")

    def warn(self, row: int, column: int | None, message: str) -> None:
        self.findings.add_warnings([self._problem(row, column, message)])

    def header_error(self, message: str) -> None:
        self.findings.error(self.path, message, file=self.file, line=self.header_line)

    def header_warning(self, message: str) -> None:
        self.findings.warn(self.path, message, file=self.file, line=self.header_line)

    def _problem(self, row: int, column: int | None, message: str) -> Problem:
        if not self.file:
            return Problem(message, f"{self.path}.rows[{row}]")
        cell = "" if column is None or not self.has_cells else f"{_column_letters(column)}{self.lines[row]}"
        return Problem(message, self.path, self.file, self.lines[row], cell)

    def _cells(self, column: int) -> Iterable[tuple[int, Cell]]:
        return enumerate(row[column] for row in self.rows)

    def _text(self, cell: Cell, row: int, column: int) -> str:
        if isinstance(cell, str):
            # The apostrophe that keeps a spreadsheet from running text as a formula is no part of that text.
            return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell
        if isinstance(cell, UnusableCell):
            self.error(row, column, _unsaved(cell))
        return cell.text

    def _column_unit(self, column: int, unit: Unit | None, bare_unit: str | None) -> str | None:
        written = self.header_unit(column)
        if not written or _NO_UNIT.fullmatch(written):
            return bare_unit
        try:
            size = parse_quantity("1", unit, bare_unit=written)
            if bare_unit is not None and size != parse_quantity("1", unit, bare_unit=bare_unit):
                self.header_error(f"the column {self.headers[column]!r} is not in {bare_unit}, as the study has it")
        except QuantityError:
            # With a unit from the study, the brackets are a remark. With none they could be a scale, such as $k.
            if bare_unit is None:
                wanted = f"a unit for {unit.noun}" if unit else "understood; give plain numbers, not scaled ones"
                self.header_error(f"the {written!r} of the column {self.headers[column]!r} is not {wanted}")
            return bare_unit or (unit.symbol if unit else None)
        return written

    def _number(self, cell: Cell, column: int, unit: Unit | None, bare_unit: str | None) -> float:
        if isinstance(cell, UnusableCell):
            raise QuantityError(_unsaved(cell))
        if isinstance(cell, StoredNumber):
            return parse_quantity(repr(cell.value), unit, bare_unit=None if cell.is_percentage else bare_unit)
        mark = self.decimal_mark
        if mark is None and (number := _NUMBER.search(cell)):
            doubt = doubtful_mark(number.group())
            mark = self._settle(cell, doubt, column) if doubt else _mark_shown_by(number.group())
        return parse_quantity(cell, unit, bare_unit=bare_unit, decimal_mark=mark)

    def _settle(self, cell: str, doubtful: str, column: int) -> DecimalMark:
        """`1,250` is settled by the other numbers of its column or, failing that, of the whole table."""
        marks = self._marks_by_column[column] or set().union(*self._marks_by_column)
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and doubtful == "." and self.delimiter != ";":
            return "."
        raise QuantityError(
            f"{cell!r} is ambiguous, as its {doubtful!r} may mark decimals or thousands; "
            "give the table `decimal_mark: point` or `decimal_mark: comma`"
        )

    @cached_property
    def _marks_by_column(self) -> list[set[DecimalMark]]:
        return [
            {
                mark
                for cell in {row[column] for row in self.rows}
                if isinstance(cell, str) and (number := _NUMERIC_CELL.fullmatch(cell))
                if (mark := _mark_shown_by(number.group(1)))
            }
            for column in range(len(self.headers))
        ]


def read_table(table: table_pb2.Table, findings: Findings, path: str, expected: Sequence[str] = ()) -> Sheet | None:
    """`expected` names columns to look for, which tell the header from a title. None after reporting a problem."""
    try:
        sheet = (
            _from_file(table, findings, path, expected) if table.HasField("file") else _inline(table, findings, path)
        )
    except InputError as error:
        findings.add_errors(Problem(item.message, path, item.file, item.line) for item in error.problems)
        return None
    sheet.decimal_mark = _MARKS.get(table.decimal_mark)
    width = len(sheet.headers)
    too_wide = [index for index, row in enumerate(sheet.rows) if len(row) > width and any(row[width:])]
    for index in too_wide[:_ERRORS_PER_COLUMN]:
        cause = "; a comma in a number or name needs quotes around it" if sheet.delimiter in (",", "") else ""
        sheet.error(index, None, f"this row has more cells than the header's {width}{cause}")
    for row in sheet.rows:
        row.extend([""] * (width - len(row)))
    for index, row in enumerate(sheet.rows if sheet.file else ()):
        first = next(filter(None, row))
        if isinstance(first, str) and (total := _TOTAL.search(first)):
            report = sheet.error if total.group() == first else sheet.warn
            report(index, None, f"the row {first!r} seems to sum up the others; if it does, remove it")
    if not sheet.rows:
        sheet.header_error("the table has no rows")
    return sheet if sheet.rows and not too_wide else None


def _inline(table: table_pb2.Table, findings: Findings, path: str) -> Sheet:
    if not table.columns:
        raise InputError(Problem("a table needs a file, or columns and rows"))
    if table.sheet or table.encoding:
        raise InputError(Problem("sheet and encoding apply only to a file"))
    rows: list[list[Cell]] = [[cell.strip() for cell in row.cells] for row in table.rows]
    return Sheet([header.strip() for header in table.columns], rows, findings, path)


def _from_file(table: table_pb2.Table, findings: Findings, path: str, expected: Sequence[str]) -> Sheet:
    name = table.file.name
    if table.columns or table.rows:
        raise InputError(Problem("give a table as a file, or as columns and rows, not both"))
    if not table.file.content:
        raise InputError(Problem(f"{name} is empty, or its content was not sent"))
    readings = readings_of(name, table.file.content, findings, encoding=table.encoding)
    if table.sheet:
        titles = [reading.sheet for reading in readings if reading.sheet]
        readings = [reading for reading in readings if _key(reading.sheet) == _key(table.sheet)]
        if not readings:
            hint = f"; its sheets are {', '.join(titles)}" if titles else ", as it is not a workbook"
            raise InputError(Problem(f"{name} has no sheet {table.sheet!r}{hint}"))
    reading, header_line = _best_reading(name, readings, {_key(column) for column in expected})
    rows = list(islice((row for row in reading.rows() if row[0] >= header_line), MAX_ROWS + 2))
    if len(rows) > MAX_ROWS + 1:
        raise InputError(Problem(f"the table has more than {MAX_ROWS:,} rows", file=name))
    headers = [_header_text(cell) for cell in rows[0][1]]
    while not headers[-1] and reading.delimiter == ",":  # an empty header would hide a row split at a decimal comma
        headers.pop()
    if reading.sheet:  # a workbook's cells cannot slip, so remarks beside the table are harmless
        headers += [""] * (max(len(cells) for _, cells in rows) - len(headers))
    lines = [line for line, _ in rows[1:]]
    return Sheet(headers, [cells for _, cells in rows[1:]], findings, path, name, header_line, lines, reading.delimiter)


def _best_reading(name: str, readings: list[Reading], expected: set[str]) -> tuple[Reading, int]:
    """The sheet or delimiter, and the header's line, that best fit the expected columns."""
    scored = []
    unreadable = None
    for reading in readings:
        try:
            if first_rows := list(islice(reading.rows(), _ROWS_SEARCHED)):
                scored.append((*_header_in(first_rows, expected), reading))
        except InputError as error:
            unreadable = unreadable or error
    if unreadable and not any(score[0] or score[2] > 1 for score, _, _ in scored):
        raise unreadable
    if not scored:
        raise InputError(Problem("the table is empty", file=name))
    score, line, best = max(scored, key=lambda item: item[0])
    rivals = [reading.sheet for other, _, reading in scored if reading.sheet and other[0] == score[0]]
    if len(rivals) > 1:
        raise InputError(
            Problem(f"the sheets {', '.join(rivals)} could each be meant; name one with `sheet:`", file=name)
        )
    return best, line


def _header_in(rows: list[Row], expected: set[str]) -> tuple[tuple[int, bool, int], int]:
    """The row with the most expected names or, among equals, the first that is as full as the rows below."""
    usual = Counter(sum(map(bool, cells)) for _, cells in rows[len(rows) // 2 :]).most_common(1)[0][0]

    def score(row: Row) -> tuple[int, bool, int]:
        texts = [_header_text(cell) for cell in row[1] if cell]
        matches = len(expected & {key for text in texts for key in (_key(text), _key(_stem(text)))})
        return matches, len(texts) >= usual, min(len(texts), usual)

    header = max(rows, key=score)
    return score(header), header[0]


def _mark_shown_by(number: str) -> DecimalMark | None:
    last = max(number.rfind("."), number.rfind(","))
    if last < 0 or doubtful_mark(number):
        return None
    is_comma = (number[last] == ",") == (number.count(number[last]) == 1)
    return "," if is_comma else "."


def _header_text(cell: Cell) -> str:
    return " ".join((cell if isinstance(cell, str) else cell.text).split())


def _key(header: str) -> str:
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", header.replace("/", " per ")).casefold()


def _stem(header: str) -> str:
    match = _HEADER_UNIT.fullmatch(header)
    return match.group(1) if match else header


def _unsaved(cell: UnusableCell) -> str:
    return f"the formula {cell.text} has no saved result; open the workbook in a spreadsheet program and save it"


def _column_letters(column: int) -> str:
    return (_column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
