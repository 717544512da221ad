"""Checksums of the append-only files, which have none of their own, so that damage inside a stored value is seen.

They are taken while Redis is stopped. A file only grows, so they stay true of all that it held then.
"""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_NAME = "checksums.json"
_FORMAT_VERSION = 1
_BLOCK_BYTES = 2**18


class _Block(NamedTuple):
    start: int
    stop: int
    crc: int


def first_changed_block(path: Path) -> int | None:
    """Where the first block starts that is no longer what it was, or no longer whole."""
    with path.open("rb") as stream:
        for block in _read(path.parent).get(path.name, []):
            if zlib.crc32(stream.read(block.stop - block.start)) != block.crc:
                return block.start
    return None


def discard_checksums(folder: Path) -> None:
    (folder / _NAME).unlink(missing_ok=True)


def extend_checksums(folder: Path) -> None:
    """Adds those of what has been appended since the last time."""
    known = _read(folder)
    try:
        files = {path.name: _extended(path, known.get(path.name, [])) for path in folder.glob("*.incr.aof")}
        if files != known:
            text = json.dumps({"format_version": _FORMAT_VERSION, "files": files})
            (folder / _NAME).write_text(text, encoding="utf-8")
    except OSError:  # a full disk must not stop a start, and checksums that are out of date would
        with suppress(OSError):
            discard_checksums(folder)


def _extended(path: Path, known: list[_Block]) -> list[_Block]:
    blocks = list(known)
    with path.open("rb") as stream:
        os.fsync(stream.fileno())
        start = stream.seek(blocks[-1].stop if blocks else 0)
        while content := stream.read(_BLOCK_BYTES):
            blocks.append(_Block(start, start + len(content), zlib.crc32(content)))
            start += len(content)
    return blocks


def _read(folder: Path) -> dict[str, list[_Block]]:
    """Empty if there are none, or if their own file is damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        stored = json.loads((folder / _NAME).read_bytes())
        if stored["format_version"] == _FORMAT_VERSION:
            return {name: [_Block(*map(int, row)) for row in rows] for name, rows in stored["files"].items()}
    return {}
