"""Outage records join the case's branches."""

import csv

import pytest

from tests.engine.grid.cases import Case, line
from tests.engine.grid.inputs.tables import Read, added_mwh, errors, same
from tests.fuzz import cases
from tests.shared_data import data_folder
from tripwise.v1.grid_pb2 import GridFaults


def test_three_buses_and_a_circuit_headed_id_tell_branches_apart():
    table = "From bus;To bus;Third bus;Id;Fault rate (/year)\n-2;1;0;02;0,2\n5;3;2;1.0;0,5\n2;3;4;1;0,4\n"
    read = Read(case=cases.RAW, outages=table)
    rates = {name: faults.fault_rate_per_year for name, faults in read.faults().items()}
    assert rates == {"1-2-2": 0.2, "2-3-5-1": 0.5, "2-3-4-1": 0.4}
    assert "1 of the 4 lines and transformers have no row" in read.warnings[-1]


def test_a_multi_section_line_shares_its_rate_and_a_section_s_own_row_comes_first():
    read = Read(outages="Id,Faults per year,Repair time (days)\n101-104-&1,3,2\n105-104-1,0.25,\n")
    assert read.faults() == {
        "101-105-1": GridFaults(fault_rate_per_year=1.5, repair_time_hours=48),
        "105-104-1": GridFaults(fault_rate_per_year=0.25, repair_time_hours=48),
    }


def test_a_rate_per_length_is_multiplied_by_the_length():
    by_length = added_mwh(outages="Id,Fault rate (/100 mi/year),Length (km)\n206-207-1,4,80.4672\n")
    assert by_length == same(added_mwh(outages="Id,Fault rate (/year)\n206-207-1,2\n"))


def test_the_branches_of_rts_gmlc_join_by_their_buses_under_their_own_headers():
    text = (data_folder("rts-gmlc") / "branch.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    ends = [(int(row["From Bus"]), int(row["To Bus"])) for row in rows]
    case = Case({bus: 10 for pair in ends for bus in pair}, [(101, 900)], [line(*pair) for pair in ends])
    options = {
        "headers": {"fault_rate": "Perm OutRate", "repair_time": "Duration"},
        "units": {"fault_rate": "/year", "repair_time": "h"},
    }
    read = Read(case=case.text(), case_name="case.m", outages={"file": text, **options})
    assert [read.faults()[element.id] for element in read.equipment.elements[:120]] == [
        GridFaults(fault_rate_per_year=float(row["Perm OutRate"]), repair_time_hours=float(row["Duration"]))
        for row in rows
    ]
    assert any("'Tran OutRate' is not read" in warning for warning in read.warnings)


@pytest.mark.parametrize("cell", ["-0.1", "nan", "inf", "1e300", "n/a", "5 h"])
def test_a_rate_that_is_no_number_in_range_is_refused_at_its_cell(cell):
    (error,) = errors(outages=f"Id,Fault rate (/year)\n206-207-1,{cell}\n")
    assert error.startswith("outages.csv:B2: Fault rate")


@pytest.mark.parametrize(
    ("outages", "error"),
    [
        ("Id,Fault rate per length (/km/year)\n206-207-1,0.1", "B2: Fault rate per length (/km/year) needs a length"),
        ("Id,Fault rate per length (/km/year)\n104-204-1,0.1", "and this is a transformer"),
        ("Id,Fault rate (/year)\nL1,1", "none of its rows matches"),
        ("Id,Rate\n206-207-1,1", "say with `read_as` which columns they are"),
        ({"file": "Id,Rate\n206-207-1,1", "headers": {"faultrate": "Rate"}}, "did you mean 'fault_rate'?"),
    ],
)
def test_a_table_that_would_go_unused_is_refused(outages, error):
    assert error in errors(outages=outages)[0]
