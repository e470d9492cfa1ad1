"""Runs scripts for the debugger."""
from __future__ import annotations

import atexit
import os
import sys
import textwrap
from types import ModuleType
from typing import Any, Callable, TextIO, cast

import gdb

from . import _frame_filters, _listings, _objfiles, _type, events  # noqa: F401 (they register their handlers)
from ._channel import channel, handles
from ._streams import STDERR, STDOUT, Stream

#: As in GDB, all scripts share one namespace, in which `gdb` and `sys` need no import.
_main = ModuleType("__main__")
_main.__dict__.update(gdb=gdb, sys=sys)


@handles("script.begin")
def _begin(directory: str, has_new_files: bool) -> None:
    """Comes before a script, a command or a function is run."""
    _type.spellings.clear()
    os.chdir(directory)
    if has_new_files and (events.new_objfile._listeners or events.clear_objfiles._listeners):
        events.clear_objfiles._emit(events.Event(progspace=_objfiles.progspace))
        for objfile in _objfiles.objfiles():
            events.new_objfile._emit(events.Event(new_objfile=objfile))


def _run(source: str | bytes, name: str, mode: str = "exec") -> None:
    exec(compile(source, name, mode, dont_inherit=True), _main.__dict__)
    posted: list[Callable[[], object]] = gdb._posted
    while posted:
        posted.pop(0)()


@handles("script.text")
def _run_text(source: str) -> None:
    _run(textwrap.dedent(source), "<string>")


@handles("script.statement")
def _run_statement(source: str) -> None:
    _run(source + "\n", "<string>", "single")


@handles("script.file")
def _run_file(path: str, objfile: dict[str, Any] | None) -> None:
    with open(path, "rb") as file:
        source = file.read()
    if source[:2] in (b"\xff\xfe", b"\xfe\xff"):
        source = source.decode("utf-16").encode()
    outer = _main.__dict__.get("__file__")
    _main.__dict__["__file__"] = path
    _objfiles.loading.append(_objfiles.objfile_from(objfile))
    try:
        _run(source, path)
    finally:
        _objfiles.loading.pop()
        _main.__dict__.pop("__file__", None)
        if outer is not None:
            _main.__dict__["__file__"] = outer


@handles("script.end")
def _end() -> None:
    """The debugger does not wait for this process, so files that scripts have left open are written now."""
    events.gdb_exiting._emit(events.Event(exit_code=0))
    atexit._run_exitfuncs()
    _main.__dict__.clear()


def serve(requests: int, replies: int) -> None:
    channel.open(requests, replies)
    sys.stdout, sys.stderr = cast(TextIO, Stream(STDOUT)), cast(TextIO, Stream(STDERR))
    sys.argv = [""]
    sys.modules["__main__"] = _main
    channel.serve()
    os._exit(0)
