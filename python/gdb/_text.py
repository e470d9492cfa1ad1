"""Strings in the dump: read at once, or left for the debugger to read as far as it prints."""
from __future__ import annotations

from typing import TYPE_CHECKING

from . import _constants as c
from . import _memory
from ._errors import MemoryError, error
from ._type import Type

if TYPE_CHECKING:
    from ._value import Value


def _count_of(of: Type) -> int:
    """The length of an array, or -1 if it is not known."""
    low, high = of._bounds or (0, -1)
    return high - low + 1 if high >= low else -1


def text_of(value: Value, encoding: str | None, errors: str | None, length: int) -> str:
    of = value._type
    character = of._derive("pointee") if of._kind in (c.TYPE_CODE_PTR, c.TYPE_CODE_ARRAY) else None
    if character is None or character._kind not in (c.TYPE_CODE_INT, c.TYPE_CODE_CHAR):
        raise error("Trying to read string with inappropriate type `%s'." % of)
    width = character.sizeof
    address = value._as_integer() if of._kind == c.TYPE_CODE_PTR else value._address
    if address is None or of._is_scattered:
        data = value._bytes()
        end = length * width if length >= 0 else _memory.end_of_text(data, width)
        data = data if end < 0 else data[:end]
    elif length >= 0:
        data = _memory.read(address, length * width)
    else:
        count = _count_of(of)
        data = _memory.read_text(address, width, count * width if count > 0 else None)
    usual = "utf-8" if width == 1 else "utf-%d-%se" % (8 * width, character._order[0])
    return data.decode(encoding or usual, errors or "strict")


class LazyString:
    def __init__(self, address: int, length: int, encoding: str | None, type: Type) -> None:
        self.address = address
        self.length = length
        self.encoding = encoding
        self.type = type

    def _character(self) -> Type:
        return self.type._derive("pointee") if self.type._kind in (c.TYPE_CODE_PTR, c.TYPE_CODE_ARRAY) else self.type

    def value(self) -> Value:
        from ._value import Value
        if self.address == 0:
            raise MemoryError("Lazy string at address NULL")
        if self.type._kind != c.TYPE_CODE_PTR:
            return Value._at(self.type, self.address)
        if self.length < 0:
            return Value._of_integer(self.type, self.address)
        return Value._at(self._character().array(self.length - 1), self.address)

    def __str__(self) -> str:
        return str(self.value())


def lazy_string_of(value: Value, encoding: str | None, length: int) -> LazyString:
    of = value._type
    if length < -1:
        raise ValueError("Invalid length.")
    address = value._as_integer() if of._kind == c.TYPE_CODE_PTR else value._address
    if address is None:
        raise error("Attempt to take address of value not located in memory.")
    if of._kind == c.TYPE_CODE_ARRAY:
        count = _count_of(of)
        if length > count >= 0:
            raise ValueError("Length is larger than array size.")
        of, length = (of, count) if length < 0 else (of._derive("pointee").array(length - 1), length)
    if address == 0 and length != 0:
        raise MemoryError("Cannot create a lazy string with address 0x0, and a non-zero length.")
    return LazyString(address, length, encoding, of)
