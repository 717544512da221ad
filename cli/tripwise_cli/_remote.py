"""What the commands need to go through a gateway."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tripwise import LoadedStudy, Problem
from tripwise.v1.study_pb2 import Result
from tripwise_cli._progress import ProgressListener

if TYPE_CHECKING:
    from tripwise_gateway import Client

DEFAULT_SERVER = "127.0.0.1:7450"

# A server that has not been reached is probably not running. One that has, and then goes, is probably restarting.
_FIRST_CONTACT_SECONDS = 8.0
_RESTART_SECONDS = 120.0


def add_server_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--server", metavar="HOST:PORT", help=f"default: TRIPWISE_SERVER, or else {DEFAULT_SERVER}")


@contextmanager
def connect(arguments: argparse.Namespace) -> Iterator["Client"]:
    from tripwise_services._settings import Environment

    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # each failure is reported in our own words
    from tripwise_gateway import Client

    environment = Environment()
    patience = environment.number("PATIENCE_SECONDS", _RESTART_SECONDS)
    address = environment.text("SERVER", DEFAULT_SERVER) if arguments.server is None else arguments.server
    environment.raise_errors()
    first_patience = patience if environment.text("PATIENCE_SECONDS") else _FIRST_CONTACT_SECONDS
    with Client(address, patience_seconds=first_patience) as client:
        client.wait_until_reachable()
        client.patience_seconds = patience
        yield client


def check_remotely(loaded: LoadedStudy, arguments: argparse.Namespace) -> list[Problem]:
    with connect(arguments) as client:
        return client.check(loaded)


def run_remotely(loaded: LoadedStudy, arguments: argparse.Namespace, on_progress: ProgressListener) -> Result:
    with connect(arguments) as client:
        return answer_remotely(client, loaded, on_progress)


def answer_remotely(client: "Client", loaded: LoadedStudy, on_progress: ProgressListener) -> Result:
    return client.run(loaded)
