"""Runs the pretty-printers for the debugger. Children go in batches, each with what its own printer says."""
from __future__ import annotations

from collections import OrderedDict
from contextlib import contextmanager
from itertools import count, islice
from typing import Any, Iterator

from ._channel import describe_failure, handles
from ._objfiles import registries
from ._text import LazyString
from ._type import spellings
from ._value import Value, decode, plain_numbers, to_value

_MAX_OPEN = 4096


class ValuePrinter:
    """A base for printers, which says that their attributes without an underscore are the documented ones."""


class _Probe(Value):
    """Notices whether the lookup functions ask for more than its type. If not, their answer holds for the type."""

    __slots__ = ()
    is_touched = False

    def __getattribute__(self, name: str) -> Any:
        of = object.__getattribute__(self, "_type")
        if name == "type" and not of.dynamic:
            return of
        _Probe.is_touched = True
        return object.__getattribute__(self, name)


class _Cursor:
    def __init__(self, printer: Any) -> None:
        self.printer = printer
        self.position = 0
        self.children: Iterator[Any] | None = None


class _State:
    depth = 0
    is_decimal = False
    #: The types that no printer wants, and those of them that the debugger has not been told of.
    plain: set[int] = set()
    newly_plain: list[int] = []
    cursors: OrderedDict[int, _Cursor] = OrderedDict()
    numbers = count()


def default_visualizer(value: Value) -> Any:
    """The printer for a value, or None."""
    for _, registry in registries():
        for lookup in registry.pretty_printers:
            printer = lookup(value) if getattr(lookup, "enabled", True) else None
            if printer is not None:
                return printer
    return None


def _printer_for(value: Value) -> Any:
    of = value._type
    if of._number in _State.plain:
        if of._is_number and _State.is_decimal:
            plain_numbers.add(of._number)
        return None
    if _State.depth > 1:
        # No answer is kept, since the printer that is running may have switched itself off for a moment.
        return default_visualizer(value)
    probe = Value(value)
    probe.__class__ = _Probe
    _Probe.is_touched = False
    try:
        printer = default_visualizer(probe)
        is_plain = printer is None and not _Probe.is_touched
    finally:
        object.__setattr__(probe, "__class__", Value)
    if is_plain:
        _State.plain.add(of._number)
        _State.newly_plain.append(of._number)
    return printer


def _shown(thing: object) -> Any:
    if isinstance(thing, str):
        return thing
    if isinstance(thing, LazyString):
        return {"address": str(thing.address), "length": thing.length, "character": thing._character()._number}
    return to_value(thing)._encode()


def _keep(cursor: _Cursor, number: int) -> int:
    """The oldest are forgotten. Should one be needed after all, its printer is made again."""
    _State.cursors[number] = cursor
    if len(_State.cursors) > _MAX_OPEN:
        _State.cursors.popitem(last=False)
    return number


def _view(value: Value) -> dict[str, Any] | None:
    try:
        printer = _printer_for(value)
    except Exception as failure:
        return {"lookupFailure": describe_failure(failure)}
    if printer is None:
        return None
    view: dict[str, Any] = {}
    try:
        view["hint"] = printer.display_hint() if hasattr(printer, "display_hint") else None
        summary = printer.to_string() if hasattr(printer, "to_string") else None
        if summary is not None:
            view["summary"] = _shown(summary)
        if isinstance(printer, ValuePrinter) and hasattr(printer, "num_children") and view["hint"] != "map":
            stated = printer.num_children()
            view["count"] = int(stated) if stated is not None and 0 <= int(stated) < 1 << 53 else None
    except Exception as failure:
        return {"failure": describe_failure(failure)}
    if hasattr(printer, "children"):
        view["cursor"] = _keep(_Cursor(printer), next(_State.numbers))
    return view


def _batch(number: int, value: Value, start: int, size: int) -> dict[str, Any]:
    """Each child is its name, its text or value, and for a value its view."""
    items: list[list[Any]] = []
    try:
        cursor = _State.cursors.pop(number, None)
        if cursor is None or cursor.position != start:
            cursor = _Cursor(default_visualizer(value))
        if cursor.children is None:
            cursor.children = islice(cursor.printer.children(), start, None)
        for name, child in islice(cursor.children, size):
            if isinstance(child, (str, LazyString)):
                items.append([str(name), _shown(child)])
            else:
                child = to_value(child)
                items.append([str(name), child._encode(), _view(child)])
    except Exception as failure:
        return {"items": items, "failure": describe_failure(failure)}
    if len(items) == size:
        cursor.position = start + size
        _keep(cursor, number)
    return {"items": items}


@contextmanager
def _printing(is_stale: bool, is_decimal: bool) -> Iterator[list[int]]:
    """`is_stale`: a script has run since the last time, and may have changed the printers."""
    if is_stale:
        _State.plain.clear()
        spellings.clear()
    _State.is_decimal = is_decimal
    _State.depth += 1
    if _State.depth == 1:
        _State.newly_plain = []
    try:
        yield _State.newly_plain
    finally:
        _State.depth -= 1
        if not _State.depth:
            plain_numbers.clear()


@handles("printer.view")
def _serve_view(is_stale: bool, is_decimal: bool, wire: list[Any], size: int) -> list[Any]:
    with _printing(is_stale, is_decimal) as plain:
        value = decode(wire)
        view = _view(value)
        if view and "cursor" in view:
            view["batch"] = _batch(view["cursor"], value, 0, size)
        return [view, plain]


@handles("printer.children")
def _serve_children(is_stale: bool, is_decimal: bool, wire: list[Any], number: int, start: int, size: int) -> list[Any]:
    with _printing(is_stale, is_decimal) as plain:
        return [_batch(number, decode(wire), start, size), plain]
