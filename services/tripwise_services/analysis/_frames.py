"""What an analysis service and its child say to each other: a fixed header, and then a protobuf message or nothing."""

import math
import struct
import threading
from enum import IntEnum
from multiprocessing.connection import Connection
from typing import NamedTuple

_HEADER = struct.Struct("<BQd128s")


class Topic(IntEnum):
    # From the service.
    ANALYSE = 1  # with an AnalyseRequest
    CANCEL = 2
    # From the child.
    READY = 3
    LONG = 4
    RESULT = 5  # with a Result
    FAILURE = 6  # with a google.rpc.Status


class Frame(NamedTuple):
    """`number` tells the studies of one child apart. `seconds` are those left until the caller's deadline."""

    topic: Topic
    number: int = 0
    content: bytes = b""
    seconds: float = math.inf
    request_id: str = ""


class FrameLink:
    """One end of a socket pair. Any thread may send, and one receives."""

    def __init__(self, descriptor: int) -> None:
        self._connection = Connection(descriptor)
        self._sending = threading.Lock()

    def send(self, frame: Frame) -> None:
        """Raises OSError once either end is closed."""
        header = _HEADER.pack(frame.topic, frame.number, frame.seconds, frame.request_id.encode())
        with self._sending:
            self._connection.send_bytes(header + frame.content)

    def receive(self) -> Frame | None:
        """None once the other process has gone."""
        try:
            received = self._connection.recv_bytes()
        except (EOFError, OSError):
            return None
        topic, number, seconds, request_id = _HEADER.unpack_from(received)
        return Frame(Topic(topic), number, received[_HEADER.size :], seconds, request_id.rstrip(b"\0").decode())

    def close(self) -> None:
        with self._sending:
            self._connection.close()
