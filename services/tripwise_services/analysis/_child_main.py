"""The program of an analysis service's child. It answers the studies that its parent sends, until the parent goes."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise_services.analysis._analyses import Analyses
from tripwise_services.analysis._frames import Frame, FrameLink, Topic
from tripwise_services.analysis._service import LocalAnalyses
from tripwise_services.analysis._warm_up import import_kinds
from tripwise_services.process import Settings, configure_logging, log_context, read_settings, tune_interpreter
from tripwise_services.rpc import Call, presentable, status_of

_MAX_THREADS = 4096  # beyond what the parent takes calls for, so no study waits for one


class _Child:
    def __init__(self, settings: Settings, link: FrameLink) -> None:
        self._link = link
        self._local = LocalAnalyses(Analyses(settings))
        self._wanted: set[int] = set()

    def serve(self) -> None:
        threads = ThreadPoolExecutor(_MAX_THREADS)
        self._tell(Frame(Topic.READY))
        while frame := self._link.receive():
            if frame.topic == Topic.CANCEL:
                self._wanted.discard(frame.number)
                continue
            self._wanted.add(frame.number)
            is_wanted = partial(self._wanted.__contains__, frame.number)
            threads.submit(self._answer, frame, Call(frame.request_id, is_wanted, time.monotonic() + frame.seconds))

    def _answer(self, asked: Frame, call: Call) -> None:
        tell_once = cache(lambda: self._tell(Frame(Topic.LONG, asked.number)))
        with log_context(request_id=call.request_id):
            try:
                result = self._local.answer(AnalyseRequest.FromString(asked.content), call, on_long=tell_once)
                self._tell(Frame(Topic.RESULT, asked.number, result.SerializeToString()))
            except Exception as fault:
                status = status_of(presentable(fault, call.request_id))
                self._tell(Frame(Topic.FAILURE, asked.number, status.SerializeToString()))
        self._wanted.discard(asked.number)

    def _tell(self, frame: Frame) -> None:
        with suppress(OSError):  # the parent has gone, as `serve` is about to find
            self._link.send(frame)


def main(service: str, descriptor: str, max_run_seconds: str, memory_mib: str) -> None:
    # A signal to the whole group asks the parent to drain, and for that it needs its children.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_IGN)
    settings = replace(read_settings(service), max_run_seconds=float(max_run_seconds), memory_mib=int(memory_mib))
    configure_logging(settings)
    os.set_inheritable(int(descriptor), False)
    import_kinds(service)
    tune_interpreter()
    _Child(settings, FrameLink(int(descriptor))).serve()
    os._exit(0)  # an ordinary exit would wait for running studies


if __name__ == "__main__":
    main(*sys.argv[1:])
