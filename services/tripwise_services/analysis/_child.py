"""A child process of an analysis service, as the service sees it: started, given studies, watched and ended."""

import logging
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue

from google.rpc.status_pb2 import Status

from tripwise.core import UnavailableError
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.study_pb2 import Result
from tripwise_services.analysis._frames import Frame, FrameLink, Topic
from tripwise_services.process import FreezeWatch, Settings, start_tethered
from tripwise_services.rpc import Call, OverloadedError, error_of

_POLL_SECONDS = 0.1
_WATCH_SECONDS = 0.5

_logger = logging.getLogger(__name__)


class Child:
    """It starts in the background, and takes studies while `is_ready`.

    `may_retire` is asked now and then. Once it says yes, the child must be given no more studies.
    """

    def __init__(self, settings: Settings, may_retire: Callable[["Child"], bool]) -> None:
        self.pid = 0
        self.was_ready = False
        self._settings, self._may_retire = settings, may_retire
        self._ended = threading.Event()
        self._numbers = count(1)
        self._replies: dict[int, SimpleQueue[Frame]] = {}
        self._link: FrameLink
        # The process is tethered to this thread.
        threading.Thread(target=self._keep, name="keeping a child", daemon=True).start()

    @property
    def has_ended(self) -> bool:
        return self._ended.is_set()

    @property
    def is_ready(self) -> bool:
        return self.was_ready and not self.has_ended

    def answer(self, request: AnalyseRequest, call: Call, review_long: Callable[[], str]) -> Result:
        """Returns or raises only when the child's work on it has stopped.

        Once the study is long, `review_long` is asked for a reason to stop it.
        """
        number = next(self._numbers)
        replies = self._replies[number] = SimpleQueue()
        is_long, is_cancelled, refusal = False, False, ""
        try:
            self._send(Frame(Topic.ANALYSE, number, request.SerializeToString(), call.seconds_left, call.request_id))
            while not (self.has_ended and replies.empty()):
                with suppress(Empty):
                    if (reply := replies.get(timeout=_POLL_SECONDS)).topic == Topic.RESULT:
                        return Result.FromString(reply.content)
                    if reply.topic == Topic.FAILURE:
                        raise OverloadedError(refusal) if refusal else error_of(Status.FromString(reply.content))
                    is_long = True
                if not is_cancelled and (not call.is_active() or (is_long and (refusal := review_long()))):
                    is_cancelled = True
                    self._send(Frame(Topic.CANCEL, number))
        finally:
            del self._replies[number]
        raise UnavailableError("the process that was analysing the study ended or froze; try again")

    def _send(self, frame: Frame) -> None:
        with suppress(OSError):  # it has ended, as `_listen` is about to find
            self._link.send(frame)

    def _keep(self) -> None:
        try:
            self._run()
        except (OSError, RuntimeError) as error:  # the system has no more processes, threads or files
            _logger.warning("an analysis process could not be started", extra={"reason": str(error)})
        finally:
            self._ended.set()

    def _run(self) -> None:
        settings = self._settings
        ours, theirs = socket.socketpair()
        self._link = FrameLink(ours.detach())
        with theirs:
            program = [sys.executable, "-P", "-m", f"{__package__}._child_main"]
            words = [settings.process, theirs.fileno(), settings.max_run_seconds, settings.memory_mib]
            process = start_tethered([*program, *map(str, words)], pass_fds=[theirs.fileno()])
        self.pid = process.pid
        # Sooner than the supervisor, which would otherwise take the waiting service for frozen too.
        watch = FreezeWatch(process.pid, settings.freeze_seconds / 2)
        listener = threading.Thread(target=self._listen, args=[watch], name="hearing a child", daemon=True)
        try:
            listener.start()
            fault = self._watch(watch)
        finally:
            process.kill()
            status = process.wait()
        listener.join()
        self._link.close()
        if fault:
            _logger.warning(f"an analysis process {fault}", extra={"pid": self.pid, "exit_status": status})

    def _watch(self, watch: FreezeWatch) -> str:
        """Returns what went wrong, or nothing when the child is no longer needed."""
        while not self._ended.wait(_WATCH_SECONDS):
            if watch.is_frozen(has_work=bool(self._replies) or not self.was_ready):
                return "froze, and was ended"
            if self._may_retire(self):
                return ""
        return "died"

    def _listen(self, watch: FreezeWatch) -> None:
        try:
            while frame := self._link.receive():
                watch.note_progress()
                if frame.topic == Topic.READY:
                    self.was_ready = True
                    _logger.info("an analysis process is ready", extra={"pid": self.pid})
                elif replies := self._replies.get(frame.number):
                    replies.put(frame)
        finally:
            self._ended.set()
