"""Commands and convenience functions that are written in Python."""
from __future__ import annotations

import inspect
from typing import Any

from . import _constants as c
from ._channel import handles, request
from ._errors import GdbError
from ._value import decode, to_value

_COMPLETIONS = {
    c.COMPLETE_FILENAME: "file",
    c.COMPLETE_LOCATION: "function",
    c.COMPLETE_COMMAND: "command",
    c.COMPLETE_SYMBOL: "expression",
    c.COMPLETE_EXPRESSION: "expression",
}

_defined: list[Any] = []


def help_of(thing: object, default: str) -> str:
    text = thing.__doc__
    return inspect.cleandoc(text) if isinstance(text, str) and text.strip() else default


def _register(thing: object) -> int:
    _defined.append(thing)
    return len(_defined) - 1


class Command:
    # A subclass supplies `invoke`, and may supply `complete`. Its docstring is its help, so this class has none.

    def __init__(self, name: str, command_class: int, completer_class: int = -1, prefix: bool = False) -> None:
        completes_itself = completer_class < 0 and hasattr(self, "complete")
        completion = "script" if completes_itself else _COMPLETIONS.get(completer_class)
        summary = help_of(self, "This command is not documented.")
        request("define.command", _register(self), name, summary, completion, bool(prefix))

    def dont_repeat(self) -> None:
        request("session.execute", "dont-repeat", True)


class Function:
    # A subclass supplies `invoke`.

    def __init__(self, name: str) -> None:
        request("define.function", _register(self), name)


@handles("command.run")
def _run_command(number: int, text: str, from_tty: bool) -> bool:
    """False if the command is only a prefix."""
    invoke = getattr(_defined[number], "invoke", None)
    if invoke:
        invoke(text, from_tty)
    return invoke is not None


@handles("command.complete")
def _complete(number: int, text: str, word: str) -> list[str] | str | None:
    offered = _defined[number].complete(text, word)
    if isinstance(offered, int):
        return _COMPLETIONS.get(offered)
    return [each for each in offered or [] if isinstance(each, str)]


@handles("function.call")
def _call_function(number: int, arguments: list[Any]) -> list[Any]:
    result = _defined[number].invoke(*map(decode, arguments))
    if result is None:
        raise GdbError("The Python function returned no value.")
    return to_value(result)._encode()
