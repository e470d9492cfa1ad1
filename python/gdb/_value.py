"""gdb.Value. What printers do most is computed here; all else is asked of the debugger."""
from __future__ import annotations

import builtins
import operator
import struct
from typing import Any, Callable, NoReturn

from . import _constants as c
from . import _memory
from ._arithmetic import integer_operation, stride
from ._channel import request
from ._contents import Contents
from ._errors import error, needs_process
from ._text import LazyString, lazy_string_of, text_of
from ._type import INTEGRAL, RECORDS, REFERENCES, Field, Type, builtin_type, type_numbered

_POINTER, _ARRAY, _FLOAT = c.TYPE_CODE_PTR, c.TYPE_CODE_ARRAY, c.TYPE_CODE_FLT
_WORDS = INTEGRAL | {_POINTER}

#: While a printer runs: the integer types that are known to print as their decimal digits.
plain_numbers: set[int] = set()


def decode(wire: list[Any]) -> Value:
    of, form, payload = type_numbered(wire[0]), wire[1], wire[2]
    if form == "integer":
        return Value._of_integer(of, int(payload))
    if form == "bytes":
        return Value._of_bytes(of, bytes.fromhex(payload))
    if form == "at":
        return Value._at(of, int(payload))
    value = Value._at(of, int(wire[3]) if wire[3:] and wire[3] else None)
    value._handle = payload
    return value


def to_value(thing: object) -> Value:
    if isinstance(thing, Value):
        return thing
    if isinstance(thing, bool):
        return Value._of_integer(type_numbered(request("type.truth")), thing)
    if isinstance(thing, int):
        if not -(1 << 63) <= thing < 1 << 64:
            raise OverflowError("int too big to convert")
        return Value._of_integer(builtin_type("unsigned long long" if thing >> 63 > 0 else "long long"), thing)
    if isinstance(thing, float):
        double = builtin_type("double")
        return Value._of_bytes(double, struct.pack("<d" if double._order == "little" else ">d", thing))
    if isinstance(thing, str):
        data = thing.encode("utf-8", "surrogateescape")
        return Value._of_bytes(builtin_type("char").array(len(data)), data + b"\0")
    if isinstance(thing, LazyString):
        return thing.value()
    raise TypeError("Could not convert Python object: %s." % (thing,))


def _binary(sign: str, left: Value, right: Value) -> Value:
    a, b = left._type, right._type
    if a._kind in REFERENCES or b._kind in REFERENCES:
        return _binary(sign, left._referent(), right._referent())
    if b._kind in INTEGRAL:
        if a._kind in INTEGRAL:
            return Value._of_integer(*integer_operation(sign, left._as_integer(), a, right._as_integer(), b))
        if a._kind == _POINTER and left._handle is None and (sign == "+" or sign == "-"):
            step = right._as_integer() * stride(a)
            return Value._of_integer(a.strip_typedefs(), left._as_integer() + (step if sign == "+" else -step))
    if sign == "**":
        return to_value(float(left) ** float(right))
    return decode(left._ask("arithmetic", sign, right._encode()))


def _operator(sign: str, is_reflected: bool = False) -> Callable[[Value, object], Value]:
    def apply(self: Value, other: object) -> Value:
        return _binary(sign, to_value(other), self) if is_reflected else _binary(sign, self, to_value(other))
    return apply


def _comparison(sign: str, test: Callable[[Any, Any], bool]) -> Callable[[object, object], bool]:
    def compare(self: Any, other: object) -> bool:
        if other is None:
            return test(1, 0)
        left, right = self._referent(), to_value(other)._referent()
        a, b = left._type, right._type
        if a._kind in _WORDS and b._kind in _WORDS:
            mask = a._address_mask if _POINTER in (a._kind, b._kind) else -1
            return test(left._as_integer() & mask, right._as_integer() & mask)
        if a._kind == b._kind and a._kind in RECORDS and a.sizeof == b.sizeof and sign in ("==", "!="):
            return test(left._bytes(), right._bytes())
        return bool(left._ask("compare", sign, right._encode()))
    return compare


