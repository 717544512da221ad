from ._bus_table import ARRANGEMENT_WORDS as ARRANGEMENT_WORDS
from ._case_keys import CaseKeys as CaseKeys
from ._checks import check_study as check_study
from ._columns import (
    BATTERIES as BATTERIES,
    FAULT_RATE as FAULT_RATE,
    FAULT_RATE_PER_LENGTH as FAULT_RATE_PER_LENGTH,
    LENGTH as LENGTH,
    POSITION as POSITION,
    REPAIR_TIME as REPAIR_TIME,
    NumberColumn as NumberColumn,
)
from ._entries import Place as Place, Site as Site
from ._filters import Filter as Filter
from ._table_roles import (
    HEADINGS as HEADINGS,
    TableRole as TableRole,
    column_uses as column_uses,
    tables_in as tables_in,
)
from ._tables import read_entries as read_entries
from ._values import (
    ARRANGEMENTS as ARRANGEMENTS,
    USUAL_FAULTS as USUAL_FAULTS,
    GridValues as GridValues,
    changed_supply as changed_supply,
    place_of as place_of,
)
