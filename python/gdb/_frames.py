"""Frames, and the processor that they ran on."""
from __future__ import annotations

from typing import Any, Iterator

from . import _constants as c
from ._channel import request
from ._errors import error
from ._symbols import Block, Described, Symbol, Symtab_and_line
from ._type import Type, builtin_type, spellings, type_numbered
from ._value import Value, decode

_STOP_REASONS = [
    "no reason",
    "unwinder did not report frame ID",
    "outermost",
    "not enough registers or memory available to unwind further",
    "previous frame inner to this frame (corrupt stack?)",
    "previous frame identical to this frame (corrupt stack?)",
    "frame did not save the PC",
    "<unavailable>",
]


class _Named:
    def __init__(self, name: str) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.name


class RegisterDescriptor(_Named):
    pass


class RegisterGroup(_Named):
    pass


class RegisterDescriptorIterator:
    def __init__(self, names: list[str]) -> None:
        self._all = [RegisterDescriptor(name) for name in names]
        self._rest = iter(self._all)

    def find(self, name: str) -> RegisterDescriptor | None:
        return next((each for each in self._all if each.name == name), None)

    def __iter__(self) -> RegisterDescriptorIterator:
        return self

    def __next__(self) -> RegisterDescriptor:
        return next(self._rest)


class Architecture:
    def name(self) -> str:
        return str(request("machine.name"))

    def registers(self, reggroup: str = "") -> RegisterDescriptorIterator:
        listed = request("machine.registers")
        names = [name for name, groups in listed if reggroup in ("", "all", *groups)]
        if listed and not names:
            raise ValueError("Unknown register group name.")
        return RegisterDescriptorIterator(names)

    def register_groups(self) -> Iterator[RegisterGroup]:
        names = [group for _, groups in request("machine.registers") for group in groups]
        return map(RegisterGroup, dict.fromkeys(names + ["all"]))

    def disassemble(
        self, start_pc: int, end_pc: int | None = None, count: int | None = None, styling: bool = False
    ) -> list[dict[str, object]]:
        if end_pc is not None and end_pc < start_pc:
            raise ValueError("Argument 'end_pc' should be greater than or equal to 'start_pc'.")
        last = None if end_pc is None else str(int(end_pc))
        rows = request("machine.code", str(int(start_pc)), last, 1 if count is None and last is None else count)
        return [{"addr": int(address), "asm": text, "length": size} for address, text, size in rows]

    def integer_type(self, size: int, signed: bool = True) -> Type:
        if size not in (0, 8, 16, 24, 32, 64, 128):
            raise ValueError("no integer type of that size is available")
        return type_numbered(request("type.integer", size, bool(signed)))

    def void_type(self) -> Type:
        return builtin_type("void")


architecture = Architecture()


class Frame(Described):
    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__(facts)
        self._thread: int = facts["thread"]
        self._identity = (self._thread, facts["level"])

    def _ask(self, question: str, *arguments: Any) -> Any:
        return request("frame." + question, self._identity, *arguments)

    def is_valid(self) -> bool:
        return bool(request("thread.isValid", self._thread))

    def _at(self, level: int) -> Frame | None:
        facts = request("frame.at", self._thread, level) if level >= 0 else None
        return Frame(facts) if facts else None

    def name(self) -> str | None:
        return self._facts.get("name")

    def level(self) -> int:
        return int(self._facts["level"])

    def pc(self) -> int:
        return int(self._facts["pc"])

    def type(self) -> int:
        return int(getattr(c, self._facts["kind"] + "_FRAME"))

    def language(self) -> str:
        return str(self._facts["language"])

    def architecture(self) -> Architecture:
        return architecture

    def older(self) -> Frame | None:
        return self._at(self.level() + 1)

    def newer(self) -> Frame | None:
        return self._at(self.level() - 1)

    def static_link(self) -> Frame | None:
        facts = self._ask("enclosing")
        return Frame(facts) if facts else None

    def unwind_stop_reason(self) -> int:
        reason = self._ask("stopReason")
        if reason is None:
            return c.FRAME_UNWIND_NO_REASON
        return _STOP_REASONS.index(reason) if reason in _STOP_REASONS else c.FRAME_UNWIND_UNAVAILABLE

    def block(self) -> Block:
        facts = self._ask("block")
        if facts is None:
            raise RuntimeError("Cannot locate block for frame.")
        return Block(facts)

    def function(self) -> Symbol | None:
        facts = self._ask("function")
        return Symbol(facts) if facts else None

    def find_sal(self) -> Symtab_and_line:
        return Symtab_and_line(self._ask("position"))

    def read_register(self, register: str | int | RegisterDescriptor) -> Value:
        wire = self._ask("register", register if isinstance(register, int) else str(register))
        if wire is None:
            raise ValueError("Bad register")
        return decode(wire)

    def read_var(self, variable: str | Symbol, block: Block | None = None) -> Value:
        symbol = variable if isinstance(variable, Symbol) else block and block._find(variable)
        if isinstance(symbol, Symbol):
            return symbol.value(self)
        wire = self._ask("variable", variable)
        if wire is None:
            raise ValueError("Variable '%s' not found." % variable)
        return decode(wire)

    def select(self) -> None:
        self._ask("select")
        spellings.clear()

    def __repr__(self) -> str:
        return "<gdb.Frame level=%d pc=%#x>" % (self.level(), self.pc())


def _frame(which: str, problem: str) -> Frame:
    facts = request("frame." + which)
    if facts is None:
        raise error(problem)
    return Frame(facts)


def selected_frame() -> Frame:
    return _frame("selected", "No frame is currently selected.")


def newest_frame() -> Frame:
    return _frame("newest", "No stack.")


def frame_stop_reason_string(reason: int) -> str:
    if not 0 <= reason < len(_STOP_REASONS):
        raise ValueError("Invalid frame stop reason.")
    return _STOP_REASONS[reason]


def invalidate_cached_frames() -> None:
    """The frames of a dump never change."""
