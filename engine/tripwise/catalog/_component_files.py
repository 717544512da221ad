"""Catalog entries in a file: YAML, or by its ending a table."""

from collections.abc import Sequence

from tripwise.catalog._component_checks import check_component_meaning
from tripwise.core import Findings, InputError, Problem
from tripwise.formats import CATALOG_FORMAT_VERSION, MessageSpeller, decode_text, locate, parse_yaml
from tripwise.schema import check_format_version, lies_within, validate, without_consequent_errors
from tripwise.v1.catalog_pb2 import Component, ComponentFile


def read_component_file(name: str, content: bytes, findings: Findings | None = None) -> list[Component]:
    """The entries of a file of any kind. Raises InputError with every problem. `findings` takes the warnings."""
    if name.lower().endswith(".json") and (entries := _estimated_components(decode_text(content, name, Findings()))):
        return entries
    if not name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return read_components(name, content, findings)
    from tripwise.catalog._component_tables import read_component_table

    return read_component_table(name, content, findings)


def _estimated_components(text: str) -> list[Component]:
    """The entries in what `catalog estimate --json` printed; none if the text is something else."""
    from google.protobuf.json_format import Parse, ParseError

    from tripwise.v1.field_records_pb2 import FleetEstimate

    try:
        found = Parse(text, FleetEstimate())
    except ParseError:
        return []
    return list(found.components) if found.models else []


def component_file_bytes(name: str, components: Sequence[Component]) -> bytes:
    from tripwise.catalog._component_tables import component_table
    from tripwise.formats import csv_bytes, to_yaml, xlsx_bytes

    ending = name.lower().rpartition(".")[2]
    if ending in ("yaml", "yml"):
        document = ComponentFile(format_version=CATALOG_FORMAT_VERSION, components=components)
        for entry in document.components:
            entry.ClearField("revision_author")  # whoever stores the file is the author of what it changes
        return to_yaml(document).encode()
    if ending not in ("csv", "xlsx"):
        raise InputError(Problem("the name must end in .yaml, .csv or .xlsx", file=name))
    return (csv_bytes if ending == "csv" else xlsx_bytes)([component_table(components)])


def read_components(name: str, content: bytes, findings: Findings | None = None) -> list[Component]:
    """The entries of a `components:` file. Raises InputError with every problem."""
    reading, checking = findings or Findings(), Findings()
    document = ComponentFile()
    speller = MessageSpeller(name, reading)
    speller.fill(document, parse_yaml(decode_text(content, name, reading), name, reading))
    check_format_version(document.format_version, CATALOG_FORMAT_VERSION, checking)
    validate(document, checking)
    for index, component in enumerate(document.components):
        if not any(lies_within(problem.field, f"components[{index}]") for problem in reading.errors):
            check_component_meaning(component, checking, f"components[{index}]")
    if problems := without_consequent_errors(reading, checking).errors:
        raise InputError(*(locate(problem, speller.places) for problem in problems), warnings=reading.warnings)
    return list(document.components)
