"""The dumped process, its threads and its memory."""
from __future__ import annotations

from typing import Any, NoReturn

from . import _memory
from ._channel import request
from ._corefile import Corefile, TargetConnection, connections, corefile
from ._errors import needs_process, unsupported
from ._frames import Architecture, architecture
from ._objfiles import progspace
from ._type import spellings
from ._value import Value

_threads: dict[int, InferiorThread] = {}


class InferiorThread:
    details = None

    def __init__(self, facts: dict[str, Any]) -> None:
        self._number: int = facts["number"]
        self.num: int = facts["shownNumber"]
        self.global_num = self.num
        self.name: str | None = None
        self.ptid = (inferior.pid, facts["id"], 0)
        self.ptid_string: str = facts["label"]
        self.inferior = inferior

    def switch(self) -> None:
        request("thread.select", self._number)
        spellings.clear()

    def is_valid(self) -> bool:
        return bool(request("thread.isValid", self._number))

    is_stopped = is_valid

    def is_running(self) -> bool:
        return False

    is_exited = is_running

    def handle(self) -> NoReturn:
        raise unsupported("InferiorThread.handle")

    def __repr__(self) -> str:
        return '<gdb.InferiorThread id=1.%d target-id="%s">' % (self.num, self.ptid_string)


def _thread(facts: dict[str, Any]) -> InferiorThread:
    return _threads.get(facts["number"]) or _threads.setdefault(facts["number"], InferiorThread(facts))


def _address(thing: int | Value) -> int:
    return int(thing) & (1 << 64) - 1


class Inferior:
    num = 1
    connection_num = 1
    arguments = None
    was_attached = False
    progspace = progspace

    @property
    def connection(self) -> TargetConnection | None:
        return next(iter(connections()), None)

    @property
    def corefile(self) -> Corefile | None:
        return corefile()

    @property
    def pid(self) -> int:
        return int(request("thread.process"))

    def is_valid(self) -> bool:
        return True

    def architecture(self) -> Architecture:
        return architecture

    def threads(self) -> tuple[InferiorThread, ...]:
        return tuple(_thread(facts) for facts in request("thread.all"))

    def read_memory(self, address: int | Value, length: int | Value) -> memoryview:
        data = _memory.read(_address(address), int(length))
        return memoryview(bytearray(data)).cast("c") if data else memoryview(data)

    def search_memory(self, address: int | Value, length: int | Value, pattern: bytes | str) -> int | None:
        wanted = pattern.encode() if isinstance(pattern, str) else bytes(pattern)
        if not int(length) or not wanted:
            raise ValueError("Search range is empty.")
        found = request("memory.search", str(_address(address)), str(int(length)), wanted.hex())
        return None if found is None else int(found)

    def write_memory(self, address: object, buffer: object, length: object = None) -> NoReturn:
        raise needs_process("Writing memory")

    def thread_from_handle(self, handle: object) -> NoReturn:
        raise unsupported("Inferior.thread_from_handle")

    thread_from_thread_handle = thread_from_handle

    def __repr__(self) -> str:
        return "<gdb.Inferior num=1, pid=%d>" % self.pid


inferior = Inferior()


def inferiors() -> tuple[Inferior, ...]:
    return (inferior,)


def selected_inferior() -> Inferior:
    return inferior


def selected_thread() -> InferiorThread | None:
    facts = request("thread.selected")
    return _thread(facts) if facts else None
