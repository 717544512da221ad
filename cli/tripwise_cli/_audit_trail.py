"""`tripwise audit ...`."""

import argparse
from datetime import UTC, datetime
from itertools import islice
from typing import TYPE_CHECKING

from tripwise import InputError, Problem
from tripwise.core import did_you_mean
from tripwise.formats import Cell, Table, text_column
from tripwise_cli._commands import Commands, add_command, whole_number
from tripwise_cli._operator import add_data_dir_option, operator_name, platform_redis
from tripwise_cli._output import print_blocks, print_json
from tripwise_cli._remote import add_server_option, connect

if TYPE_CHECKING:
    from tripwise.v1.audit_service_pb2 import AuditEntry

_TIME_HELP = "such as 2026-03-01 or 2026-03-01T14:30, in UTC unless it gives an offset"


def add_commands(commands: Commands) -> None:
    group = add_command(commands, "audit", "see who changed what on a server", examples=["audit list --limit 20"])
    actions = group.add_subparsers(title="commands", metavar="COMMAND", required=True)
    listing = add_command(
        actions,
        "list",
        "list the changes to the catalog, the jobs and the tokens, newest first",
        _list,
        examples=["audit list --subject modem", "audit list --author planning --since 2026-03-01 --json"],
    )
    add_server_option(listing)
    listing.add_argument("--author", metavar="NAME", default="", help="only those made with this token")
    listing.add_argument("--action", metavar="ACTION", help="only those of one kind, such as job-cancelled")
    listing.add_argument("--subject", metavar="ID", default="", help="only those of this component, job or token")
    listing.add_argument("--since", metavar="TIME", type=_time, help=f"only those from then on; {_TIME_HELP}")
    listing.add_argument("--before", metavar="TIME", type=_time, help="only those before then")
    listing.add_argument("--limit", metavar="N", type=whole_number, help="only the newest N")
    listing.add_argument("--json", action="store_true", help="print the answer as JSON, alone on stdout")
    prune = add_command(
        actions,
        "prune",
        "remove old entries for good, and record that this was done",
        _prune,
        examples=["audit prune --before 2020-01-01"],
    )
    prune.add_argument("--before", metavar="TIME", type=_time, required=True, help=_TIME_HELP)
    add_data_dir_option(prune)


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time {_TIME_HELP}") from None


def _list(arguments: argparse.Namespace) -> None:
    from tripwise.v1.audit_service_pb2 import AuditEntry, ListAuditEntriesResponse

    actions = {name.removeprefix("ACTION_").lower().replace("_", "-"): n for name, n in AuditEntry.Action.items() if n}
    if arguments.action is not None and arguments.action not in actions:
        hint = did_you_mean(arguments.action, actions) or f"; the actions are {', '.join(actions)}"
        raise InputError(Problem(f"there is no action {arguments.action!r}{hint}"))
    with connect(arguments) as client:
        found = client.list_audit_entries(
            author=arguments.author,
            action=actions.get(arguments.action, AuditEntry.ACTION_UNSPECIFIED),
            subject=arguments.subject,
            start_time=arguments.since,
            end_time=arguments.before,
        )
        entries = list(islice(found, arguments.limit))
    if arguments.json:
        print_json(ListAuditEntriesResponse(entries=entries))
    elif entries:
        names = {number: name for name, number in actions.items()}
        columns = [text_column(title) for title in ("Time (UTC)", "Author", "Action", "Subject")]
        rows: list[list[Cell]] = [
            [f"{entry.time.ToDatetime():%Y-%m-%d %H:%M:%S}", entry.author, names.get(entry.action, "?"), _what(entry)]
            for entry in entries
        ]
        print_blocks([Table("Audit trail", columns, rows, terminal_rows=len(rows))])
    else:
        print("No such change is recorded.")


def _what(entry: "AuditEntry") -> str:
    return f"{entry.subject}, rev. {entry.revision}" if entry.revision else entry.subject


def _prune(arguments: argparse.Namespace) -> None:
    from tripwise_services.trail import TrailStore

    if arguments.before > datetime.now(UTC):
        raise InputError(Problem("--before is in the future, and would remove the whole trail"))
    with platform_redis(arguments.data_dir, must_exist=True) as client:
        count = TrailStore(client).prune(arguments.before, operator_name())
    print(f"Removed {count:,} of the audit trail's entries.")
