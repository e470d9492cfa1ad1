"""Helps to write and register pretty-printers."""
from __future__ import annotations

import re
from typing import Any, Callable, Iterator

import gdb

from . import _constants as c
from ._printers import ValuePrinter, default_visualizer
from ._text import LazyString
from ._type import RECORDS, REFERENCES
from ._value import Value
from .types import get_basic_type


class PrettyPrinter:
    """A named lookup function, which may have parts that can be switched off one by one."""

    def __init__(self, name: str, subprinters: list[Any] | None = None) -> None:
        self.name = name
        self.subprinters = subprinters
        self.enabled = True

    def __call__(self, val: Value) -> Any:
        raise NotImplementedError("PrettyPrinter __call__")


class SubPrettyPrinter:
    def __init__(self, name: str) -> None:
        self.name = name
        self.enabled = True


def register_pretty_printer(obj: Any, printer: Any, replace: bool = False) -> None:
    """Puts a printer first in an object file, the program space or, for None, everywhere."""
    name = getattr(printer, "name", None)
    if name is None and not hasattr(printer, "__name__"):
        raise TypeError("printer missing attribute: name")
    if not callable(printer):
        raise TypeError("printer missing attribute: __call__")
    if name is not None and ";" in name:
        raise ValueError("semicolon ';' in printer name")
    printers = (gdb if obj is None else obj).pretty_printers
    others = [each for each in printers if name is None or getattr(each, "name", None) != name]
    if len(others) < len(printers) and not replace:
        raise RuntimeError("pretty-printer already registered: %s" % name)
    printers[:] = [printer, *others]


class RegexpCollectionPrettyPrinter(PrettyPrinter):
    """Chooses among its printers by the name of the value's type."""

    class RegexpSubprinter(SubPrettyPrinter):
        def __init__(self, name: str, regexp: str, gen_printer: Callable[[Value], Any]) -> None:
            super().__init__(name)
            self.regexp = regexp
            self.gen_printer = gen_printer
            self.compiled_re = re.compile(regexp)

    subprinters: list[Any]

    def __init__(self, name: str) -> None:
        super().__init__(name, [])

    def add_printer(self, name: str, regexp: str, gen_printer: Callable[[Value], Any]) -> None:
        self.subprinters.append(self.RegexpSubprinter(name, regexp, gen_printer))

    def __call__(self, val: Value) -> Any:
        name = get_basic_type(val.type).tag or val.type.name
        chosen = (each for each in self.subprinters if name and each.enabled and each.compiled_re.search(name))
        part = next(chosen, None)
        return part.gen_printer(val) if part else None


class _Flags(ValuePrinter):
    def __init__(self, flags: list[tuple[str, int]], value: Value) -> None:
        self._flags = flags
        self._bits = int(value)

    def to_string(self) -> str:
        names, rest = [], self._bits
        for name, bits in self._flags:
            if rest & bits:
                names.append(name)
                rest &= ~bits
        return "0x%x [%s]" % (self._bits, " | ".join(names + (["<unknown: 0x%x>" % rest] if rest or not names else [])))


class FlagEnumerationPrinter(PrettyPrinter):
    """Shows an enum's value as the flags that it is made of."""

    def __init__(self, enum_type: str) -> None:
        super().__init__(enum_type)
        self.enum_type = enum_type

    def __call__(self, val: Value) -> Any:
        flags = [(field.name or "", field.enumval) for field in gdb.lookup_type(self.enum_type).fields()]
        return _Flags(sorted(flags, key=lambda flag: flag[1]), val) if self.enabled else None


class NoOpScalarPrinter(ValuePrinter):
    def __init__(self, value: Value | LazyString) -> None:
        self._value = value

    def to_string(self) -> object:
        return self._value.format_string(raw=True) if isinstance(self._value, Value) else self._value


class NoOpArrayPrinter(ValuePrinter):
    def __init__(self, ty: object, value: Value) -> None:
        self._value = value

    def to_string(self) -> str:
        return ""

    def display_hint(self) -> str:
        return "array"

    def children(self) -> Iterator[tuple[str, Value]]:
        low, high = self._value.type.range()
        return ((str(index), self._value[index]) for index in range(low, high + 1))


class NoOpStructPrinter(ValuePrinter):
    def __init__(self, ty: object, value: Value) -> None:
        self._value = value

    def to_string(self) -> str:
        return ""

    def children(self) -> Iterator[tuple[str, Value]]:
        fields = [field for field in self._value.type.fields() if hasattr(field, "bitpos") and not field.artificial]
        return ((field.name, self._value[field]) for field in fields if field.name is not None)


def make_visualizer(value: Value) -> Any:
    """The value's printer or, if it has none, one that shows it as it is."""
    printer, kind = default_visualizer(value), value.type.strip_typedefs().code
    if printer is not None:
        return printer
    if kind in REFERENCES:
        return make_visualizer(value.referenced_value())
    if kind == c.TYPE_CODE_ARRAY and not value.type.is_string_like:
        return NoOpArrayPrinter(value.type, value)
    return NoOpStructPrinter(value.type, value) if kind in RECORDS else NoOpScalarPrinter(value)
