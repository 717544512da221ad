from .document import Answer as Answer, Block as Block, Note as Note, counted as counted
from .drawing import block_diagram_html as block_diagram_html, one_line_legend_html as one_line_legend_html
from .kinds import (
    PointWriter as PointWriter,
    blocks_of as blocks_of,
    fleet_blocks as fleet_blocks,
    heading_facts as heading_facts,
    illustrative_notice as illustrative_notice,
    method_facts as method_facts,
    scheme_diagram as scheme_diagram,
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
    network_geometry as network_geometry,
    network_summary as network_summary,
    outcome_html as outcome_html,
    printable as printable,
    report_bytes as report_bytes,
    report_ending as report_ending,
    report_style as report_style,
    report_tables as report_tables,
    write_blocks as write_blocks,
)
