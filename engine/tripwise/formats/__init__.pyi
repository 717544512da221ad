from ._drafts import Draft as Draft, read_in_memory as read_in_memory
from ._study_files import (
    CATALOG_FORMAT_VERSION as CATALOG_FORMAT_VERSION,
    LoadedStudy as LoadedStudy,
    as_loaded as as_loaded,
    file_names_of as file_names_of,
    given_elsewhere as given_elsewhere,
    located_in_order as located_in_order,
    read_from_disk as read_from_disk,
    read_from_memory as read_from_memory,
    read_study as read_study,
    reading_of as reading_of,
)
from .joins import (
    KEY_HEADERS as KEY_HEADERS,
    Join as Join,
    JoinTargets as JoinTargets,
    KeyColumns as KeyColumns,
    KeyIndex as KeyIndex,
    items_by_buses as items_by_buses,
    join_rows as join_rows,
)
from .mef import UNITS as UNITS, operation_tag as operation_tag
from .networks import (
    Branch as Branch,
    Bus as Bus,
    DcLine as DcLine,
    Generator as Generator,
    Impedance as Impedance,
    Load as Load,
    Network as Network,
    Ratings as Ratings,
    Switch as Switch,
    bus_without_psse_number as bus_without_psse_number,
    case_format as case_format,
    contingency_file as contingency_file,
    is_case_file as is_case_file,
    read_case as read_case,
    read_network as read_network,
)
from .tables import (
    MAX_ROWS_REPORTED as MAX_ROWS_REPORTED,
    Cell as Cell,
    Column as Column,
    Sheet as Sheet,
    Table as Table,
    cell_as_text as cell_as_text,
    csv_bytes as csv_bytes,
    header_key as header_key,
    header_stem as header_stem,
    read_table as read_table,
    sheet_names as sheet_names,
    sheets_in as sheets_in,
    text_column as text_column,
    with_unit as with_unit,
    workbook_texts as workbook_texts,
    write_csv_rows as write_csv_rows,
    xlsx_bytes as xlsx_bytes,
)
from .text import composed as composed, decode_text as decode_text, fit_for_xml as fit_for_xml, locate as locate
from .yaml import (
    MessageSpeller as MessageSpeller,
    Node as Node,
    fill_from_form as fill_from_form,
    parse_yaml as parse_yaml,
    to_yaml as to_yaml,
    to_yaml_line as to_yaml_line,
)
