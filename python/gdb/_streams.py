"""Where what a script prints goes."""
from __future__ import annotations

import io
import time

from ._channel import channel

STDOUT, STDERR, STDLOG = 0, 1, 2

_FLUSH_SECONDS = 0.05


class Stream(io.TextIOBase):
    """Stands in for sys.stdout and sys.stderr, so that a script's text stays in order with the debugger's."""

    encoding = "UTF-8"
    errors = "strict"
    _flushed_at = 0.0

    def __init__(self, number: int) -> None:
        super().__init__()
        self._number = number

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        write(text, self._number)
        return len(text)

    def flush(self) -> None:
        flush()

    def close(self) -> None:
        pass


def write(text: str, stream: int = STDOUT) -> None:
    if not isinstance(text, str):
        raise TypeError("write() argument must be str, not %s" % type(text).__name__)
    channel.notify("write", stream, text)
    if text.endswith("\n") and time.monotonic() - Stream._flushed_at > _FLUSH_SECONDS:
        Stream._flushed_at = time.monotonic()
        channel.flush()


def flush(stream: int = STDOUT) -> None:
    channel.drain()


def warning(text: str) -> None:
    channel.notify("warn", text)
