"""GDB's Python interface, as tsdbg-core offers it for core files."""
from __future__ import annotations

import os
from typing import Any, Callable

from . import events, printing, types
from ._commands import Command, Function
from ._constants import *
from ._corefile import Corefile, CorefileMappedFile, CorefileMappedFileRegion, TargetConnection, connections
from ._errors import GdbError, MemoryError, error
from ._frames import (
    Architecture, Frame, RegisterDescriptor, RegisterGroup, frame_stop_reason_string, invalidate_cached_frames,
    newest_frame, selected_frame,
)
from ._inferior import Inferior, InferiorThread, inferiors, selected_inferior, selected_thread
from ._objfiles import (
    Objfile, Progspace, current_objfile, current_progspace, lookup_objfile, objfiles, progspaces, solib_name,
)
from ._parameters import Parameter, ParameterPrefix
from ._printers import ValuePrinter, default_visualizer
from ._session import (
    add_history, convenience_variable, current_language, execute, format_address, history, history_count, host_charset,
    lookup_type as lookup_type, parameter, parse_and_eval, print_options, set_convenience_variable, set_parameter,
    string_to_argv, target_charset, target_wide_charset, with_parameter,
)
from ._streams import STDERR, STDLOG, STDOUT, flush, warning, write
from ._symbols import (
    Block, LineTable, LineTableEntry, Symbol, Symtab, Symtab_and_line, block_for_pc, decode_line, find_pc_line,
    lookup_global_symbol, lookup_static_symbol, lookup_static_symbols, lookup_symbol,
)
from ._text import LazyString
from ._type import Field, Type
from ._unavailable import (
    Breakpoint, FinishBreakpoint, MICommand, breakpoints, current_recording, execute_mi, notify_mi, rbreak,
    register_window_type, start_recording, stop_recording,
)
from ._value import Value
from .events import Event, EventRegistry

#: The release of GDB whose interface this is. Scripts read it to choose among features.
VERSION = "18.1"
HOST_CONFIG = TARGET_CONFIG = "%s-linux-gnu" % os.uname().machine
PYTHONDIR = os.path.dirname(os.path.dirname(__file__))

pretty_printers: list[Any] = []
type_printers: list[Any] = []
xmethods: list[Any] = []
frame_filters: dict[str, Any] = {}
frame_unwinders: list[Any] = []
missing_file_handlers: list[Any] = []
prompt_hook = None
Membuf = memoryview

# Scripts name these in annotations and in tests of an event's class.
globals().update((name + "Event", type(name + "Event", (Event,), {})) for name in """
    Breakpoint ClearObjFiles Connection Continue CorefileChanged ExecutableChanged Exited FreeObjFile FreeProgspace
    GdbExiting InferiorCallPost InferiorCallPre InferiorDeleted MemoryChanged NewInferior NewObjFile NewProgspace
    NewThread RegisterChanged SelectedContext Signal Stop Thread ThreadExited TuiEnabled""".split())

_posted: list[Callable[[], object]] = []


def post_event(event: Callable[[], object]) -> None:
    """Runs the function when the script that is being run, or else the next, has ended."""
    _posted.append(event)


for _member in list(globals().values()):
    if isinstance(_member, type) and _member.__module__.startswith("gdb._"):
        _member.__module__ = "gdb"
