"""`tripwise catalog ...`."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tripwise import Catalog, InputError, Problem
from tripwise.catalog import BuiltinCatalog, figures_of
from tripwise.core import Findings, did_you_mean, replacing
from tripwise.formats import Cell, Column, Table, read_from_disk, text_column
from tripwise.v1.catalog_pb2 import Component
from tripwise_cli._commands import Commands, Handler, add_command, whole_number
from tripwise_cli._estimate import add_estimate_command
from tripwise_cli._output import check_writable, print_blocks, print_json, print_problems
from tripwise_cli._remote import add_server_option, connect

if TYPE_CHECKING:
    from tripwise.v1.catalog_service_pb2 import ComponentChange

_FILE_HELP = "components as YAML, CSV or .xlsx"


def add_commands(commands: Commands) -> None:
    group = add_command(commands, "catalog", "read and change a server's components", examples=["catalog list"])
    actions = group.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, summary: str, handler: Handler, *examples: str) -> argparse.ArgumentParser:
        parser = add_command(actions, name, summary, handler, examples=[f"catalog {name} {text}" for text in examples])
        add_server_option(parser)
        if name not in ("delete", "export"):
            parser.add_argument("--json", action="store_true", help="print the answer as JSON, alone on stdout")
        return parser

    listing = add("list", "list the components with their figures", _list, "relay", "--built-in")
    listing.add_argument("words", nargs="*", metavar="WORD", help="list only those that mention every word")
    get = add("get", "print a component as YAML, ready to edit", _get, "modem > modem.yaml", "modem --revision 1")
    get.add_argument("id", metavar="ID")
    get.add_argument("--revision", metavar="N", type=whole_number, default=0, help="in place of the latest")
    export = add("export", "write the whole catalog to a file", _export, "catalog.xlsx")
    export.add_argument("file", metavar="FILE", help=_FILE_HELP)
    for parser in (listing, get, export):
        parser.add_argument("--built-in", action="store_true", help="read the built-in catalog, with no server")
    add("history", "list a component's revisions", _history, "modem").add_argument("id", metavar="ID")

    create = add("create", "add the components in a file", _create, "relay.yaml")
    update = add("update", "store edited components, unless somebody changed them first", _update, "modem.yaml")
    update.add_argument("--force", action="store_true", help="replace them whatever their etag")
    importing = add("import", "add and replace components: all of them, or none", _import, "catalog.xlsx --dry-run")
    for parser in (create, update, importing):
        parser.add_argument("file", metavar="FILE", help=_FILE_HELP)
        parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
    delete = add("delete", "remove a component; its revisions stay readable", _delete, "modem")
    delete.add_argument("id", metavar="ID")
    delete.add_argument("--etag", default="", help="delete it only if this is still its etag")

    add_estimate_command(actions)


def _list(arguments: argparse.Namespace) -> None:
    from tripwise.v1.catalog_service_pb2 import ListComponentsResponse
    from tripwise_services.catalog import matching

    components = matching(_all_components(arguments), " ".join(arguments.words))
    if arguments.json:
        print_json(ListComponentsResponse(components=components, total_size=len(components)))
        return
    labelled = [((entry.id, entry.revision), entry) for entry in components]
    print_blocks([_figures_table("Components", [text_column("Part"), Column("Rev.", style="integer")], labelled)])


def _history(arguments: argparse.Namespace) -> None:
    from tripwise.v1.catalog_service_pb2 import ListComponentRevisionsResponse

    def made(entry: Component) -> str:
        is_dated = entry.HasField("revision_create_time")
        return f"{entry.revision_create_time.ToDatetime():%Y-%m-%d %H:%M}" if is_dated else "built in"

    with connect(arguments) as client:
        revisions = list(client.list_component_revisions(arguments.id))
    if arguments.json:
        print_json(ListComponentRevisionsResponse(components=revisions))
        return
    columns = [Column("Made (UTC)", style="text"), text_column("By"), Column("Rev.", style="integer")]
    labelled = [((made(entry), entry.revision_author, entry.revision), entry) for entry in revisions]
    print_blocks([_figures_table(f"Revisions of {arguments.id}", columns, labelled)])


def _figures_table(title: str, columns: list[Column], entries: Sequence[tuple[Sequence[Cell], Component]]) -> Table:
    rows: list[list[Cell]] = []
    note = ""
    for labels, entry in entries:
        for mode in entry.modes:
            name, found = mode.name, figures_of(mode.data)
            if mode.illustrative:
                name, note = f"{name} *", "* Illustrative figures, from no publication or field records."
            rows.append([*labels, name, found.unavailability, found.failure_rate_per_year])
    figures = [text_column("Mode"), Column("Unavailability", style="ppm"), Column("Rate", "/year")]
    return Table(title, [*columns, *figures], rows, max(len(rows), 1), note)


def _get(arguments: argparse.Namespace) -> None:
    from tripwise.catalog import component_file_bytes

    if _is_built_in(arguments):
        catalog = BuiltinCatalog()
        component = catalog.component(arguments.id, arguments.revision)
        if component is None:
            hint = f" at revision {arguments.revision}" if arguments.revision else ""
            hint = hint or did_you_mean(arguments.id, catalog.component_ids())
            raise InputError(Problem(f"there is no {arguments.id!r} in the built-in catalog{hint}"))
    else:
        with connect(arguments) as client:
            component = client.get_component(arguments.id, revision=arguments.revision)
    if arguments.json:
        print_json(component)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(component_file_bytes(".yaml", [component]))


def _export(arguments: argparse.Namespace) -> None:
    from tripwise.catalog import component_file_bytes

    check_writable(arguments.file)
    components = _all_components(arguments)
    with replacing(arguments.file) as stream:
        stream.write(component_file_bytes(arguments.file, components))
    print(f"Wrote {len(components):,} components to {arguments.file}", file=sys.stderr)


def _create(arguments: argparse.Namespace) -> None:
    _store(arguments, "SCOPE_CREATE_ONLY", etag="")


def _update(arguments: argparse.Namespace) -> None:
    _store(arguments, "SCOPE_UPDATE_ONLY", etag="*" if arguments.force else None)


def _import(arguments: argparse.Namespace) -> None:
    # An export's etags belong to the server and the moment that it came from.
    _store(arguments, "SCOPE_UNSPECIFIED", etag="")


def _store(arguments: argparse.Namespace, scope: str, *, etag: str | None) -> None:
    """`etag` replaces those in the file, unless it is None."""
    from tripwise.catalog import read_component_file
    from tripwise.v1.catalog_service_pb2 import ImportComponentsRequest, ImportComponentsResponse

    findings = Findings()
    components = read_component_file(arguments.file, read_from_disk(arguments.file), findings)
    print_problems(findings.warnings, "warning")
    if etag is not None:
        for component in components:
            component.etag = etag
    elif blind := [component.id for component in components if not component.etag]:
        advice = "edit what `tripwise catalog get` prints, or add --force"
        raise InputError(*(Problem(f"{name!r} has no etag; {advice}", file=arguments.file) for name in blind))
    with connect(arguments) as client, _naming_file(arguments.file):
        allowed = ImportComponentsRequest.Scope.Value(scope)
        changes = client.import_components(components, dry_run=arguments.dry_run, scope=allowed)
    if arguments.json:
        print_json(ImportComponentsResponse(changes=changes))
    else:
        _print_changes(changes, dry_run=arguments.dry_run)


def _print_changes(changes: Sequence["ComponentChange"], *, dry_run: bool) -> None:
    counts = {"created": 0, "updated": 0, "unchanged": 0}
    for change in changes:
        action = change.Action.Name(change.action).removeprefix("ACTION_").lower()
        counts[action] += 1
        if action != "unchanged":
            print(f"{change.id}: {'would be ' if dry_run else ''}{action}, at revision {change.revision}")
    summary = ", ".join(f"{count:,} {action}" for action, count in counts.items())
    print(f"Dry run, nothing stored: {summary}." if dry_run else f"{summary}.")


def _delete(arguments: argparse.Namespace) -> None:
    with connect(arguments) as client:
        client.delete_component(arguments.id, etag=arguments.etag)
    print(f"Deleted {arguments.id}. Studies that pin one of its revisions still work.")


def _is_built_in(arguments: argparse.Namespace) -> bool:
    if arguments.built_in and arguments.server is not None:
        raise InputError(Problem("give --built-in or --server, not both"))
    return bool(arguments.built_in)


def _all_components(arguments: argparse.Namespace) -> list[Component]:
    if _is_built_in(arguments):
        catalog: Catalog = BuiltinCatalog()
    else:
        with connect(arguments) as client:
            catalog = client.catalog()
    return [entry for name in sorted(catalog.component_ids()) if (entry := catalog.component(name))]


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(problem.message, file=name) for problem in error.problems)) from None
