"""What the commands need that work on Redis itself, and so belong to whoever operates the platform."""

import argparse
import getpass
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tripwise import InputError, Problem, TripwiseError

if TYPE_CHECKING:
    from redis import Redis


def add_data_dir_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        metavar="FOLDER",
        help="of the platform, running or not (default: the Redis at TRIPWISE_REDIS_URL, or else the folder that "
        "`tripwise up` uses)",
    )


def operator_name() -> str:
    """The author of such a command's changes."""
    try:
        login = getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name
        return "(operator)"
    return f"(operator {''.join(filter(str.isprintable, login))[:64]})"


@contextmanager
def platform_redis(data_dir: str | None, *, must_exist: bool) -> Iterator["Redis"]:
    from redis import RedisError

    from tripwise_cli._data_folder import REDIS_FOLDER_NAME, claiming, data_folder, read_record
    from tripwise_services.process import read_settings, require_posix
    from tripwise_services.rpc import redis_failure
    from tripwise_services.storage import connect_redis

    folder = data_folder(data_dir)
    url = read_settings("backup").redis_url
    if url and data_dir:
        raise InputError(Problem("--data-dir and TRIPWISE_REDIS_URL each say where the data are; give only one"))
    if not url:
        require_posix("without TRIPWISE_REDIS_URL, this command opens a data folder, which")
    if must_exist and not (url or read_record(folder) or (folder / REDIS_FOLDER_NAME).is_dir()):
        raise InputError(Problem("this folder holds no Tripwise data; name another with --data-dir", file=str(folder)))
    with ExitStack() as stack:
        # A record may be a killed platform's or, in a copy of a folder, the original's. Only the lock tells.
        if not url:
            try:
                stack.enter_context(claiming(folder))
            except TripwiseError:
                if not (url := read_record(folder).get("redis_url", "")):
                    raise
        if must_exist and not (url or (folder / REDIS_FOLDER_NAME).is_dir()):
            raise InputError(Problem("this platform kept its data in another Redis; set TRIPWISE_REDIS_URL"))
        try:
            yield connect_redis(url) if url else stack.enter_context(_temporary_redis(folder / REDIS_FOLDER_NAME))
        except RedisError as error:
            raise redis_failure(error) or TripwiseError(f"Redis failed: {error}") from None


@contextmanager
def _temporary_redis(folder: Path) -> Iterator["Redis"]:
    import subprocess

    from tripwise_cli._data_folder import redis_command
    from tripwise_services.process import free_port, start_tethered
    from tripwise_services.storage import EmbeddedRedis, connect_redis, redis_answers

    embedded = EmbeddedRedis(folder, free_port())
    client = connect_redis(embedded.url)
    with start_tethered(redis_command(embedded), stdout=subprocess.PIPE) as server:
        try:
            while not redis_answers(client):
                if server.poll() is not None:
                    last_words = server.communicate()[0].decode(errors="replace").strip().rpartition("\n")[2]
                    raise TripwiseError(f"Redis could not open the data in {folder}: {last_words}")
                time.sleep(0.05)
            yield client
        finally:
            server.kill()  # every change is on disk already
