"""`tripwise tokens ...`. They work on Redis itself, so no caller of the API can make a token."""

import argparse
import json
import sys
import time

from tripwise.formats import Cell, Table, text_column
from tripwise_cli._commands import Commands, add_command
from tripwise_cli._operator import add_data_dir_option, operator_name, platform_redis
from tripwise_cli._output import print_blocks


def add_commands(commands: Commands) -> None:
    group = add_command(commands, "tokens", "add, list and revoke named tokens", examples=["tokens list"])
    actions = group.add_subparsers(title="commands", metavar="COMMAND", required=True)
    add = add_command(
        actions,
        "add",
        "make a token and print its secret, once; from then on every caller needs a token",
        _add,
        examples=["tokens add planning --role writer > planning.token", "tokens add dashboard --data-dir data"],
    )
    listing = add_command(actions, "list", "list the named tokens", _list, examples=["tokens list --json"])
    revoke = add_command(actions, "revoke", "stop a token within seconds", _revoke, examples=["tokens revoke planning"])
    for parser in (add, revoke):
        parser.add_argument("name", metavar="NAME", help="recorded as the author of the holder's changes")
    add.add_argument("--role", choices=("reader", "writer"), default="reader", help="default: reader")
    for parser in (add, listing):
        parser.add_argument("--json", action="store_true", help="print the answer as JSON, alone on stdout")
    for parser in (add, listing, revoke):
        add_data_dir_option(parser)


def _add(arguments: argparse.Namespace) -> None:
    from tripwise_services.tokens import SPREAD_SECONDS, TokenStore

    name, role = arguments.name, arguments.role
    with platform_redis(arguments.data_dir, must_exist=True) as client:
        store = TokenStore(client)
        is_first = not store.version()
        secret = store.add(name, writes=role == "writer", author=operator_name())
    time.sleep(SPREAD_SECONDS)  # so that the secret works as soon as anybody has it
    print(json.dumps({"name": name, "role": role, "secret": secret}, indent=2) if arguments.json else secret)
    print(f"Added {name}, a {role}'s token. Its secret is not stored, and cannot be shown again.", file=sys.stderr)
    if is_first:
        print("This is the first named token. From now on every caller needs a token.", file=sys.stderr)


def _list(arguments: argparse.Namespace) -> None:
    from tripwise_services.tokens import TokenStore

    with platform_redis(arguments.data_dir, must_exist=True) as client:
        store = TokenStore(client)
        tokens, are_required = store.tokens(), bool(store.version())
    if arguments.json:
        shown = ("name", "role", "author", "create_time")
        print(json.dumps({"tokens": [{key: getattr(token, key) for key in shown} for token in tokens]}, indent=2))
    elif tokens:
        columns = [text_column(title) for title in ("Name", "Role", "Added", "By")]
        rows: list[list[Cell]] = [[token.name, token.role, token.create_time, token.author] for token in tokens]
        print_blocks([Table("Named tokens", columns, rows, terminal_rows=len(rows))])
    else:
        print("Every named token is revoked. Callers still need a token." if are_required else "No token has a name.")


def _revoke(arguments: argparse.Namespace) -> None:
    from tripwise_services.tokens import SPREAD_SECONDS, TokenStore

    with platform_redis(arguments.data_dir, must_exist=True) as client:
        store = TokenStore(client)
        store.revoke(arguments.name, author=operator_name())
        was_last = not store.tokens()
    time.sleep(SPREAD_SECONDS)
    print(f"Revoked {arguments.name}." + (" It was the last named token. Callers still need one." if was_last else ""))
