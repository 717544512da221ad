"""What differs between alternative schemes, what they cost, and what that buys."""

from collections.abc import Iterator

from tripwise.formats import Cell, Column, Table, text_column
from tripwise.protection import OUTCOMES, differences
from tripwise.report.document import Block
from tripwise.schema import optional
from tripwise.v1.protection_pb2 import ProtectionResult, ProtectionStudy

_MAX_COLUMNS = 8


def price_blocks(result: ProtectionResult) -> Iterator[Block]:
    if not any(scheme.HasField("price") for scheme in result.schemes):
        return
    columns = [
        text_column("Scheme"),
        Column("Price", style="money"),
        Column("Extra price", style="money"),
        text_column("Dominated by"),
    ]
    rows: list[list[Cell]] = [
        [item.name, optional(item, "price"), optional(item, "extra_price"), ", ".join(item.dominated_by) or None]
        for item in result.schemes
    ]
    note = ""
    if any(scheme.dominated_by for scheme in result.schemes):
        note = "A scheme is dominated by one that costs no more and is no worse in any outcome that is ranked here."
    yield Table("Prices", columns, rows, note=note).without_empty_columns()
    gains: list[list[Cell]] = [
        [
            OUTCOMES[outcome].title,
            scheme.name,
            scheme.extra_price,
            gain.improvement,
            optional(gain, "price_per_percent"),
        ]
        for outcome in OUTCOMES
        for scheme in result.schemes
        for gain in scheme.gains
        if gain.outcome == outcome
    ]
    if gains:
        numbers = [columns[2], Column("Better by", style="percent"), Column("Price of 1%", style="money")]
        note = f"Against {result.schemes[0].name!r}. The price of 1% is the extra price over the percentage gained."
        yield Table("Gain for the money", [text_column("Outcome"), columns[0], *numbers], gains, note=note)


def difference_table(study: ProtectionStudy) -> Iterator[Block]:
    if study.compare and (rows := differences(study, _MAX_COLUMNS)):
        columns = [text_column("Installed"), *(text_column(scheme.name) for scheme in study.schemes[:_MAX_COLUMNS])]
        note = f"Of the first {_MAX_COLUMNS} schemes." if len(study.schemes) > _MAX_COLUMNS else ""
        yield Table("What differs", columns, [[label, *cells] for label, cells in rows.items()], 0, note)
