"""`tripwise backup` and `tripwise restore`. They work on Redis itself, so the platform may be running or stopped."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tripwise.core import replacing
from tripwise.report import counted
from tripwise_cli._commands import Commands, add_command
from tripwise_cli._operator import add_data_dir_option, operator_name, platform_redis
from tripwise_cli._output import check_writable

if TYPE_CHECKING:
    from tripwise_services.backup import Contents


def add_commands(commands: Commands) -> None:
    backup = add_command(
        commands,
        "backup",
        "write the catalog, the jobs, their results and the audit trail to one file",
        _backup,
        examples=["backup friday.zip", "backup friday.zip --data-dir data"],
    )
    restore = add_command(
        commands,
        "restore",
        "put a backup in the place of the catalog, the jobs and their results",
        _restore,
        examples=["restore friday.zip --data-dir new-data", "restore friday.zip --replace"],
    )
    restore.add_argument("--replace", action="store_true", help="erase the jobs and catalog changes that are there")
    for parser in (backup, restore):
        parser.add_argument("file", metavar="FILE", help="the backup, which is a ZIP file")
        add_data_dir_option(parser)


def _backup(arguments: argparse.Namespace) -> None:
    from tripwise_services.backup import write_backup

    check_writable(arguments.file)
    with platform_redis(arguments.data_dir, must_exist=True) as client, replacing(arguments.file) as stream:
        contents = write_backup(client, stream)
        stream.flush()
        os.fsync(stream.fileno())
    print(f"Wrote {_described(contents)} to {arguments.file}")


def _restore(arguments: argparse.Namespace) -> None:
    from tripwise_services.backup import restore_backup

    with platform_redis(arguments.data_dir, must_exist=False) as client:
        contents = restore_backup(client, Path(arguments.file), replace=arguments.replace, author=operator_name())
    print(f"Restored {_described(contents)} from {arguments.file}")
    if contents.lacks_tokens:
        print(
            "warning: the platform that was backed up had named tokens, and a backup holds none; "
            "use `tripwise tokens add` before anybody can reach this one",
            file=sys.stderr,
        )


def _described(contents: "Contents") -> str:
    counts = {"component": contents.components, "job": contents.jobs}
    return " and ".join(counted(count, noun) for noun, count in counts.items())
