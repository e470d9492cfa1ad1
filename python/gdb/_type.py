"""gdb.Type and gdb.Field. A type is a number that the debugger knows, and each answer about it is asked for once."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, Iterator, Literal

from . import _constants as c
from ._channel import change_listeners, request

if TYPE_CHECKING:
    from ._objfiles import Objfile
    from ._value import Value

INTEGRAL = frozenset([c.TYPE_CODE_INT, c.TYPE_CODE_CHAR, c.TYPE_CODE_BOOL, c.TYPE_CODE_ENUM, c.TYPE_CODE_FLAGS])
REFERENCES = frozenset([c.TYPE_CODE_REF, c.TYPE_CODE_RVALUE_REF])
RECORDS = frozenset([c.TYPE_CODE_STRUCT, c.TYPE_CODE_UNION])

_types: dict[int, Type] = {}
_builtins: dict[str, Type] = {}
#: A type's name is written in the current language, which any command may change.
spellings: dict[int, str] = {}
change_listeners.append(_builtins.clear)


def type_numbered(number: int) -> Type:
    known = _types.get(number)
    if known is None:
        known = _types[number] = Type(number, request("type.describe", number))
    return known


def builtin_type(name: str) -> Type:
    known = _builtins.get(name)
    if known is None:
        known = _builtins[name] = type_numbered(request("type.builtin", name))
    return known


class Field:
    """A member, base class, enumerator or parameter. A static member has no `bitpos`."""

    bitpos: int | None
    enumval: int

    def __init__(self, parent: Type, facts: dict[str, Any]) -> None:
        self.parent_type = parent
        self.name: str | None = facts.get("name")
        self.artificial = bool(facts.get("isArtificial"))
        self.is_base_class = bool(facts.get("isBase"))
        self.bitsize: int = facts.get("bitSize", 0)
        self._type: int | None = facts.get("type")
        if "bitOffset" in facts:
            self.bitpos = facts["bitOffset"]
        if "value" in facts:
            self.enumval = int(facts["value"])

    @property
    def type(self) -> Type | None:
        return None if self._type is None else type_numbered(self._type)


class Type:
    def __init__(self, number: int, facts: dict[str, Any] | None = None) -> None:
        if facts is None:
            raise TypeError("cannot create 'gdb.Type' instances")
        self._number = number
        self._answers: dict[tuple[Any, ...], Any] = {}
        self._derived: dict[str, Type] = {}
        self._size: int | None = facts.get("size")
        # These describe what is left when typedefs and qualifiers are taken off.
        self._kind: int = getattr(c, "TYPE_CODE_" + facts["kind"])
        self._is_signed = bool(facts.get("isSigned"))
        self._is_number = bool(facts.get("isNumber"))
        # Its objects are more than their bytes, as a Fortran array is, and only the debugger can read them.
        self._is_scattered = bool(facts.get("isScattered"))
        self._order: Literal["little", "big"] = "little" if facts["isLittleEndian"] else "big"
        bounds = facts.get("bounds")
        self._bounds: tuple[int, int] | None = (bounds[0], bounds[1]) if bounds else None
        self._address_mask: int = (1 << 8 * facts["pointerSize"]) - 1
        self.code: int = getattr(c, "TYPE_CODE_" + facts["code"])
        self.name: str | None = facts.get("name")
        self.tag = self.name if self.code in RECORDS or self.code == c.TYPE_CODE_ENUM else None
        self.dynamic = bool(facts.get("isDynamic"))

    def _ask(self, question: str, *arguments: Any) -> Any:
        key = (question, *arguments)
        try:
            return self._answers[key]
        except KeyError:
            answer = self._answers[key] = request("type." + question, self._number, *arguments)
            return answer

    def _derive(self, how: str) -> Type:
        derived = self._derived.get(how)
        if derived is None:
            number = request("type.derive", self._number, how)
            if number is None:
                raise RuntimeError("Type does not have a target.")
            derived = self._derived[how] = type_numbered(number)
        return derived

    @property
    def sizeof(self) -> int:
        if self._size is None:
            self._size = int(self._ask("size"))
        return self._size

    @property
    def alignof(self) -> int:
        return int(self._ask("alignment"))

    @property
    def objfile(self) -> Objfile | None:
        from ._objfiles import objfile_from
        return objfile_from(self._ask("objfile"))

    @property
    def is_scalar(self) -> bool:
        return self._kind not in RECORDS and self._kind != c.TYPE_CODE_ARRAY

    @property
    def is_signed(self) -> bool:
        if not self.is_scalar:
            raise ValueError("Type must be a scalar type")
        return self._is_signed or self._kind == c.TYPE_CODE_FLT

    @property
    def is_array_like(self) -> bool:
        return self._kind == c.TYPE_CODE_ARRAY

    @property
    def is_string_like(self) -> bool:
        return self._kind in (c.TYPE_CODE_ARRAY, c.TYPE_CODE_PTR) and bool(self._derive("pointee")._ask("isText"))

    def target(self) -> Type:
        return self._derive("target")

    def strip_typedefs(self) -> Type:
        return self._derive("stripped")

    def unqualified(self) -> Type:
        return self._derive("unqualified")

    def const(self) -> Type:
        return self._derive("const")

    def volatile(self) -> Type:
        return self._derive("volatile")

    def pointer(self) -> Type:
        return self._derive("pointer")

    def reference(self) -> Type:
        return self._derive("reference")

    def array(self, n1: int, n2: int | None = None) -> Type:
        return self._array(n1, n2, False)

    def vector(self, n1: int, n2: int | None = None) -> Type:
        return self._array(n1, n2, True)

    def _array(self, n1: int, n2: int | None, is_vector: bool) -> Type:
        low, high = (0, int(n1)) if n2 is None else (int(n1), int(n2))
        if high < low - 1:
            raise ValueError("Array length must not be negative")
        return type_numbered(self._ask("array", low, high, is_vector))

    def range(self) -> tuple[int, int]:
        if self._bounds is None:
            raise RuntimeError("This type does not have a range.")
        return self._bounds

    def template_argument(self, n: int, block: object = None) -> Type | Value:
        from ._value import decode
        if n < 0:
            raise RuntimeError("Template argument number must be non-negative")
        argument = self._ask("templateArgument", n)
        if isinstance(argument, str):
            raise RuntimeError(argument)
        return type_numbered(argument) if isinstance(argument, int) else decode(argument)

    def optimized_out(self) -> Value:
        from ._value import decode
        return decode(self._ask("optimizedOut"))

    def fields(self) -> list[Field]:
        known: list[Field] | None = self._answers.get(("Field",))
        if known is None:
            listed = request("type.fields", self._number)
            if listed is None:
                raise TypeError("Type is not a structure, union, enum, or function type.")
            parent = self.strip_typedefs()
            known = self._answers[("Field",)] = [Field(parent, facts) for facts in listed]
        return list(known)

    def _members(self) -> list[Field]:
        """Used as a mapping, a pointer or reference stands for what it leads to."""
        is_indirect = self._kind == c.TYPE_CODE_PTR or self._kind in REFERENCES
        return self._derive("pointee")._members() if is_indirect else self.fields()

    def keys(self) -> list[str]:
        return [field.name or "" for field in self._members()]

    def values(self) -> list[Field]:
        return self._members()

    def items(self) -> list[tuple[str, Field]]:
        return [(field.name or "", field) for field in self._members()]

    def iterkeys(self) -> Iterator[str]:
        return iter(self.keys())

    def itervalues(self) -> Iterator[Field]:
        return iter(self.values())

    def iteritems(self) -> Iterator[tuple[str, Field]]:
        return iter(self.items())

    def has_key(self, name: str) -> bool:
        return name in self.keys()

    def get(self, name: str, default: object = None) -> object:
        return self[name] if self.has_key(name) else default  # noqa: W601

    def __getitem__(self, name: str) -> Field:
        for field in self._members():
            if field.name == name:
                return field
        raise KeyError(name)

    __contains__ = has_key
    __iter__ = iterkeys

    def __len__(self) -> int:
        return len(self._members())

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Type) and bool(self._ask("equals", other._number)))

    def __str__(self) -> str:
        text = spellings.get(self._number)
        if text is None:
            text = spellings[self._number] = request("type.text", self._number)
        return text

    def __repr__(self) -> str:
        code = next(name for name, number in vars(c).items() if name.startswith("TYPE_CODE_") and number == self.code)
        return "<gdb.Type code=%s name=%s>" % (code, self)
