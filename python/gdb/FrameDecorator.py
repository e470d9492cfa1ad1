"""What a frame filter is handed, and the base of what it hands on."""
from __future__ import annotations

from typing import Any, Callable, Iterable

from ._frames import Frame
from ._objfiles import solib_name
from ._symbols import Block, Symbol


class SymValueWrapper:
    def __init__(self, symbol: Symbol | str, value: object) -> None:
        self.sym = symbol
        self.val = value

    def symbol(self) -> Symbol | str:
        return self.sym

    def value(self) -> object:
        return self.val


def _symbols_in(frame: Frame, is_wanted: Callable[[Symbol], bool]) -> list[SymValueWrapper] | None:
    if frame.function() is None:
        return None
    symbols: list[Symbol] = []
    block: Block | None = frame.block()
    while block is not None:
        symbols += filter(is_wanted, block)
        block = None if block.function else block.superblock
    return [SymValueWrapper(symbol, None) for symbol in symbols]


def _file_of(frame: Frame) -> str | None:
    symtab = frame.find_sal().symtab
    return symtab.filename if symtab else solib_name(frame.pc())


class FrameDecorator:
    """Each method asks the decorator that this one wraps, or else describes the frame."""

    def __init__(self, base: Any) -> None:
        self._base = base

    def _from_base(self, method: str, of_frame: Callable[[Frame], Any]) -> Any:
        inherited = None if isinstance(self._base, Frame) else getattr(self._base, method, None)
        return inherited() if inherited else of_frame(self.inferior_frame())

    def inferior_frame(self) -> Frame:
        frame: Frame = self._base if isinstance(self._base, Frame) else self._base.inferior_frame()
        return frame

    def elided(self) -> Iterable[Any] | None:
        frames: Iterable[Any] | None = self._from_base("elided", lambda _: None)
        return frames

    def function(self) -> str | int | None:
        name: str | int | None = self._from_base("function", lambda frame: frame.name() or "???")
        return name

    def address(self) -> int | None:
        address: int | None = self._from_base("address", Frame.pc)
        return address

    def filename(self) -> str | None:
        name: str | None = self._from_base("filename", _file_of)
        return name

    def line(self) -> int | None:
        line: int | None = self._from_base("line", lambda frame: frame.find_sal().line or None)
        return line

    def frame_args(self) -> Iterable[Any] | None:
        listed: Iterable[Any] | None = self._from_base(
            "frame_args", lambda frame: _symbols_in(frame, lambda symbol: symbol.is_argument))
        return listed

    def frame_locals(self) -> Iterable[Any] | None:
        listed: Iterable[Any] | None = self._from_base(
            "frame_locals", lambda frame: _symbols_in(frame, lambda symbol: symbol.is_variable))
        return listed
