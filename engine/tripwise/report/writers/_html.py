"""A result as one printable HTML file, with no script and nothing fetched from elsewhere."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, takewhile
from pathlib import Path
from textwrap import shorten

from tripwise.contract import provenance_of
from tripwise.core import Problem, warnings_of
from tripwise.formats import Table, to_yaml
from tripwise.report.document import (
    Answer,
    Block,
    BlockDiagram,
    CircuitDrawing,
    FaultTreeDrawing,
    Listing,
    NetworkMap,
    Note,
    Ranking,
    StateDiagram,
    cell_text,
    counted,
    heading_text,
)
from tripwise.report.drawing import (
    block_diagram_html,
    circuit_html,
    clean,
    fault_tree_html,
    one_line_legend_html,
    one_lines_html,
    state_diagram_html,
)
from tripwise.report.kinds import (
    Opening,
    heading_facts,
    illustrative_notice,
    method_facts,
    opening_of,
    origin_facts,
    title_facts,
)
from tripwise.schema import messages_within
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.table_pb2 import InputFile

MAX_ROWS = 1000
MAX_STUDY_BYTES = 300_000

_OPEN_ROWS = 40
_PRINTED_ROWS = 200
_UNBROKEN_ROWS = 10
_OPEN_TREES = 2
_MAX_COLUMNS = 9
_FOOTER_CHARACTERS = 60
_UNTITLED = "Tripwise report"
_REPEATING = (
    "<p>This file holds the study, its files and its catalog entries. <code>tripwise repeat</code> runs it again.</p>"
)
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def html_report(study: Study, result: Result, content: Sequence[Block], *, with_inputs: bool = True) -> str:
    """The page draws on its arguments alone, which in a report without its inputs hold none."""
    inputs = f"<section><h2>Inputs</h2>{_inputs(study)}</section>" if with_inputs else ""
    body = f"{report_body(study, result, content)}\n{inputs}"
    return _document(study.title or _UNTITLED, _page_margins(study, result), body)


def html_page(title: str, content: Sequence[Block]) -> str:
    """Blocks that are no study's result, such as a comparison of two reports."""
    blocks = "".join(_block(block, f"figure-{index}", is_folded=False) for index, block in enumerate(content))
    return _document(title, ".remark { white-space: pre-line; }", f"<h1>{clean(title)}</h1>\n{blocks}")


