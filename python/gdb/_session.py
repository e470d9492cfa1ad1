"""Commands, expressions, settings and the value history."""
from __future__ import annotations

from contextlib import contextmanager
from typing import Iterator

from . import _parameters, _type
from ._channel import request
from ._symbols import Block
from ._type import Type, type_numbered
from ._value import Value, decode, to_value


def execute(command: str, from_tty: bool = False, to_string: bool = False, styling: bool = False) -> str | None:
    if not isinstance(command, str):
        raise TypeError("argument 1 must be str, not %s" % type(command).__name__)
    try:
        text: str | None = request("session.execute", command, bool(to_string))
    finally:
        _type.spellings.clear()
    return text


def parse_and_eval(expression: str, global_context: bool = False) -> Value:
    return decode(request("session.evaluate", expression, bool(global_context)))


def lookup_type(name: str, block: Block | None = None) -> Type:
    if block is not None:
        keyword, _, tag = name.partition(" ")
        is_tag = keyword in ("struct", "union", "enum")
        near = block._declared(tag if is_tag else name, ["tag" if is_tag else "type"])
        if near:
            return near.type
    return type_numbered(request("type.named", name))


def history(number: int) -> Value:
    return decode(request("session.history", number))


def add_history(value: object) -> int:
    return int(request("session.record", to_value(value)._encode()))


def history_count() -> int:
    return int(request("session.historyLength"))


def convenience_variable(name: str) -> Value | None:
    wire = request("session.variable", name)
    return decode(wire) if wire else None


def set_convenience_variable(name: str, value: object) -> None:
    request("session.assign", name, None if value is None else to_value(value)._encode())


def parameter(name: str) -> object:
    own = _parameters.defined.get(name)
    found = [own.value] if own else request("session.setting", name)
    if not found:
        raise RuntimeError("Could not find parameter `%s'." % name)
    return found[0]


def set_parameter(name: str, value: object) -> None:
    words = {None: "unlimited", True: "on", False: "off"}
    execute("set %s %s" % (name, words[value] if value is None or isinstance(value, bool) else value), to_string=True)


@contextmanager
def with_parameter(name: str, value: object) -> Iterator[None]:
    before = parameter(name)
    set_parameter(name, value)
    try:
        yield
    finally:
        set_parameter(name, before)


def string_to_argv(text: str) -> list[str]:
    return list(request("session.words", text))


def print_options() -> dict[str, object]:
    return dict(request("value.options"))


def format_address(address: int | Value, progspace: object = None, architecture: object = None) -> str:
    return str(request("session.address", str(int(address))))


def current_language() -> str:
    return str(request("session.language"))


def target_charset() -> str:
    return "UTF-8"


def target_wide_charset() -> str:
    return "UTF-32"


host_charset = target_charset
