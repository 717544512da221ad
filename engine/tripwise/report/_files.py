"""A result as a report file, in the format that the file's ending names."""

from tripwise._errors import InputError, Problem
from tripwise._finding_messages import warnings_of
from tripwise._kinds import result_body
from tripwise.report._content import blocks_of, method_facts, origin_facts
from tripwise.report._document import Answer, Column, Note, Table
from tripwise.v1.study_pb2 import Result, Study

REPORT_ENDINGS = (".html", ".xlsx", ".csv")


def report_ending(name: str) -> str:
    for ending in REPORT_ENDINGS:
        if name.lower().endswith(ending):
            return ending
    raise InputError(Problem(f"a report's name must end in {', '.join(REPORT_ENDINGS)}", file=name))


def report_bytes(study: Study, result: Result, name: str) -> bytes:
    ending = report_ending(name)
    if ending == ".html":
        from tripwise.report._html import html_report

        return html_report(study, result).encode()
    from tripwise.report._sheets import csv_bytes, xlsx_bytes

    blocks = blocks_of(study, result)
    provenance = result_body(result).provenance
    about = [("Study", study.title)] if study.title else []
    about += [(type(block).__name__, block.text) for block in blocks if isinstance(block, Answer | Note)]
    about += method_facts(provenance) + origin_facts(provenance)
    about += [("Warning", str(warning)) for warning in warnings_of(provenance)]
    tables = [block for block in blocks if isinstance(block, Table)]
    tables.append(Table("About", [Column("Item", style="text"), Column("Value", style="text")], about))
    return xlsx_bytes(tables) if ending == ".xlsx" else csv_bytes(tables)
