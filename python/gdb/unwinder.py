"""Unwinders written in Python can be registered, so that their script loads. Backtraces do not use them."""
from ._unavailable import Extension, leave_unused


class Unwinder(Extension):
    pass


class FrameId:
    def __init__(self, sp: object, pc: object, special: object = None) -> None:
        self.sp = sp
        self.pc = pc
        self.special = special


def register_unwinder(locus: object, unwinder: Unwinder, replace: bool = False) -> None:
    leave_unused("unwinder", unwinder)
