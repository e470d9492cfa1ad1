"""What needs a live process, or what we lack. It can be named and registered, so that a script loads to its end."""
from __future__ import annotations

from typing import Any, Callable, NoReturn

from ._errors import error, needs_process, unsupported
from ._streams import warning


class Breakpoint:
    number = hit_count = ignore_count = 0
    enabled = pending = True
    silent = temporary = visible = False
    condition = commands = thread = task = expression = None

    def __init__(self, spec: object = None, *arguments: object, **options: object) -> None:
        self.location = spec
        warning("a breakpoint needs a live process, so that of this Python script will never be hit.")

    def is_valid(self) -> bool:
        return False

    def delete(self) -> None:
        pass


class FinishBreakpoint(Breakpoint):
    pass


class MICommand:
    def __init__(self, name: str) -> None:
        self.name = name
        self.installed = False
        warning('the MI command "%s" will not be available: tsdbg-core does not support those of Python.' % name)


class Extension:
    """The base of a kind of extension that is never asked."""

    def __init__(self, name: str, *arguments: object) -> None:
        self.name = name
        self.enabled = True


def leave_unused(kind: str, extension: object) -> None:
    name = getattr(extension, "name", "")
    warning('the Python %s "%s" will not be used: tsdbg-core does not support them.' % (kind, name))


def breakpoints() -> tuple[Breakpoint, ...]:
    return ()


def current_recording() -> None:
    return None


def register_window_type(name: str, factory: object) -> None:
    """There is no TUI in which the window could be asked for."""


def _refusing(failure: Callable[[str], error], name: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: Any, **options: Any) -> NoReturn:
        raise failure("gdb." + name)
    return refuse


rbreak = _refusing(needs_process, "rbreak")
start_recording = _refusing(needs_process, "start_recording")
stop_recording = _refusing(needs_process, "stop_recording")
execute_mi = _refusing(unsupported, "execute_mi")
notify_mi = _refusing(unsupported, "notify_mi")
