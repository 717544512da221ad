"""Gets Numba's kernels ready without slowing a server that is already answering.

Compiling holds the interpreter for seconds at a time, so a separate process of the lowest priority fills Numba's cache,
and only one such process compiles at once. The server then merely loads the kernels.
"""

import fcntl
import logging
import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from tripwise.runner import KINDS
from tripwise_services.process import start_tethered

# A platform that has just started has better uses for its cores.
_DELAY_SECONDS = 3.0
# Each of these packages has a `warm_up`, and is used by this service.
_WITH_KERNELS = {"boolean": "fault_tree", "markov": "risk"}

_logger = logging.getLogger(__name__)


def compile_kernels(packages: Iterable[str] | None = None) -> None:
    """Fills the cache for these packages of the engine, or for all. It imports none of them here."""
    names = list(_WITH_KERNELS if packages is None else packages)
    if status := start_tethered([sys.executable, "-P", "-m", __name__, *names]).wait():
        _logger.warning("the kernels could not be compiled ahead of their use", extra={"exit_status": status})


def warm_up_service(service: str) -> None:
    packages = [name for name, user in _WITH_KERNELS.items() if user == service]
    time.sleep(_DELAY_SECONDS)
    try:
        import_kinds(service)
        if packages:
            compile_kernels(packages)
            _load_kernels(packages)
    except Exception:
        _logger.exception("warming up failed")
    else:
        _logger.info("warmed up")


def import_kinds(service: str) -> None:
    for kind in KINDS.values():
        if kind.service == service:
            _ = kind.analysis.prepare  # its front door imports it now


def _load_kernels(packages: Iterable[str]) -> None:
    for name in packages:
        import_module(f"tripwise.{name}").warm_up()


if __name__ == "__main__":
    os.nice(19)
    with Path(__file__).open("rb") as turn:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(turn, fcntl.LOCK_EX)
        _load_kernels(sys.argv[1:])
