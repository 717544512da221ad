"""`read_as` gives a table's columns the usual headings, and a sheet is told from its headers."""

import pytest

from tests.shared_data import EXAMPLES
from tripwise import InputError
from tripwise.core import Findings
from tripwise.formats import read_in_memory, read_table
from tripwise.grid import column_uses, tables_in
from tripwise.grid.starter import starter_files
from tripwise.runner import check, run
from tripwise.schema import UNIT_OF_SUFFIX
from tripwise.v1.table_pb2 import InputFile, Table

CASE = (EXAMPLES / "grid-reference" / "case.m").read_bytes()


def sheet_of(text, read_as):
    findings = Findings()
    sheet = read_table(Table(file=InputFile(name="t.csv", content=text.encode()), read_as=read_as), findings, "table")
    return sheet, [error.message for error in findings.errors]


def study_with(role, text, options=""):
    study = f"format_version: 1\ngrid:\n  case: case.m\n  {role}: {{file: t.csv, {options}}}\n"
    return read_in_memory({"study.yaml": study.encode(), "case.m": CASE, "t.csv": text.encode()})


@pytest.mark.parametrize(
    ("header", "heading", "unit", "expected"),
    [
        ("MTTR (days)", "Time", "_hours", 12),
        ("MTTR (days)", "Time (min)", "_hours", 0.5 / 60),
        ("Stuck %", "Time", None, 0.005),
        ("stuck_pct", "Time", None, 0.005),
        ("Stuck", "Time", None, 0.5),
    ],
)
def test_numbers_keep_their_headers_unit_unless_the_heading_has_one(header, heading, unit, expected):
    sheet, errors = sheet_of(f"Report of 2024\n\nId,{header}\na,0.5\n", {header: heading})
    assert not errors and sheet.numbers(sheet.find("Time"), UNIT_OF_SUFFIX.get(unit)) == [pytest.approx(expected)]


def test_two_columns_change_places_and_the_account_says_so():
    sheet, errors = sheet_of("From,To,Owner\n1,2,x\n", {"from": "To", "To": "From", "Owner": ""})
    assert not errors and sheet.headers == ["To", "From", ""]
    assert sheet.account.notes == [
        "columns read under other headings: 'From' as 'To', 'To' as 'From'",
        "columns that the study leaves out: Owner",
    ]


@pytest.mark.parametrize(
    ("read_as", "fault"),
    [
        ({"Ownr": "Bus"}, "no column 'Ownr'"),
        ({"Owner": "Bus", "OWNER": ""}, "names the column 'Owner' twice"),
        ({"Price in thousands": "Price"}, "is scaled by 'thousands'"),
    ],
)
def test_a_mapping_that_cannot_hold_is_refused(read_as, fault):
    _, (error,) = sheet_of("Owner,Price in thousands\nx,2\n", read_as)
    assert fault in error


@pytest.mark.parametrize(
    ("role", "usual", "rows"),
    [
        ("register", ["Bus", "Stuck breaker probability"], "1,0.2"),
        ("bus_table", ["Bus", "Arrangement"], "2,ring"),
        ("outages", ["Id", "Fault rate (/year)"], "1-2-1,7"),
    ],
)
def test_each_table_of_a_network_gives_the_same_under_its_own_headers(role, usual, rows):
    foreign = f"Knoten,Wert,Eigner\n{rows},x\n"
    mapped = study_with(role, foreign, f"read_as: {{Knoten: {usual[0]}, Wert: {usual[1]}, Eigner: ''}}")
    assert run(mapped).grid.total == run(study_with(role, f"{','.join(usual)}\n{rows}\n")).grid.total
    assert [use.state for use in column_uses(mapped.study.grid, role)] == ["mapped", "mapped", "remark"]
    with pytest.raises(InputError):
        check(study_with(role, foreign))


def test_each_column_is_listed_with_what_it_is_read_as():
    text = "UID,Perm OutRate,Repair tme,Notes\n1-2-1,0.3,4,x\n"
    study = study_with("outages", text, "headers: {fault_rate: Perm OutRate}, units: {fault_rate: /year}")
    assert [use[2:] for use in column_uses(study.study.grid, "outages")] == [
        ("recognised", "Id", "", ""),
        ("mapped", "Fault rate", "/year", ""),
        ("unknown", "", "", "Repair time"),
        ("remark", "", "", ""),
    ]


def test_common_headers_give_a_table_its_role_and_are_offered_but_not_read():
    text = "From;To;Outages per yr;MTTR [min]\n1;2;0,5;600\n"
    assert [table.role for table in tables_in(InputFile(name="export.csv", content=text.encode()))] == ["outages"]
    assert [table.role for table in tables_in(InputFile(name="leave.csv", content=b"From,To\n1,2\n"))] == [None]
    uses = column_uses(study_with("outages", text).study.grid, "outages")
    assert [use.likely for use in uses if use.state == "unknown"] == ["From bus", "To bus", "Fault rate", "Repair time"]


def test_a_mapped_column_that_the_table_has_lost_is_listed():
    study = study_with("outages", "Id,Repair time (h)\n1-2-1,4\n", "read_as: {MTTR: Repair time}")
    states = {use.header: use.state for use in column_uses(study.study.grid, "outages")}
    assert states == {"Id": "recognised", "Repair time (h)": "recognised", "MTTR": "missing"}


def test_sheets_are_told_apart_by_their_headers():
    workbook = starter_files(InputFile(name="case.m", content=CASE), Findings())["register.xlsx"]
    roles = {table.sheet: table.role for table in tables_in(InputFile(name="register.xlsx", content=workbook))}
    assert roles == {"Terminals": "register", "Buses": "bus_table", "Outages": "outages", "Help": None}
    for name, role in (("register", "register"), ("buses", "bus_table"), ("outages", "outages")):
        content = (EXAMPLES / "grid-register" / f"{name}.csv").read_bytes()
        assert [table.role for table in tables_in(InputFile(name="export.csv", content=content))] == [role]
