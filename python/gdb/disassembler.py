"""Disassemblers written in Python can be registered, so that their script loads. They are not used."""
from ._unavailable import Extension, leave_unused


class Disassembler(Extension):
    pass


def register_disassembler(disassembler: Disassembler, architecture: object = None) -> None:
    leave_unused("disassembler", disassembler)
