"""The entry point. Exit status is 0, 2 for bad input, and 1 for any other failure."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from tripwise import InputError, TripwiseError, __version__
from tripwise_cli._commands import HelpFormatter, parse_command
from tripwise_cli._output import print_error, print_problems

# Each has `add_commands`. They import what their commands need only when one runs, so that a small study starts fast.
_COMMAND_MODULES = (
    "_run",
    "_audit",
    "_init",
    "_convert",
    "_platform",
    "_catalog",
    "_jobs",
    "_backup",
    "_tokens",
    "_audit_trail",
    "_examples",
    "_schema",
)

_EXAMPLES = """\
examples:
  tripwise examples --copy examples
  tripwise run examples/pott-schemes.yaml --report pott.html
  tripwise up
  tripwise run examples/sweep.yaml --server 127.0.0.1:7450
"""


def build_parser(command: str | None = None) -> argparse.ArgumentParser:
    """The parser of every command. Given one command's name, it leaves out the modules after that command's."""
    parser = argparse.ArgumentParser(
        prog="tripwise",
        description="Reliability analysis for power-system protection.",
        epilog=_EXAMPLES,
        formatter_class=HelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tripwise {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMAND_MODULES:
        import_module(f"tripwise_cli.{name}").add_commands(commands)
        if command in commands.choices:
            break
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that lacks a character must not lose the answer
    atexit.register(gc.freeze)  # the last search for garbage frees nothing that the exit would not
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        arguments = parse_command(build_parser(words[0]), words)
        status = int(arguments.handler(arguments) or 0)
        sys.stdout.flush()
        return status
    except InputError as error:
        print_problems(error.problems, "error")
        print_problems(error.warnings, "warning")
        return 2
    except TripwiseError as error:
        print_error(str(error))
    except MemoryError:
        print_error("the study needs more memory than this machine can give")
    except KeyboardInterrupt:
        print_error("interrupted")
    except BrokenPipeError:
        # Whoever read the output has gone. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return 1
