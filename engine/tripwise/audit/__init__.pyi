from ._comparing import compare as compare
from ._filed import FiledReport as FiledReport, read_report as read_report
from ._presenting import comparison_blocks as comparison_blocks, repeat_blocks as repeat_blocks
from ._repeating import Repetition as Repetition, repeat as repeat
from ._unpacking import inputs_of as inputs_of, unpack as unpack
