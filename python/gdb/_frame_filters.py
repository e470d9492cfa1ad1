"""Runs the frame filters for a backtrace."""
from __future__ import annotations

from collections import deque
from itertools import islice
from typing import Any, Iterable, Iterator

from ._channel import handles
from ._frames import newest_frame
from ._objfiles import registries
from ._symbols import Symbol
from ._value import to_value
from .FrameDecorator import FrameDecorator
from .FrameIterator import FrameIterator


def _variables(decorator: Any, method: str) -> list[list[Any]] | None:
    """None leaves the list to the debugger, and so does a variable with no value."""
    base = decorator
    while isinstance(base, FrameDecorator) and getattr(type(base), method) is getattr(FrameDecorator, method):
        base = base._base
    if not hasattr(base, method):
        return None
    listed = []
    for variable in getattr(base, method)() or []:
        symbol, value = variable.symbol(), variable.value()
        if value is None and isinstance(symbol, Symbol):
            value = symbol.value(decorator.inferior_frame())
        listed.append([str(symbol), to_value(value)._encode()])
    return listed


def _describe(decorator: Any, with_locals: bool) -> dict[str, Any]:
    frame = decorator.inferior_frame()
    name, address = decorator.function(), decorator.address()
    return {
        "frame": frame._identity,
        "name": name if isinstance(name, str) else None,
        "address": None if address is None else str(int(address)),
        "file": decorator.filename(),
        "line": decorator.line(),
        "arguments": _variables(decorator, "frame_args"),
        "locals": _variables(decorator, "frame_locals") if with_locals else None,
        "elided": [_describe(each, with_locals) for each in decorator.elided() or []],
    }


@handles("frames.filter")
def _filter(count: int | None, with_locals: bool) -> list[dict[str, Any]] | None:
    """The innermost frames, or for a negative count the outermost. None if there is no filter."""
    filters = [each for _, registry in registries() for each in registry.frame_filters.values() if each.enabled]
    if not filters:
        return None
    frames: Iterator[Any] = map(FrameDecorator, FrameIterator(newest_frame()))
    for each in sorted(filters, key=lambda each: -int(each.priority)):
        frames = each.filter(frames)
    chosen: Iterable[Any] = deque(frames, -count) if count and count < 0 else islice(frames, count)
    return [_describe(decorator, with_locals) for decorator in chosen]
