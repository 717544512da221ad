from .document import Answer as Answer, Block as Block, Note as Note, counted as counted
from .kinds import (
    PointWriter as PointWriter,
    blocks_of as blocks_of,
    fleet_blocks as fleet_blocks,
    heading_facts as heading_facts,
    method_facts as method_facts,
)
from .record import (
    DamagedRecordError as DamagedRecordError,
    answer_text as answer_text,
    catalog_at_run as catalog_at_run,
    headline_figures as headline_figures,
    input_hashes as input_hashes,
    read_page as read_page,
    read_workbook as read_workbook,
    unpacked as unpacked,
)
from .writers import (
    html_fragment as html_fragment,
    html_page as html_page,
    lines_of_result as lines_of_result,
    printable as printable,
    report_bytes as report_bytes,
    report_ending as report_ending,
    report_tables as report_tables,
    write_blocks as write_blocks,
)
