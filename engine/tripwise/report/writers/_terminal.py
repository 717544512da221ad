"""Draws a report's words and tables as text, 80 columns wide. Figures are left to the HTML report."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import IO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from tripwise.formats import Table
from tripwise.report.document import Answer, Block, Listing, Note, Ranking, broken_lines, cell_text, heading_text

WIDTH = 80

_GAP = 2
_NARROWEST_TEXT = 16
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def printable(text: str) -> str:
    """A name must not be able to move the cursor or recolour the terminal."""
    return _CONTROLS.sub(lambda match: " " if match.group() == "\t" else repr(match.group())[1:-1], text)


def write_blocks(blocks: Iterable[Block], stream: IO[str]) -> None:
    console = Console(file=stream, width=WIDTH, highlight=False, markup=False, emoji=False)
    for block in blocks:
        if isinstance(block, Answer | Note):
            _print(console, Text(printable(block.text), style="bold" if isinstance(block, Answer) else ""))
        elif isinstance(block, Table) and block.terminal_rows:
            _print_table(console, block)
        elif isinstance(block, Ranking) and block.table.terminal_rows:
            _print_table(console, replace(block.table, columns=block.table.columns[: block.terminal_columns]))
        elif isinstance(block, Listing):
            _print_listing(console, block)
        else:
            continue
        stream.write("\n")


def _print(console: Console, content: Text | RichTable) -> None:
    with console.capture() as capture:
        console.print(content)
    console.file.write("".join(line.rstrip() + "\n" for line in capture.get().splitlines()))


def _print_listing(console: Console, listing: Listing) -> None:
    shown = listing.items[: listing.terminal_items]
    drawn = RichTable.grid(padding=(0, 1, 0, 0))
    drawn.add_column(justify="right", no_wrap=True)
    drawn.add_column(overflow="fold")
    for number, item in enumerate(shown, 1):
        drawn.add_row(f"{number}.", Text(printable(item.text)))
    _print(console, Text(printable(listing.title), style="bold"))
    _print(console, drawn)


def _print_table(console: Console, table: Table) -> None:
    shown = table.rows[: table.terminal_rows]
    texts = [[printable(cell_text(row[index], column)) for row in shown] for index, column in enumerate(table.columns)]
    headings = [printable(heading_text(column)) for column in table.columns]
    # A number is never broken, so each column needs at least this much.
    needs = []
    for column, heading, cells in zip(table.columns, headings, texts, strict=True):
        widest = max(map(cell_len, [*cells, *heading.split()]), default=1)
        needs.append(min(widest, _NARROWEST_TEXT) if column.style == "text" else min(widest, WIDTH // 2))
    _print(console, Text(printable(table.title), style="bold"))
    for number, group in enumerate(_column_groups(needs)):
        drawn = RichTable(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0))
        wishes = [max(map(cell_len, texts[index]), default=1) for index in group]
        widths = _widths([needs[index] for index in group], wishes, [cell_len(headings[index]) for index in group])
        for index, width in zip(group, widths, strict=True):
            is_text = table.columns[index].style == "text"
            drawn.add_column(
                _heading(headings[index], width), justify="left" if is_text else "right", width=width, overflow="fold"
            )
        for row in range(len(shown)):
            drawn.add_row(*(_cell(texts[index][row], width) for index, width in zip(group, widths, strict=True)))
        console.file.write("\n" if number else "")
        _print(console, drawn)
    if left_out := len(table.rows) - len(shown):
        _print(console, Text(f"... and {left_out:,} more rows, which --report and --json give."))
    if table.note:
        _print(console, Text(printable(table.note)))


def _cell(text: str, width: int) -> Text:
    return Text(text if cell_len(text) <= width else "\n".join(broken_lines(text, width)))


def _heading(text: str, width: int) -> Text:
    """A path is one long word, which Rich would break anywhere."""
    return _cell(text, width) if any(cell_len(word) > width for word in text.split()) else Text(text)


def _column_groups(needs: list[int]) -> list[list[int]]:
    """A table too wide for the page goes on below, with its first column repeated."""
    groups = [[0]]
    for index in range(1, len(needs)):
        if len(groups[-1]) > 1 and sum(needs[other] + _GAP for other in groups[-1]) + needs[index] > WIDTH:
            groups.append([0])
        groups[-1].append(index)
    return groups


def _widths(needs: list[int], *wishes: list[int]) -> list[int]:
    """Shares the spare room out evenly: first so that cells need not wrap, then so that headings need not."""
    widths = list(needs)
    spare = WIDTH - sum(widths) - _GAP * (len(widths) - 1)
    for wished in wishes:
        while spare > 0 and (short := [index for index, width in enumerate(widths) if width < wished[index]]):
            widths[min(short, key=lambda index: widths[index])] += 1
            spare -= 1
    return widths
