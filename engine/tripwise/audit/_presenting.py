"""What repeating and comparing found, as blocks."""

import math
from collections.abc import Sequence

from tripwise.formats import Cell, Column, Table, text_column
from tripwise.report import Answer, Block, Note, counted
from tripwise.v1.report_pb2 import Comparison, Difference, FigureAttribution, InputChange, RepeatResult

_SHOWN_ROWS = 20
_SHOWN_ATTRIBUTIONS = 4
_ABSENT = "(none)"


def repeat_blocks(verdict: RepeatResult) -> list[Block]:
    figures = counted(verdict.figure_count, "figure")
    if verdict.agrees:
        finding = f"The figures agree: {figures} compared."
    else:
        finding = f"The figures differ: {verdict.difference_count:,} of {figures}."
    if verdict.altered:
        finding = f"The report has been altered since it was written. Of the result that it holds: {finding}"
    blocks: list[Block] = [Answer(finding), *_alterations(verdict.alterations)]
    blocks += _inputs("Inputs that differ", verdict.input_changes, len(verdict.input_changes), ("Report", "Now"))
    blocks += _differences("Figures that differ", verdict.differences, verdict.difference_count, ("Report", "Now"))
    blocks += _differences("Estimates whose ranges overlap", verdict.within_range, headers=("Report", "Now"))
    return [*blocks, Note(f"The answer now: {verdict.answer}"), *map(Note, verdict.notes)]


def comparison_blocks(comparison: Comparison) -> list[Block]:
    inputs, figures = (
        counted(comparison.input_change_count, "change"),
        counted(comparison.result_change_count, "figure"),
    )
    finding = f"{inputs} of input, and {figures} changed."
    if not (comparison.input_change_count or comparison.result_change_count):
        finding = "The inputs and the figures are the same."
    if comparison.decision_changes:
        finding += " The decision has changed."
    if comparison.alterations:
        finding = f"A report has been altered since it was written. In what the reports hold: {finding}"
    blocks: list[Block] = [Answer(finding), *_alterations(comparison.alterations)]
    if comparison.old_answer == comparison.new_answer:
        blocks.append(Note(f"Both answer: {comparison.new_answer}"))
    else:
        blocks += [Note(f"The old answer: {comparison.old_answer}"), Note(f"The new answer: {comparison.new_answer}")]
    blocks += _inputs("Inputs", comparison.input_changes, comparison.input_change_count, ("Old", "New"))
    blocks += _differences("Decision", comparison.decision_changes)
    blocks += _differences("Headline figures", comparison.headline_changes)
    blocks += map(_attribution, comparison.attributions[:_SHOWN_ATTRIBUTIONS])
    if comparison.attributions:
        rest = len(comparison.attributions) - _SHOWN_ATTRIBUTIONS
        more = f" The JSON accounts for {counted(rest, 'more figure')}." if rest > 0 else ""
        blocks.append(Note(comparison.attribution_method + more))
    headlines = {change.path for change in comparison.headline_changes}
    others = [change for change in comparison.result_changes if change.path not in headlines]
    other_count = comparison.result_change_count - len(comparison.result_changes) + len(others)
    blocks += _differences("Other figures", others[: _SHOWN_ROWS // 2], other_count)
    blocks += _differences("Method and assumptions", comparison.method_changes)
    return [*blocks, *map(Note, comparison.notes)]


def _alterations(alterations: Sequence[str]) -> list[Block]:
    return [Note("\n".join(f"Altered: {text}" for text in alterations))] if alterations else []


def _inputs(title: str, changes: Sequence[InputChange], count: int, headers: tuple[str, str]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            change.path,
            InputChange.Subject.Name(change.subject).removeprefix("SUBJECT_").lower(),
            change.old or _ABSENT,
            change.new or _ABSENT,
        ]
        for change in changes[: 2 * _SHOWN_ROWS]
    ]
    return _table(title, [text_column(header) for header in ("Input", "Kind", *headers)], rows, count)


def _differences(
    title: str, differences: Sequence[Difference], count: int = 0, headers: tuple[str, str] = ("Old", "New")
) -> list[Block]:
    rows: list[list[Cell]] = [
        [item.path, item.old or _ABSENT, item.new or _ABSENT, _relative_change(item)]
        for item in differences[:_SHOWN_ROWS]
    ]
    columns = [*(text_column(header) for header in ("What", *headers)), Column("Change", style="percent")]
    return _table(title, columns, rows, count or len(differences))


def _relative_change(item: Difference) -> float | None:
    is_known = item.old_number and item.HasField("new_number") and math.isfinite(item.new_number - item.old_number)
    return (item.new_number - item.old_number) / abs(item.old_number) if is_known else None


def _table(title: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], count: int) -> list[Block]:
    note = f"... and {count - len(rows):,} more, which the JSON lists." if count > len(rows) else ""
    return [Table(title, columns, rows, terminal_rows=len(rows), note=note).without_empty_columns()] if rows else []


def _attribution(figure: FigureAttribution) -> Table:
    whole = figure.new - figure.old
    rows: list[list[Cell]] = []
    idle = [e for e in figure.effects if e.HasField("alone") and not e.alone and not e.last]
    for effect in figure.effects:
        if effect not in idle:
            alone = effect.alone if effect.HasField("alone") else None
            share = None if alone is None else alone / whole
            rows.append([effect.name, alone, share, effect.last if effect.HasField("last") else None])
    if figure.HasField("unattributed"):
        rows.append(["not attributed", figure.unattributed, figure.unattributed / whole, None])
    elif len(figure.effects) > 1:
        rows.append(["interaction", figure.interaction, figure.interaction / whole, None])
    if figure.not_repeated:
        rows.append(["no input: a report does not repeat", figure.not_repeated, figure.not_repeated / whole, None])
    rows.append(["whole change", whole, 1.0, None])
    columns = [text_column("Change"), Column("Alone"), Column("Share", style="percent"), Column("Last")]
    note = f"{counted(len(idle), 'other change')} had no effect on it." if idle else ""
    return Table(f"What accounts for {figure.path}", columns, rows, terminal_rows=len(rows), note=note)