def _document(title: str, own_style: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{clean(title)}</title>
<style>{report_style()}{own_style}</style>
</head>
<body><main>
{body}
</main></body>
</html>
"""


def report_style() -> str:
    return (Path(__file__).parent / "report.css").read_text(encoding="utf-8")


def report_body(
    study: Study, result: Result, content: Sequence[Block], *, anchor: str = "", is_brief: bool = False
) -> str:
    """`anchor` starts every id. A brief report has no place to sign, and folds its method and sources."""
    provenance, opening = provenance_of(result), opening_of(study, result, content)
    answers = list(takewhile(lambda block: isinstance(block, Answer), content))
    trees = [index for index, block in enumerate(content) if isinstance(block, FaultTreeDrawing)]
    folded = set(trees[_OPEN_TREES:])
    blocks = [
        _block(block, f"{anchor}figure-{index}", is_folded=index in folded) for index, block in enumerate(content)
    ]
    first_page = _first_page(study, opening, "".join(blocks[: len(answers)]), warnings_of(provenance), anchor)
    background = f'<section><h2>Background</h2><p class="description">{clean(opening.background)}</p></section>'
    listed = "".join(f"<li>{clean(str(warning))}</li>" for warning in warnings_of(provenance)[:MAX_ROWS])
    sources = [fact for fact in origin_facts(study, provenance) if fact not in heading_facts(study)]
    basis = f"""<section id="{anchor}method"><h2>Method</h2>{_facts(method_facts(provenance, content))}</section>
<section id="{anchor}warnings"><h2>Warnings</h2>{f"<ul>{listed}</ul>" if listed else "<p>None.</p>"}</section>
<section><h2>Sources</h2>{_facts(sources)}</section>"""
    return f"""<header class="opening">{first_page}{"" if is_brief else _signatures(study)}</header>
{background if opening.background else ""}{"".join(blocks[len(answers) :])}
{f"<details><summary>Method, warnings and sources</summary>{basis}</details>" if is_brief else basis}"""


def _first_page(study: Study, opening: Opening, answer: str, warnings: Sequence[Problem], anchor: str) -> str:
    cells = "".join(f"<div><dt>{label}</dt><dd>{clean(text)}</dd></div>" for label, text in title_facts(study))
    caveats = "".join(f"<li>{clean(caveat)}</li>" for caveat in opening.caveats)
    page = [f"<h1>{clean(study.title or _UNTITLED)}</h1>"]
    if cells:
        page.append(f'<dl class="title-block">{cells}</dl>')
    if opening.illustrative:
        page.append(f'<p class="caution illustrative">{clean(opening.illustrative)}</p>')
    page.append(f'<h2>The question</h2><p class="question">{clean(opening.question)}</p>')
    page.append(f"<h2>The answer</h2>{answer}<p>{clean(opening.reliance)}</p>")
    page.append("<h2>What could change it</h2>")
    page.append(
        f"<ul>{caveats}</ul>" if caveats else "<p>The result states no assumption beyond the model and its data.</p>"
    )
    if count := opening.other_caveat_count:
        more = f"{count:,} more {'stands' if count == 1 else 'stand'}"
        page.append(
            f'<p class="note">{more} later in the report, before or under <a href="#{anchor}method">Method</a>.</p>'
        )
    if warnings:
        link = f'<a href="#{anchor}warnings">{counted(len(warnings), "warning")}</a>'
        page.append(f'<p class="caution">Read the {link} before relying on these numbers.</p>')
    return "\n".join(page)


def _signatures(study: Study) -> str:
    roles = [(role, name) for role, name in (("Prepared by", study.author), ("Reviewed by", study.reviewer)) if name]
    lines = "".join(f"<p>{role} {clean(name)}<br><span>Signature and date</span></p>" for role, name in roles)
    return f'<div class="signatures">{lines}</div>' if lines else ""


def _page_margins(study: Study, result: Result) -> str:
    """Each printed page says which report it belongs to, and whether its data are illustrative."""
    revision = f"revision {study.revision}" if study.revision else ""
    names = [
        shorten(text, _FOOTER_CHARACTERS, placeholder="…") for text in (study.project, study.title, revision) if text
    ]
    mark = "ILLUSTRATIVE DATA" if illustrative_notice(study, provenance_of(result)) else ""
    # Every character but a letter or digit is escaped, so that no text can end the string or the style.
    footer = "".join(
        letter if letter.isascii() and letter.isalnum() else f"\\{ord(letter):x} " for letter in " · ".join(names)
    )
    return f'@page {{ @bottom-left {{ content: "{footer}"; }} @top-right {{ content: "{mark}"; }} }}\n'


def _block(block: Block, anchor: str, *, is_folded: bool) -> str:
    match block:
        case Answer():
            return f'<p class="answer">{clean(block.text)}</p>\n'
        case Note():
            return f'<p class="remark">{clean(block.text)}</p>\n'
        case Ranking():
            return f'<section class="ranking"><h2>{clean(block.table.title)}</h2>{_ranking(block)}</section>\n'
        case Listing():
            content = _listing(block)
        case NetworkMap():
            from tripwise.report.drawing import network_map_html

            content = network_map_html(block)
        case Table():
            content = _table(block)
        case FaultTreeDrawing():
            content = fault_tree_html(block, anchor, is_folded=is_folded)
        case CircuitDrawing():
            content = circuit_html(block)
        case BlockDiagram():
            content = block_diagram_html(block)
        case StateDiagram():
            content = state_diagram_html(block)
        case _:
            from tripwise.report.drawing import chart_html

            content = chart_html(block, anchor)
    return f"<section><h2>{clean(block.title)}</h2>{content}</section>\n"


def _listing(listing: Listing) -> str:
    items = "".join(f"<li>{clean(item.text)}{one_lines_html(item.diagrams)}</li>" for item in listing.items)
    legend = one_line_legend_html() if any(item.diagrams for item in listing.items) else ""
    return f"{legend}<ol>{items}</ol>"


def _ranking(ranking: Ranking) -> str:
    table, shown = ranking.table, ranking.open_rows
    if not shown or len(table.rows) <= 2 * shown:
        return _table(table, max_open_rows=2 * shown, max_printed_rows=0)
    first = _table(replace(table, rows=table.rows[:shown], note=""), max_open_rows=shown)
    return f'<div class="first">{first}</div>{_table(table, max_open_rows=0, max_printed_rows=0)}'


def _table(table: Table, max_open_rows: int = _OPEN_ROWS, max_printed_rows: int = _PRINTED_ROWS) -> str:
    drawn = "".join(_grid(table, places) for places in _column_groups(len(table.columns)))
    if (count := len(table.rows)) > max_open_rows:
        summary = f"{min(count, MAX_ROWS):,} rows"
        summary += f", the first of {count:,}; an .xlsx or .csv report has all" if count > MAX_ROWS else ""
        style, hint = (' class="long"', " (printed only if unfolded)") if count > max_printed_rows else ("", "")
        drawn = f"<details{style}><summary>{summary}{hint}</summary>{drawn}</details>"
    return drawn + (f'<p class="note">{clean(table.note)}</p>' if table.note else "")


def _column_groups(count: int) -> list[list[int]]:
    """A table too wide for the page is continued below, with its first column again."""
    if count <= _MAX_COLUMNS:
        return [list(range(count))]
    others = range(1, count)
    group_count = math.ceil(len(others) / (_MAX_COLUMNS - 1))
    size = math.ceil(len(others) / group_count)
    return [[0, *others[start : start + size]] for start in range(0, len(others), size)]


def _grid(table: Table, places: Sequence[int]) -> str:
    columns = [
        (place, table.columns[place], "text" if table.columns[place].style == "text" else "number") for place in places
    ]
    head = "".join(f'<th scope="col" class="{kind}">{clean(heading_text(column))}</th>' for _, column, kind in columns)
    body = "".join(
        "<tr>"
        + "".join(f'<td class="{kind}">{clean(cell_text(row[place], column))}</td>' for place, column, kind in columns)
        + "</tr>"
        for row in table.rows[:MAX_ROWS]
    )
    style = "table short" if len(table.rows) <= _UNBROKEN_ROWS else "table"
    return f'<div class="{style}" tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _facts(facts: Sequence[tuple[str, str]]) -> str:
    """A label stands once for all the facts in a row that share it."""
    items = [
        f"<dt>{clean(label)}</dt>" + "".join(f"<dd>{clean(text)}</dd>" for _, text in alike)
        for label, alike in groupby(facts, key=lambda fact: fact[0])
    ]
    return f"<dl>{''.join(items)}</dl>"


def _inputs(study: Study) -> str:
    shown = Study()
    shown.CopyFrom(study)
    files = []
    for file in messages_within(shown, InputFile):
        files.append((file.name, f"{len(file.content):,} bytes, SHA-256 {hashlib.sha256(file.content).hexdigest()}"))
        file.ClearField("content")
    if shown.ByteSize() > MAX_STUDY_BYTES:
        return f"{_REPEATING}{_facts(files)}<p>The study is too large to print.</p>"
    listing = f"<pre>{clean(to_yaml(shown))}</pre>"
    summary = "<summary>The study as it was run</summary>"
    return f"{_REPEATING}{_facts(files)}<details>{summary}{listing}</details>"
