"""The files that `tripwise init` writes."""

import json
import unicodedata

from tripwise.core import Findings, InputError
from tripwise.formats import Network, read_network, xlsx_bytes
from tripwise.grid.inputs import USUAL_FAULTS
from tripwise.grid.starter._workbook import BUS_SHEET, OUTAGE_SHEET, TERMINAL_SHEET, register_tables
from tripwise.grid.switchgear import Equipment
from tripwise.v1.table_pb2 import InputFile

STUDY_NAME = "study.yaml"
REGISTER_NAME = "register.xlsx"

_STUDY = """\
format_version: 1
title: {title}
description: The protection and the prices in this file are illustrative, and not the utility's own.
illustrative: true  # marks each page of a report; remove it once the figures are your own

grid:
  case: {case}

  # Your own data goes in the workbook. An empty cell takes its value from this file.
  register: {{file: {register}, sheet: {terminal_sheet}}}
  bus_table: {{file: {register}, sheet: {bus_sheet}}}
  outages: {{file: {register}, sheet: {outage_sheet}}}
{table_buses}
  # A line that starts with # shows a default, which the result lists as an
  # assumption. To give a value of your own, remove the # and change it.
  lines:
    protection: {{type: step_distance, relays: 1}}
{line}
  transformers:
    protection: {{type: transformer_differential, relays: 1, sudden_pressure: true}}
{transformer}
  buses:
    protection: {{type: bus_differential, relays: 1}}
{bus}
  # substations: {{arrangement: single, batteries: 1}}
  # switching_time: 1 h
  # value_of_lost_load: 10000 /MWh

  # What can be bought. The plan removes the most risk for the budget.
  upgrades:
    second-trip-coil: {{each: breaker, protection: {{trip_coils: 2}}, price: 10000}}
    second-relay: {{protection: {{relays: 2, cts: 2, dc_circuits: 2}}, price: 40000}}
    second-battery: {{batteries: 2, protection: {{dc_transfer: true}}, price: 60000}}
  budget: 200000
"""


def starter_files(case: InputFile, findings: Findings) -> dict[str, bytes]:
    """By name: a copy of the case, its register and the study. Raises InputError for a case that cannot be studied."""
    network = read_network(case, findings, "case")
    if network is None:
        raise InputError(*findings.errors, warnings=findings.warnings)
    equipment = Equipment(network)
    if not equipment.total_load_mw:
        findings.error("case", "the case has no load in service, so there is none to lose", file=case.name)
    findings.raise_errors()
    name = _file_name(case.name)
    return {
        name: case.content,
        REGISTER_NAME: xlsx_bytes(register_tables(equipment)),
        STUDY_NAME: _study_text(name, network).encode(),
    }


def _file_name(path: str) -> str:
    """As a study file can name it."""
    name = unicodedata.normalize("NFC", path.replace("\\", "/").rpartition("/")[2])
    return "".join(letter if letter.isprintable() else "_" for letter in name).strip()


def _study_text(case_name: str, network: Network) -> str:
    faults = {
        kind: f"    # fault_rate: {usual.fault_rate_per_year:g} /year\n    # repair_time: {usual.repair_time_hours:g} h"
        for kind, usual in USUAL_FAULTS.items()
    }
    return _STUDY.format(
        title=json.dumps(f"The protection of {case_name}", ensure_ascii=False),
        case=json.dumps(case_name, ensure_ascii=False),
        register=REGISTER_NAME,
        terminal_sheet=TERMINAL_SHEET,
        bus_sheet=BUS_SHEET,
        outage_sheet=OUTAGE_SHEET,
        # The workbook gives each bus's id, which in a pandapower case is its name.
        table_buses=f"  table_buses: {'names' if any(bus.index for bus in network.buses) else 'numbers'}\n",
        **faults,
    )
