"""`tripwise catalog estimate`."""

import argparse
import io
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from tripwise import InputError, Problem, report
from tripwise.core import replacing, warnings_of
from tripwise.formats import Column, Table
from tripwise.report import Note
from tripwise.schema import UNIT_OF_SUFFIX, QuantityError, parse_quantity
from tripwise.v1.catalog_pb2 import FieldEstimate, FieldRecords
from tripwise_cli._commands import Commands, add_command, whole_number
from tripwise_cli._output import check_writable, print_blocks, print_json, print_problems
from tripwise_cli._remote import connect

if TYPE_CHECKING:
    from tripwise.v1.field_records_pb2 import FleetEstimate, FleetRecords

_COUNT_OPTIONS = ("exposure", "demands")
_RECORD_OPTIONS = (
    *("inventory", "until", "since", "date_order", "prior", "test_interval", "repair_time"),
    *("records_sheet", "inventory_sheet", "decimal_mark", "encoding", "output", "server"),
)
_OPTION_OF_FIELD = {"until": "--until", "since": "--since", "confidence": "--confidence"}


def add_estimate_command(actions: Commands) -> None:
    parser = add_command(
        actions,
        "estimate",
        "estimate failure rates from field records or counts, with no server",
        _estimate,
        examples=[
            "catalog estimate --records events.csv --inventory units.csv --until 2025-12-31",
            "catalog estimate --failures 3 --exposure '1200 years'",
            "catalog estimate --failures 0 --demands 500",
        ],
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--records", metavar="FILE", help="a CSV or .xlsx list of failures: date, unit and mode")
    source.add_argument("--failures", metavar="N", type=whole_number, help="a count, in place of records")
    parser.add_argument("--confidence", metavar="FRACTION", help="of the two-sided interval (default: 90%%)")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON, alone on stdout")

    add = parser.add_argument_group("with --records").add_argument
    add("--inventory", metavar="FILE", help="the units: id, model, in service and retired")
    add("--until", metavar="DATE", help="the last day that the records cover")
    add("--since", metavar="DATE", help="their first day, if units were in service before it")
    add("--prior", metavar="[MODEL=]ID", action="append", help="a catalog entry to start from")
    add("--test-interval", metavar="[MODEL=]TIME", action="append", help="between tests that find hidden failures")
    add("--repair-time", metavar="[MODEL=]TIME", action="append", help="where the records give none")
    add("--date-order", choices=["day-first", "month-first", "year-first"], help="where a table leaves it open")
    add("--decimal-mark", choices=["point", "comma"], help="where the records leave it open")
    add("--encoding", metavar="NAME", help="of CSV files in a code page other than Windows-1252")
    add("--records-sheet", metavar="NAME", help="where a workbook has several that could be meant")
    add("--inventory-sheet", metavar="NAME", help="the same, for the inventory")
    add("-o", "--output", metavar="FILE", help="also write the entries as .yaml, .csv or .xlsx")
    add("--server", metavar="HOST:PORT", help="estimate there, with priors from its catalog")

    basis = parser.add_argument_group("with --failures").add_mutually_exclusive_group()
    basis.add_argument("--exposure", metavar="TIME", help="service summed over all devices, with its unit")
    basis.add_argument("--demands", metavar="N", type=whole_number)


def _estimate(arguments: argparse.Namespace) -> None:
    has_records = arguments.records is not None
    for name in _COUNT_OPTIONS if has_records else _RECORD_OPTIONS:
        if getattr(arguments, name) is not None:
            other = "--failures" if has_records else "--records"
            arguments.command_parser.error(f"--{name.replace('_', '-')} goes with {other}")
    if has_records and not (arguments.inventory and arguments.until):
        arguments.command_parser.error("--records needs --inventory and --until")
    if not has_records and arguments.exposure is None and arguments.demands is None:
        arguments.command_parser.error("--failures needs --exposure or --demands")
    if has_records:
        _estimate_from_records(arguments)
    else:
        _estimate_from_counts(arguments)


def _estimate_from_counts(arguments: argparse.Namespace) -> None:
    from tripwise.catalog import estimate

    counts = FieldRecords(failures=arguments.failures, demands=arguments.demands, confidence=_confidence(arguments))
    if arguments.exposure is not None:
        counts.exposure_years = _duration(arguments.exposure, "_years", "--exposure")
    found = estimate(counts)
    if arguments.json:
        print_json(found)
    else:
        _print_estimate(found, "" if arguments.exposure is None else "/year")


def _print_estimate(found: FieldEstimate, unit: str) -> None:
    from tripwise.formats import to_yaml

    columns = [Column(title, unit) for title in ("Observed", "Mean", "Lower", "Upper")]
    title = f"{'Failure rate' if unit else 'Probability on demand'}, with its {100 * found.confidence:g}% interval"
    table = Table(title, columns, [[found.observed, found.mean, found.lower, found.upper]], note=found.method)
    print_blocks([table, Note("As a failure mode of a component or part:")])
    sys.stdout.write(to_yaml(found.data))


def _estimate_from_records(arguments: argparse.Namespace) -> None:
    from tripwise.catalog import component_file_bytes, estimate_fleet

    if arguments.output is not None:
        check_writable(arguments.output, [arguments.records, arguments.inventory])
    records = _fleet_records(arguments)
    try:
        if arguments.server is None:
            found = estimate_fleet(records)
        else:
            with connect(arguments) as client:
                found = client.estimate_fleet(records)
    except InputError as error:
        problems = [_in_command_terms(problem) for problem in error.problems]
        raise InputError(*problems, warnings=map(_in_command_terms, error.warnings)) from None
    if arguments.output is not None:
        with replacing(arguments.output) as stream:
            stream.write(component_file_bytes(arguments.output, found.components))
        print(f"Wrote {arguments.output}", file=sys.stderr)
    try:
        if arguments.json:
            print_json(found)
        elif arguments.output is not None:
            print_blocks(report.fleet_blocks(found))
        else:
            _print_as_component_file(found)
    finally:
        print_problems([_in_command_terms(problem) for problem in warnings_of(found.provenance)], "warning")


def _fleet_records(arguments: argparse.Namespace) -> "FleetRecords":
    from tripwise.formats import read_from_disk
    from tripwise.v1 import table_pb2
    from tripwise.v1.field_records_pb2 import DateOrder, FleetRecords

    def table(name: str, sheet: str | None) -> table_pb2.Table:
        file = table_pb2.InputFile(name=name.encode(errors="replace").decode(), content=read_from_disk(name))
        mark = table_pb2.DecimalMark.Value(_enum_name("DECIMAL_MARK", arguments.decimal_mark))
        return table_pb2.Table(file=file, sheet=sheet or "", encoding=arguments.encoding, decimal_mark=mark)

    records = FleetRecords(
        events=table(arguments.records, arguments.records_sheet),
        inventory=table(arguments.inventory, arguments.inventory_sheet),
        until=arguments.until,
        since=arguments.since,
        date_order=DateOrder.Value(_enum_name("DATE_ORDER", arguments.date_order)),
        confidence=_confidence(arguments),
    )
    for model, prior in _by_model(arguments.prior, "--prior"):
        records.settings.add(model=model, prior=prior)
    for model, text in _by_model(arguments.test_interval, "--test-interval"):
        records.settings.add(model=model, test_interval_hours=_duration(text, "_hours", "--test-interval"))
    for model, text in _by_model(arguments.repair_time, "--repair-time"):
        records.settings.add(model=model, repair_time_hours=_duration(text, "_hours", "--repair-time"))
    return records


def _enum_name(prefix: str, choice: str | None) -> str:
    return f"{prefix}_{choice or 'unspecified'}".upper().replace("-", "_")


def _by_model(texts: list[str] | None, option: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for text in texts or ():
        model, _, value = map(str.strip, text.rpartition("="))
        if model in seen or not value:
            fault = "it is given twice for the same models; write MODEL=VALUE" if value else "its value is missing"
            raise InputError(Problem(fault, option))
        seen.add(model)
        yield model, value


def _in_command_terms(problem: Problem) -> Problem:
    return replace(problem, field=_OPTION_OF_FIELD.get(problem.field.removeprefix("records."), ""))


def _print_as_component_file(found: "FleetEstimate") -> None:
    """The tables are comments, so that all of stdout is a file for `catalog import`."""
    from tripwise.catalog import component_file_bytes
    from tripwise.report import write_blocks

    write_blocks(report.fleet_blocks(found), summary := io.StringIO())
    comments = "".join(f"# {line}".rstrip() + "\n" for line in summary.getvalue().splitlines())
    sys.stdout.flush()
    sys.stdout.buffer.write(comments.encode() + component_file_bytes(".yaml", found.components))


def _confidence(arguments: argparse.Namespace) -> float | None:
    if (text := arguments.confidence) is None:
        return None
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(Problem(f"{text!r} is not a fraction, such as 0.95 or 95%", "--confidence")) from None


def _duration(text: str, suffix: str, option: str) -> float:
    try:
        return parse_quantity(text, UNIT_OF_SUFFIX[suffix])
    except QuantityError as error:
        raise InputError(Problem(str(error), option)) from None
