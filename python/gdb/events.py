"""Every event can be listened to. Of a dump there are only `new_objfile`, `clear_objfiles` and `gdb_exiting`."""
from __future__ import annotations

from typing import Any, Callable


class Event:
    def __init__(self, **fields: object) -> None:
        self.__dict__.update(fields)


class EventRegistry:
    def __init__(self) -> None:
        self._listeners: list[Callable[[Any], object]] = []

    def connect(self, listener: Callable[[Any], object]) -> None:
        if not callable(listener):
            raise RuntimeError("Function is not callable")
        self._listeners.append(listener)

    def disconnect(self, listener: Callable[[Any], object]) -> None:
        if listener in self._listeners:
            self._listeners.remove(listener)

    def _emit(self, event: Event) -> None:
        for listener in list(self._listeners):
            listener(event)


new_objfile = EventRegistry()
clear_objfiles = EventRegistry()
gdb_exiting = EventRegistry()

globals().update((name, EventRegistry()) for name in """
    before_prompt breakpoint_created breakpoint_deleted breakpoint_modified connection_removed cont corefile_changed
    executable_changed exited free_objfile free_progspace inferior_call inferior_deleted memory_changed new_inferior
    new_progspace new_thread register_changed selected_context stop thread_exited tui_enabled""".split())
