from ._files import (
    lines_of_result as lines_of_result,
    report_bytes as report_bytes,
    report_ending as report_ending,
    report_tables as report_tables,
)
from ._fragment import html_fragment as html_fragment
from ._html import html_page as html_page, report_style as report_style
from ._network_panels import (
    network_geometry as network_geometry,
    network_summary as network_summary,
    outcome_html as outcome_html,
)
from ._terminal import printable as printable, write_blocks as write_blocks