class Value(Contents):
    __slots__ = ()

    def __init__(self, val: Any, type: Type | None = None) -> None:
        if type is None:
            self._copy_from(to_value(val))
            return
        if not isinstance(type, Type):
            raise TypeError("type argument must be a gdb.Type.")
        data = builtins.bytes(memoryview(val))
        if len(data) < type.sizeof:
            raise ValueError("Size of type is larger than that of buffer object.")
        self._copy_from(Value._of_bytes(type, data[:type.sizeof]))

    @property
    def type(self) -> Type:
        """That of a tagged union has only the variant that it holds."""
        return type_numbered(self._ask("type")) if self._type.dynamic else self._type

    @property
    def dynamic_type(self) -> Type:
        return type_numbered(self._ask("dynamicType"))

    @property
    def address(self) -> Value | None:
        value = self._referent()
        return None if value._address is None else Value._of_integer(value._type.pointer(), value._address)

    @property
    def is_optimized_out(self) -> bool:
        return self._handle is not None and bool({"optimized out", "not saved"} & set(self._ask("gaps")))

    @property
    def is_unavailable(self) -> bool:
        return self._handle is not None and "unavailable" in self._ask("gaps")

    @property
    def is_lazy(self) -> bool:
        return self._address is not None and self._data is None

    @property
    def bytes(self) -> builtins.bytes:
        return self._bytes()

    def fetch_lazy(self) -> None:
        if self._handle is None:
            self._bytes()

    def _referent(self) -> Value:
        return self._target() if self._type._kind in REFERENCES else self

    def _target(self) -> Value:
        target = self._type._derive("pointee")
        if self._handle is not None or target._is_scattered:
            return decode(self._ask("dereference"))
        return Value._at(target, self._as_integer())

    def dereference(self) -> Value:
        kind = self._type._kind
        if kind == _POINTER:
            target = self._target()
            if target._type._kind == c.TYPE_CODE_VOID:
                raise error("Attempt to dereference a generic pointer.")
            return target
        if kind in REFERENCES:
            return self._target().dereference()
        if kind == _ARRAY:
            return self[self._type.range()[0]]
        raise error("Attempt to take contents of a non-pointer value.")

    def referenced_value(self) -> Value:
        if self._type._kind != _POINTER and self._type._kind not in REFERENCES:
            raise error("Trying to get the referenced value from a value which is neither a pointer nor a reference.")
        return self._target()

    def reference_value(self) -> Value:
        return self.cast(self._referent()._type.reference())

    def rvalue_reference_value(self) -> Value:
        return self.cast(self._referent()._type._derive("rvalue"))

    def const_value(self) -> Value:
        return self._retyped(self._type.const())

    def _retyped(self, of: Type) -> Value:
        value = Value(self)
        value._type = of
        return value

    def cast(self, type: Type) -> Value:
        return self._cast("c", type)

    def reinterpret_cast(self, type: Type) -> Value:
        return self._cast("reinterpret_cast", type)

    def dynamic_cast(self, type: Type) -> Value:
        return self._cast("dynamic_cast", type)

    def _cast(self, style: str, to: Type) -> Value:
        if not isinstance(to, Type):
            raise RuntimeError("Argument must be a type.")
        source = self._type
        if source is to:
            return self
        if self._handle is None and style != "dynamic_cast":
            if source._kind in _WORDS and to._kind in _WORDS and to._kind != c.TYPE_CODE_BOOL:
                is_related = style == "c" and source._kind == _POINTER == to._kind
                offset = source._ask("castOffset", to._number) if is_related else 0
                if offset is not None:
                    integer = self._as_integer()
                    return Value._of_integer(to, integer and integer + offset)
            elif style == "c" and source._kind in RECORDS and to._kind in RECORDS and self._address is not None:
                offset = source._ask("castOffset", to._number)
                if offset is not None:
                    return self._part(to, offset, Value)
        return decode(self._ask("cast", style, to._number))

    def _member(self, name: str) -> Value:
        value = self
        while value._type._kind not in RECORDS:
            if value._type._kind not in (_POINTER, _ARRAY) and value._type._kind not in REFERENCES:
                raise error("Attempt to extract a component of a value that is not a struct/class/union.")
            value = value.dereference() if value._type._kind == _ARRAY else value._target()
        place = value._type._ask("member", name) if value._handle is None else None
        if place is None:
            return decode(value._ask("member", name))
        of, bit_offset, bit_size = type_numbered(place[0]), place[1], place[2]
        if not bit_size:
            return value._part(of, bit_offset >> 3, Value)
        start, size = bit_offset >> 3, ((bit_offset & 7) + bit_size + 7) >> 3
        address = value._address
        data = value._bytes()[start:start + size] if address is None else _memory.read(address + start, size)
        shift = bit_offset & 7 if of._order == "little" else 8 * size - (bit_offset & 7) - bit_size
        bits = int.from_bytes(data, of._order) >> shift & (1 << bit_size) - 1
        return Value._of_integer(of, bits - (1 << bit_size) if of._is_signed and bits >> (bit_size - 1) else bits)

    def _field(self, field: Field) -> Value:
        of, value = field.type, self._referent()
        if of is None:
            raise TypeError("Invalid lookup for a field not contained in the value.")
        if field.is_base_class:
            return value.cast(of.pointer() if value._type._kind == _POINTER else of)
        if field.name is not None and not field.parent_type._ask("hasVariants"):
            return value._member(field.name)
        record = value._target() if value._type._kind == _POINTER else value
        return decode(record._ask("part", of._number, (field.bitpos or 0) // 8))

    def __getitem__(self, key: object) -> Value:
        if isinstance(key, str):
            return self._member(key)
        if isinstance(key, Field):
            return self._field(key)
        value, index = self._referent(), int(to_value(key))
        of = value._type
        if of._kind == _POINTER:
            return _binary("+", value, to_value(index)).dereference()
        if of._kind in RECORDS:
            raise error("Structure has no component named operator[].")
        if of._kind != _ARRAY:
            raise error("Cannot subscript requested type.")
        element = of._derive("pointee")
        position = index - of.range()[0]
        if value._handle is not None or element._is_scattered:
            return decode(value._ask("element", str(position)))
        return value._part(element, position * element.sizeof, Value)

    def string(self, encoding: str | None = None, errors: str | None = None, length: int = -1) -> str:
        return text_of(self._referent(), encoding, errors, int(length))

    def lazy_string(self, encoding: str | None = None, length: int = -1) -> LazyString:
        return lazy_string_of(self._referent(), encoding, int(length))

    def format_string(self, **options: object) -> str:
        return str(self._ask("text", options))

    def to_array(self) -> Value:
        return self if self._type._kind == _ARRAY else decode(self._ask("elements"))

    def assign(self, rhs: object) -> NoReturn:
        raise needs_process("Changing a value")

    def __call__(self, *arguments: object) -> NoReturn:
        raise needs_process("Calling a function")

    def __str__(self) -> str:
        if self._type._number in plain_numbers and self._handle is None:
            return str(self._as_integer())
        return str(self._ask("text", {}))

    def __int__(self) -> int:
        value = self._referent()
        return int(float(value)) if value._type._kind == _FLOAT else value._as_integer()

    def __float__(self) -> float:
        value = self._referent()
        if value._type._kind in INTEGRAL:
            return float(value._as_integer())
        if value._type._kind != _FLOAT:
            raise error("Cannot convert value to float.")
        size = value._type.sizeof
        double = value if size in (4, 8) else value.cast(builtin_type("double"))
        layout = ("<" if double._type._order == "little" else ">") + ("f" if size == 4 else "d")
        return float(struct.unpack(layout, double._bytes())[0])

    def __bool__(self) -> bool:
        kind = self._type._kind
        return self._as_integer() != 0 if kind in _WORDS else kind != _FLOAT or float(self) != 0

    def _unary(self, sign: str, operation: Callable[[int], int]) -> Value:
        if self._type._kind not in INTEGRAL:
            return decode(self._ask("unary", sign))
        return Value._of_integer(self._type.strip_typedefs(), operation(self._as_integer()))

    def __neg__(self) -> Value:
        return self._unary("-", operator.neg)

    def __invert__(self) -> Value:
        return self._unary("~", operator.invert)

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return -self if self < 0 else self

    def __iter__(self) -> NoReturn:
        raise TypeError("'gdb.Value' object is not iterable")

    __index__ = __int__
    __hash__ = object.__hash__
    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __mod__, __rmod__ = _operator("%"), _operator("%", True)
    __pow__, __rpow__ = _operator("**"), _operator("**", True)
    __lshift__, __rlshift__ = _operator("<<"), _operator("<<", True)
    __rshift__, __rrshift__ = _operator(">>"), _operator(">>", True)
    __and__, __rand__ = _operator("&"), _operator("&", True)
    __or__, __ror__ = _operator("|"), _operator("|", True)
    __xor__, __rxor__ = _operator("^"), _operator("^", True)
    __eq__, __ne__ = _comparison("==", operator.eq), _comparison("!=", operator.ne)
    __lt__, __le__ = _comparison("<", operator.lt), _comparison("<=", operator.le)
    __gt__, __ge__ = _comparison(">", operator.gt), _comparison(">=", operator.ge)
