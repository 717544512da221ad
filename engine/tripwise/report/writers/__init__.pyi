from ._files import (
    lines_of_result as lines_of_result,
    report_bytes as report_bytes,
    report_ending as report_ending,
    report_tables as report_tables,
)
from ._fragment import html_fragment as html_fragment
from ._html import html_page as html_page
from ._terminal import printable as printable, write_blocks as write_blocks
