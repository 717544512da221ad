import io
import math

import pytest

from tripwise.formats.tables._output import Column, Table
from tripwise.report.document._blocks import Answer
from tripwise.report.document._numbers import significant
from tripwise.report.writers._terminal import write_blocks


def drawn(*blocks):
    stream = io.StringIO()
    write_blocks(blocks, stream)
    return stream.getvalue()


def test_a_wide_table_fits_80_columns_and_breaks_no_number():
    columns = [Column("Name", style="text"), *(Column(f"Long heading {index}", "per year") for index in range(12))]
    text = drawn(Table("Wide", columns, [["n" * 120, *((index + 1.111) * 1e-7 for index in range(8)), 1, 2, 3, 4]]))
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"{index}.111e-7" in text for index in range(1, 9))


def test_a_path_that_heads_a_column_breaks_between_its_steps():
    columns = [
        Column("defaults.zone_1_coverage"),
        Column("top_events.second-relay/fails-to-clear-fast.probability.mean"),
    ]
    assert "probability" in drawn(Table("Points", [Column("Point"), *columns], [[0, 0.2, 0.001]]))


def test_rows_left_out_are_counted():
    assert "and 7 more rows" in drawn(Table("Long", [Column("x")], [[index] for index in range(10)], terminal_rows=3))


def test_names_cannot_style_or_steer_the_terminal():
    assert drawn(Answer("[red]a[/red]\x1b[2J")).strip() == r"[red]a[/red]\x1b[2J"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0212, "0.0212"),
        (2.96905e-4, "2.969e-4"),
        (19535.2, "19,535"),
        (0.9999991, "0.999999"),
        (math.inf, "infinite"),
    ],
)
def test_numbers_show_sensible_digits(value, text):
    assert significant(value) == text
