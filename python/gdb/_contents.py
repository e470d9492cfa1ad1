"""What a gdb.Value holds, and how it travels. The operators are in _operators, and the rest in _value."""
from __future__ import annotations

from typing import Any, TypeVar

from . import _constants as c
from . import _memory
from ._channel import request
from ._errors import error
from ._type import INTEGRAL, REFERENCES, Type

Self = TypeVar("Self", bound="Contents")

_AS_INTEGER = INTEGRAL | REFERENCES | {c.TYPE_CODE_PTR, c.TYPE_CODE_MEMBERPTR}


class Contents:
    """An object in memory, an integer, or bytes. One with missing parts stays in the debugger, and has a handle."""

    __slots__ = ("_type", "_address", "_integer", "_data", "_handle", "__weakref__")

    _type: Type
    _address: int | None
    _integer: int | None
    _data: bytes | None
    _handle: int | None

    @classmethod
    def _at(cls: type[Self], of: Type, address: int | None) -> Self:
        value = object.__new__(cls)
        value._type = of
        value._address = address
        value._integer = value._data = value._handle = None
        return value

    @classmethod
    def _of_integer(cls: type[Self], of: Type, integer: int) -> Self:
        """It is cut to the size of the type."""
        value = cls._at(of, None)
        bits = 8 * (of._size or of.sizeof)
        integer &= (1 << bits) - 1
        value._integer = integer - (1 << bits) if of._is_signed and integer >> (bits - 1) else integer
        return value

    @classmethod
    def _of_bytes(cls: type[Self], of: Type, data: bytes) -> Self:
        value = cls._at(of, None)
        value._data = data
        return value

    def _copy_from(self, other: Contents) -> None:
        self._type, self._address, self._handle = other._type, other._address, other._handle
        self._integer, self._data = other._integer, other._data

    def _encode(self) -> list[Any]:
        """Numbers that may be large go as text, since JavaScript would round them."""
        number = self._type._number
        if self._handle is not None:
            return [number, "held", self._handle]
        if self._address is not None:
            return [number, "at", str(self._address)]
        if self._integer is not None:
            return [number, "integer", str(self._integer)]
        return [number, "bytes", self._bytes().hex()]

    def _ask(self, question: str, *arguments: Any) -> Any:
        return request("value." + question, self._encode(), *arguments)

    def _bytes(self) -> bytes:
        if self._data is None:
            of = self._type
            if self._handle is not None:
                self._data = bytes.fromhex(self._ask("bytes"))
            elif self._address is not None:
                self._data = _memory.read(self._address, of._size or of.sizeof)
            else:
                self._data = (self._integer or 0).to_bytes(of.sizeof, of._order, signed=of._is_signed)
        return self._data

    def _as_integer(self) -> int:
        """The number in an integer, enum or pointer."""
        integer = self._integer
        if integer is None:
            of = self._type
            if of._kind not in _AS_INTEGER:
                raise error("Cannot convert value to long.")
            integer = self._integer = int.from_bytes(self._bytes(), of._order, signed=of._is_signed)
        return integer

    def _part(self: Self, of: Type, offset: int, cls: type[Self]) -> Self:
        """The bytes from `offset` on, as another type. The value must have no handle."""
        if self._address is not None:
            return cls._at(of, (self._address + offset) & of._address_mask)
        data = self._bytes()[offset:offset + of.sizeof]
        if offset < 0 or len(data) < of.sizeof:
            raise error("no such vector element")
        return cls._of_bytes(of, data)
