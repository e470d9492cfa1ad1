"""The conversation with the debugger: lines of JSON, in which either side may ask while the other waits."""
from __future__ import annotations

import json
import os
import signal
import threading
import traceback
from types import FrameType
from typing import Any, Callable, TypeVar

from . import _errors

Handler = TypeVar("Handler", bound=Callable[..., Any])

_RAISED: dict[str, type[BaseException]] = {
    "error": _errors.error,
    "memory": _errors.MemoryError,
    "interrupt": KeyboardInterrupt,
}
_KINDS = [(_errors.GdbError, "message"), (_errors.MemoryError, "memory"), (KeyboardInterrupt, "interrupt")]
_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_handlers: dict[str, Callable[..., Any]] = {}
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_decode = json.JSONDecoder().decode

#: Run when the debugger has opened other files, before anything else is done.
change_listeners: list[Callable[[], None]] = []


def handles(name: str) -> Callable[[Handler], Handler]:
    """Makes a function the answer to one of the debugger's requests."""
    def register(handler: Handler) -> Handler:
        _handlers[name] = handler
        return handler
    return register


def describe_failure(failure: BaseException) -> dict[str, Any]:
    if isinstance(failure, SystemExit):
        status = failure.code or 0
        return {"kind": "exit", "message": str(status if isinstance(status, int) else 1)}
    frames = [frame for frame in traceback.extract_tb(failure.__traceback__) if not frame.filename.startswith(_PACKAGE)]
    files = [frame for frame in frames if not frame.filename.startswith("<")]
    return {
        "kind": next((kind for base, kind in _KINDS if isinstance(failure, base)), "exception"),
        "message": str(failure),
        "type": str(type(failure)),
        "place": "%s:%s" % (files[-1].filename, files[-1].lineno) if files else None,
        "traceback": "".join(traceback.format_list(frames) + traceback.format_exception_only(type(failure), failure)),
    }


class Channel:
    def __init__(self) -> None:
        self._pending: list[str] = []
        # An interrupt is let through only to a script, never into the middle of a message.
        self._is_in_script = False
        # The debugger has given up on all that is running, and waits until it has been left.
        self._is_abandoned = False
        self._thread = threading.get_ident()

    def open(self, requests: int, replies: int) -> None:
        os.set_inheritable(requests, False)
        os.set_inheritable(replies, False)
        self._input = os.fdopen(requests, "rb")
        self._output = os.fdopen(replies, "wb")
        # Ctrl-C is the debugger's to act on. Ignoring it outright would be inherited by the programs that scripts run.
        signal.signal(signal.SIGINT, lambda _number, _frame: None)
        signal.signal(signal.SIGUSR2, self._interrupt)
        self.notify("started", os.getpid())

    def serve(self) -> None:
        """Answers until the debugger has gone."""
        try:
            while True:
                self._converse()
                if self._is_abandoned:
                    self._is_abandoned = False
                    self._pending = [_encode(["reset"])]
        except (EOFError, BrokenPipeError):
            pass

    def request(self, name: str, *arguments: Any) -> Any:
        if threading.get_ident() != self._thread:
            raise RuntimeError("The gdb module may only be used from the main thread.")
        line = _encode(["call", name, arguments])
        self._is_in_script = False
        try:
            if not self._is_abandoned:
                self._pending.append(line)
                reply = self._converse()
        finally:
            self._is_in_script = True
        if self._is_abandoned:
            raise KeyboardInterrupt
        if reply[0] == "raise":
            raise _RAISED[reply[1]](reply[2])
        return reply[1]

    def notify(self, *message: Any) -> None:
        """It goes with the next message, or at the next flush."""
        self._pending.append(_encode(message))

    def flush(self) -> None:
        if not self._pending or threading.get_ident() != self._thread:
            return
        was_in_script, self._is_in_script = self._is_in_script, False
        try:
            lines, self._pending = self._pending, []
            self._output.write("\n".join(lines).encode() + b"\n")
            self._output.flush()
        finally:
            self._is_in_script = was_in_script

    def drain(self) -> None:
        """Waits until the debugger has printed all, so that what a child process prints comes after it."""
        if self._is_in_script and not self._is_abandoned and threading.get_ident() == self._thread:
            self.request("output.drain")
        else:
            self.flush()

    def _converse(self) -> list[Any]:
        """Answers the debugger's requests until it answers ours."""
        while not self._is_abandoned:
            self.flush()
            line = self._input.readline()
            if not line:
                raise EOFError("The debugger has gone.")
            try:
                message: list[Any] = _decode(line.decode())
            except ValueError:
                # Ctrl-C cut it short, and a reset follows.
                continue
            if message[0] == "call":
                answer = self._answer(message[1], message[2])
                self._pending.append(answer)
            elif message[0] == "changed":
                for listener in change_listeners:
                    listener()
            elif message[0] == "reset":
                self._is_abandoned = True
            else:
                return message
        return []

    def _answer(self, name: str, arguments: list[Any]) -> str:
        try:
            self._is_in_script = True
            try:
                return _encode(["return", _handlers[name](*arguments)])
            finally:
                self._is_in_script = False
        except BaseException as failure:
            self._is_in_script = False
            return _encode(["raise", describe_failure(failure)])

    def _interrupt(self, _number: int, _frame: FrameType | None) -> None:
        if self._is_in_script:
            raise KeyboardInterrupt


channel = Channel()
request = channel.request
