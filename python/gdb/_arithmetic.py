"""Integer and pointer arithmetic as GDB's Python does it, which unlike C does not widen a small type to int."""
from __future__ import annotations

import operator
from typing import Callable

from ._errors import error
from ._streams import warning
from ._type import Type


def _quotient(a: int, b: int) -> int:
    if b == 0:
        raise error("Division by zero")
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: int, b: int) -> int:
    if b >= 0:
        return pow(a, b, 1 << 128)
    if a == 0:
        raise error("Attempt to raise 0 to negative power.")
    return int(a == 1)


_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda a, b: a - b * _quotient(a, b),
    "**": _power,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


def integer_operation(sign: str, a: int, a_type: Type, b: int, b_type: Type) -> tuple[Type, int]:
    a_size, b_size = a_type.sizeof, b_type.sizeof
    if sign == "<<" or sign == ">>":
        result = a_type
        if not 0 <= b < 8 * a_size:
            side = "left" if sign == "<<" else "right"
            warning("%s shift count %s" % (side, "is negative" if b < 0 else ">= width of type"))
            b = 8 * a_size
    elif sign == "**":
        result = a_type
    elif a_size != b_size:
        result = a_type if a_size > b_size else b_type
    else:
        result = b_type if a_type._is_signed and not b_type._is_signed else a_type
    return result.strip_typedefs(), _OPERATIONS[sign](a, b)


def stride(pointer: Type) -> int:
    target = pointer._derive("pointee")
    size = target._size or target.sizeof
    if not size:
        subject = 'type "%s"' % target.name if target.name else "types"
        raise error("Cannot perform pointer math on incomplete %s, try casting to a known type, or void *." % subject)
    return size
