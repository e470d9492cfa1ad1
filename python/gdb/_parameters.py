"""Settings that are written in Python."""
from __future__ import annotations

import os
from typing import Any, Sequence

from . import _constants as c
from ._channel import handles, request
from ._commands import Command, help_of
from ._errors import GdbError

_UNLIMITED: dict[int, int] = {c.PARAM_UINTEGER: 0, c.PARAM_INTEGER: 0, c.PARAM_ZUINTEGER_UNLIMITED: -1}
_MINIMUM: dict[int, int] = {c.PARAM_UINTEGER: 0, c.PARAM_ZUINTEGER: 0, c.PARAM_ZUINTEGER_UNLIMITED: -1}
_INTEGERS = {*_UNLIMITED, c.PARAM_ZINTEGER, c.PARAM_ZUINTEGER}
_TRUTHS = {"": True, "on": True, "1": True, "yes": True, "enable": True,
           "off": False, "0": False, "no": False, "disable": False}

defined: dict[str, Parameter] = {}


class Parameter:
    # A subclass may supply `set_doc`, `show_doc`, `get_set_string` and `get_show_string`.

    def __init__(
        self, name: str, command_class: int, parameter_class: int, enum_sequence: Sequence[str] | None = None
    ) -> None:
        if (parameter_class == c.PARAM_ENUM) != bool(enum_sequence):
            raise RuntimeError("An enumeration is required for a PARAM_ENUM, and for nothing else.")
        self._class = parameter_class
        self._choices = list(enum_sequence or [])
        first: dict[int, object] = {c.PARAM_BOOLEAN: False, c.PARAM_AUTO_BOOLEAN: True, **dict.fromkeys(_INTEGERS, 0)}
        self.value: Any = self._choices[0] if self._choices else first.get(parameter_class, "")
        self._name = " ".join(name.split())
        details = help_of(self, "This command is not documented.")
        helps = [
            "%s\n%s" % (getattr(self, verb + "_doc", "%s the current value of '%s'." % (verb.title(), name)), details)
            for verb in ("set", "show")
        ]
        request("define.parameter", self._name, *helps, self._choices)
        defined[self._name] = self

    def _parse(self, text: str) -> object:
        kind = self._class
        if kind == c.PARAM_AUTO_BOOLEAN and text in ("auto", "-1"):
            return None
        if kind in (c.PARAM_BOOLEAN, c.PARAM_AUTO_BOOLEAN):
            if text not in _TRUTHS:
                choices = '"on" or "off"' if kind == c.PARAM_BOOLEAN else '"on", "off" or "auto"'
                raise GdbError(choices + " expected.")
            return _TRUTHS[text]
        if kind in _INTEGERS:
            return self._parse_integer(text)
        if kind == c.PARAM_ENUM:
            matches = [each for each in self._choices if each == text] or [
                each for each in self._choices if each.startswith(text)]
            if not text:
                raise GdbError("Requires an argument. Valid arguments are %s." % ", ".join(self._choices))
            if len(matches) != 1:
                raise GdbError('%s item: "%s".' % ("Ambiguous" if matches else "Undefined", text))
            return matches[0]
        if kind == c.PARAM_FILENAME and not text:
            raise GdbError("Argument required (filename to set it to.).")
        if kind in (c.PARAM_FILENAME, c.PARAM_OPTIONAL_FILENAME):
            return os.path.expanduser(text)
        return request("session.unescape", text) if kind == c.PARAM_STRING else text

    def _parse_integer(self, text: str) -> int | None:
        unlimited = _UNLIMITED.get(self._class)
        if not text:
            raise GdbError("Argument required (integer to set it to).")
        is_word = unlimited is not None and "unlimited".startswith(text)
        number = unlimited if is_word else int(request("session.integer", text))
        if number is not None and number < _MINIMUM.get(self._class, number):
            raise GdbError("integer %d out of range" % number)
        return None if number == 0 == unlimited else number

    def _text(self) -> str:
        if self._class in (c.PARAM_BOOLEAN, c.PARAM_AUTO_BOOLEAN):
            return "auto" if self.value is None else "on" if self.value else "off"
        is_unlimited = self._class in _UNLIMITED and self.value in (None, _UNLIMITED[self._class])
        return "unlimited" if is_unlimited else str(self.value or "" if self._class not in _INTEGERS else self.value)


class ParameterPrefix:
    """A word that several parameters start with."""

    def __init__(self, name: str, command_class: int, doc: str | None = None) -> None:
        for verb in ("set", "show"):
            prefix = type("Prefix", (Command,), {"__doc__": doc})
            prefix("%s %s" % (verb, name), command_class, prefix=True)


def _announce(parameter: Parameter) -> str:
    announce = getattr(parameter, "get_set_string", None)
    return str(announce() or "") if announce else ""


@handles("parameter.set")
def _set(name: str, text: str) -> str:
    """Gives what is to be printed. A value that the script refuses is not kept."""
    parameter = defined[name]
    before, parameter.value = parameter.value, parameter._parse(text)
    try:
        return _announce(parameter)
    except Exception:
        parameter.value = before
        raise


@handles("parameter.restore")
def _restore(name: str, value: object) -> None:
    defined[name].value = value
    _announce(defined[name])


@handles("parameter.get")
def _get(name: str) -> list[object]:
    return [defined[name].value, defined[name]._text()]


@handles("parameter.show")
def _show(name: str) -> str:
    parameter = defined[name]
    show = getattr(parameter, "get_show_string", None)
    return str(show(parameter._text())) if show else "The current value of '%s' is \"%s\"." % (name, parameter._text())
