"""Unwinders written in Python can be registered, so that their script loads. Backtraces do not use them."""
from __future__ import annotations

from typing import Any

from ._objfiles import registries
from ._streams import warning


class Unwinder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.enabled = True


class FrameId:
    def __init__(self, sp: object, pc: object, special: object = None) -> None:
        self.sp = sp
        self.pc = pc
        self.special = special


def register_unwinder(locus: Any, unwinder: Unwinder, replace: bool = False) -> None:
    (locus or registries()[-1][1]).frame_unwinders.insert(0, unwinder)
    warning('the Python unwinder "%s" will not be used: tsdbg-core does not support them.' % unwinder.name)
