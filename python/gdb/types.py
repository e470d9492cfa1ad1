"""Helps to work with types, and to give them other names."""
from __future__ import annotations

from typing import Any, Iterator

from . import _constants as c
from ._objfiles import registries
from ._type import RECORDS, REFERENCES, Field, Type


def get_basic_type(type_: Type) -> Type:
    """The type without references, typedefs and qualifiers."""
    stripped = type_.strip_typedefs()
    return get_basic_type(stripped.target()) if stripped.code in REFERENCES else stripped.unqualified()


def has_field(type_: Type, field: str) -> bool:
    basic = get_basic_type(type_)
    if basic.code not in RECORDS:
        raise TypeError("not a struct or union")
    return any(
        has_field(each.type, field) if each.is_base_class and each.type else each.name == field
        for each in basic.fields()
    )


def make_enum_dict(enum_type: Type) -> dict[str | None, int]:
    if enum_type.code != c.TYPE_CODE_ENUM:
        raise TypeError("not an enum type")
    return {field.name: field.enumval for field in enum_type.fields()}


def deep_items(type_: Type) -> Iterator[tuple[str, Field]]:
    """The named members, with those of anonymous structs and unions."""
    for name, field in type_.items():
        if name:
            yield name, field
        elif field.type:
            yield from deep_items(field.type)


class TypePrinter:
    def __init__(self, name: str) -> None:
        self.name = name
        self.enabled = True

    def instantiate(self) -> Any:
        return None


def register_type_printer(locus: Any, printer: Any) -> None:
    (locus or registries()[-1][1]).type_printers.insert(0, printer)


def get_type_recognizers() -> list[Any]:
    made = [each.instantiate() for _, registry in registries() for each in registry.type_printers if each.enabled]
    return [recognizer for recognizer in made if recognizer is not None]


def apply_type_recognizers(recognizers: list[Any], type_obj: Type) -> str | None:
    names = (recognizer.recognize(type_obj) for recognizer in recognizers)
    return next((name for name in names if name is not None), None)
