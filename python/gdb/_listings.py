"""What `info`, `enable` and `disable` do to pretty-printers and frame filters."""
from __future__ import annotations

import re
from typing import Any, Iterator

from ._channel import handles
from ._errors import GdbError
from ._objfiles import registries


def _name_of(printer: Any) -> str:
    return str(getattr(printer, "name", getattr(printer, "__name__", "<anonymous>")))


def _is_enabled(printer: Any) -> bool:
    return bool(getattr(printer, "enabled", True))


def _parts_of(printer: Any) -> list[Any]:
    return sorted(getattr(printer, "subprinters", None) or [], key=_name_of)


def _select(words: list[str]) -> Iterator[tuple[str, Any, list[Any] | None]]:
    """The printers that `OBJECT NAME;PART` means, each with its place, and with its parts if some were named."""
    if len(words) > 2:
        raise GdbError("Too many arguments.")
    place, whole = (words + ["", ""])[:2]
    name, has_part, part = whole.partition(";")
    for title, registry in reversed(registries()):
        for printer in sorted(registry.pretty_printers, key=_name_of):
            if re.match(place, title.split(" ", 1)[-1]) and re.match(name, _name_of(printer)):
                parts = [each for each in _parts_of(printer) if re.match(part, _name_of(each))]
                yield title, printer, parts if has_part else None


def _tally() -> tuple[int, int]:
    """How many are enabled, and how many there are. A collection counts as its parts."""
    states = [
        _is_enabled(printer) and _is_enabled(part)
        for _, printer, _ in _select([])
        for part in _parts_of(printer) or [printer]
    ]
    return sum(states), len(states)


def _entry(printer: Any, indent: int) -> str:
    return " " * indent + _name_of(printer) + ("" if _is_enabled(printer) else " [disabled]")


@handles("pretty-printer.list")
def _list_printers(words: list[str]) -> list[str]:
    lines: list[str] = []
    for title, printer, parts in _select(words):
        heading = title + " pretty-printers:"
        lines += [] if heading in lines else [heading]
        lines += [_entry(printer, 2), *(_entry(part, 4) for part in (_parts_of(printer) if parts is None else parts))]
    return lines


@handles("pretty-printer.switch")
def _switch_printers(words: list[str], is_on: bool) -> list[str]:
    before, _ = _tally()
    for _, printer, parts in _select(words):
        for each in [printer] if parts is None else parts:
            each.enabled = is_on
    enabled, total = _tally()
    changed = abs(enabled - before)
    return [
        "%d printer%s %s" % (changed, "" if changed == 1 else "s", "enabled" if is_on else "disabled"),
        "%d of %d printers enabled" % (enabled, total),
    ]


@handles("frame-filter.list")
def _list_filters(words: list[str]) -> list[str]:
    lines: list[str] = []
    for title, registry in reversed(registries()):
        rows = [
            "  %-9s %-8s %s" % (each.priority, "Yes" if each.enabled else "No", name)
            for name, each in sorted(registry.frame_filters.items(), key=lambda item: -int(item[1].priority))
        ]
        lines += [title + " frame-filters:", "  Priority  Enabled  Name", *rows, ""] if rows else []
    return lines or ["No frame filters."]


@handles("frame-filter.switch")
def _switch_filters(words: list[str], is_on: bool) -> list[str]:
    found = [
        each
        for title, registry in registries()
        for name, each in registry.frame_filters.items()
        if words == ["all"] or words == [title.split(" ", 1)[-1], name]
    ]
    if not found and words != ["all"]:
        raise GdbError('Give "all", or the place and the name of a frame filter, as "info frame-filter" lists them.')
    for each in found:
        each.enabled = is_on
    return []
