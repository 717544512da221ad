from ._cells import InputCell as InputCell, cell_as_text as cell_as_text
from ._headers import header_key as header_key, header_stem as header_stem
from ._output import Cell as Cell, Column as Column, Table as Table, text_column as text_column, with_unit as with_unit
from ._reader import read_table as read_table, sheets_in as sheets_in
from ._sheet import MAX_ROWS_REPORTED as MAX_ROWS_REPORTED, Sheet as Sheet
from ._writer import (
    csv_bytes as csv_bytes,
    sheet_names as sheet_names,
    write_csv_rows as write_csv_rows,
    xlsx_bytes as xlsx_bytes,
)
from ._xlsx_source import workbook_texts as workbook_texts
